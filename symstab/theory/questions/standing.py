"""A counterexample that only a value such as p > 1 gives, against an assumption that the analysis makes unasked.

A statement covers the domain that the model declares, so it is refuted all the same. But the author surely meant
p <= 1, and so wants to know what becomes of the statement there.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import replaced
from symstab.epidemic.standing import standing_assumptions
from symstab.equilibria.standing import standing_assumptions as bounds_for_the_domain
from symstab.model.names import ByName
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.questions.question import Question, Scope

Q = TypeVar("Q", bound=Question)


def reconsidered(finding: Finding, question: Q, judge: Callable[[Q], Finding]) -> Finding:
    """A refutation within the standing assumptions if there is one; otherwise this one, with what holds under them."""
    if finding.verdict is not Verdict.REFUTED or question.scope is Scope.VALUES or not finding.counterexample:
        return finding
    assumed = standing_assumptions(question.model)
    broken = _broken(assumed, finding.counterexample)
    if not broken:
        return finding
    within = judge(replace(question, model=question.model.assuming(assumed)))
    if within.verdict is Verdict.REFUTED:
        return within
    leaving = _broken(bounds_for_the_domain(question.model), finding.counterexample)
    harm = "solutions can leave the domain" if leaving else "a rate of new infections can be negative"
    outside = sp.And(*(~bound for bound in leaving or broken))
    finding = finding.remarking("The counterexample has ", outside, f", so {harm}.")
    outcome = "proved" if within.verdict.is_true else "neither proved nor refuted"
    return finding.remarking("With ", sp.And(*assumed), f" under [assume], the claim is {outcome}.")


def _broken(bounds: Sequence[Boolean], counterexample: ByName[Any]) -> list[Boolean]:
    """The bounds that fail there. Rounding an algebraic value can affect only a remark, and not the verdict."""
    values = {}
    for name, value in counterexample.by_symbol().items():
        values[name] = value if isinstance(value, sp.Expr) else sp.Rational(float(value))
    return [bound for bound in bounds if replaced(bound, values) == sp.false]
