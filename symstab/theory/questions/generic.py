"""The number of real equilibria, feasible or not, for all parameters off one hypersurface."""

from __future__ import annotations

import random

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, triangulate
from symstab.algebra.rational import Ring
from symstab.algebra.steps import Step
from symstab.equilibria.locus.locus import Locus
from symstab.model.names import ByName
from symstab.theory.questions.findings import Finding, Verdict, undecided
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, locus_of

DRAWS = 50


def judge_generic_count(question: Question, number: int) -> Finding:
    """Decided where elimination over the field of the parameters gives every equilibrium as a rational function."""
    locus = locus_of(question)
    system = locus.system
    if not system.is_rational or any(isinstance(fact, sp.Eq) for fact in locus.admissible.facts):
        return undecided("a generic count needs rational rates, and no equation among the assumptions")
    ring = Ring([*system.states, *system.parameters])
    numerators = [ring.ratio(rate).num for rate in system.rates]
    branches = triangulate(
        ring,
        [p for p in numerators if not p.is_zero()],
        range(len(system.states)),
        [ring.ratio(pole).num for pole in system.denominators],
        [Sign.REAL] * len(ring.symbols),
    )
    if any(len(branch.solved) < len(system.states) for branch in branches):
        return undecided("not every equilibrium is a rational function of the parameters")
    method = "elimination over the field of the parameters"
    says = (
        f"Splitting the rates into factors leaves {len(branches)} linear systems with one solution each, all distinct."
    )
    if len(branches) == number:
        return Finding(Verdict.PROVED, method, steps=(Step((says,)),))
    return Finding(Verdict.REFUTED, method, _example(branches, ring, locus), ((f"The number is {len(branches)}.",),))


def _example(branches: list[Branch], ring: Ring, locus: Locus) -> ByName[sp.Expr] | None:
    """Admissible parameters at which the formulas are defined and give distinct points."""
    points = [sp.Tuple(*(ring.expression(b.solved[k]) for k in sorted(b.solved))) for b in branches]
    draw = random.Random(0)
    signs = locus.admissible.signs
    for _ in range(DRAWS):
        sizes = {p: sp.Rational(draw.randint(1, 99), 10) for p in locus.parameters}
        values = ByName({p: -size if signs[p].strict is Sign.NEGATIVE else size for p, size in sizes.items()})
        found = {point.xreplace(values) for point in points}
        defined = not any(point.has(sp.nan, sp.zoo) for point in found) and len(found) == len(points)
        if defined and LocusPoint.of_parameters(locus, values).is_admissible():
            return values
    return None
