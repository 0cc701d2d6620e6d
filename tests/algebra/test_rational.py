import random

import pytest
import sympy as sp
from hypothesis import assume, given
from hypothesis import strategies as st

from symstab.algebra.grouping import leaves, tidy
from symstab.algebra.matrices import charpoly, diagonal_blocks, nullspace
from symstab.algebra.rational import Ring, factors, power
from symstab.errors import TooLarge

x, y, z = sp.symbols("x y z")
RING = Ring([x, y, z])
monomials = st.builds(lambda c, i, j, k: c * x**i * y**j * z**k, st.integers(-3, 3), *[st.integers(0, 2)] * 3)
polynomials = st.lists(monomials, min_size=1, max_size=5).map(lambda terms: sp.Add(*terms))
nonzero = polynomials.filter(bool)
AT = {x: sp.Rational(17, 7), y: sp.Rational(-29, 11), z: sp.Rational(43, 13)}


@given(polynomials, nonzero, polynomials, nonzero)
def test_arithmetic_agrees_with_rational_numbers(a, b, c, d):
    expression = a / b - (c / d) ** 2 * y
    assert RING.expression(RING.ratio(expression)).xreplace(AT) == expression.xreplace(AT)


@given(polynomials, nonzero, polynomials)
def test_substitution_agrees_with_rational_numbers(a, b, c):
    value = c.xreplace({x: y}) / (1 + z**2)
    there = AT | {x: value.xreplace(AT)}
    assume(b.xreplace(there) != 0)
    result = RING.ratio(a / b).substitute({0: RING.ratio(value)})
    assert RING.expression(result).xreplace(AT) == (a / b).xreplace(there)


@given(polynomials, nonzero)
def test_grouping_keeps_the_value(a, b):
    assert tidy(a / b).xreplace(AT) == (a / b).xreplace(AT)


def test_grouping_finds_an_authors_brackets():
    s, s1, s2, K, Q, d, d0 = sp.symbols("s s1 s2 K Q d d0")
    printed = d0 * (s - s1 * K) + s2 * (Q + d * K)
    assert tidy(sp.expand(printed)) == printed
    assert tidy(1 + x**10) == 1 + x**10
    assert leaves(printed) == 8


def test_factors_with_long_coefficients():
    first, second = 10**30 * x - 1, 10**31 * x + 7
    content, found = factors(RING.ratio(-3 * first * second).num)
    assert (content, {RING.expression(f) for f, _ in found}) == (-3, {first, second})


def test_a_huge_power_is_refused():
    with pytest.raises(TooLarge):
        power(RING.ratio(x + y + z + 1).num, 1000)


@given(
    st.integers(1, 5).flatmap(
        lambda n: st.lists(st.lists(st.integers(-4, 4), min_size=n, max_size=n), min_size=n, max_size=n)
    )
)
def test_charpoly_and_blocks_agree_with_sympy(rows):
    matrix = sp.Matrix(rows)
    assert charpoly(rows, 1) == matrix.charpoly().all_coeffs()
    blocks = diagonal_blocks([[bool(entry) for entry in row] for row in rows])
    assert sorted(map(list, blocks)) == sorted(map(sorted, matrix.strongly_connected_components()))


def test_nullspace():
    rows = [[RING.ratio(sp.S(entry)) for entry in row] for row in [(x, y, 0), (2 * x, 2 * y, 0), (0, 0, 1)]]
    assert [list(map(RING.expression, v)) for v in nullspace(rows, 3, RING.ratio(sp.S.Zero))] == [[-y / x, 1, 0]]


def test_the_shortcut_for_linear_variables_factors_as_flint_does():
    generator, ring = random.Random(1), Ring(sp.symbols("x y z w"))

    def polynomial():
        monomials = [tuple(generator.choice([0, 0, 0, 1, 1, 2]) for _ in range(4)) for _ in range(3)]
        return ring.context.from_dict({m: generator.choice([-6, -1, 1, 2, 4]) for m in monomials})

    for _ in range(300):
        p = polynomial() * polynomial() ** generator.randrange(3) * generator.choice([1, -1, -6, ring.context.gen(0)])
        (content, found), (expected_content, expected) = factors(p), p.factor()
        assert content == expected_content
        assert sorted((str(f), k) for f, k in found) == sorted((str(f), k) for f, k in expected)
