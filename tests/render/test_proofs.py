import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.signs import decide
from symstab.algebra.signs.outline import LineKind, outline
from symstab.model.parser import condition
from symstab.render import html
from symstab.render.document import Document, marked
from symstab.render.sections.proofs import proof_blocks

a, b, c, x = sp.symbols("a b c x")


def proof_of(claim, facts="true"):
    return decide(condition(claim), Hypotheses(dict.fromkeys([a, c, x], Sign.POSITIVE)).given(condition(facts))).proof


def lines_of(claim, facts="true", rename=None):
    return {line.kind: line for line in outline(proof_of(claim, facts).arguments[0], rename or {})}


def text_of(proof):
    return html.write(Document("", "", proof_blocks(proof)))


def test_the_substitution_that_is_shown_gives_the_value_that_is_shown():
    star = marked(x, "*")
    lines = lines_of("2*a*x + b > 0", "a*x^2 + b*x = c", {x: star})
    solved, (value,) = [f.args for f in lines[LineKind.SOLVED].formulas], lines[LineKind.BECOMES].formulas
    assert sp.cancel((a * star**2 + b * star - c).subs(solved)) == 0
    assert sp.cancel((2 * a * star + b).subs(solved) - value) == 0


def test_a_slack_is_never_negative():
    lines = lines_of("c*a > b*a - x", "b <= c")
    (u, meaning, given), (value,) = lines[LineKind.SLACK].formulas, lines[LineKind.BECOMES].formulas
    assert meaning == c - b and lines[LineKind.SLACK].sign == ">="
    assert sp.expand(meaning.subs(*given.args)) == u and sp.expand(value) == a * u + x


def test_the_identity_that_is_shown_is_one():
    left, right, *_ = lines_of("a^2 + b^2 + c^2 >= a*b + b*c + c*a")[LineKind.SUM].formulas
    assert sp.expand(left - right.doit()) == 0 and all(term.has(sp.Pow) for term in right.args)


def test_each_method_is_named():
    assert "arithmetic and geometric means" in text_of(proof_of("a/c + c/x + x/a >= 3"))
    assert "Bernstein" in text_of(proof_of("x^5 - 4*x^3 + 3*x + 2.1 > 0", "x <= 3"))
    assert "Interval arithmetic" in text_of(proof_of("exp(x) > 2.7*x"))
    assert "Suppose that this fails" in text_of(proof_of("b = 0 or y = 0", "b*y = 0"))
