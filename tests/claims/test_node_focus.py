"""`is = "node"` and `is = "focus"`, on systems whose eigenvalues are known by hand."""

import pytest

from symstab import InputError, Model
from symstab.equilibria.system import CONFINED


def free(equations, *real, **tables):
    """A model whose states, and the parameters in `real`, have either sign."""
    return Model(equations, assume={"real": [*equations, *real]}, **tables)


# l^2 + c l + k, with the discriminant c^2 - 4 k.
SPRING = free({"x": "y", "y": "-k*x - c*y"})
DRIVEN = free({"x": "y", "y": "-k*x - c*y"}, "c")
# -a twice, with one eigenvector.
CRITICAL = free({"x": "y", "y": "-a^2*x - 2*a*y"})
CENTER = free({"x": "y", "y": "-k*x"})
SADDLE = free({"x": "y", "y": "k*x"})
# -1 +- i w, and a.
SPIRAL = free({"x": "-x - w*y", "y": "w*x - y", "z": "x + a*z"}, "a")
# (l + 1)^3 + g: -1 - r and -1 + r (1 +- i sqrt(3))/2, where r^3 = g.
LOOP = free({"x": "-x - g*z", "y": "x - y", "z": "y - z"})
# -a, and -a +- sqrt(2).
CHAIN = free({"x": "-a*x + y", "y": "x - a*y + z", "z": "y - a*z"})
# (l + 1)^4 and (l^2 + 2 l + 2)^2: both discriminants vanish.
FOURFOLD = free({"x": "y", "y": "z", "z": "u", "u": "-x - 4*y - 6*z - 4*u"})
TWO_PAIRS = free({"x": "y", "y": "z", "z": "u", "u": "-4*x - 8*y - 8*z - 4*u"})
# -(a + b) on the level set. The zero across it does not count.
EXCHANGE = Model({"x": "b*y - a*x", "y": "a*x - b*y"}, initial={"x": 1, "y": 1})

CASES = [
    (SPRING, "node", {"iff": "c^2 >= 4*k"}, "proved"),
    (SPRING, "node", {"iff": "c^2 > 4*k"}, "refuted"),
    (SPRING, "focus", {"iff": "c^2 < 4*k"}, "proved"),
    (SPRING, "focus", {"iff": "c^2 <= 4*k"}, "refuted"),
    (SPRING, "node", {"given": "c > k + 1"}, "proved"),
    (SPRING, "node", {}, "refuted"),
    (SPRING, "focus", {}, "refuted"),
    (DRIVEN, "node", {"iff": "c^2 >= 4*k"}, "proved"),
    (DRIVEN, "focus", {"iff": "c^2 < 4*k"}, "refuted"),
    (DRIVEN, "focus", {"iff": "c^2 < 4*k and c != 0"}, "proved"),
    (CRITICAL, "node", {}, "proved"),
    (CRITICAL, "focus", {}, "refuted"),
    (CENTER, "focus", {}, "refuted"),
    (SADDLE, "node", {}, "refuted"),
    (SPIRAL, "focus", {"iff": "a < 0"}, "proved"),
    (SPIRAL, "focus", {"given": "a > 0"}, "refuted"),
    (SPIRAL, "node", {"given": "a < 0"}, "refuted"),
    (LOOP, "focus", {"iff": "g < 8"}, "proved"),
    (LOOP, "focus", {"iff": "g <= 8"}, "refuted"),
    (CHAIN, "node", {"iff": "a^2 > 2"}, "proved"),
    (CHAIN, "focus", {}, "refuted"),
    (FOURFOLD, "node", {}, "proved"),
    (FOURFOLD, "focus", {}, "refuted"),
    (TWO_PAIRS, "node", {}, "refuted"),
    (TWO_PAIRS, "focus", {}, "proved"),
    (EXCHANGE, "node", {}, "proved"),
]


@pytest.mark.parametrize(("model", "word", "modifiers", "verdict"), CASES)
def test_verdicts(judge, model, word, modifiers, verdict):
    assert judge(model, at="true", **{"is": word}, **modifiers).verdict == verdict


@pytest.mark.parametrize(("c", "word"), [("2", "node"), ("2 - 1/10^30", "focus"), ("-3", "node"), ("-1", "focus")])
def test_at_the_numbers(judge, c, word):
    model = free({"x": "y", "y": "-x - c*y"}, "c", parameters={"c": c})
    for said in ("node", "focus"):
        judgement = judge(model, **{"at": "true", "is": said, "for": "values"})
        assert judgement.verdict == ("confirmed" if said == word else "refuted")
        assert f" is a {said}" in judgement.statement


def test_repeated_roots_of_a_quartic_give_no_false_verdict(judge):
    """(l + a)^4. The discriminants do not tell it from a polynomial with a repeated complex pair."""
    model = free({"x": "y", "y": "z", "z": "u", "u": "-a^4*x - 4*a^3*y - 6*a^2*z - 4*a*u"})
    assert judge(model, at="true", **{"is": "node"}).verdict in ("proved", "supported")
    assert judge(model, at="true", **{"is": "focus"}).verdict == "refuted"


@pytest.mark.parametrize("word", ["node", "focus"])
def test_on_an_invariant_circle_it_is_undecided(judge, word):
    """At (1, 0) the eigenvalue along the circle is -1, and the one across it, which does not count, is 2."""
    equations = {"x": "x*(x^2 + y^2 - 1) + y^2", "y": "y*(x^2 + y^2 - 1) - x*y"}
    model = Model(equations, assume={"real": ["x", "y"], "conditions": ["x^2 + y^2 = 1"]})
    finding = judge(model, at="x > 0", **{"is": word}).finding
    assert (finding.verdict, finding.method) == ("undecided", CONFINED)


def test_a_domain_without_an_interior_decides_nothing(judge):
    """The eigenvalues are -1 and 1. With a = 0 the domain is the line y = 0, where only the first counts."""
    model = Model({"x": "-x", "y": "y"}, assume={"nonnegative": ["a"], "conditions": ["y <= a"]}, parameters={"a": 0})
    claim = {"at": "x = 0", "is": "node"}
    assert judge(model, **claim, **{"for": "values"}).verdict == "undecided"
    assert not judge(model, **claim, given="a = 0").verdict.is_settled
    assert judge(model, **claim, given="a > 0").verdict == "refuted"


@pytest.mark.parametrize("rate", ["-2*x + abs(x)", "-x - sqrt(x)"])
def test_without_a_linearization_it_is_open(judge, rate):
    assert not judge(free({"x": rate}), at="x = 0", **{"is": "node"}).verdict.is_settled


def test_the_equilibrium_must_be_named(judge):
    with pytest.raises(InputError, match="is about an equilibrium"):
        judge(SPRING, **{"is": "node"})
