"""The next-generation matrix F V^-1 of van den Driessche and Watmough (2002), and the hypotheses of their theorem.

Let no infection arise where there is none (their A4, which `infections` checks). Then at a disease-free equilibrium the
Jacobian is block triangular, and the infected states obey x' = (F - V) x to first order. Suppose that

- no entry of F is negative, and no entry of V off its diagonal is positive (which is what A1 and A2 give), and
- V is a nonsingular M-matrix, so that without new infections every infection ends (the half of A5 that is about x).

Then F - V is stable exactly when R0, the spectral radius of F V^-1, is below 1, and unstable when it is above. The
equilibrium itself is stable if it also is so without the infection, which is the other half of A5.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, conjuncts
from symstab.algebra.grouping import grouped
from symstab.algebra.inequalities import is_nonnegative, positive, proved
from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks, row_reduced
from symstab.algebra.rational import Ratio, Ring, coefficients, factors
from symstab.errors import Unfinished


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
    def of(new: sp.ImmutableMatrix, transfers: sp.ImmutableMatrix, variable: sp.Symbol) -> NextGeneration:
        ring, size = Ring.of([*new, *transfers], first=[variable]), new.rows
        zero, one = ring.ratio(sp.S.Zero), ring.ratio(sp.S.One)
        gains, losses = ([[ring.ratio(entry) for entry in row] for row in m.tolist()] for m in (new, transfers))
        # F V^-1 is zero but for the rows of the states that are entered by infection, so only their block counts.
        entered = [k for k in range(size) if any(gains[k])]
        solved = row_reduced([[*losses[i], *(one if i == k else zero for k in entered)] for i in range(size)])
        if sorted(solved) != list(range(size)):
            raise Unfinished("the matrix V of transfers is singular, so some infection never ends (hypothesis A5)")
        durations = [[solved[j][size + place] for j in range(size)] for place in range(len(entered))]
        matrix = [
            [sum((rate * time for rate, time in zip(gains[i], column, strict=True)), zero) for column in durations]
            for i in entered
        ]
        terms = [-c for c in charpoly(matrix, one)[1:]]
        while terms and not terms[-1]:
            terms.pop()
        return NextGeneration(new, transfers, ring, tuple(terms))

    def factors(self) -> Iterator[list[sp.Expr]]:
        """The c_k of each irreducible factor of the polynomial."""
        ring = self.ring
        x, whole = ring.symbols[0], ring.ratio(sp.S.One)
        for term in self.terms:
            whole = whole * ring.gen(x) - term
        for factor, _ in factors(whole.num)[1]:
            if x in ring.used(factor):
                *lower, lead = coefficients(factor, 0)
                yield [grouped(ring, Ratio.of(-part, lead)) for part in reversed(lower)]

    def provisos(self, known: Hypotheses) -> dict[Boolean, Hypothesis]:
        """The conditions, beyond what is `known`, under which the theorem's hypotheses on F and V hold."""
        size, found = self.new.rows, dict[Boolean, Hypothesis]()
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
        rows = [[self.ring.ratio(entry) for entry in row] for row in self.transfers.tolist()]
        one = self.ring.ratio(sp.S.One)
        for block in diagonal_blocks([[bool(entry) for entry in row] for row in rows]):
            for order in range(1, len(block) + 1):
                leading = [[rows[i][j] for j in block[:order]] for i in block[:order]]
                yield grouped(self.ring, determinant(leading, one))
