"""Whether a theorem of the theory applies to everything that a question covers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra import reliance
from symstab.algebra.domain import replaced
from symstab.algebra.signs import Effort, proved
from symstab.equilibria.laws import system_of
from symstab.equilibria.locus.locus import Locus
from symstab.proofs.checker.statements import Statement
from symstab.theory.questions.findings import Finding
from symstab.theory.theorems import Theorem, Unstable


def covering(
    theorems: Sequence[Theorem], statement: Statement | Unstable, locus: Locus
) -> Iterator[tuple[Theorem, Boolean]]:
    """The theorems with this statement whose hypotheses hold throughout the locus, each with its local condition.

    Names decide nothing here: the hypotheses must follow from what defines the locus.
    """
    alike = [theorem for theorem in theorems if theorem.statement == statement and not theorem.at_values]
    if not alike or locus.system != system_of(locus.model):
        return
    states = locus.model.states
    for theorem in sorted(alike, key=lambda theorem: theorem.name != locus.at):
        if theorem.name and locus.at is None:
            continue
        signs = [sign.of(x) for x, sign in theorem.hypotheses.signs.items()]
        needs = [locus.local(theorem.written_out(need, states)) for need in (*signs, *theorem.hypotheses.facts)]
        if sp.false not in needs and _follow(needs, locus):
            yield theorem, locus.local(theorem.written_out(theorem.condition, states))


def _follow(needs: Sequence[Boolean], locus: Locus) -> bool:
    """A state with a proved formula is replaced inside functions too, which the sign prover would not do."""
    known = locus.hypotheses(*needs)
    for need in needs:
        if need not in known.facts and not proved(need, known, Effort.FULL):
            return False
        if isinstance(need, sp.Eq) and need.lhs in locus.states and not locus.system.is_rational:
            known = known.given(*(replaced(fact, {need.lhs: need.rhs}) for fact in known.facts))
    return True


def citing(finding: Finding, theorem: Theorem) -> Finding:
    """A finding that rests on the theorem, and so on z3 if that does."""
    if theorem.by_solver:
        reliance.report([theorem.condition])
    return replace(finding, theorem=theorem)
