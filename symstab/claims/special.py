"""The parameters that a reduction leaves out, because every way to solve the conservation laws divides by zero."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import Hypotheses, equal, unequal
from symstab.algebra.inequalities import proved
from symstab.algebra.signs import Effort, find_point
from symstab.claims.claim import Claim
from symstab.claims.kinds import kind_of
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import apart_from_divisors, unreduced
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.question import Scope, locus_of


def with_special_values(finding: Finding, claim: Claim, budget: Budget) -> Finding:
    """`finding` is about the parameters at which no divisor vanishes. The claim is about the others too."""
    if claim.scope is Scope.VALUES or finding.verdict is Verdict.REFUTED or claim.model.time is not None:
        return finding
    system = system_of(claim.model)
    if not system.divisors:
        return finding
    known = locus_of(replace(claim, at=None), unreduced(claim.model)).admissible
    fixed = locus_of(claim).fixed
    divisors = [divisor.xreplace(fixed) for divisor in system.divisors]
    if all(proved(unequal(divisor), known) for divisor in divisors):
        return finding
    kind = kind_of(claim.kind)
    for values in _vanishing(divisors, known) if Scope.VALUES in kind.scopes else ():
        model = claim.model.with_values(values)
        if not model.has_values:
            continue
        there = kind.judge(replace(claim, model=model, scope=Scope.VALUES, box=ByName()), budget)
        if there.verdict is Verdict.REFUTED:
            return there
    if finding.verdict is Verdict.PROVED:
        return undecided(f"it is proved for {apart_from_divisors(system)}, which solving the conservation laws needs")
    return undecided(f"the conservation laws are solved only for {apart_from_divisors(system)}")


def _vanishing(divisors: list[sp.Expr], known: Hypotheses) -> Iterator[ByName[sp.Expr]]:
    """Rational parameters at which a divisor is zero: with the others away from zero, as they come, and at zero."""
    for divisor in divisors:
        others = [unequal(p) for p in known.signs if not divisor.has(p)]
        zeros = [equal(p) for p, sign in known.signs.items() if sign is not sign.strict]
        for facts in (others, [], zeros):
            point = find_point(known.given(equal(divisor), *facts), Effort.MODERATE)
            if point is not None and all(isinstance(value, sp.Rational) for value in point.values()):
                yield ByName({p: point[p] for p in known.signs if p in point})
