"""Long formulas get names for their parts."""

import pytest
import sympy as sp

from symstab.algebra.grouping import leaves
from symstab.equilibria.formulas.naming import Names, written_out


@pytest.mark.parametrize("longest", [0, 12, 90])
def test_nested_hill_functions_are_shortened_and_keep_their_value(longest):
    value = sp.Symbol("x")
    for level in range(5):
        half, exponent = sp.symbols(f"K{level} n{level}")
        value = value**exponent / (half**exponent + value**exponent)
    names = Names(frozenset(value.free_symbols))
    short = names.shortened(value, longest)
    assert leaves(short) < leaves(value)
    assert written_out(short, names.frozen()) == value
