"""`r0`: a paper's formula or number for the spectral radius of the next-generation matrix F V^-1.

A matrix with no negative entry has its spectral radius among its eigenvalues. So that radius is at most t exactly
when the characteristic polynomial, shifted by t, has no negative coefficient.
"""

from __future__ import annotations

from dataclasses import replace
from math import comb

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import grouped
from symstab.algebra.matrices import charpoly, diagonal_blocks, row_reduced
from symstab.algebra.rational import Ratio, Ring
from symstab.algebra.signs import Truth, decide
from symstab.analysis.reproduction import Split
from symstab.budget import Budget
from symstab.claims import formulas, spectrum
from symstab.claims.claim import Claim, Kind, Scope
from symstab.claims.judging import Criterion, is_short, judge
from symstab.claims.linearization import Linear, jacobian
from symstab.claims.locus import Locus
from symstab.claims.pieces import shortest
from symstab.claims.printed import Printed, printed_or_formula
from symstab.claims.sites import Site
from symstab.claims.verdict import Finding, Step, Verdict, Words, undecided
from symstab.errors import InputError, Unfinished

X = sp.Symbol("lambda")


class _Radius(Linear):
    def __init__(self, locus: Locus, claimed: sp.Expr | Printed) -> None:
        super().__init__(locus)
        self.claimed = claimed if isinstance(claimed, Printed) else locus.local(claimed)
        self.defined = sp.true if isinstance(claimed, Printed) else locus.defined(claimed)
        self.new, self.transfers = (matrix.applyfunc(locus.local) for matrix in Split.of(locus.model).jacobians())
        ring, size = Ring.of([*self.new, *self.transfers]), self.new.rows
        rows = [[ring.ratio(entry) for entry in row] for row in self.transfers.row_join(self.new).tolist()]
        if sorted(solved := row_reduced(rows)) != list(range(size)):
            raise Unfinished("the matrix V of transfers is singular")
        matrix = [solved[k][size:] for k in range(size)]
        whole = charpoly(matrix, Ratio.of(ring.constant(1)))
        self.polynomial = [grouped(ring, c) for k, c in enumerate(whole) if k < 2 or any(whole[k:])]
        regular = sp.Ne(grouped(ring, charpoly([row[:size] for row in rows], whole[0])[-1]), 0)
        self.proviso = sp.And(regular, *(sp.Ge(grouped(ring, entry), 0) for row in matrix for entry in row))

    def shifted(self, t: sp.Expr) -> list[sp.Expr]:
        """The coefficients of p(x + t), lowest first."""
        p = self.polynomial[::-1]
        return [sp.Add(*(comb(j, k) * p[j] * t ** (j - k) for j in range(k, len(p)))) for k in range(len(p))]

    def below(self, t: sp.Expr, *, strictly: bool) -> Boolean:
        value, *higher = self.shifted(t)
        return sp.And((sp.Gt if strictly else sp.Ge)(value, 0), *(sp.Ge(c, 0) for c in higher))

    def where_smooth(self) -> Criterion:
        if isinstance(number := self.claimed, Printed):
            under = self.below(number.high, strictly=not number.closed[1])
            right = under & ~self.below(number.low, strictly=number.closed[0])
        else:
            value, *higher = self.shifted(number)
            right = sp.And(self.defined, sp.Eq(value, 0), *(sp.Ge(c, 0) for c in higher))
        polynomial = sp.Add(*(c * X**k for k, c in enumerate(reversed(self.polynomial))))
        steps = (
            Step(("The matrices of new infections and of transfers are",), (self.new, self.transfers)),
            Step(
                ("The next-generation matrix must have no negative entry, and the formula be the largest root of",),
                (polynomial,),
            ),
        )
        return Criterion(self.proviso & right, ~self.proviso | right, steps, "next-generation matrix")

    def formula(self) -> sp.Expr | None:
        c = [shortest(-value, self.locus) for value in self.polynomial[1:]]
        if not any(c[:-1]):
            return c[0] if len(c) == 1 else sp.Pow(c[-1], sp.Rational(1, len(c)), evaluate=False)
        return (c[0] + sp.sqrt(c[0] ** 2 + 4 * c[1])) / 2 if len(c) == 2 else None

    def facts(self, site: Site) -> tuple[Words, ...]:
        import numpy as np

        radius = float(max(abs(np.roots([site.number(c) for c in self.polynomial]))))
        given = () if isinstance(self.claimed, Printed) else (", and the formula gives ", site.number(self.claimed))
        return (("Here the spectral radius is ", radius, *given, "."),)

    def is_threshold(self) -> bool:
        """Whether the claimed formula is on the same side of 1."""
        known, value = self.locus.hypotheses(), self.claimed
        pairs = (
            (sp.Lt(value, 1), self.below(sp.S.One, strictly=True)),
            (sp.Gt(value, 1), ~self.below(sp.S.One, strictly=False)),
        )
        return all(decide(b, known.given(a)).truth is Truth.PROVED for pair in pairs for a, b in (pair, pair[::-1]))


def _disease_free(claim: Claim) -> Locus:
    """Without `at`, those that are stable in the absence of infection."""
    infected = claim.model.infected
    if claim.at is not None:
        return Locus.of(claim)
    locus = Locus.of(replace(claim, at=" and ".join(f"{x} = 0" for x in infected)))
    healthy = [k for k, x in enumerate(locus.system.states) if x not in infected]
    rows = [[jacobian(locus.bare)[i][j] for j in healthy] for i in healthy]
    ring = Ring.of(entry for row in rows for entry in row)
    blocks = (
        [[ring.ratio(rows[i][j]) for j in b] for i in b] for b in diagonal_blocks([[e != 0 for e in r] for r in rows])
    )
    factors = [[grouped(ring, c) for c in charpoly(block, ring.ratio(sp.S.One))] for block in blocks]
    return locus.assuming(spectrum.stable(factors)[0])


def _read(value: object, claim: Claim) -> sp.Expr | Printed:
    if not claim.model.infected:
        raise InputError('R0 needs the infected states. Add [epidemic] with a line such as infected = ["I"].')
    Split.of(claim.model)
    return printed_or_formula(value, claim)


def _judge(claim: Claim, budget: Budget) -> Finding:
    if isinstance(claim.body, Printed) and claim.scope is Scope.ALL:
        claim = replace(claim, scope=Scope.VALUES)
    locus = _disease_free(claim)
    absent = sp.And(*(locus.local(sp.Eq(x, 0)) for x in claim.model.infected))
    if decide(absent, locus.hypotheses()).truth is not Truth.PROVED:
        return undecided(f"{claim.at} is not known to be free of disease")
    claimed = _Radius(locus, claim.body)
    finding = judge(claim, claimed, budget, sharpen=False)
    if finding.method.startswith("vacuous") and claim.at is None:
        return finding.remarking('No disease-free equilibrium is stable without infection. Name one with "at".')
    if finding.verdict is not Verdict.REFUTED or claim.scope is not Scope.ALL:
        return finding
    if (right := claimed.formula()) is not None and is_short(right):
        finding = finding.remarking("The right formula is ", right, ".")
    if claimed.is_threshold():
        return finding.remarking("The printed one is a threshold all the same: it is always on the same side of 1.")
    return finding


def _describe(claim: Claim) -> Words:
    return (
        "the basic reproduction number",
        *formulas.at_words(claim),
        " is ",
        formulas.shown(claim.written["r0"], claim),
    )


R0 = Kind(_read, _judge, _describe)
