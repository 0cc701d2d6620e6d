"""Candidates for the phase line and the Poincare-Bendixson theorem. Most of the work is in the checker's premises."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.rational import Ring
from symstab.algebra.signs import Effort, Truth
from symstab.model.functions import KINKED, is_affine
from symstab.proofs.checker.barrier import is_compact
from symstab.proofs.checker.certificates import Dulac, PhaseLine, PlanarProof, Region, Trap, Walls
from symstab.proofs.checker.statements import GloballyStable, HasCycle, NoCycles
from symstab.proofs.dulac import dulac_function
from symstab.proofs.energy import trap
from symstab.proofs.invariance import unchecked_flow, working_domain
from symstab.proofs.subject import Subject


def phase_lines(subject: Subject, _: GloballyStable) -> Iterator[PhaseLine]:
    if len(subject.system.states) == 1 and subject.setting.is_stable:
        yield PhaseLine(subject.equilibrium.elimination)


def dulac_functions(subject: Subject, _: NoCycles) -> Iterator[Dulac]:
    found = dulac_function(subject.system, subject.parameters, _center_of_search(subject))
    if found is not None:
        yield found


def attractions(subject: Subject, _: GloballyStable) -> Iterator[PlanarProof]:
    """An equilibrium in the interior needs a Dulac function. One on an axis needs none, if it has no rival inside."""
    walls = _polygon(subject)
    if walls is None:
        return
    there = [g.xreplace(subject.equilibrium.point) for g in walls]
    dulac = None
    if all(subject.meets(g > 0, Effort.CHEAP) for g in there):
        dulac = dulac_function(subject.system, subject.parameters, _center_of_search(subject))
        if dulac is None:
            return
    elif 0 not in there and subject.numbers is None:
        return
    yield from _proofs(subject, walls, dulac)


def cycles(subject: Subject, _: HasCycle) -> Iterator[PlanarProof]:
    walls = _polygon(subject)
    if walls is not None:
        yield from _proofs(subject, walls, None)


def _polygon(subject: Subject) -> Walls | None:
    """The walls of the domain, if it is an invariant polygon on which the rates are analytic."""
    system = subject.system
    if len(system.states) != 2 or system.has_unspecified_functions or any(f.has(*KINKED) for f in system.rates):
        return None
    if system.is_flat or not (system.is_rational or subject.setting.is_finite):
        return None
    domain = working_domain(system, subject.parameters)
    is_polygon = all(is_affine(g, system.states) for g in domain.walls)
    return domain.walls if domain.truth is Truth.PROVED and domain.smooth and is_polygon else None


def _center_of_search(subject: Subject) -> list[float] | None:
    """Without parameters, a Dulac function may be fitted on a grid around this point."""
    if subject.numbers:
        return [subject.numbers.equilibrium.point[x] for x in subject.system.states]
    return None if subject.system.parameters else [1.0, 1.0]


def _proofs(subject: Subject, walls: Walls, dulac: Dulac | None) -> Iterator[PlanarProof]:
    bounded: Region | Trap | None = None
    if not is_compact(unchecked_flow(subject.system, subject.parameters), walls):
        regions = (r for r in subject.regions if r.bounded and subject.meets(r.proviso, subject.effort))
        bounded = next(regions, None) or trap(subject.system, subject.parameters)
        if bounded is None:
            return
    yield PlanarProof(bounded, _invaders(subject, walls), dulac, walls, subject.equilibrium.elimination)


def _invaders(subject: Subject, walls: Walls) -> tuple[sp.Symbol, ...]:
    """The states whose axis is invariant. At the numbers, only those that are needed."""
    system = subject.system
    per_head = {}
    for k, (x, rate) in enumerate(zip(system.states, system.rates, strict=True)):
        on_axis = rate.xreplace({x: sp.S.Zero})
        if x in walls and not Ring.of([on_axis]).ratio(on_axis):
            per_head[x] = system.jacobian[k, k].xreplace({x: sp.S.Zero})
    if subject.numbers is None or not subject.numbers.is_whole:
        return tuple(per_head)
    used = set()
    for e in subject.numbers.found.equilibria:
        for x, rate in per_head.items():
            if e.exact.sign(x) == 0 and e.exact.sign(rate) == 1:
                used.add(x)
                break
    return tuple(x for x in per_head if x in used)
