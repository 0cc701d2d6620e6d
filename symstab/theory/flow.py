"""Everything about the flow that can be found with no hint: first for all parameters, then at the model's numbers."""

from __future__ import annotations

import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra import reliance
from symstab.algebra.domain import Hypotheses, Sign, conjuncts, equal
from symstab.algebra.rational import Ring, from_fmpq, is_rational
from symstab.algebra.signs import Effort, find_point
from symstab.algebra.signs.samples import ENOUGH
from symstab.algebra.signs.table import SignTable, inequality, proved
from symstab.algebra.terms import rewritten
from symstab.equilibria.formulas.results import Equilibrium, Verdict
from symstab.equilibria.integrals import first_integrals
from symstab.equilibria.laws import system_at_values
from symstab.equilibria.system import System, reserved_names
from symstab.model.functions import KINKED
from symstab.model.names import ByName
from symstab.proofs.anchor import EquilibriumRing
from symstab.proofs.centers import center
from symstab.proofs.dulac import dulac_function
from symstab.proofs.extinction import extinctions
from symstab.proofs.invariance import domain_invariance
from symstab.proofs.line import line_at_values
from symstab.proofs.lyapunov import MAX_STATES, global_functions, local_functions, verified
from symstab.proofs.planar import attracting_in_plane, plane_at_values
from symstab.proofs.regions import attracting_regions
from symstab.proofs.results import (
    ExtinctionProof,
    FlowResults,
    LimitCycle,
    LyapunovProof,
    QuadraticLyapunov,
    Region,
    StabilityTheorem,
    star,
)
from symstab.proofs.trapping import trap
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.results import NumericEquilibrium
from symstab.stability.lyapunov_equation import quadratic_function
from symstab.theory.analysis import Analysis

MAX_ENTRIES = 72
"""The work on an equilibrium grows like its Jacobian. Theorems are sought for as many as have so many entries."""
MAX_EQUILIBRIA = 8
MAX_QUADRATIC = 3

P = TypeVar("P", bound=LyapunovProof | ExtinctionProof)
T = TypeVar("T", bound=StabilityTheorem | LimitCycle)


def study_flow(analysis: Analysis, budget: Budget) -> FlowResults:
    """Each step runs in the worker, and one that gives up leaves the others standing."""
    if not analysis.system.states:
        return FlowResults(())
    if len(analysis.system.states) > MAX_STATES:
        budget.unfinished.append(f"the flow: regions and Lyapunov functions are sought up to {MAX_STATES} states")
        return FlowResults(analysis.system.states)
    study, (chosen, untried) = _Study(analysis), _candidates(analysis)
    found = FlowResults(analysis.system.states, untried=untried)
    steps: list[tuple[str, Callable[[FlowResults], FlowResults]]] = [
        ("regions and first integrals", study.with_regions)
    ]
    steps += [(f"Lyapunov functions for {e.name}", partial(study.with_theorems, e)) for e in chosen]
    if analysis.numeric is not None:
        steps.append(("the flow at the numbers", study.with_numbers))
    for done, (name, step) in enumerate(steps):
        found = budget.attempt(name, _marking, step, found, share=min(1, 2 / (len(steps) - done + 1))) or found
    return found


def _marking(step: Callable[[FlowResults], FlowResults], before: FlowResults) -> FlowResults:
    """Take the step, and mark the theorems that it adds if it has relied on z3 alone."""
    with reliance.watching() as uncertified:
        after = step(before)
    if not uncertified:
        return after

    def marked(old: tuple[T, ...], new: tuple[T, ...]) -> tuple[T, ...]:
        return (*old, *(replace(theorem, by_solver=True) for theorem in new[len(old) :]))

    return replace(
        after,
        local_stability=marked(before.local_stability, after.local_stability),
        global_stability=marked(before.global_stability, after.global_stability),
        cycles=marked(before.cycles, after.cycles),
    )


def _candidates(analysis: Analysis) -> tuple[list[Equilibrium], tuple[str, ...]]:
    """The equilibria for which to seek theorems, and the names of the others that may be stable.

    First come those that are stable at the numbers, then the disease-free one, then those with few absent states.
    """
    listed = list(analysis.symbolic or ())
    names = Counter(e.name for e in listed)
    hopeful = [e for e in listed if names[e.name] == 1 and e.verdict is not Verdict.UNSTABLE]
    stable = {e.name for e in analysis.numeric.equilibria if e.is_stable} if analysis.numeric else set()
    healthy = analysis.r0.equilibrium if analysis.r0 else None
    ranked = sorted(hopeful, key=lambda e: (e.name not in stable, e.name != healthy, len(e.zero)))
    count = min(max(MAX_ENTRIES // max(len(analysis.system.states), 1) ** 2, 2), MAX_EQUILIBRIA)
    chosen = {e.name for e in ranked[:count]}
    return [e for e in hopeful if e.name in chosen], tuple(e.name for e in hopeful if e.name not in chosen)


@dataclass(frozen=True)
class _Study:
    analysis: Analysis

    @cached_property
    def taken(self) -> frozenset[sp.Symbol]:
        named = (name for e in self.analysis.symbolic or () for name in e.let.by_symbol())
        return frozenset({*reserved_names(self.analysis.model), *named})

    @cached_property
    def there(self) -> System:
        return system_at_values(self.analysis.model)

    def with_regions(self, found: FlowResults) -> FlowResults:
        system, given = self.analysis.system, self.analysis.system.admissible()
        regions = attracting_regions(system, given, self.taken)
        return replace(
            found,
            invariance=domain_invariance(system, given, Effort.MODERATE),
            regions=regions,
            region_values=tuple(map(self._numbers, regions)),
            trap=None if any(region.bounded for region in regions) else trap(system, given),
            integrals=first_integrals(system),
            dulac=dulac_function(system, given),
        )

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
        anchor = EquilibriumRing(self.analysis.system, e.hypotheses, found.regions)
        if found.integrals:  # Then no equilibrium attracts a neighbourhood.
            around = center(anchor, Effort.CHEAP)
            return replace(found, centers=(*found.centers, replace(around, name=e.name))) if around else found
        # In the plane, trace and determinant say more than a Lyapunov function with a condition could.
        short = (p for p in local_functions(anchor, self.taken) if len(p.conditions) <= (anchor.size > 2))
        if e.verdict is not Verdict.NEVER_STABLE and (local := self._best(anchor, e, short)):
            needless = e.verdict is Verdict.STABLE and local.condition != sp.true
            found = replace(found, local_stability=(*found.local_stability, replace(local, needless=needless)))
        proofs = itertools.chain[LyapunovProof | ExtinctionProof](
            global_functions(anchor, self.taken), extinctions(anchor)
        )
        theorem = self._best(anchor, e, proofs)
        wanted = found.dulac and not (theorem and theorem.condition == sp.true)
        if wanted and (planar := attracting_in_plane(anchor, Effort.MODERATE)):
            theorem = StabilityTheorem(e.name, planar, holds_at_values=self._holds(e, sp.true))
        return replace(found, global_stability=(*found.global_stability, theorem)) if theorem else found

    def _best(self, anchor: EquilibriumRing, e: Equilibrium, proofs: Iterable[P]) -> StabilityTheorem | None:
        """The first proof that needs no more than local stability does; else the first that applies, or might."""
        theorems = list[StabilityTheorem]()
        for proof in proofs:
            if any(proof.condition == old.condition for old in theorems):
                continue
            theorem = StabilityTheorem(e.name, proof, holds_at_values=self._holds(e, proof.condition))
            if proof.condition == sp.true or self._is_sharp(e, proof.condition):
                theorems = [theorem]
                break
            theorems.append(theorem)
        for theorem in sorted(theorems, key=lambda theorem: not theorem.holds_at_values)[:2]:
            condition = theorem.condition
            if theorem.holds_at_values or condition == sp.true or self._is_possible(anchor, condition):
                if isinstance(theorem.proof, LyapunovProof):
                    verified(anchor, theorem.proof)
                return replace(theorem, restated=self._restated(e, condition), always_exists=e.exists == sp.true)
        return None

    def _is_possible(self, anchor: EquilibriumRing, condition: Boolean) -> bool:
        """Whether an exact point shows that the condition can hold, so that the theorem says something."""
        points = [dict(zip(anchor.ring.symbols, map(from_fmpq, point), strict=True)) for point in anchor.known.samples]
        if any(_substituted(condition, point) == sp.true for point in points):
            return True
        return len(points) < ENOUGH // 2 and find_point(anchor.hypotheses.given(condition), Effort.CHEAP) is not None

    def _unstarred(self, condition: Boolean) -> Boolean:
        return rewritten(condition, {star(x): x for x in self.analysis.system.states})

    def _is_sharp(self, e: Equilibrium, condition: Boolean) -> bool:
        if e.stable is None or e.verdict is not Verdict.CONDITIONAL or not e.zero:
            return False
        stable = e.expand(e.stable)
        return is_rational(stable) and proved(self._unstarred(condition), e.hypotheses.given(stable))

    def _holds(self, e: Equilibrium, condition: Boolean) -> bool | None:
        """Whether some equilibrium at the numbers meets the hypotheses of `e` and the condition."""
        numeric, states = self.analysis.numeric, self.analysis.system.states
        if numeric is None or self.there.states != states:
            return None
        signs = [e.hypotheses.signs.get(x, Sign.REAL).of(x) for x in states]
        parts = [
            _substituted(c, self.analysis.model.values)
            for c in (*signs, *e.hypotheses.facts, self._unstarred(condition))
        ]
        if None in parts:
            return None
        answers = {point.exact.holds(sp.And(*parts)) for point in numeric.all(e.name)}
        return True if True in answers else None if None in answers or not numeric.complete else False

    def _restated(self, e: Equilibrium, condition: Boolean) -> Boolean | None:
        """The condition without equilibrium values, where they have closed forms; as one on R0, if it is that."""
        parts, r0 = [], self.analysis.r0
        number = r0.expand(r0.formula).xreplace(e.explicit) if r0 and r0.formula is not None else sp.S.One
        square = number**2 if number.is_Pow or (number.is_Mul and not is_rational(number)) else number
        for part in conjuncts(condition) if condition != sp.true else ():
            gap = self._unstarred(part.gts - part.lts).xreplace(e.explicit)
            if gap.has(*self.analysis.system.states, sp.nan, sp.zoo):
                return None
            ring, strict = Ring.of([gap, square]), isinstance(part, sp.Gt | sp.Lt)
            known, margin = SignTable(ring, e.hypotheses), 1 - ring.ratio(square)
            if r0 and r0.equilibrium == e.name and margin and known.positive(ring.ratio(gap) / margin):
                parts.append(sp.Lt(r0.symbol, 1) if strict else sp.Le(r0.symbol, 1))
            else:
                parts.append(inequality(ring, known.essential(ring.ratio(gap)), strict=strict))
        restated = sp.And(*parts)
        return None if restated == condition or sp.count_ops(restated) > 12 + sp.count_ops(condition) else restated

    def with_numbers(self, found: FlowResults) -> FlowResults:
        numeric, system = self.analysis.numeric, self.there
        assert numeric is not None
        stable = [e for e in numeric.equilibria if e.is_stable]
        if found.globally_stable is None and system.states == found.states:
            named = [e for e in stable if len(numeric.all(e.name)) == 1]
            theorem = self._at_point(named[0]) if len(stable) == len(named) == 1 else None
            outcome = theorem or line_at_values(system, numeric) or plane_at_values(system, numeric)
            if theorem is None and numeric.by_solver:  # The other two arguments need the list to be complete.
                reliance.report([sp.false])
            if isinstance(outcome, LimitCycle):
                found = replace(found, cycles=(outcome,))
            elif outcome:
                found = replace(found, global_stability=(*found.global_stability, outcome))
        covered = {t.name for t in (*found.local_stability, *found.global_stability) if t.holds_at_values}
        smooth = (
            len(system.states) > 1 and system.states == found.states and not any(f.has(*KINKED) for f in system.rates)
        )
        left = [e for e in stable if smooth and e.name not in covered and len(numeric.all(e.name)) == 1]
        matrices = [(e.name, quadratic_function(system, e.exact)) for e in left[:MAX_QUADRATIC]]
        return replace(found, quadratic=tuple(QuadraticLyapunov(name, p) for name, p in matrices if p is not None))

    def _at_point(self, e: NumericEquilibrium) -> StabilityTheorem | None:
        """The search again, with the numbers put in: they settle signs that are unknown in general."""
        system = self.there
        signs = {x: e.exact.sign(x) for x in system.states}
        if not system.is_rational or None in signs.values():
            return None

        def sign_there(value: sp.Expr) -> int | None:
            plain = self._unstarred(value)
            return e.exact.sign(plain) if plain.free_symbols <= set(signs) else None

        at = Hypotheses({x: Sign.POSITIVE if sign == 1 else Sign.NEGATIVE for x, sign in signs.items() if sign})
        at = at.given(*(equal(x) for x, sign in signs.items() if not sign), *map(equal, system.rates))
        anchor = EquilibriumRing(
            system, at, attracting_regions(system, system.admissible(), self.taken), oracle=sign_there
        )
        for proof in itertools.chain[LyapunovProof | ExtinctionProof](
            global_functions(anchor, self.taken), extinctions(anchor)
        ):
            if e.exact.holds(self._unstarred(proof.condition)):
                checked = verified(anchor, proof) if isinstance(proof, LyapunovProof) else proof
                return StabilityTheorem(e.name, checked, at_values=True, holds_at_values=True)
        return None


def _substituted(condition: Boolean, values: Mapping[sp.Expr, sp.Expr]) -> Boolean | None:
    """None where that lands on a pole."""
    try:
        result = sp.S(rewritten(condition, values))
    except TypeError:
        return None
    return None if result.has(sp.nan, sp.zoo) else result
