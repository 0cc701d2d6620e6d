"""The local analysis as theorems."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

from symstab.algebra.domain import Hypotheses, equal, replaced
from symstab.equilibria.formulas.results import Equilibrium, LinearStability
from symstab.proofs.checker.statements import LocallyStable, star
from symstab.proofs.grounds import SOLVER
from symstab.theory.analysis import Analysis
from symstab.theory.theorems import Theorem, Unstable


def local_theorems(analysis: Analysis) -> tuple[Theorem, ...]:
    """For each equilibrium whose stability is known: that it is unstable, or exactly when it is stable."""
    return tuple(theorem for e in analysis.symbolic or () if e.stable is not None for theorem in _about(e, analysis))


def _about(e: Equilibrium, analysis: Analysis) -> Iterator[Theorem]:
    proofs = [inequality.proof for factor in e.factors for inequality in factor.inequalities]
    authorities = frozenset(SOLVER for proof in proofs if proof and proof.by_solver)
    unstable = Theorem(Unstable(), _hypotheses(e, analysis), e, name=e.name, let=e.let, authorities=authorities)
    if e.verdict is LinearStability.UNSTABLE:
        yield unstable
        return
    stars = {x: star(x) for x in analysis.model.states}
    yield replace(unstable, statement=LocallyStable(), condition=replaced(e.stable, stars), is_sharp=True)
    if e.by_threshold and analysis.r0:
        yield replace(unstable, condition=analysis.r0.symbol > 1)


def _hypotheses(e: Equilibrium, analysis: Analysis) -> Hypotheses:
    """The conditions were derived from the formulas, so they cover only the points that the formulas give."""
    formulas = [equal(x, e.point[x]) for x in analysis.system.states if x not in e.roots]
    roots = [equal(polynomial) for polynomial in e.roots.values()]
    return e.hypotheses.given(*formulas, *roots, e.exists)
