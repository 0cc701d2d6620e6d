import itertools
import math
import random

import numpy as np
import pytest
from flint import fmpz_mpoly_ctx

from symstab.algebra.solving import Capacity, real_solutions, value_at
from symstab.errors import TooLarge

x, y, z = fmpz_mpoly_ctx.get(("x", 3), "lex").gens()


def solved(equations, count, nonzero=()):
    found = real_solutions(equations, range(count), nonzero)
    assert not any(value_at(p, s) for p in equations for s in found)
    return sorted([round(float(s[k]), 9) for k in range(count)] for s in found)


@pytest.mark.parametrize("seed", range(20))
def test_planted_solutions_after_mixing(seed):
    """u_k^2 = c_k for independent linear forms u, each equation with multiples of the earlier ones added."""
    source, count = random.Random(seed), 2 + seed % 2
    matrix = np.zeros((count, count))
    while abs(np.linalg.det(matrix)) < 0.5:
        matrix = np.array([[source.randint(-2, 2) for _ in range(count)] for _ in range(count)])
    squares, equations = [source.choice([0, 2, 2, 3, 4]) for _ in range(count)], []
    for row, c in zip(matrix, squares, strict=True):
        form = sum(int(a) * v for a, v in zip(row, (x, y, z), strict=False))
        equations.append(form**2 - c + sum((source.randint(-2, 2) + y) * p for p in equations))
    corners = itertools.product(*({math.sqrt(c), -math.sqrt(c)} for c in squares))
    assert solved(equations, count) == sorted(np.linalg.solve(matrix, u).round(9).tolist() for u in corners)


def test_a_root_of_the_resultant_with_no_solution_above_it():
    assert solved([x * y - 1, x * y**2 - 2 * y + x], 2) == [[-1, -1], [1, 1]]


def test_a_tower():
    a, b = 2**0.5, 2**0.25
    expected = [[a, b, -(b**0.5)], [a, b, b**0.5]]
    assert np.allclose(solved([x**2 - 2, y**2 - x, z**2 - y], 3), expected)


def test_a_curve_is_not_finite_unless_it_is_excluded():
    line = x - y
    equations = [line * (x**2 - 4), line * (y**2 - 4)]
    assert real_solutions(equations, [0, 1]) is None
    assert solved(equations, 2, [line]) == [[-2, 2], [2, -2]]


def test_complex_solutions_only():
    assert solved([x**2 + y**2 + 1, x * y - 3], 2) == []


def test_the_limit_on_work():
    with pytest.raises(TooLarge):
        real_solutions([x**5 + y * z - 1, y**5 + x * z - 2, z**5 + x * y - 3], range(3), (), Capacity(10, 10, 10**6))
