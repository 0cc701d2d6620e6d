"""The linearization throughout a locus, and the claims `jacobian`, `charpoly` and `eigenvalue`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import conjuncts
from symstab.algebra.grouping import additive_terms, grouped, tidy
from symstab.algebra.inequalities import proved
from symstab.algebra.matrices import charpoly, diagonal_blocks
from symstab.algebra.rational import Ratio, Ring, coefficients, is_rational
from symstab.algebra.reliance import remembered
from symstab.algebra.undefined import gaps, is_undefined
from symstab.claims import formulas
from symstab.claims.claim import Claim, ClaimKind, Scope
from symstab.claims.eigenvalues import eigenvalues_at
from symstab.claims.judging import Criterion, Property, is_short, judge
from symstab.claims.locus import Locus, poles, substituted, system_for
from symstab.claims.pieces import shortest
from symstab.claims.sites import LocusPoint
from symstab.claims.verdict import Entry, Finding, Step, Verdict, Words, all_of, undecided
from symstab.equilibria.system import transverse_matrix
from symstab.errors import InputError, TooLarge, Unfinished, located
from symstab.model.functions import derivative
from symstab.model.names import ByName, fresh
from symstab.model.tables import as_is, list_of
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers.results import EquilibriumKind

MAX_TERMS = 5000
KINKS = "the rates have kinks, where there is no linearization"


@dataclass(frozen=True)
class Linearization:
    """The characteristic polynomial as a product over the irreducible diagonal blocks of the Jacobian."""

    factors: tuple[tuple[sp.Expr, ...], ...]
    """Monic, highest coefficient first. The coefficients are names."""
    meanings: dict[sp.Symbol, sp.Expr]
    step: Step

    def written_out(self, value: Any) -> Any:
        return substituted(value, self.meanings)

    @property
    def coefficients(self) -> list[sp.Expr]:
        """Of the whole product, written out."""
        x = sp.Dummy()
        product = sp.Mul(*(sp.Add(*(c * x**k for k, c in enumerate(a[::-1]))) for a in self.factors))
        return [self.written_out(c) for c in sp.Poly(product, x).all_coeffs()]


@remembered(maxsize=64)
def jacobian(locus: Locus) -> list[list[sp.Expr]]:
    """Local. Where a state is not zero, its rate per head is, and is left out of the diagonal if that is shorter."""
    rows = [[locus.local(entry) for entry in row] for row in locus.system.jacobian.tolist()]
    if any(entry.has(sp.nan, sp.zoo) for row in rows for entry in row):
        raise Unfinished("the rates have no derivative at this equilibrium")
    for k, (x, rate) in enumerate(zip(locus.system.states, locus.system.rates, strict=True)):
        if locus.at and x in locus.present:
            ring = Ring.of([rows[k][k], per_head := locus.local(rate) / x], first=[x])
            if (shorter := ring.ratio(rows[k][k] - per_head)).size < ring.ratio(rows[k][k]).size:
                rows[k][k] = grouped(ring, shorter)
    return rows


@remembered(maxsize=64)
def linearization(locus: Locus) -> Linearization:
    rows = jacobian(locus)
    ring = Ring.of(entry for row in rows for entry in row)
    matrix = [[ring.ratio(entry) for entry in row] for row in rows]
    taken = {*map(sp.Symbol, [*locus.system.signs, *locus.model.definitions])}
    factors, meanings, shown, x = [], dict[sp.Symbol, sp.Expr](), [], fresh("lambda", taken)
    for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
        values = charpoly([[matrix[i][j] for j in block] for i in block], Ratio.of(ring.constant(1)))[1:]
        if sum(value.size for value in values) > MAX_TERMS:
            raise TooLarge(f"the characteristic polynomial has more than {MAX_TERMS} terms")
        names = []
        for value in values:
            names.append(fresh(f"a{len(meanings) + 1}", taken))
            meanings[names[-1]] = grouped(ring, value) if value.size < 40 else ring.expression(value)
        factors.append((sp.S.One, *names))
        shown.append(sp.Add(*(c * x**k for k, c in reversed(list(enumerate(factors[-1][::-1])))), evaluate=False))
    definitions = tuple(sp.Eq(name, value, evaluate=False) for name, value in meanings.items() if is_short(value))
    says = ("By the equilibrium equations, the characteristic polynomial is ", sp.Mul(*shown, evaluate=False))
    step = Step((*says, ", with" if definitions else "."), definitions, topic="The characteristic polynomial is")
    return Linearization(tuple(factors), meanings, step)


def whole_polynomial(locus: Locus) -> list[sp.Expr]:
    """The coefficients of the characteristic polynomial in all the model's states, highest first."""
    linear = linearization(locus)
    across = [[locus.local(entry) for entry in row] for row in transverse_matrix(locus.system, locus.model)]
    if any(is_undefined(entry) for row in across for entry in row):
        raise Unfinished("the rates have no derivative at this equilibrium")
    ring = Ring.of(entry for row in across for entry in row)
    factor = charpoly([[ring.ratio(entry) for entry in row] for row in across], Ratio.of(ring.constant(1)))
    product = [sp.S.Zero] * (len(linear.coefficients) + len(across))
    for i, a in enumerate(linear.coefficients):
        for j, b in enumerate(factor):
            product[i + j] += a * ring.expression(b)
    return product


@remembered(maxsize=64)
def _without_derivative(locus: Locus) -> Boolean:
    """Where the rates have values and the Jacobian has none. The entry may not show in the eigenvalues."""
    if locus.at is None or locus.system.is_rational:
        return sp.false
    own = gaps(sp.Tuple(*locus.system.rates))
    found = [locus.local(gap) for gap in gaps(sp.Tuple(*locus.system.jacobian)) if gap not in own]
    return sp.Or(*(gap for gap in found if not proved(~gap, locus.hypotheses(gap))))


class Linear(Property):
    """A property of the linearization. With kinks in the rates, it is judged point by point only."""

    def criterion(self) -> Criterion:
        if not self.locus.is_smooth:
            raise Unfinished(KINKS)
        criterion, steep = self.where_smooth(), _without_derivative(self.locus)
        return replace(criterion, sufficient=criterion.sufficient & ~steep, necessary=criterion.necessary | steep)

    def where_smooth(self) -> Criterion:
        return super().criterion()

    def holds(self, site: LocusPoint) -> bool | None:
        if site.equilibrium and site.equilibrium.kind is EquilibriumKind.NONSMOOTH:
            return None
        return self.where_smooth().at(site)

    def needs_states(self) -> bool:
        return True


def spectrum_at(site: LocusPoint) -> tuple[Words, ...]:
    """The eigenvalues, for display."""
    values = site.equilibrium.eigenvalues if site.equilibrium else [z.value for z in eigenvalues_at(site) or ()]
    words = [word for value in values for word in (", ", value if value.imag else value.real)]
    return ((f"The eigenvalue{'s are' if len(values) > 1 else ' is'} ", *words[1:], "."),) if values else ()


def _compared(
    claim: Claim, locus: Locus, cells: Sequence[tuple[str, Any, sp.Expr, sp.Expr]], budget: Budget, step: Step
) -> Finding:
    """Each cell has its place, what was written, its meaning and the true formula."""
    conditions = [_equal(locus.local(printed), right) & locus.defined(printed) for _, _, printed, right in cells]
    if claim.iff is not None:
        return judge(claim, Linear(locus, sp.And(*conditions)), budget).after(step)
    findings, entries = [], []
    smooth = locus.at is None or (locus.is_smooth and _without_derivative(locus) == sp.false)
    for (place, written, printed, right), condition in zip(cells, conditions, strict=True):
        claimed = Property(locus) if condition == sp.true and smooth else Linear(locus, condition)
        claimed.stated = (locus.local(printed),)
        findings.append(found := judge(claim, claimed, budget, sharpen=False))
        true = None if found.verdict.is_true else shortest(right, locus, _by_denominator(right))
        entries.append(Entry(place, found.verdict, formulas.shown(written, claim), true))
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


def _formulas(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found = []
    for k, text in enumerate(list_of(as_is)(value), 1):
        with located(f"entry {k}"):
            found.append(formulas.expression(text, claim))
    return tuple(found)


def sizes(claim: Claim) -> list[int]:
    """The number of states, and where conservation laws reduce it, that number too."""
    return sorted({len(claim.model.states), len(system_for(claim).states)}, reverse=True)


def _read_jacobian(value: object, claim: Claim) -> tuple[tuple[sp.Expr, ...], ...]:
    rows, allowed = list_of(list_of(as_is))(value), sizes(claim)
    if len(rows) not in allowed or any(len(row) != len(rows) for row in rows):
        shape = " or ".join(f"{n} rows of {n} entries" for n in allowed)
        raise InputError(f"expected {shape}, found rows of {', '.join(str(len(row)) for row in rows) or 'nothing'}.")
    found = []
    for k, row in enumerate(rows, 1):
        with located(f"row {k}"):
            found.append(_formulas(row, claim))
    return tuple(found)


def _judge_jacobian(claim: Claim, budget: Budget) -> Finding:
    model, locus = claim.model, Locus.of(claim)
    states, rows = locus.system.states, jacobian(locus.bare)
    if len(claim.body) > len(states):
        states = model.states
        if claim.at is None:  # The general Jacobian is not tied to one level of the conservation laws.
            identity, rates = ByName({x: x for x in states}), tuple(model.equations.values())
            whole = replace(locus.system, states=states, rates=rates, full_state=identity, laws=())
            locus = Locus.of(claim, replace(whole, parameters=model.parameters, conditions=model.conditions))
        rows = [[locus.local(derivative(model.equations[y], x)) for x in states] for y in states]
    if claim.at is None:
        locus = locus.assuming(*(locus.local(sp.Ne(p, 0)) for rate in locus.system.rates for p in poles(rate)))
    written = list_of(list_of(as_is))(claim.written["jacobian"])
    cells = [
        (f"d{y}'/d{x}", written[i][j], claim.body[i][j], rows[i][j])
        for i, y in enumerate(states)
        for j, x in enumerate(states)
    ]
    says = "Differentiate each rate" + (", and use the equilibrium equations." if claim.at else ".")
    return _compared(claim, locus, cells, budget, Step((says,)))


def _read_charpoly(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found, allowed = _formulas(value, claim), [n + 1 for n in sizes(claim)]
    if len(found) not in allowed:
        raise InputError(f"expected {' or '.join(map(str, allowed))} coefficients, highest first, found {len(found)}.")
    if found[0] == 0:
        raise InputError("the first coefficient is that of the highest power, and cannot be 0.")
    return found


def _judge_charpoly(claim: Claim, budget: Budget) -> Finding:
    """Any nonzero multiple of the monic polynomial is the characteristic equation."""
    locus = Locus.of(claim)
    linear, lead, degree = linearization(locus.bare), locus.local(claim.body[0]), len(claim.body) - 1
    is_reduced = degree == len(locus.system.states)
    right = [lead * c for c in (linear.coefficients if is_reduced else whole_polynomial(locus.bare))]
    written = list_of(as_is)(claim.written["charpoly"])
    cells = [(f"power {degree - k}", written[k], claim.body[k], right[k]) for k in range(1, degree + 1)]
    if claim.iff is not None:  # Where the leading coefficient vanishes, this is not the characteristic equation.
        rest = (_equal(locus.local(printed), true) for _, _, printed, true in cells)
        whole = sp.And(sp.Ne(lead, 0), locus.defined(*claim.body), *rest)
        return judge(claim, Linear(locus, whole), budget).after(linear.step)
    finding = _compared(claim, locus, cells, budget, linear.step)
    if (claim.body[0].is_number and lead != 0) or not finding.verdict.is_true:
        return finding
    regular = judge(claim, Property(locus, sp.Ne(lead, 0) & locus.defined(claim.body[0])), budget, sharpen=False)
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


def _read_eigenvalue(value: object, claim: Claim) -> tuple[sp.Expr, ...]:
    found = _formulas(value, claim)
    if not 0 < len(found) <= len(claim.model.states):
        raise InputError(f"expected from 1 to {len(claim.model.states)} formulas, found {len(found)}.")
    return found


def _judge_eigenvalue(claim: Claim, budget: Budget) -> Finding:
    locus = Locus.of(claim)
    claimed = _HasEigenvalues(locus, claim.body)
    finding, linear = judge(claim, claimed, budget), claimed.linear
    if finding.verdict is Verdict.REFUTED and claim.scope is Scope.ALL:
        plain = [shortest(-linear.written_out(a[1]), locus) for a in linear.factors if len(a) == 2]
        if plain and is_short(*plain):
            return finding.remarking("The eigenvalues that can be read off are ", *_joined(plain), ".")
    return finding


def _joined(parts: Sequence[Any]) -> Words:
    return tuple(word for part in parts for word in (", ", part))[1:]


def _written(claim: Claim) -> Words:
    return _joined([formulas.shown(text, claim) for text in list_of(as_is)(claim.written[claim.kind])])


JACOBIAN = ClaimKind(
    _read_jacobian, _judge_jacobian, lambda claim: ("the Jacobian", *formulas.at_words(claim), " is as printed")
)
CHARPOLY = ClaimKind(
    _read_charpoly,
    _judge_charpoly,
    lambda claim: ("the characteristic polynomial", *formulas.at_words(claim), " has coefficients ", *_written(claim)),
    needs_at=True,
)
EIGENVALUE = ClaimKind(
    _read_eigenvalue,
    _judge_eigenvalue,
    lambda claim: (*formulas.subject(claim), f" has the eigenvalue{'s' * (len(claim.body) > 1)} ", *_written(claim)),
    needs_at=True,
)
