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
from symstab.theory.questions.judging import Criterion, Property, judge
from symstab.theory.questions.points import LocusPoint
from symstab.theory.questions.question import Question, Scope, locus_of
from symstab.theory.questions.spectral import Linear, spectrum_at


def _compared(question: Question, locus: Locus, cells: Sequence[Cell], budget: Budget, step: Step) -> Finding:
    conditions = [_equal(locus.local(printed), right) & locus.defined(printed) for _, _, printed, right in cells]
    if question.iff is not None:
        return judge(question, Linear(locus, sp.And(*conditions)), budget).after(step)
    findings, entries = [], []
    smooth = locus.at is None or (locus.is_smooth and without_derivative(locus) == sp.false)
    for (place, written, printed, right), condition in zip(cells, conditions, strict=True):
        claimed = Property(locus) if condition == sp.true and smooth else Linear(locus, condition)
        claimed.stated = (locus.local(printed),)
        findings.append(found := judge(question, claimed, budget, sharpen=False))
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
    same = ring.ratio(printed) == ring.ratio(right)
    return sp.And(*(sp.Ne(p, 0) for p in {*poles(printed)} - {*poles(right)})) if same else sp.Eq(printed, right)


class Cell(NamedTuple):
    """One entry of a printed matrix or list."""

    place: str
    written: sp.Basic
    """For display."""
    printed: sp.Expr
    right: sp.Expr


def judge_jacobian(
    question: Question, printed: Sequence[Sequence[sp.Expr]], written: Sequence[Sequence[sp.Basic]], budget: Budget
) -> Finding:
    """Each entry by itself. The matrix may be that of the reduced system, or of all the model's states."""
    model, locus = question.model, locus_of(question)
    states, rows = locus.system.states, jacobian(locus.bare)
    if len(printed) > len(states):
        states = model.states
        if question.at is None:  # The general Jacobian is not tied to one level of the conservation laws.
            identity, rates = ByName({x: x for x in states}), tuple(model.equations.values())
            whole = replace(locus.system, states=states, rates=rates, full_state=identity, laws=())
            locus = locus_of(question, replace(whole, parameters=model.parameters, conditions=model.conditions))
        rows = [[locus.local(derivative(model.equations[y], x)) for x in states] for y in states]
    if question.at is None:
        locus = locus.assuming(*(locus.local(sp.Ne(p, 0)) for rate in locus.system.rates for p in poles(rate)))
    cells = [
        Cell(f"d{y}'/d{x}", written[i][j], printed[i][j], rows[i][j])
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
    linear, lead, degree = linearization(locus.bare), locus.local(printed[0]), len(printed) - 1
    is_reduced = degree == len(locus.system.states)
    right = [lead * c for c in (linear.coefficients if is_reduced else whole_polynomial(locus.bare))]
    cells = [Cell(f"power {degree - k}", written[k], printed[k], right[k]) for k in range(1, degree + 1)]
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
        self.linear = linearization(locus.bare)
        radicals = {p for root in written for p in root.atoms(sp.Pow) if p.free_symbols and not p.exp.is_Integer}
        bases = sorted({locus.local(p.base) for p in radicals}, key=sp.default_sort_key)
        super().__init__(locus)
        roots = [locus.local(root) for root in written]
        if any(map(is_undefined, roots)):
            self.condition = sp.false
        else:
            self.condition = sp.And(
                *(sp.Ne(p, 0) for p in poles(sp.Tuple(*roots))), *(sp.Eq(r, 0) for r in self._left(roots))
            )
        self.necessary = sp.Or(self.condition, *(locus.local(sp.Lt(p.base, 0)) for p in radicals))
        w = sp.Symbol("w^")
        roots = [locus.local(root.xreplace({p: w ** (2 * p.exp) for p in radicals})) for root in written]
        if len(bases) == 1 and all(map(is_rational, [*roots, *bases])):
            below = [_parts(p, w, bases[0]) for p in poles(sp.Tuple(*roots, *bases))]
            parts = [part for remainder in self._left(roots) for part in _parts(remainder, w, bases[0])]
            defined = (sp.Ne(a if b == 0 else a**2 - b**2 * bases[0], 0) for a, b in below)
            either_root = sp.And(*defined, *(sp.Eq(part, 0) for part in parts))
            same = all(b == 0 for b in (*parts[1::2], *(b for _, b in below)))
            self.condition = self.necessary = either_root if same else either_root | self.condition
        finite = sp.And(*(need for need in conjuncts(locus.defined(*written)) if isinstance(need, sp.Ne)))
        self.condition, self.necessary = self.condition & finite, self.necessary & finite

    def _left(self, roots: Sequence[sp.Expr]) -> list[sp.Expr]:
        """The remainders of synthetic division by each root in turn."""
        rest = whole_polynomial(self.locus.bare)
        ring = Ring.of([*rest, *roots])
        quotient, remainders = [ring.ratio(c) for c in rest], []
        for root in map(ring.ratio, roots):
            for k in range(1, len(quotient)):
                quotient[k] += root * quotient[k - 1]
            remainders.append(ring.expression(quotient.pop()))
        return remainders

    def where_smooth(self) -> Criterion:
        steps = self.linear.step, Step(("Division by the linear factors that are claimed must leave no remainder.",))
        return Criterion(self.condition, self.necessary, steps, "division of the characteristic polynomial")

    def facts(self, site: LocusPoint) -> tuple[Words, ...]:
        return spectrum_at(site)


def _parts(value: sp.Expr, w: sp.Symbol, base: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
    """The numerator as A + B*w, where w^2 = base. If the base is negative, that is zero only where A and B are."""
    ring = Ring.of([value, base], first=[w])
    square, parts = ring.ratio(base), [ring.ratio(sp.S.Zero)] * 2
    for k, c in enumerate(coefficients(ring.ratio(value).num, 0)):
        parts[k % 2] += Ratio.of(c) * square ** (k // 2)
    return ring.expression(parts[0]), ring.expression(parts[1])


def judge_eigenvalue(question: Question, printed: Sequence[sp.Expr], budget: Budget) -> Finding:
    """That these formulas are eigenvalues, each as often as it is listed."""
    locus = locus_of(question)
    claimed = _HasEigenvalues(locus, printed)
    finding, linear = judge(question, claimed, budget), claimed.linear
    if finding.verdict is Verdict.REFUTED and question.scope is Scope.ALL:
        plain = [shortest(-linear.written_out(a[1]), locus) for a in linear.factors if len(a) == 2]
        if plain and is_short(*plain):
            return finding.remarking("The eigenvalues that can be read off are ", *with_commas(plain), ".")
    return finding
