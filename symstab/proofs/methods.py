"""The table of methods, and the search that runs down it.

A method takes a subject and a statement, and yields certificates, the likeliest first. It may be wrong: only the
checker decides.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs import Effort
from symstab.algebra.signs.checker import Rejected
from symstab.proofs import extinction, given, integrals, lyapunov, planar, sets
from symstab.proofs.checker import certificates as c
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.certificates import Certificate
from symstab.proofs.grounds import SOLVER
from symstab.proofs.subject import Subject

MAX_CONDITIONAL = 4
"""The most certificates whose conditions are put to the sign prover at full effort."""


@dataclass(frozen=True)
class Method:
    search: Callable[[Subject, Any], Iterator[Certificate]]
    is_last_resort: bool = False
    """Whether its premises are hard for the sign prover, so that the other methods should be exhausted first."""


METHODS: dict[type, tuple[Method, ...]] = {
    s.Invariant: (Method(sets.barriers),),
    s.Attracting: (Method(sets.regions),),
    s.Bounded: (Method(sets.bounded_regions), Method(sets.compact_domain), Method(sets.energies)),
    s.Conserved: (Method(integrals.integrals),),
    s.IsCenter: (Method(integrals.centers),),
    s.LyapunovFunction: (Method(given.function_proofs),),
    s.LocallyStable: (Method(lyapunov.local_functions),),
    s.GloballyStable: (
        Method(lyapunov.global_functions),
        Method(extinction.extinctions),
        Method(given.suggested_functions, is_last_resort=True),
        Method(planar.phase_lines, is_last_resort=True),
        Method(planar.attractions, is_last_resort=True),
    ),
    s.NoCycles: (Method(planar.dulac_functions),),
    s.HasCycle: (Method(planar.cycles),),
}

PHRASES: dict[type, str] = {
    c.Invariance: "the sign of the rate on each face",
    c.Region: "the comparison principle",
    c.Trap: "an energy that falls outside a ball",
    c.Integral: "the chain rule",
    c.Center: "a first integral",
    c.ExtinctionProof: "comparison with a stable linear system",
    c.Dulac: "the Bendixson-Dulac criterion",
    c.PlanarProof: "the Poincare-Bendixson theorem",
    c.PhaseLine: "the phase line",
}
ARGUMENTS = {
    c.Argument.FORM: "a quadratic form in the deviations",
    c.Argument.MEANS: "the AM-GM inequality",
    c.Argument.PROVER: "the sign prover",
}


@dataclass(frozen=True)
class Checked:
    """A certificate that the checker has accepted."""

    certificate: Certificate
    authorities: frozenset[str]
    """On whose word it took premises that have no sign certificate."""

    @property
    def by_solver(self) -> bool:
        return SOLVER in self.authorities


def candidates(subject: Subject, statement: s.Statement, *, last_resort: bool = False) -> Iterator[Certificate]:
    """What the methods propose, unchecked."""
    for method in METHODS[type(statement)]:
        if method.is_last_resort == last_resort:
            yield from method.search(subject, statement)


class ProofSearch:
    """The search for a proof of one statement. It remembers why its candidates failed."""

    def __init__(self, subject: Subject, statement: s.Statement) -> None:
        self.subject = subject
        self.statement = statement
        self.conditional: list[Certificate] = []
        """The certificates whose condition is not easily seen to hold."""
        self.objection = ""
        """Why the checker rejected the last certificate."""

    def checked(self, proof: Certificate, assumed: Boolean = sp.true) -> Checked | None:
        try:
            return Checked(proof, self.subject.check(self.statement, proof, assumed))
        except Rejected as objection:
            self.objection = str(objection)
            return None

    def proof(self, first: Iterable[Certificate] = ()) -> Checked | None:
        """The first certificate that the checker accepts under the subject's hypotheses, trying `first` first."""
        for certificate in chain(first, self._in_order()):
            checked = self.checked(certificate)
            if checked:
                return checked
        return None

    def _in_order(self) -> Iterator[Certificate]:
        """Certificates whose condition is easily shown, then those whose condition takes work, then the last resort."""
        subject = self.subject
        for proof in candidates(subject, self.statement):
            if subject.meets(proof.condition, Effort.CHEAP if self.conditional else Effort.MODERATE):
                yield proof
            elif all(proof.condition != other.condition for other in self.conditional):
                self.conditional.append(proof)
        yield from (p for p in self.conditional[:MAX_CONDITIONAL] if subject.meets(p.condition, subject.effort))
        yield from candidates(subject, self.statement, last_resort=True)


def prove(subject: Subject, statement: s.Statement) -> Checked | None:
    """A checked proof that the statement holds under the subject's hypotheses, if a method finds one."""
    return ProofSearch(subject, statement).proof()


def describe(proof: Certificate) -> str:
    """The method, as a phrase."""
    if isinstance(proof, c.PlanarProof) and proof.dulac:
        return f"{PHRASES[c.Dulac]} and {PHRASES[c.PlanarProof]}"
    if not isinstance(proof, c.LyapunovProof):
        return PHRASES[type(proof)]
    phrase = f"a Lyapunov function, by {ARGUMENTS[proof.argument]}"
    if proof.argument is c.Argument.FORM and proof.blocks:
        phrase += " and Sylvester's criterion"
    if proof.uses_lasalle:
        phrase += ", with LaSalle's principle"
    return phrase
