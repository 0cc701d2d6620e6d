"""The next-generation matrix F V^-1 of van den Driessche and Watmough (2002), and the hypotheses of their theorem.

Let no infection arise where there is none (their A4, which `infections` checks). Then at a disease-free equilibrium the
Jacobian is block triangular, and the infected states obey x' = (F - V) x to first order. Suppose that

- no entry of F is negative, and no entry of V off its diagonal is positive (which is what A1 and A2 give), and
- V is a nonsingular M-matrix, so that without new infections every infection ends (the half of A5 that is about x).

Then F - V is stable exactly when R0, the spectral radius of F V^-1, is below 1, and unstable when it is above. The
equilibrium itself is stable if it also is so without the infection, which is the other half of A5.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import StrEnum
from operator import mul

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, conjuncts
from symstab.algebra.grouping import grouped
from symstab.algebra.inequalities import is_nonnegative, positive
from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks, row_reduced
from symstab.algebra.rational import Ratio, Ring, coefficients, factors
from symstab.algebra.signs import proved
from symstab.epidemic.infections import advice_to_list
from symstab.epidemic.spectral_radius import SpectralRadius
from symstab.errors import Unfinished

Matrix = list[list[Ratio]]


class Hypothesis(StrEnum):
    """What is wrong where a hypothesis fails, and what to do."""

    NEW = "a rate of new infections is negative (hypothesis A1)"
    TRANSFERS = "a transfer between infected states is negative (hypotheses A1 and A2)"
    DECAY = (
        "the infection lasts even without new infections (hypothesis A5); "
        'count the terms by which it grows among them, under "new" in [epidemic]'
    )


@dataclass(frozen=True)
class NextGeneration:
    """F and V at a disease-free state, and the characteristic polynomial x^m - c_1 x^(m-1) - ... - c_m of F V^-1."""

    new: sp.ImmutableMatrix
    transfers: sp.ImmutableMatrix
    ring: Ring
    """Its first generator is x."""
    terms: tuple[Ratio, ...]
    """The c_k. The last is not zero, so the eigenvalues that are always zero are left out."""

    @staticmethod
    def of(
        new: sp.ImmutableMatrix, transfers: sp.ImmutableMatrix, infected: Sequence[sp.Symbol], variable: sp.Symbol
    ) -> NextGeneration:
        """From F and V, whose rows are those of the `infected` states. Raises `Unfinished` if V is singular."""
        ring = Ring.of([*new, *transfers], first=[variable])
        zero, one = ring.ratio(sp.S.Zero), ring.ratio(sp.S.One)
        gains, losses = _in_ring(ring, new), _in_ring(ring, transfers)
        size = new.rows
        # F V^-1 is zero but for the rows of the states that are entered by infection, so only their block counts.
        entered = [k for k in range(size) if any(gains[k])]
        identity = [[one if i == k else zero for k in entered] for i in range(size)]
        solved = row_reduced([[*losses[i], *identity[i]] for i in range(size)])
        if sorted(solved) != list(range(size)):
            raise Unfinished(_why_singular(gains, losses, infected, one))
        # The columns of V^-1: how long a case that enters one state spends in each.
        durations = [[solved[j][size + place] for j in range(size)] for place in range(len(entered))]
        matrix = [[sum(map(mul, gains[i], column), zero) for column in durations] for i in entered]
        terms = [-c for c in charpoly(matrix, one)[1:]]
        while terms and not terms[-1]:
            terms.pop()
        return NextGeneration(new, transfers, ring, tuple(terms))

    def radius(self) -> SpectralRadius:
        """R0, wherever the provisos hold."""
        ring = self.ring
        x = ring.symbols[0]
        whole = ring.ratio(sp.S.One)
        for term in self.terms:
            whole = whole * ring.gen(x) - term
        found = []
        for factor, _ in factors(whole.num)[1]:
            if x in ring.used(factor):
                *lower, lead = coefficients(factor, 0)
                found.append(tuple(grouped(ring, Ratio.of(-part, lead)) for part in reversed(lower)))
        return SpectralRadius(x, tuple(found or [(sp.S.Zero,)]))

    def provisos(self, known: Hypotheses) -> dict[Boolean, Hypothesis]:
        """The conditions, beyond what is `known`, under which the theorem's hypotheses on F and V hold."""
        size = self.new.rows
        found: dict[Boolean, Hypothesis] = {}
        between = [-self.transfers[i, j] for i in range(size) for j in range(size) if i != j]
        for entries, hypothesis in ((self.new, Hypothesis.NEW), (between, Hypothesis.TRANSFERS)):
            for entry in dict.fromkeys(entries):
                if not is_nonnegative(entry, known.given(*found)):
                    found.setdefault(~positive(-entry, known), hypothesis)
        for minor in self._minors():
            for condition in conjuncts(positive(minor, known.given(*found))):
                if not proved(condition, known.given(*found)):
                    found.setdefault(condition, Hypothesis.DECAY)
        return found

    def _minors(self) -> Iterator[sp.Expr]:
        """V is a nonsingular M-matrix exactly when the leading minors of its irreducible blocks are positive."""
        losses = _in_ring(self.ring, self.transfers)
        one = self.ring.ratio(sp.S.One)
        for block in _blocks(losses):
            for order in range(1, len(block) + 1):
                yield grouped(self.ring, _minor(losses, block[:order], one))


def _in_ring(ring: Ring, matrix: sp.ImmutableMatrix) -> Matrix:
    return [[ring.ratio(entry) for entry in row] for row in matrix.tolist()]


def _blocks(matrix: Matrix) -> list[tuple[int, ...]]:
    return diagonal_blocks([[bool(entry) for entry in row] for row in matrix])


def _minor(matrix: Matrix, places: Sequence[int], one: Ratio) -> Ratio:
    return determinant([[matrix[i][j] for j in places] for i in places], one)


def _why_singular(gains: Matrix, losses: Matrix, infected: Sequence[sp.Symbol], one: Ratio) -> str:
    """Names the states in which the infection never ends, and what to list if they do not pass it on."""
    endless = sorted(k for block in _blocks(losses) if not _minor(losses, block, one) for k in block)
    others = [k for k in range(len(infected)) if k not in endless]
    names = " and ".join(str(infected[k]) for k in endless)
    cause = f"a small infection in {names} never ends, so the matrix V of transfers is singular (hypothesis A5)"
    infects = any(row[k] for row in gains for k in endless)
    leads_on = any(losses[i][k] for i in others for k in endless)
    if infects or leads_on or not others:
        return f"{cause}, and there is no finite R0"
    return f"{cause}. It is not passed on from there: {advice_to_list(infected[k] for k in others)}"
