"""Everything about the flow that can be found with no hint: first for all parameters, then at the model's numbers."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, replaced
from symstab.algebra.rational import Ring, from_fmpq, is_rational
from symstab.algebra.signs import Effort, Truth, find_point, proved
from symstab.algebra.signs.samples import ENOUGH
from symstab.algebra.signs.table import SignTable, inequality
from symstab.equilibria.formulas.results import Equilibrium, LinearStability
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.system import System, reserved_names
from symstab.model.functions import KINKED
from symstab.model.names import ByName
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.certificates import Center, Certificate, Region
from symstab.proofs.checker.statements import star
from symstab.proofs.equilibrium_ring import EquilibriumRing
from symstab.proofs.grounds import Numbers, hopeful
from symstab.proofs.lyapunov import MAX_STATES
from symstab.proofs.methods import ProofSearch, candidates, prove
from symstab.proofs.sets import faces_of
from symstab.proofs.subject import Subject
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.results import NumericResult
from symstab.stability.lyapunov_equation import quadratic_function
from symstab.theory.analysis import Analysis
from symstab.theory.theorems import FlowResults, QuadraticLyapunov, Theorem

MAX_ENTRIES = 72
"""The work on an equilibrium grows like its Jacobian. Theorems are sought for as many as have so many entries."""
MAX_EQUILIBRIA = 8
MAX_QUADRATIC = 3


def study_flow(analysis: Analysis, budget: Budget) -> FlowResults:
    """Each step runs in the worker, and one that gives up leaves the others standing."""
    if not analysis.system.states:
        return FlowResults(())
    if len(analysis.system.states) > MAX_STATES:
        budget.unfinished.append(f"the flow: regions and Lyapunov functions are sought up to {MAX_STATES} states")
        return FlowResults(analysis.system.states)
    study = _Study(analysis)
    chosen, untried = _candidates(analysis)
    found = FlowResults(analysis.system.states, untried=untried)
    steps: list[tuple[str, Callable[[FlowResults], FlowResults]]] = [
        ("regions and first integrals", study.with_regions)
    ]
    steps += [(f"Lyapunov functions for {e.name}", partial(study.with_theorems, e)) for e in chosen]
    if analysis.numeric is not None:
        steps.append(("the flow at the numbers", study.with_numbers))
    for done, (name, step) in enumerate(steps):
        found = budget.attempt(name, step, found, share=min(1, 2 / (len(steps) - done + 1))) or found
    return found


def _candidates(analysis: Analysis) -> tuple[list[Equilibrium], tuple[str, ...]]:
    """The equilibria for which to seek theorems, and the names of the others that may be stable.

    First come those that are stable at the numbers, then the disease-free one, then those with few absent states.
    """
    listed = list(analysis.symbolic or ())
    names = Counter(e.name for e in listed)
    possible = [e for e in listed if names[e.name] == 1 and e.verdict is not LinearStability.UNSTABLE]
    stable = {e.name for e in analysis.numeric.equilibria if e.is_stable} if analysis.numeric else set()
    healthy = analysis.r0.equilibrium if analysis.r0 else None
    ranked = sorted(possible, key=lambda e: (e.name not in stable, e.name != healthy, len(e.zero)))
    count = min(max(MAX_ENTRIES // max(len(analysis.system.states), 1) ** 2, 2), MAX_EQUILIBRIA)
    chosen = {e.name for e in ranked[:count]}
    return [e for e in possible if e.name in chosen], tuple(e.name for e in possible if e.name not in chosen)


@dataclass(frozen=True)
class _Study:
    """The steps of the search. Each takes the results so far, and returns them with its own."""

    analysis: Analysis

    @cached_property
    def taken(self) -> frozenset[sp.Symbol]:
        named = (name for e in self.analysis.symbolic or () for name in e.let.by_symbol())
        return frozenset({*reserved_names(self.analysis.model), *named})

    @cached_property
    def at_values(self) -> System:
        return system_at_values(self.analysis.model)

    def with_regions(self, found: FlowResults) -> FlowResults:
        """The theorems that are about no equilibrium."""
        subject = self._subject(self.analysis.system.admissible())
        invariance = faces_of(subject, s.Invariant())
        theorems = _all_theorems(subject, s.Invariant())
        if invariance.truth is Truth.PROVED and not theorems:
            invariance = replace(invariance, truth=Truth.UNDECIDED, reason="the checker did not accept the barriers")
        regions = _all_theorems(subject, s.Attracting())
        theorems += regions
        if not any(theorem.proof.bounded for theorem in regions):
            theorems += _all_theorems(subject, s.Bounded())
        theorems += _all_theorems(subject, s.Conserved()) + _all_theorems(subject, s.NoCycles())
        values = tuple(self._numbers(theorem.proof) for theorem in regions)
        return replace(found, theorems=tuple(theorems), invariance=invariance, region_values=values)

    def _subject(self, at: Hypotheses) -> Subject:
        return Subject(self.analysis.model, self.analysis.system, at, effort=Effort.MODERATE, reserved=self.taken)

    def _numbers(self, region: Region) -> ByName[float] | None:
        if self.analysis.numeric is None:
            return None
        values = dict(self.analysis.model.values.by_symbol())
        for name, meaning in region.let.by_symbol().items():
            values[name] = meaning.xreplace(values)
            if not values[name].is_real or (name in region.gains and values[name] >= 1):
                return None
        return ByName({name: float(values[name]) for name in region.let.by_symbol()})

    def with_theorems(self, e: Equilibrium, found: FlowResults) -> FlowResults:
        subject = self._subject(e.hypotheses)
        if found.integrals:  # Then no equilibrium attracts a neighbourhood.
            new = _all_theorems(replace(subject, effort=Effort.CHEAP), s.IsCenter(), e.name)
        else:
            new = [theorem for theorem in (self._local(subject, e), self._global(subject, e, found)) if theorem]
        return replace(found, theorems=(*found.theorems, *new))

    def _local(self, subject: Subject, e: Equilibrium) -> Theorem | None:
        if e.verdict is LinearStability.NEVER_STABLE:
            return None
        # In the plane, trace and determinant say more than a Lyapunov function with a condition could.
        most = 1 if len(subject.system.states) > 2 else 0
        short = (p for p in candidates(subject, s.LocallyStable()) if len(getattr(p, "conditions", ())) <= most)
        theorem = self._best(subject, e, s.LocallyStable(), short)
        if theorem is None:
            return None
        return replace(theorem, needless=e.verdict is LinearStability.STABLE and theorem.condition != sp.true)

    def _global(self, subject: Subject, e: Equilibrium, found: FlowResults) -> Theorem | None:
        statement = s.GloballyStable()
        theorem = self._best(subject, e, statement, candidates(subject, statement))
        if found.dulac and not (theorem and theorem.condition == sp.true):
            return self._best(subject, e, statement, candidates(subject, statement, last_resort=True)) or theorem
        return theorem

    def _best(
        self, subject: Subject, e: Equilibrium, statement: s.Statement, proofs: Iterable[Certificate]
    ) -> Theorem | None:
        """The first proof that needs no more than local stability does; else the first that applies, or might."""
        options: dict[Boolean, Certificate] = {}
        for proof in proofs:
            if proof.condition in options:
                continue
            if proof.condition == sp.true or self._is_sharp(e, proof.condition):
                options = {proof.condition: proof}
                break
            options[proof.condition] = proof
        holding = {condition: self._holds(e, condition) for condition in options}
        for condition in sorted(options, key=lambda condition: not holding[condition])[:2]:
            if holding[condition] or condition == sp.true or self._is_possible(subject.equilibrium, condition):
                theorem = _theorem(subject, statement, options[condition], e.name)
                if theorem:
                    restated = self._restated(e, condition)
                    always = e.exists == sp.true
                    return replace(theorem, holds_at_values=holding[condition], restated=restated, always_exists=always)
        return None

    def _is_possible(self, equilibrium: EquilibriumRing, condition: Boolean) -> bool:
        """Whether an exact point shows that the condition can hold, so that the theorem says something."""
        points = [
            dict(zip(equilibrium.ring.symbols, map(from_fmpq, point), strict=True))
            for point in equilibrium.signs.samples
        ]
        if any(_substituted(condition, point) == sp.true for point in points):
            return True
        return (
            len(points) < ENOUGH // 2 and find_point(equilibrium.hypotheses.given(condition), Effort.CHEAP) is not None
        )

    def _unstarred(self, condition: Boolean) -> Boolean:
        return replaced(condition, {star(x): x for x in self.analysis.system.states})

    def _is_sharp(self, e: Equilibrium, condition: Boolean) -> bool:
        """Whether local stability of a boundary equilibrium implies the condition, which then cannot be bettered."""
        if e.stable is None or e.verdict is not LinearStability.CONDITIONAL or not e.zero:
            return False
        stable = e.expand(e.stable)
        return is_rational(stable) and proved(self._unstarred(condition), e.hypotheses.given(stable))

    def _holds(self, e: Equilibrium, condition: Boolean) -> bool | None:
        """Whether some equilibrium at the numbers meets the hypotheses of `e` and the condition."""
        numeric = self.analysis.numeric
        states = self.analysis.system.states
        if numeric is None or self.at_values.states != states:
            return None
        signs = [e.hypotheses.signs.get(x, Sign.REAL).of(x) for x in states]
        parts = [
            _substituted(c, self.analysis.model.values)
            for c in (*signs, *e.hypotheses.facts, self._unstarred(condition))
        ]
        if None in parts:
            return None
        answers = {point.exact.holds(sp.And(*parts)) for point in numeric.all(e.name)}
        if True in answers:
            return True
        return None if None in answers or not numeric.complete else False

    def _restated(self, e: Equilibrium, condition: Boolean) -> Boolean | None:
        """The condition without equilibrium values, where they have closed forms; as one on R0, if it is that."""
        parts = []
        r0 = self.analysis.r0
        number = r0.expand(r0.formula).xreplace(e.explicit) if r0 and r0.formula is not None else sp.S.One
        square = number**2 if number.is_Pow or (number.is_Mul and not is_rational(number)) else number
        for part in conjuncts(condition) if condition != sp.true else ():
            gap = self._unstarred(part.gts - part.lts).xreplace(e.explicit)
            if gap.has(*self.analysis.system.states, sp.nan, sp.zoo):
                return None
            ring = Ring.of([gap, square])
            strict = isinstance(part, sp.Gt | sp.Lt)
            known = SignTable(ring, e.hypotheses)
            margin = 1 - ring.ratio(square)
            if r0 and r0.equilibrium == e.name and margin and known.positive(ring.ratio(gap) / margin):
                parts.append(sp.Lt(r0.symbol, 1) if strict else sp.Le(r0.symbol, 1))
            else:
                parts.append(inequality(ring, known.essential(ring.ratio(gap)), strict=strict))
        restated = sp.And(*parts)
        return None if restated == condition or sp.count_ops(restated) > 12 + sp.count_ops(condition) else restated

    def with_numbers(self, found: FlowResults) -> FlowResults:
        numeric = self.analysis.numeric
        system = self.at_values
        assert numeric is not None
        stable = [e for e in numeric.equilibria if e.is_stable]
        if found.globally_stable is None and system.states == found.states:
            found = replace(found, theorems=(*found.theorems, *self._at_numbers(numeric)))
        covered = {t.name for t in (*found.local_stability, *found.global_stability) if t.holds_at_values}
        has_kinks = any(rate.has(*KINKED) for rate in system.rates)
        applies = len(system.states) > 1 and system.states == found.states and not has_kinks
        left = [e for e in stable if applies and e.name not in covered and len(numeric.all(e.name)) == 1]
        matrices = [(e.name, quadratic_function(system, e.exact)) for e in left[:MAX_QUADRATIC]]
        return replace(found, quadratic=tuple(QuadraticLyapunov(name, p) for name, p in matrices if p is not None))

    def _at_numbers(self, numeric: NumericResult) -> list[Theorem]:
        """The search again, with the numbers put in: they settle signs that are unknown in general."""
        model = self.analysis.model
        for statement in (s.GloballyStable(), s.HasCycle()):
            for e in hopeful(numeric, statement):
                subject = Subject.at_numbers(model, model.values, Numbers(self.at_values, e, numeric))
                if subject is None or len(numeric.all(e.name)) > 1:
                    continue
                checked = prove(replace(subject, reserved=self.taken), statement)
                if checked:
                    proof = checked.certificate
                    theorem = Theorem(statement, subject.at, proof, proof.condition, e.name, at_values=True)
                    return [replace(theorem, authorities=checked.authorities, holds_at_values=True)]
        return []


def _theorem(subject: Subject, statement: s.Statement, proof: Certificate, name: str = "") -> Theorem | None:
    """What the certificate proves under its own condition, if the checker accepts it."""
    if isinstance(proof, Center):
        proof = replace(proof, name=name)
    checked = ProofSearch(subject, statement).checked(proof, assumed=proof.condition)
    if checked is None:
        return None
    return Theorem(statement, subject.at, proof, proof.condition, name, authorities=checked.authorities)


def _all_theorems(subject: Subject, statement: s.Statement, name: str = "") -> list[Theorem]:
    found = (_theorem(subject, statement, proof, name) for proof in candidates(subject, statement))
    return [theorem for theorem in found if theorem]


def _substituted(condition: Boolean, values: Mapping[sp.Expr, sp.Expr]) -> Boolean | None:
    """As `replaced`, but None, and not false, where that lands on a pole."""
    sides = [side.xreplace(values) for relation in condition.atoms(sp.Rel) for side in relation.args]
    return None if sp.Tuple(*sides).has(sp.nan, sp.zoo, sp.I) else replaced(condition, values)
