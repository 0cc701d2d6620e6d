"""The conditions on coefficients, against the roots of polynomials whose many zeros make minors vanish."""

from itertools import product

import numpy as np
import pytest
import sympy as sp

from symstab.stability import root_location

SMALL = 1e-9
BY_ROOTS = {
    root_location.stable: lambda z: all(z.real < -SMALL),
    root_location.unstable: lambda z: any(z.real > SMALL),
    root_location.saddle: lambda z: any(z.real > 0) and any(z.real < 0) and all(abs(z.real) > SMALL),
    root_location.oscillatory: lambda z: any(z.imag > SMALL),
}


@pytest.mark.parametrize(("degree", "values"), [(2, (-1, 0, 1, 2)), (3, (-1, 0, 1, 2)), (4, (-1, 0, 1)), (5, (0, 1))])
def test_the_truth_lies_between_the_two_conditions(degree, values):
    names = sp.symbols(f"a:{degree}")
    conditions = {word: word([(sp.S.One, *names)]) for word in BY_ROOTS}
    for numbers in product(map(sp.Integer, values), repeat=degree):
        simple = sp.Poly([1, *numbers], sp.Symbol("z")).sqf_part()
        roots, point = np.roots([float(c) for c in simple.all_coeffs()]), dict(zip(names, numbers, strict=True))
        for word, pair in conditions.items():
            sufficient, necessary = (bool(condition.xreplace(point)) for condition in pair)
            assert sufficient <= BY_ROOTS[word](roots) <= necessary, (word.__name__, numbers)
