"""`r0`: a paper's formula or number for the spectral radius of the next-generation matrix F V^-1.

The claim is about the disease-free state at which the analysis takes R0, and about the parameters for which F and V
meet the hypotheses of the next-generation theorem. There the matrix has no negative entry, so its spectral radius is
among its eigenvalues. That radius is then at most t exactly when no factor of the characteristic polynomial, shifted
by t, has a negative coefficient.
"""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from math import comb

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign
from symstab.algebra.grouping import grouped
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, coefficients, degree, generators
from symstab.algebra.signs import Effort, Truth, decide, sign_of
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind, Scope
from symstab.claims.judging import Criterion, Property, is_short, judge
from symstab.claims.linearization import jacobian
from symstab.claims.locus import Locus, poles, system_for
from symstab.claims.pieces import closed_forms, shortest
from symstab.claims.printed import Printed, printed_or_formula
from symstab.claims.sites import LocusPoint, census
from symstab.claims.verdict import Finding, Step, Verdict, Words, undecided
from symstab.epidemic.disease_free import DiseaseFree, find_disease_free, marks
from symstab.epidemic.infections import Split
from symstab.epidemic.next_generation import NextGeneration
from symstab.epidemic.reproduction import NO_DERIVATIVE, matrices_at, state_of
from symstab.equilibria.formulas.results import Equilibrium
from symstab.errors import InputError, Unfinished
from symstab.model.names import ByName, fresh
from symstab.runtime.budget import Budget
from symstab.stability import root_location
from symstab.stability.linearization import has_derivative


class _Radius(Property):
    def __init__(self, locus: Locus, split: Split, claimed: sp.Expr | Printed) -> None:
        # With the state's formulas put in, most claims are identities in the parameters.
        forms = closed_forms(locus)
        state = {x: locus.local(x).xreplace(forms) for x in locus.model.states}
        new, transfers = (m.applyfunc(locus.local) for m in matrices_at(split, state, locus.system))
        variable = fresh("lambda", {*map(sp.Symbol, [*locus.system.signs, *locus.model.definitions])})
        self.generation = NextGeneration.of(new, transfers, variable)
        self.provisos = self.generation.provisos(locus.hypotheses(*new, *transfers))
        self.factors = [[sp.S.One, *(-c for c in terms)] for terms in list(self.generation.factors()) or [[sp.S.Zero]]]
        self.claimed = claimed if isinstance(claimed, Printed) else locus.local(claimed).xreplace(forms)
        self.defined = sp.true if isinstance(claimed, Printed) else locus.defined(claimed)
        super().__init__(locus.assuming(*self.provisos))

    def needs_states(self) -> bool:
        return True

    def shifted(self, t: sp.Expr) -> Iterator[list[sp.Expr]]:
        """For each factor p, the coefficients of p(x + t), lowest first and without the leading 1."""
        for factor in self.factors:
            p, size = factor[::-1], len(factor)
            yield [sp.Add(*(comb(j, k) * p[j] * t ** (j - k) for j in range(k, size))) for k in range(size - 1)]

    def below(self, t: sp.Expr, *, strictly: bool) -> Boolean:
        parts = []
        for value, *higher in self.shifted(t):
            parts += [sp.Gt(value, 0) if strictly else sp.Ge(value, 0), *(sp.Ge(c, 0) for c in higher)]
        return sp.And(*parts)

    def criterion(self) -> Criterion:
        number = self.claimed
        if isinstance(number, Printed):
            under = self.below(number.high, strictly=not number.closed[1])
            right = under & ~self.below(number.low, strictly=number.closed[0])
        elif self._is_the_larger_root(number):
            right = sp.And(self.defined, *(sp.Ne(pole, 0) for pole in poles(number)))
        else:
            is_root = sp.Or(*(sp.Eq(value, 0) for value, *_ in self.shifted(number)))
            right = sp.And(self.defined, is_root, self.below(number, strictly=False))
        x, generation = self.generation.ring.symbols[0], self.generation
        polynomial = sp.Mul(*(sp.Add(*(c * x**k for k, c in enumerate(reversed(p)))) for p in self.factors))
        steps = (
            Step(("The matrices of new infections and of transfers are",), (generation.new, generation.transfers)),
            Step(("The next-generation matrix has no negative entry, so R0 is the largest root of",), (polynomial,)),
        )
        return Criterion(right, right, steps, "next-generation matrix")

    def _is_the_larger_root(self, claimed: sp.Expr) -> bool:
        """Whether it is u + v*sqrt(w) with v > 0, and so the formula for the root of a sole quadratic factor.

        Then w is not negative, since the spectral radius is a real root. That would be hard to prove from w itself.
        """
        radicals = [g for g in generators(claimed) if not g.is_Symbol]
        if [len(factor) for factor in self.factors] != [3] or len(radicals) != 1:
            return False
        (radical,), (_, b, c) = radicals, self.factors[0]
        if not radical.is_Pow or radical.exp != sp.S.Half:
            return False
        ring = Ring.of([claimed, radical.base, b, c], first=[radical])
        whole = ring.ratio(claimed)
        parts = [Ratio.of(part, whole.den) for part in coefficients(whole.num, 0)]
        if len(parts) != 2 or degree(whole.den, 0):
            return False
        u, v = parts
        is_root = u * 2 == ring.ratio(-b) and v * v * ring.ratio(radical.base) == u * u - ring.ratio(c)
        return is_root and sign_of(ring.factored(v), self.locus.hypotheses()) is Sign.POSITIVE

    def formula(self) -> sp.Expr | None:
        """The spectral radius, where it has a short form."""
        if len(self.factors) > 1:
            linear = all(len(factor) == 2 for factor in self.factors)
            roots = [shortest(-factor[1], self.locus) for factor in self.factors]
            return sp.Max(*roots, evaluate=False) if linear else None
        c = [shortest(-value, self.locus) for value in self.factors[0][1:]]
        if not any(c[:-1]):
            return c[0] if len(c) == 1 else sp.Pow(c[-1], sp.Rational(1, len(c)), evaluate=False)
        return (c[0] + sp.sqrt(c[0] ** 2 + 4 * c[1])) / 2 if len(c) == 2 else None

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        import numpy as np

        radius = max(float(max(abs(np.roots([site.number(c) for c in factor])))) for factor in self.factors)
        given = () if isinstance(self.claimed, Printed) else (", and the formula gives ", site.number(self.claimed))
        return (("Here the spectral radius is ", radius, *given, "."),)

    def is_threshold(self) -> bool:
        """Whether the claimed formula is on the same side of 1."""
        known, value = self.locus.hypotheses(), self.claimed
        pairs = (
            (sp.Lt(value, 1), self.below(sp.S.One, strictly=True)),
            (sp.Gt(value, 1), ~self.below(sp.S.One, strictly=False)),
        )
        implications = [implication for pair in pairs for implication in (pair, pair[::-1])]
        return all(decide(b, known.given(a), Effort.MODERATE).truth is Truth.PROVED for a, b in implications)


def _read(value: object, claim: Claim) -> sp.Expr | Printed:
    if not claim.model.infected:
        raise InputError('R0 needs the infected states. Add [epidemic] with a line such as infected = ["I"].')
    with suppress(Unfinished):  # That is no mistake in the file. The verdict gives the reason.
        Split.of(claim.model)
    return printed_or_formula(value, claim)


def _judge(claim: Claim, budget: Budget) -> Finding:
    if isinstance(claim.body, Printed) and claim.scope is Scope.ALL:
        claim = replace(claim, scope=Scope.VALUES)
    at_values = claim.scope is Scope.VALUES
    split = Split.of(claim.model, at_values=at_values)
    free = find_disease_free(claim.model, system_for(claim), split, budget, at_values=at_values)
    if not has_derivative([*split.new, *split.transfers], free.equilibrium, free.healthy.system):
        return undecided(NO_DERIVATIVE)
    findings = []
    for locus, place in _places(claim, free):
        finding = _judge_at(claim, _Radius(locus, split, claim.body), budget)
        findings.append(finding.remarking(*place) if place and finding.verdict is not Verdict.UNDECIDED else finding)
        if finding.verdict.is_true:
            return findings[-1]
    return next((finding for finding in findings if finding.verdict is not Verdict.REFUTED), findings[0])


def _places(claim: Claim, free: DiseaseFree) -> Iterator[tuple[Locus, Words]]:
    """Each disease-free state that may be meant, with a sentence that says which it is, if there is a choice."""
    system = free.healthy.system
    if claim.scope is Scope.VALUES:  # A locus puts the numbers into the claim itself, and lists them.
        parameters = tuple(dict.fromkeys([*claim.model.parameters, *system.parameters]))
        system = replace(system, parameters=parameters, signs=ByName({**claim.model.signs, **system.signs}))
    every = Locus.of(replace(claim, at=claim.at or "true"), system)
    every = replace(every, at=claim.at or "without disease")
    found = False
    for e in free.candidates:
        locus = every.assuming(*map(every.local, marks(free, e)))
        if claim.at is None or decide(sp.false, locus.hypotheses(), Effort.MODERATE).truth is not Truth.PROVED:
            found = True
            yield (locus if e.unique else _stable_part(locus)), _place(e, free)
    if not found:
        named_another = claim.at is not None and free.candidates
        yield (every if named_another else _stable_part(every.assuming(every.local(free.has_hosts)))), ()


def _place(e: Equilibrium, free: DiseaseFree) -> Words:
    if len(free.formulas) == 1 and not free.healthy.is_closed:
        return ()
    state = {x: value for x, value in state_of(e).by_symbol().items() if x not in free.split.infected}
    known = {x: value for x, value in state.items() if value != x and not value.has(*free.healthy.unknown)}
    values = [sp.Eq(x, value, evaluate=False) for x, value in known.items()]
    if not values or not is_short(*values):
        return ()
    words = [word for value in values for word in (", ", value)]
    return ("R0 is taken at the disease-free state with ", *words[1:], ".")


def _stable_part(locus: Locus) -> Locus:
    """The disease-free states that are stable without the infection."""
    rows = jacobian(locus.bare)
    ring = Ring.of(entry for row in rows for entry in row)
    factors = []
    for block in diagonal_blocks([[entry != 0 for entry in row] for row in rows]):
        matrix = [[ring.ratio(rows[i][j]) for j in block] for i in block]
        factors.append([grouped(ring, c) for c in charpoly(matrix, ring.ratio(sp.S.One))])
    return locus.assuming(root_location.stable(factors)[0])


def _judge_at(claim: Claim, claimed: _Radius, budget: Budget) -> Finding:
    finding = judge(claim, claimed, budget, sharpen=False)
    if finding.method.startswith("vacuous"):
        return _why_vacuous(claim, claimed, finding)
    if claimed.provisos and claim.scope is not Scope.VALUES and finding.verdict.is_true:
        conditions = sp.And(*claimed.provisos)
        return finding.remarking("That is where ", conditions, ". Elsewhere F and V give no reproduction number.")
    if finding.verdict is not Verdict.REFUTED or claim.scope is not Scope.ALL:
        return finding
    right = claimed.formula()
    if right is not None and is_short(right):
        finding = finding.remarking("The right formula is ", right, ".")
    if claimed.is_threshold():
        return finding.remarking("The printed one is a threshold all the same: it is always on the same side of 1.")
    return finding


def _why_vacuous(claim: Claim, claimed: _Radius, finding: Finding) -> Finding:
    """A hypothesis of the theorem that fails, if that is what leaves nothing to judge."""
    locus = claimed.locus
    wider = replace(locus, given=tuple(fact for fact in locus.given if fact not in claimed.provisos))
    sites = census(wider, claim.model.values).sites
    for proviso, hypothesis in claimed.provisos.items():
        if proviso == sp.false or any(site.holds(proviso) is False for site in sites):
            return undecided(f"there is no R0, since {hypothesis}")
    if claim.at is None:
        return finding.remarking('No disease-free equilibrium is stable without infection. Name one with "at".')
    return finding


def _describe(claim: Claim) -> Words:
    return (
        "the basic reproduction number",
        *formulas.at_words(claim),
        " is ",
        formulas.shown(claim.written["r0"], claim),
    )


R0 = ClaimKind(_read, _judge, _describe)
