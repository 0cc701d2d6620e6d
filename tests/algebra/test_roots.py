from fractions import Fraction

import sympy as sp
from flint import fmpq_poly
from hypothesis import given
from hypothesis import strategies as st

from symstab.algebra.field import Number
from symstab.algebra.real import real_roots
from symstab.algebra.roots import count_half_planes, count_real, squarefree_parts

# Few values, so that zero, imaginary, mirrored and repeated roots are common.
ROOTS = st.lists(st.tuples(st.integers(-2, 2), st.integers(0, 2)), max_size=6)


def built(roots, lead=1):
    """The polynomial with the roots a +- b*i, and those roots."""
    p, listed = fmpq_poly([lead]), []
    for a, b in roots:
        p *= fmpq_poly([a * a + b * b, -2 * a, 1] if b else [-a, 1])
        listed += [complex(a, b), complex(a, -b)] if b else [complex(a)]
    return [int(c) for c in reversed(p.coeffs())], listed


@given(ROOTS, st.sampled_from([1, -3]))
def test_counts_of_chosen_roots(roots, lead):
    p, listed = built(roots, lead)
    signs = [sp.sign(z.real) for z in listed]
    assert count_half_planes(p) == tuple(map(signs.count, (-1, 0, 1)))
    assert count_real(p) == sum(not z.imag for z in listed)
    sizes = [len({z for z in listed if listed.count(z) > k}) for k in range(len(listed))]
    assert [len(part) - 1 for part in squarefree_parts(p)] == [size for size in sizes if size]


def test_a_vanishing_pivot_of_rouths_array():
    assert count_half_planes([1, 1, 2, 2, 3]) == (2, 0, 2)


def test_roots_very_near_the_axis():
    tiny = Fraction(1, 10**60)
    assert [count_half_planes([1, c, 1]) for c in (tiny, 0, -tiny)] == [(2, 0, 0), (0, 2, 0), (0, 0, 2)]


def test_irrational_coefficients():
    root = Number(real_roots(fmpq_poly([-2, 0, 1]))[1], fmpq_poly([0, 1]))
    assert count_half_planes([Number.of(1), root, root, Number.of(2)]) == (1, 2, 0)  # (x + r)*(x^2 + r), r^2 = 2
