import sympy as sp
from hypothesis import given, settings
from hypothesis import strategies as st

from symstab.stability.hurwitz import lienard_chipart

x = sp.Symbol("x")


@settings(max_examples=150)
@given(st.lists(st.tuples(st.sampled_from([-3, -2, -1, -1, 0, 1]), st.integers(0, 2)), min_size=1, max_size=4))
def test_the_criterion_on_polynomials_built_from_their_roots(roots):
    polynomial = sp.Poly(sp.prod((x - re) ** 2 + im**2 if im else x - re for re, im in roots), x)
    quantities = lienard_chipart(polynomial.all_coeffs())
    assert all(q > 0 for q in quantities) == all(re < 0 for re, _ in roots)
    assert all(q >= 0 for q in quantities) or any(re > 0 for re, _ in roots)


def test_the_textbook_quartic():
    a1, a2, a3, a4 = sp.symbols("a1:5")
    assert lienard_chipart([1, a1, a2, a3, a4]) == [a1, a2, a4, a1 * a2 * a3 - a3**2 - a1**2 * a4]
