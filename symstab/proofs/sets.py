"""Certificates that a set is invariant, that it attracts, and that solutions are bounded."""

from __future__ import annotations

from collections.abc import Iterator

from symstab.algebra.signs import Truth
from symstab.proofs.checker.barrier import is_compact
from symstab.proofs.checker.certificates import Invariance, Region, Trap
from symstab.proofs.checker.statements import Attracting, Bounded, Invariant
from symstab.proofs.energy import trap
from symstab.proofs.invariance import domain_invariance, set_invariance, working_domain
from symstab.proofs.subject import Subject


def faces_of(subject: Subject, statement: Invariant) -> Invariance:
    """What is found on each face of the set: a barrier, a point at which a solution leaves, or neither."""
    if statement.region is None:
        return domain_invariance(subject.system, subject.given, subject.effort)
    return set_invariance(subject.system, subject.given, subject.flow.reduced(statement.region), subject.effort)


def barriers(subject: Subject, statement: Invariant) -> Iterator[Invariance]:
    found = faces_of(subject, statement)
    if found.truth is Truth.PROVED:
        yield found


def regions(subject: Subject, _: Attracting) -> Iterator[Region]:
    yield from subject.regions


def bounded_regions(subject: Subject, _: Bounded) -> Iterator[Region]:
    yield from (region for region in subject.regions if region.bounded and region.lasting)


def compact_domain(subject: Subject, _: Bounded) -> Iterator[Invariance]:
    domain = working_domain(subject.system, subject.parameters)
    if domain.truth is Truth.PROVED and domain.smooth and is_compact(subject.flow, domain.walls):
        yield domain


def energies(subject: Subject, _: Bounded) -> Iterator[Trap]:
    found = trap(subject.system, subject.parameters)
    if found is not None:
        yield found
