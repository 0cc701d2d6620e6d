import re

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symstab import Model
from symstab.model import parser
from symstab.model import printer as plain
from symstab.render.document import Display, Math, Rounded
from symstab.render.math import layout
from symstab.render.math.printer import Printer
from symstab.render.sections.model import document_of


@pytest.fixture(scope="module")
def printer(co2):
    return Printer.of(document_of(co2, []))


@pytest.mark.parametrize(
    ("typed", "tex"),
    [
        ("-B*s/L", r"-\frac{sB}{L}"),
        ("-K*s1 + s", "s - s_{1}K"),
        ("B*delta1 + delta0", r"\delta_{0} + \delta_{1}B"),
        ("K*delta + Q", r"Q + \delta K"),
        ("-c + B*b + B^2*a", "aB^{2} + bB - c"),
        ("a3 + lambda*a2 + lambda^3 + lambda^2*a1", r"\lambda^{3} + a_{1}\lambda^{2} + a_{2}\lambda + a_{3}"),
        ("-1 + R0", "R_{0} - 1"),
        ("C*B*s2 - B*N*s1 + (1 - B/L)*B*s", r"sB\left( 1 - \frac{B}{L} \right) - s_{1}NB + s_{2}BC"),
        ("s*(-r - K)", "-s(r + K)"),
        ("sqrt(4*c*a + b^2)", r"\sqrt{b^{2} + 4ac}"),
        ("0.00001*B + 8/3", r"\frac{8}{3} + 10^{-5}\,B"),
        ("tanh(B)^2", r"\tanh^{2}(B)"),
        ("2*3^B", r"2 \cdot 3^{B}"),
    ],
)
def test_order_and_notation(printer, typed, tex):
    assert printer.box(parser.expression(typed)).tex == tex


@pytest.mark.parametrize(
    ("typed", "text"), [("-x*(p - 1)/a", "(1 - p)*x/a"), ("a/(p - 1)", "-a/(1 - p)"), ("a*(x - 1)", "a*(x - 1)")]
)
def test_a_bracket_has_the_sign_that_the_author_gave_it(typed, text):
    printer = Printer.of(document_of(Model({"x": "(1 - p)*x*(1 - x) - a*x"}), []))
    shown = printer.box(parser.expression(typed)).text
    assert shown == text and parser.expression(shown).equals(parser.expression(typed))


def test_what_was_typed_keeps_its_order(printer):
    typed = "-s1*N + B*(C + 0.5)/L + 1"
    assert printer.box(parser.expression(typed, as_written=True)).text == typed


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("0 < B", "B > 0"),
        ("B < 1 and B > 0", "0 < B < 1"),
        ("N > 0 and (B = 0 or C != 1)", "N > 0 and (B = 0 or C != 1)"),
    ],
)
def test_conditions(printer, typed, text):
    assert printer.box(parser.condition(typed)).text == text


def test_derivatives_of_unspecified_functions():
    P, F, C = sp.symbols("P F C")
    A, H = sp.Function("A")(P, F), sp.Function("H")(C)
    printer = Printer(functions={"A": ["P", "F"], "H": ["C"]})
    starred = A.diff(F).xreplace({P: sp.Symbol("P*"), F: sp.Symbol("F*")})
    forms = [printer.box(e).tex for e in (A.diff(P), H.diff(C), starred, A.diff(P).subs(P, 0))]
    assert forms == ["A_{P}", "H'(C)", "A_{F}^{*}", "A_{P}(0, F)"]


def test_complex_numbers():
    values = [Rounded(-0.06 + 0.2764055j, 4, pair=True), -2j, 1.5e-7 - 1j]
    assert [Printer().box(z).text for z in values] == ["-0.06 ± 0.2764i", "-2i", "1.5e-7 - 1i"]


def _combined(inner):
    pairs = st.tuples(inner, inner)
    shapes = ["({}) + ({})", "({}) - ({})", "({})*({})", "({})/({})", "-({})*({})", "({})^2/({})^3", "sqrt({})*({})"]
    return st.builds(lambda shape, pair: shape.format(*pair), st.sampled_from([*shapes, "exp(-({})/({}))"]), pairs)


EXPRESSIONS = st.recursive(st.sampled_from([*"abcxy", "2", "3/7", "0.15", "1e-6", "-1"]), _combined, max_leaves=14)
POINT = {sp.Symbol(name): sp.Rational(k + 7, 11 - k) for k, name in enumerate("abcxy")}


def _read(tex):
    """The value that a reader gives to LaTeX: juxtaposition binds more tightly than a slash."""
    tex = re.sub(r"\\(left|right|bigg?[lr]|quad|exp(?=\\|\(|\[))|\\,| ", lambda m: "E" * (m[1] == "exp"), tex)
    tokens = re.findall(r"\\[a-z]+?(?=[abcxye]*(?:[^a-z]|$))|\d+\.?\d*|.", re.sub(r"\\(times|cdot)", "*", tex))[::-1]

    def total():
        value = 0 if tokens[-1] == "-" else quotient()
        while tokens and tokens[-1] in "+-":
            value += quotient() if tokens.pop() == "+" else -quotient()
        return value

    def quotient():
        value = product()
        while tokens and tokens[-1] == "/" and tokens.pop():
            value /= product()
        return value

    def product():
        value = 1
        while tokens and tokens[-1] not in "+-/)]}":
            factor = primary()
            value *= factor ** primary() if tokens and tokens[-1] == "^" and tokens.pop() else factor
        return value

    def primary():
        match token := tokens.pop():
            case "(" | "[" | "{":
                return (total(), tokens.pop())[0]
            case "F":
                return primary() / primary()
            case "R":
                return sp.sqrt(primary())
            case "E":
                return sp.exp(primary())
        return 1 if token == "*" else sp.E if token == "e" else POINT.get(sp.Symbol(token)) or sp.Rational(token)

    return total()


@settings(max_examples=250)
@given(EXPRESSIONS, st.booleans(), st.sampled_from([8, 14, 60]))
def test_a_formula_means_the_same_however_it_is_set(typed, as_written, limit):
    try:
        truth = parser.expression(typed).xreplace(POINT).evalf(30)
    except ValueError:
        assume(False)
    assume(truth.is_real and 1e-30 < abs(truth) < 1e30)
    expression = parser.expression(typed, as_written=as_written)
    for printer in (Printer(), Printer(flat=True)):
        box = printer.box(expression)
        _check_text(box.text, truth)
        _check_latex(box, limit, truth)


def _check_text(text, truth):
    assert not re.search(r"[-+*/^] *[-+]", text)
    assert abs(sp.N(parser.expression(text).xreplace(POINT), 30) / truth - 1) < 1e-12


def _check_latex(box, limit, truth):
    tex = "".join(line.tex for line in layout.broken(box, limit))
    assert not re.search(r"[-+] *[-+]", tex)
    for command, letter in {r"\frac": "F", r"\sqrt": "R", r"\mathrm{e}": "e", r"\uparrow": "^", "\\ ": ""}.items():
        tex = tex.replace(command, letter)
    assert abs(sp.N(_read(tex), 30) / truth - 1) < 1e-12


def _operations(inner):
    """Sums, products and powers, evaluated or not, as they are left by putting numbers into a formula."""
    operands = st.lists(inner, min_size=2, max_size=3)
    return st.one_of(
        st.builds(lambda parts, evaluate: sp.Add(*parts, evaluate=evaluate), operands, st.booleans()),
        st.builds(lambda parts, evaluate: sp.Mul(*parts, evaluate=evaluate), operands, st.booleans()),
        st.builds(lambda part: sp.Mul(-1, part, evaluate=False), inner),
        st.builds(lambda base, k: sp.Pow(base, k, evaluate=False), inner, st.sampled_from([-2, -1, 2, 3])),
        st.builds(sp.UnevaluatedExpr, inner),
    )


LEAVES = ["a", "b", "x", "-x", "a - 1", "1 - a", "x - 1", "-a - b", "-1", "-2", "3", "-3/7", "1/2", "-0.15"]
TREES = st.recursive(st.sampled_from([*map(parser.expression, LEAVES), sp.Float(-0.25)]), _operations, max_leaves=7)
TURNING = Printer.of(document_of(Model({"x": "(1 - a)*x*(1 - x) - b*x"}), []))
"""It writes a - 1 as -(1 - a), so a product may gain a minus sign in print."""


def _value(tree):
    """By plain arithmetic on the tree, without SymPy's evaluation of what is held."""
    if tree.is_Atom:
        return POINT.get(tree) or sp.Rational(tree)
    values = [_value(part) for part in tree.args]
    value = values[0] if isinstance(tree, sp.UnevaluatedExpr) else tree.func(*values)
    assume(value.is_Rational and value != 0)
    return value


@settings(max_examples=400)
@given(TREES, st.sampled_from([8, 60]))
def test_signs_and_brackets_survive_in_unevaluated_formulas(tree, limit):
    truth = _value(tree)
    assume(truth != 0)
    _check_text(plain.text(tree), truth)
    for printer in (Printer(), TURNING, TURNING.flattened):
        box = printer.box(tree)
        _check_text(box.text, truth)
        _check_latex(box, limit, truth)


@settings(max_examples=200)
@given(st.lists(st.tuples(st.sampled_from("+-"), TREES, TREES), min_size=1, max_size=2), st.booleans())
def test_signs_and_brackets_survive_between_the_parts_of_a_formula(terms, with_factors):
    parts, truth = [sp.Symbol("c")], POINT[sp.Symbol("c")]
    for sign, coefficient, factor in terms:
        parts += [sign, coefficient]
        value = _value(coefficient)
        if with_factors:
            parts += [r"\cdot", factor]
            value *= _value(factor)
        truth += value if sign == "+" else -value
    assume(truth != 0)
    _check_latex(TURNING.box(Math(*parts)), 60, truth)


@pytest.mark.parametrize(
    ("parts", "text"),
    [
        (["y", "=", "-", "b*(a - 1)"], "y = b*(1 - a)"),
        (["y", "-", "b*(a - 1)"], "y + b*(1 - a)"),
        (["y", "+", "b*(a - 1)"], "y - b*(1 - a)"),
        (["y", "-", "a + b"], "y - (a + b)"),
        (["y", "+", -0.5], "y - 0.5"),
        (["y", "-", -0.5], "y + 0.5"),
        (["y", "-", -1 + 2j], "y - (-1 + 2i)"),
    ],
)
def test_a_sign_before_a_part_is_merged_with_its_own(parts, text):
    parts = [parser.expression(part) if isinstance(part, str) and part not in "=+-" else part for part in parts]
    assert TURNING.box(Math(*parts)).text == text


def test_a_long_sum_is_broken_before_its_signs():
    total = sp.expand(sum(sp.symbols("a:f")) ** 3)
    (lines,) = layout.displayed(Display([Math(sp.Symbol("p"), "=", total)]), Printer(), 30)
    assert len(lines) > 3
    assert all(line.right.tex.startswith(r"\quad  + ") for line in lines[1:])
    assert max(line.left.width + line.right.width for line in lines) <= 30


def test_a_wide_matrix_names_its_widest_entries_once():
    long = sp.expand(sum(sp.symbols("a:d")) ** 2)
    display = Display([Math("J", "=", sp.Matrix([[long, 1], [sp.Symbol("x"), long]]))])
    (matrix,), entries = layout.displayed(display, Printer(), 35)
    assert r"j_{11} & 1 \\ x & j_{11}" in matrix.right.tex
    assert [line.left.tex for line in entries if line.left.tex] == ["j_{11}"]
