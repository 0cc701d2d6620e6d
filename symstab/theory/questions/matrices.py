"""Whether printed formulas are those of the Jacobian, of its characteristic polynomial, or of some eigenvalues."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import conjuncts
from symstab.algebra.grouping import additive_terms, tidy
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.steps import Step, Words, is_short, with_commas
from symstab.algebra.undefined import is_undefined
from symstab.equilibria.locus.locus import Locus, poles
from symstab.equilibria.locus.pieces import shortest
from symstab.model.functions import derivative
from symstab.model.names import ByName
from symstab.runtime.budget import Budget
from symstab.stability.characteristic import (
    jacobian,
    linearization,
    whole_polynomial,
    without_derivative,
)
from symstab.theory.questions.findings import Entry, Finding, Verdict, all_of, undecided
from symstab.theory.questions.judging import LocalCriterion, Property, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.spectral import Linear, spectrum_at


class _PrintedFormula(NamedTuple):
    """One entry of a printed matrix or list."""

    place: str
    written: sp.Basic
    """For display."""
    printed: sp.Expr
    right: sp.Expr


def _compared(
    question: Question, locus: Locus, cells: Sequence[_PrintedFormula], budget: Budget, step: Step
) -> Finding:
    """The finding on all the cells together, with an entry for each."""
    conditions = [_equal(locus.local(printed), right) & locus.defined(printed) for _, _, printed, right in cells]
    if question.iff is not None:
        return judge(question, Linear(locus, sp.And(*conditions)), budget).after(step)
    findings = []
    entries = []
    smooth = locus.at is None or (locus.is_smooth and without_derivative(locus) == sp.false)
    for (place, written, printed, right), condition in zip(cells, conditions, strict=True):
        claimed = Property(locus) if condition == sp.true and smooth else Linear(locus, condition)
        claimed.stated = (locus.local(printed),)
        found = judge(question, claimed, budget, sharpen=False)
        findings.append(found)
        true = None if found.verdict.is_true else shortest(right, locus, _by_denominator(right))
        entries.append(Entry(place, found.verdict, written, true))
    whole = all_of(findings)
    if whole.verdict is Verdict.PROVED and all(condition == sp.true for condition in conditions):
        whole = replace(whole, method="identity of rational functions")
    return replace(whole, entries=tuple(entries)).after(step)


def _by_denominator(value: sp.Expr) -> sp.Expr:
    """The terms gathered over each kind of denominator, as one would differentiate by hand."""
    groups: dict[frozenset[sp.Expr], sp.Expr] = {}
    for term in additive_terms(value):
        below = frozenset(pole for pole in poles(term) if pole.is_Add)
        groups[below] = groups.get(below, sp.S.Zero) + term
    return sp.Add(*map(tidy, groups.values()))


def _equal(printed: sp.Expr, right: sp.Expr) -> Boolean:
    """True outright for the same formula, if the printed one has no pole of its own."""
    if printed.has(sp.nan, sp.zoo):
        return sp.false
    ring = Ring.of([printed, right])
    if ring.ratio(printed) != ring.ratio(right):
        return sp.Eq(printed, right)
    own_poles = {*poles(printed)} - {*poles(right)}
    return sp.And(*(sp.Ne(pole, 0) for pole in own_poles))


def judge_jacobian(
    question: Question, printed: Sequence[Sequence[sp.Expr]], written: Sequence[Sequence[sp.Basic]], budget: Budget
) -> Finding:
    """Each entry by itself. The matrix may be that of the reduced system, or of all the model's states."""
    model = question.model
    locus = locus_of(question)
    states = locus.system.states
    rows = jacobian(locus.bare)
    if len(printed) > len(states):
        states = model.states
        if question.at is None:  # The general Jacobian is not tied to one level of the conservation laws.
            identity = ByName({x: x for x in states})
            rates = tuple(model.equations.values())
            whole = replace(locus.system, states=states, rates=rates, full_state=identity, laws=())
            locus = locus_of(question, replace(whole, parameters=model.parameters, conditions=model.conditions))
        rows = [[locus.local(derivative(model.equations[y], x)) for x in states] for y in states]
    if question.at is None:
        locus = locus.assuming(*(locus.local(sp.Ne(p, 0)) for rate in locus.system.rates for p in poles(rate)))
    cells = [
        _PrintedFormula(f"d{y}'/d{x}", written[i][j], printed[i][j], rows[i][j])
        for i, y in enumerate(states)
        for j, x in enumerate(states)
    ]
    says = "Differentiate each rate" + (", and use the equilibrium equations." if question.at else ".")
    return _compared(question, locus, cells, budget, Step((says,)))


def judge_charpoly(
    question: Question, printed: Sequence[sp.Expr], written: Sequence[sp.Basic], budget: Budget
) -> Finding:
    """Any nonzero multiple of the monic polynomial is the characteristic equation."""
    locus = locus_of(question)
    linear = linearization(locus.bare)
    lead = locus.local(printed[0])
    degree = len(printed) - 1
    is_reduced = degree == len(locus.system.states)
    right = [lead * c for c in (linear.coefficients if is_reduced else whole_polynomial(locus.bare))]
    cells = [_PrintedFormula(f"power {degree - k}", written[k], printed[k], right[k]) for k in range(1, degree + 1)]
    if question.iff is not None:  # Where the leading coefficient vanishes, this is not the characteristic equation.
        rest = (_equal(locus.local(cell.printed), cell.right) for cell in cells)
        whole = sp.And(sp.Ne(lead, 0), locus.defined(*printed), *rest)
        return judge(question, Linear(locus, whole), budget).after(linear.step)
    finding = _compared(question, locus, cells, budget, linear.step)
    if (printed[0].is_number and lead != 0) or not finding.verdict.is_true:
        return finding
    regular = judge(question, Property(locus, sp.Ne(lead, 0) & locus.defined(printed[0])), budget, sharpen=False)
    return finding if regular.verdict.is_true else undecided("the leading coefficient may vanish")


class _HasEigenvalues(Linear):
    """The square root of a negative number is imaginary here. That is decided if the formulas have one radicand."""

    def __init__(self, locus: Locus, written: Sequence[sp.Expr]) -> None:
        super().__init__(locus)
        self.linear = linearization(locus.bare)
        radicals = {p for root in written for p in root.atoms(sp.Pow) if p.free_symbols and not p.exp.is_Integer}
        sufficient = self._as_real([locus.local(root) for root in written])
        necessary = sp.Or(sufficient, *(locus.local(sp.Lt(p.base, 0)) for p in radicals))
        exact = self._with_one_radicand(written, radicals, sufficient)
        if exact is not None:
            sufficient = necessary = exact
        finite = sp.And(*(need for need in conjuncts(locus.defined(*written)) if isinstance(need, sp.Ne)))
        self.condition = sufficient & finite
        self.necessary = necessary & finite

    def _as_real(self, roots: Sequence[sp.Expr]) -> Boolean:
        """That the formulas have real values, which are eigenvalues."""
        if any(map(is_undefined, roots)):
            return sp.false
        defined = [sp.Ne(pole, 0) for pole in poles(sp.Tuple(*roots))]
        return sp.And(*defined, *(sp.Eq(remainder, 0) for remainder in self._remainders(roots)))

    def _with_one_radicand(self, written: Sequence[sp.Expr], radicals: set[sp.Pow], as_real: Boolean) -> Boolean | None:
        """The exact condition, whatever the sign of the radicand. None unless all else is rational."""
        bases = {self.locus.local(p.base) for p in radicals}
        if len(bases) != 1:
            return None
        (base,) = bases
        w = sp.Symbol("w^")  # The square root of the base.
        roots = [self.locus.local(root.xreplace({p: w ** (2 * p.exp) for p in radicals})) for root in written]
        if not all(map(is_rational, [*roots, base])):
            return None
        below = [_parts(pole, w, base) for pole in poles(sp.Tuple(*roots, base))]
        remainders = [_parts(remainder, w, base) for remainder in self._remainders(roots)]
        defined = [sp.Ne(a if b == 0 else a**2 - b**2 * base, 0) for a, b in below]
        for_both_roots = sp.And(*defined, *(sp.Eq(part, 0) for pair in remainders for part in pair))
        is_even_in_w = all(b == 0 for _, b in (*remainders, *below))
        return for_both_roots if is_even_in_w else for_both_roots | as_real

    def _remainders(self, roots: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The remainders of synthetic division by each root in turn."""
        rest = whole_polynomial(self.locus.bare)
        ring = Ring.of([*rest, *roots])
        quotient = [ring.ratio(c) for c in rest]
        remainders = []
        for root in map(ring.ratio, roots):
            for k in range(1, len(quotient)):
                quotient[k] += root * quotient[k - 1]
            remainders.append(ring.expression(quotient.pop()))
        return remainders

    def where_smooth(self) -> LocalCriterion:
        steps = self.linear.step, Step(("Division by the linear factors that are claimed must leave no remainder.",))
        return LocalCriterion(self.condition, self.necessary, steps, "division of the characteristic polynomial")

    def facts(self, point: LocusPoint) -> tuple[Words, ...]:
        return spectrum_at(point)


def _parts(value: sp.Expr, w: sp.Symbol, base: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The numerator as A + B*w, where w^2 = base. If the base is negative, that is zero only where A and B are."""
    ring = Ring.of([value, base], first=[w])
    square = ring.ratio(base)
    parts = [ring.ratio(sp.S.Zero)] * 2
    for k, c in enumerate(coefficients(ring.ratio(value).num, 0)):
        parts[k % 2] += Ratio.of(c) * square ** (k // 2)
    return ring.expression(parts[0]), ring.expression(parts[1])


def judge_eigenvalue(question: Question, printed: Sequence[sp.Expr], budget: Budget) -> Finding:
    """That these formulas are eigenvalues, each as often as it is listed."""
    locus = locus_of(question)
    claimed = _HasEigenvalues(locus, printed)
    finding = judge(question, claimed, budget)
    linear = claimed.linear
    if finding.verdict is Verdict.REFUTED and question.scope is Scope.ALL:
        plain = [shortest(-linear.written_out(a[1]), locus) for a in linear.factors if len(a) == 2]
        if plain and is_short(*plain):
            return finding.remarking("The eigenvalues that can be read off are ", *with_commas(plain), ".")
    return finding
