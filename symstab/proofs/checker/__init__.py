"""The checker. Whatever found a certificate, nothing is proved about the flow until it is accepted here.

It starts from the equations as written, and has one rule for each classical theorem. Every premise of a rule is an
identity modulo the equilibrium equations, or a sign with a certificate. It has no floats, and imports no search.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.signs.checker import Rejected
from symstab.proofs.checker import barrier, comparison, energy, integrals, lyapunov, metzler, plane
from symstab.proofs.checker import certificates as c
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.flow import Flow, Setting, flow_of
from symstab.proofs.checker.premises import Prover, require

RULES: dict[tuple[type, type], Callable[[Flow, Any, Any], None]] = {
    (s.Invariant, c.Invariance): barrier.check_invariant,
    (s.Attracting, c.Region): comparison.check_attracting,
    (s.Bounded, c.Invariance): barrier.check_compact,
    (s.Bounded, c.Region): comparison.check_bounded,
    (s.Bounded, c.Trap): energy.check_energy,
    (s.Conserved, c.Integral): integrals.check_conserved,
    (s.IsCenter, c.Center): integrals.check_center,
    (s.LyapunovFunction, c.LyapunovProof): lyapunov.check_function,
    (s.LocallyStable, c.LyapunovProof): lyapunov.check_locally_stable,
    (s.GloballyStable, c.LyapunovProof): lyapunov.check_globally_stable,
    (s.GloballyStable, c.ExtinctionProof): metzler.check_extinction,
    (s.GloballyStable, c.PhaseLine): plane.check_phase_line,
    (s.GloballyStable, c.PlanarProof): plane.check_attracts,
    (s.NoCycles, c.Dulac): plane.check_dulac,
    (s.HasCycle, c.PlanarProof): plane.check_cycle,
}
"""For each kind of statement and of certificate, the rule that leads from the one to the other."""


def check(
    setting: Setting, statement: s.Statement, proof: c.Certificate, prover: Prover, assumed: Boolean = sp.true
) -> frozenset[str]:
    """Verify that the statement holds in the setting, wherever `assumed` does.

    Returns:
        On whose word premises were taken that have no sign certificate. Mostly there are none.

    Raises:
        Rejected: With the premise that is not shown.
    """
    rule = RULES.get((type(statement), type(proof)))
    require(rule, "this kind of certificate proves that kind of statement")
    assert rule is not None
    try:
        flow = flow_of(setting, prover)
        require(flow.assuming([assumed]).known.holds(proof.condition), "{} holds", proof.condition)
        rule(flow, statement, proof)
    except (ValueError, LookupError, ZeroDivisionError) as error:
        raise Rejected(f"the certificate is malformed: {error}") from error
    return frozenset(flow.known.authorities)
