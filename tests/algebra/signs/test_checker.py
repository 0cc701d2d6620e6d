"""The checker rejects what does not follow, whatever a certificate says."""

from dataclasses import fields, is_dataclass, replace
from itertools import product
from random import Random

import pytest
import sympy as sp
from flint import fmpq

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Poly, Ring
from symstab.algebra.signs import certificates as c
from symstab.algebra.signs import decide
from symstab.algebra.signs.checker import Rejected, accepts, signs
from symstab.algebra.signs.facts import ANY, NEG, NONNEG, NONZERO, POS, ZERO, Context, Either, Fact, sign, term_signs
from symstab.algebra.signs.points import rational_form
from symstab.model.parser import condition

x, y, z = Ring(sp.symbols("x y z")).context.gens()
GRID = list(product([fmpq(k, 2) for k in (-4, -2, -1, 0, 1, 2, 4)], repeat=3))

CLAIMS = [
    ("x/y + y/z + z/x >= 3", "true"),
    ("x^2 + y^2 + z^2 >= x*y + y*z + z*x", "true"),
    ("2*x + y - z > 0", "x^2 + (y - z)*x = 1"),
    ("x^2*y > z*x", "x*y > z"),
    ("x^5 - 4*x^3 + 3*x + 2.1 > 0", "x <= 3"),
    ("x > y or x^2 <= y^2", "true"),
    ("x^2 > y^2", "x > y + z or x > 2*y"),
]


def argument_for(claim, facts):
    hypotheses = Hypotheses(dict.fromkeys(sp.symbols("x y z"), Sign.POSITIVE)).given(condition(facts))
    (argument,) = decide(condition(claim), hypotheses).proof.arguments
    assert accepts(argument.refutation, argument.formulas)
    return argument


def satisfies(point, formula):
    if isinstance(formula, Either):
        return any(all(satisfies(point, f) for f in option) for option in formula.options)
    return bool(sign(rational_form(formula.poly)(*point)) & formula.signs)


def altered(node):
    """Every way to change one leaf, or to drop one item of a list."""
    if isinstance(node, Poly):
        yield from (node + x * y * z**7, node * (x - y))
    elif isinstance(node, int):
        yield from (node + 1, node - 1)
    elif isinstance(node, tuple):
        for k, item in enumerate(node):
            yield (*node[:k], *node[k + 1 :])
            yield from ((*node[:k], other, *node[k + 1 :]) for other in altered(item))
    elif is_dataclass(node):
        for name in (field.name for field in fields(node)):
            yield from (replace(node, **{name: other}) for other in altered(getattr(node, name)))


@pytest.mark.parametrize(("claim", "facts"), CLAIMS)
def test_no_alteration_of_a_certificate_proves_something_false(claim, facts):
    argument = argument_for(claim, facts)
    mutants = [argument.refutation, *altered(argument.refutation)]
    false = [f for f in altered(argument.formulas) if any(all(satisfies(p, part) for part in f) for p in GRID)]
    assert false
    assert not any(accepts(mutant, formulas) for formulas in false for mutant in mutants)


@pytest.mark.parametrize(("claim", "facts"), CLAIMS[:4])
def test_a_certificate_with_another_polynomial_is_rejected(claim, facts):
    argument = argument_for(claim, facts)
    mutants = [m for m in altered(argument.refutation) if "x2^7" in str(m)]
    assert mutants and not any(accepts(mutant, argument.formulas) for mutant in mutants)


@pytest.mark.parametrize(
    ("certificate", "goal", "facts"),
    [
        (c.Product((c.Part(x - y, exponent=2),)), x**2 + y**2 - 3 * x * y, []),
        (c.Sum((c.Part(x**2), c.Part(y**2))), x**2 - y**2, []),
        (c.Means((x**2, y**2), (1, 1)), x**2 + y**2 - 3 * x * y, []),
        (c.Means((x**2, y**2), (2, 1)), x**2 + y**2 - x * y, []),
        (c.Means((x**3, x), (1, 1)), x**3 + x - x**2, []),
        (c.Cases(x, ((POS, c.Evident()), (NEG, c.Evident()))), x**2, []),
        (c.Solve(0, Fact(x - y, ZERO), c.Evident(), c.Evident()), x - y, []),
        (c.Solve(0, Fact(x * y - z, ZERO), c.Evident(), c.Evident()), x, [Fact(x * y - z, ZERO)]),
        (c.Solve(0, Fact(x**2 - y, ZERO), c.Evident(), c.Evident()), x, [Fact(x**2 - y, ZERO)]),
        (c.Bernstein((0,)), 1 - x, [Fact(x, POS)]),
    ],
)
def test_each_rule_has_its_premises(certificate, goal, facts):
    with pytest.raises(Rejected):
        signs(certificate, goal, Context((ANY,) * 3, facts))


@pytest.mark.parametrize(("end", "expected"), [(NONNEG, NONNEG), (POS, POS)])
def test_bernstein_is_strict_only_if_a_zero_at_an_end_is_excluded(end, expected):
    context = Context((ANY,) * 3, [Fact(x, NONNEG), Fact(1 - x, end)])
    assert signs(c.Bernstein((0,)), 1 - x**2, context) == expected


def test_two_nonzero_terms_may_cancel():
    assert Context((NONZERO,) * 3, []).signs(x + y) == ANY
    found = decide(condition("x + y != 0"), Hypotheses().given(condition("x != 0 and y != 0"))).counterexample
    assert sum(found.values()) == 0 and all(found.values())


@pytest.mark.parametrize("p", [x * 0, x**0, x + y, x * y + 2, -x * y - z, -x - 1, x - y, x * y + y * z, x**2 * y - 1])
def test_the_signs_of_terms_are_those_that_occur(p):
    for variables in product([POS, NONNEG, NEG], repeat=3):
        inside = [point for point in GRID if all(sign(v) & s for v, s in zip(point, variables, strict=True))]
        assert term_signs(p, variables) == sum({sign(rational_form(p)(*point)) for point in inside})


@pytest.mark.parametrize("seed", range(60))
def test_a_context_keeps_every_point_of_its_facts(seed):
    random = Random(seed)

    def polynomial():
        return sum(
            random.choice([-2, -1, 1, 2]) * random.choice([x, y, z, x**0, x * y, z**2])
            for _ in range(random.randint(1, 2))
        )

    facts = [Fact(polynomial() * polynomial() ** random.randint(0, 2), random.randint(1, 6)) for _ in range(3)]
    context, goals = Context((ANY,) * 3, facts), [polynomial() for _ in range(6)]
    known = [*context.facts, *map(Fact, (x, y, z), context.variables), *(Fact(p, context.signs(p)) for p in goals)]
    for point in GRID:
        assert all(satisfies(point, f) for f in facts) == all(satisfies(point, f) for f in known)
