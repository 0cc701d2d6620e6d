"""A verdict says so if some step towards it rests on z3 alone."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.steps import Step
from symstab.theory.questions.findings import Finding, Verdict, combined

UNCERTIFIED = "A step rests on the solver z3 alone, and has no certificate."


def marked(finding: Finding, uncertified: Collection[Boolean]) -> Finding:
    """`uncertified` has the statements that z3 alone proved while the claim was judged.

    A proof may rest on any of them. A counterexample is checked exactly, so a refutation can rest only on a statement
    that a set is empty, as when it says that an equilibrium is missing. So does the finding that a claim is vacuous.
    """
    if finding.verdict.is_true:
        relies = bool(uncertified)
    else:
        settled = finding.verdict is Verdict.REFUTED or finding.is_vacuous
        relies = settled and sp.false in uncertified
    if not relies:
        return finding
    if "z3" not in finding.method:
        steps = (*finding.steps, Step((UNCERTIFIED,))) if finding.steps else ()
        finding = replace(finding, method=combined(finding.method, "z3 (no certificate)"), steps=steps)
    return finding.remarking(UNCERTIFIED)
