"""Lyapunov's equation J'P + PJ = -I at the numbers. Its solution is rounded, and the rounded matrix is certified."""

from __future__ import annotations

import itertools

import sympy as sp
from flint import arb_mat, ctx, fmpq, fmpq_mat

from symstab.algebra.point import ExactPoint
from symstab.algebra.rational import from_fmpq, to_fmpq
from symstab.equilibria.system import System

MAX_STATES = 10
PRECISION = 256
DIGITS = (2, 3, 4, 6, 9, 14, 25)


def quadratic_function(system: System, point: ExactPoint) -> sp.ImmutableMatrix | None:
    """A short rational P such that P and -(J'P + PJ) pass Sylvester's criterion, the second in ball arithmetic."""
    size = len(system.states)
    if size > MAX_STATES:
        return None
    with ctx.workprec(PRECISION):
        balls = [point.ball(entry, PRECISION) for entry in system.jacobian]
        if not all(ball.is_finite() for ball in balls):
            return None
        solution = _solve(size, [to_fmpq(sp.Rational(ball.mid().str(30, radius=False))) for ball in balls])
        if not solution:
            return None
        jacobian = arb_mat(size, size, balls)
        for digits in DIGITS:
            rounded = [sp.Rational(str(from_fmpq(entry).evalf(digits))) for entry in solution]
            p = arb_mat(size, size, [to_fmpq(entry) for entry in rounded])
            if _is_positive_definite(p) and _is_positive_definite(-(jacobian.transpose() * p + p * jacobian)):
                return sp.ImmutableMatrix(size, size, rounded)
    return None


def _solve(size: int, jacobian: list[fmpq]) -> list[fmpq]:
    """The entries of the symmetric P, row by row, from those of J. Empty if the equation is singular."""
    pairs = list(itertools.combinations_with_replacement(range(size), 2))
    column = {order: k for k, (i, j) in enumerate(pairs) for order in ((i, j), (j, i))}
    rows = fmpq_mat(len(pairs), len(pairs))
    for (row, (i, j)), k in itertools.product(enumerate(pairs), range(size)):
        rows[row, column[k, j]] += jacobian[k * size + i]
        rows[row, column[i, k]] += jacobian[k * size + j]
    try:
        solved = rows.solve(fmpq_mat(len(pairs), 1, [-int(i == j) for i, j in pairs]))
    except ZeroDivisionError:
        return []
    return [solved[column[i, j], 0] for i in range(size) for j in range(size)]


def _is_positive_definite(matrix: arb_mat) -> bool:
    rows = matrix.tolist()
    return all(arb_mat([row[:k] for row in rows[:k]]).det() > 0 for k in range(1, len(rows) + 1))
