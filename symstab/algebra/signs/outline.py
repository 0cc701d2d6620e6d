"""A proof as the steps that a person would write down, in SymPy formulas. The words are the renderer's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count, islice

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import grouped, signed_parts
from symstab.algebra.rational import Poly, Ratio, Ring, cleared, from_fmpq, times
from symstab.algebra.signs import certificates as c
from symstab.algebra.signs.checker import around, signs, without
from symstab.algebra.signs.facts import (
    NEG,
    NONE,
    POS,
    TIMES,
    ZERO,
    Context,
    Either,
    Fact,
    Formula,
    Signs,
    limited_factors,
    proportion,
    sign,
    solution,
    term_signs,
)
from symstab.algebra.signs.points import box_of
from symstab.algebra.signs.proof import Argument
from symstab.algebra.signs.search import is_open
from symstab.algebra.signs.translation import RELATIONS

MAX_SHOWN = 30
"""A formula with more terms is described, not shown."""

MAX_LINES = 24


class LineKind(Enum):
    """What a line says of its formulas. "The quantity" is the one that was last brought up."""

    NAME = auto()
    """The first is written for the second."""
    CLAIM = auto()
    """The quantity is the claim's left side less its right."""
    DENIAL = auto()
    """This relation, a hypothesis or a consequence of denying the claim, is going to be contradicted."""
    CASE = auto()
    IMPOSSIBLE = auto()
    """The assumptions so far contradict each other."""
    SOLVED = auto()
    """Equations that give a variable each, to be substituted in this order."""
    SLACK = auto()
    """The first names the second, of the line's sign; the third, an equation, then gives a variable."""
    BECOMES = auto()
    """The quantity equals this, if it is shown."""
    CLEARED = auto()
    """What follows is about the quantity without its factors of known sign."""
    TERMS = auto()
    """The quantity has the line's sign by the signs of its terms and factors, with the help of these relations."""
    PART = auto()
    """This part of the quantity is taken up."""
    SUM = auto()
    """The first equals the second, whose summands give it the line's sign; these further relations help."""
    MEANS = auto()
    BERNSTEIN = auto()
    """On this box, the Bernstein coefficients of the quantity have the line's sign."""


@dataclass(frozen=True)
class Line:
    kind: LineKind
    formulas: tuple[sp.Basic, ...] = ()
    sign: str = ""
    """A relation to zero, such as ">"."""
    terms: int = 0
    """The length of a formula that is too long to show. For `TERMS`, the number of parts that were taken up."""


_OPERATORS = {signs: operator for operator, signs in RELATIONS.items()}


def outline(argument: Argument, rename: Mapping[sp.Symbol, sp.Symbol]) -> list[Line] | None:
    """The steps of an argument; None if it has no certificate, or one too long to read."""
    if argument.refutation is None:
        return None
    ring = Ring(g.xreplace(rename) for g in argument.ring.symbols)
    if len(ring.symbols) < len(argument.ring.symbols):  # The new names would run two variables together.
        ring = argument.ring
    view = _View(ring, frozenset())
    lines = []
    for k, g in enumerate(view.ring.symbols):
        if g.is_Pow:  # SymPy would multiply out the square of a root.
            view = view.renamed(k, "w")
            lines.append(Line(LineKind.NAME, (view.ring.symbols[k], g)))
    lines += islice(_refutation(argument.refutation, argument.formulas, view, _quantity(argument)), MAX_LINES + 1)
    return lines if len(lines) <= MAX_LINES else None


@dataclass(frozen=True)
class _View:
    """The present names of the variables."""

    ring: Ring
    retired: frozenset[sp.Symbol]
    """The names that were in use earlier, and are not given again."""
    flipped: frozenset[int] = frozenset()
    """The slacks that are named by their negatives, so that they are not negative."""

    def renamed(self, k: int, stem: str, flip: bool = False) -> _View:
        taken = self.retired.union(*(g.free_symbols for g in self.ring.symbols))
        names = (sp.Symbol(f"{stem}_{n}" if n else stem) for n in count())
        symbols = list(self.ring.symbols)
        symbols[k] = next(name for name in names if name not in taken)
        flipped = self.flipped | {k} if flip else self.flipped - {k}
        return _View(Ring(symbols), taken, flipped)

    def signed(self, p: Poly) -> Poly:
        """`p` in the variables as they are named."""
        if not self.flipped:
            return p
        return p.compose(*(-x if k in self.flipped else x for k, x in enumerate(p.context().gens())))

    def variable(self, k: int) -> sp.Expr:
        return self.expanded(self.ring.context.gen(k))

    def expanded(self, p: Poly) -> sp.Expr:
        return self.ring.expression(self.signed(p))

    def show(self, value: Poly | Ratio) -> sp.Expr:
        ratio = value if isinstance(value, Ratio) else Ratio.of(value)
        ratio = Ratio.of(self.signed(ratio.num), self.signed(ratio.den))
        return grouped(self.ring, ratio) if ratio and ratio.size <= 4 * MAX_SHOWN else self.ring.expression(ratio)

    def relation(self, formula: Formula) -> Boolean:
        if isinstance(formula, Either):
            return sp.Or(*(sp.And(*map(self.relation, option)) for option in formula.options))
        if formula.signs not in _OPERATORS:
            return sp.S(bool(formula.signs))
        plus, minus = signed_parts(formula.poly)
        return sp.Rel(self.show(plus), self.show(minus), _OPERATORS[formula.signs], evaluate=False)


def _quantity(argument: Argument) -> tuple[Ratio, Signs] | None:
    """The difference of the sides of a plain claim, and the signs that it is claimed to have."""
    claim = argument.claim
    try:
        if isinstance(claim, Relational):
            return argument.ring.ratio(claim.lhs) - argument.ring.ratio(claim.rhs), RELATIONS[claim.rel_op]
    except (KeyError, ZeroDivisionError):  # It is piecewise, or defined nowhere.
        pass
    return None


def _refutation(
    step: c.Refutation, formulas: Sequence[Formula], view: _View, claim: tuple[Ratio, Signs] | None
) -> Iterator[Line]:
    chosen = formulas[step.index]
    others = without(formulas, step.index)
    if isinstance(step, c.Branch):
        assert isinstance(chosen, Either)
        cases = list(zip(step.options, chosen.options, strict=True))
        live = [(inner, option) for inner, option in cases if is_open(option, others)] or cases[:1]
        if not live:
            yield Line(LineKind.IMPOSSIBLE)
        for inner, option in live:
            if len(live) > 1:
                yield Line(LineKind.CASE, (sp.And(*map(view.relation, option)),))
            yield from _refutation(inner, (*others, *option), view, claim)
        return
    assert isinstance(chosen, Fact)
    context = around(chosen, others)
    if claim and _is_denial(chosen, *claim, context):
        yield Line(LineKind.CLAIM)
        yield from _steps(step.why, chosen.poly, context, view, *claim)
    else:
        yield Line(LineKind.DENIAL, (sp.Rel(view.show(chosen.poly), 0, _OPERATORS[chosen.signs], evaluate=False),))
        yield from _steps(step.why, chosen.poly, context, view, Ratio.of(chosen.poly), (~chosen).signs)


def _is_denial(fact: Fact, value: Ratio, claimed: Signs, context: Context) -> bool:
    """Whether the fact says that `value` does not have the claimed signs."""
    if fact.poly == value.num:
        below = context.signs(value.den) & ~ZERO
        return (~fact).signs == (TIMES[claimed][below] if below in (POS, NEG) else claimed)
    return (~fact).signs == claimed and fact.poly == times(value.num, value.den)


def _steps(
    step: c.Certificate, goal: Poly, context: Context, view: _View, value: Ratio, wanted: Signs
) -> Iterator[Line]:
    """Why `value`, which is `goal` times something of known sign, has the wanted sign."""
    solved: list[sp.Basic] = []  # Equations in a row share a line.
    changed = False
    while not context.absurd:
        if isinstance(step, c.Solve):
            k = step.variable
            new = solution(k, step.fact)
            if step.fact.signs == ZERO:
                solved.append(sp.Eq(view.variable(k), view.show(Ratio.of(new.num, new.den)), evaluate=False))
            else:
                if solved:
                    yield Line(LineKind.SOLVED, tuple(solved))
                    solved = []
                line, view = _slack(step, new, view)
                yield line
            context = context.solved(k, step.fact, signs(step.pivot, new.den, context))
            if not context.absurd:
                goal = cleared(goal, k, new)
                value = value.substitute({k: new})
                changed = True
            step = step.then
        else:
            factor = _only_hard_factor(step)
            if factor is None or factor.exponent != 1 or not isinstance(factor.why, c.Solve | c.Product):
                break
            goal, step = factor.poly, factor.why
    if solved:
        yield Line(LineKind.SOLVED, tuple(solved))
    if context.absurd:
        yield Line(LineKind.IMPOSSIBLE)
        return
    if changed or (isinstance(step, c.Product | c.Evident) and value.size > 2):
        if value.size > MAX_SHOWN:
            yield Line(LineKind.BECOMES, terms=len(value.num))
        else:
            yield Line(LineKind.BECOMES, (view.show(value),))
    yield from _last_step(step, goal, context, view, value, wanted)


def _slack(step: c.Solve, value: Ratio, old: _View) -> tuple[Line, _View]:
    """The line that brings in an inequality's slack, by which the old variable has this value; and the new names."""
    k, fact = step.variable, step.fact
    side = 1 if fact.signs & POS else -1
    new = old.renamed(k, "u", flip=side < 0)
    equation = sp.Eq(old.variable(k), new.show(Ratio.of(value.num, value.den)), evaluate=False)
    formulas = new.ring.symbols[k], old.show(side * fact.poly), equation
    return Line(LineKind.SLACK, formulas, _OPERATORS[TIMES[sign(side)][fact.signs]]), new


def _hard(parts: Sequence[c.Part]) -> list[c.Part]:
    """Those whose sign is not evident."""
    return [part for part in parts if not isinstance(part.why, c.Evident)]


def _only_hard_factor(step: c.Certificate) -> c.Part | None:
    hard = _hard(step.parts) if isinstance(step, c.Product) else []
    return hard[0] if len(hard) == 1 else None


def _last_step(
    step: c.Certificate, goal: Poly, context: Context, view: _View, value: Ratio, wanted: Signs
) -> Iterator[Line]:
    found = signs(step, goal, context)
    own = _OPERATORS.get(found, _OPERATORS.get(wanted, ""))
    if isinstance(step, c.Sum) and all(p == c.Part(p.poly) and len(p.poly) == 1 for p in step.parts):
        step = c.Evident()
    if isinstance(step, c.Means | c.Sum | c.Scaled) and not (value.den.is_constant() and proportion(value.num, goal)):
        yield Line(LineKind.CLEARED)
    match step:
        case c.Cases(poly, cases):
            for case, why in cases:
                yield Line(LineKind.CASE, (view.relation(Fact(poly, case)),))
                yield from _steps(why, goal, context.given(Fact(poly, case)), view, value, wanted)
            return
        case c.Evident() | c.Product():
            factor = _only_hard_factor(step)
            if factor and proportion(factor.poly, goal) and isinstance(factor.why, c.Sum | c.Means | c.Scaled):
                shown = signs(factor.why, factor.poly, context)
                yield from _last_step(factor.why, factor.poly, context, view, value, shown)
                return
            parts = step.parts if isinstance(step, c.Product) else ()
            yield from _parts(parts, context, view)
            if found == NONE:
                yield Line(LineKind.IMPOSSIBLE)
            else:
                helps = _used([goal, value.den], context, view)
                yield Line(LineKind.TERMS, helps, _OPERATORS.get(wanted, own), len(_hard(parts)))
        case c.Means(terms, _):
            gains = sum(terms[1:], terms[0])
            sides = view.expanded(gains), view.expanded(gains - goal)
            yield Line(LineKind.MEANS, (sp.Rel(*sides, own, evaluate=False),))
        case c.Bernstein(variables):
            box = box_of(context)
            ends = [(view.variable(k), *map(from_fmpq, box[k])) for k in variables]
            yield Line(LineKind.BERNSTEIN, tuple(sp.And(low <= x, x <= high) for x, low, high in ends), own)
        case _:
            yield from _identity(step, goal, context, view)


def _identity(step: c.Certificate, goal: Poly, context: Context, view: _View) -> Iterator[Line]:
    """The goal, times some multipliers, as a sum of parts of known sign."""
    left = view.show(goal)
    multipliers = []
    while isinstance(step, c.Scaled):
        part = step.multiplier
        multipliers.append(part)
        goal = times(goal, part.poly**part.exponent)
        if not part.poly.is_one():
            left = sp.Mul(view.show(part.poly) ** part.exponent, left, evaluate=False)
        step = step.then
    if not isinstance(step, c.Sum):
        yield from _parts([*multipliers, c.Part(goal, step)], context, view)
        return
    operator = _OPERATORS.get(signs(step, goal, context), "")
    parts = [part for part in step.parts if not part.poly.is_zero()]
    if sum(len(part.poly) for part in parts) > 2 * MAX_SHOWN or not parts or goal.is_zero():
        yield Line(LineKind.SUM, sign=operator, terms=len(parts))
        return
    whole = sum((part.poly**part.exponent for part in parts), goal * 0)
    scale = sp.Rational(int(goal.leading_coefficient()), int(whole.leading_coefficient()))
    right = sp.Add(*(_summand(part, scale, view) for part in parts), evaluate=False)
    leaves: list[c.Part] = []
    for part in (*multipliers, *parts):
        leaves += part.why.parts if isinstance(part.why, c.Product) else [part]
    yield from _parts(leaves, context, view)
    helps = _used([leaf.poly for leaf in leaves if leaf.exponent % 2 and leaf.why == c.Evident()], context, view)
    yield Line(LineKind.SUM, (left, right, *helps), operator)


def _summand(part: c.Part, scale: sp.Rational, view: _View) -> sp.Expr:
    pieces = part.why.parts if isinstance(part.why, c.Product) and part.exponent == 1 else (part,)
    whole = part.poly.context().constant(1)
    for piece in pieces:
        whole *= piece.poly**piece.exponent
    scale *= sp.Rational(int((part.poly**part.exponent).leading_coefficient()), int(whole.leading_coefficient()))
    sums = [view.expanded(p.poly) ** p.exponent for p in pieces if len(p.poly) > 1]
    plain = scale * sp.Mul(*(view.expanded(p.poly) ** p.exponent for p in pieces if len(p.poly) == 1))
    if plain == 1 and sums:
        return sp.Mul(*sums, evaluate=False)
    return sp.Mul(*sp.Mul.make_args(plain), *sums, evaluate=False)


def _parts(parts: Sequence[c.Part], context: Context, view: _View) -> Iterator[Line]:
    for part in _hard(parts):
        if not isinstance(part.why, c.Means):
            if len(part.poly) > MAX_SHOWN:
                yield Line(LineKind.PART, terms=len(part.poly))
            else:
                yield Line(LineKind.PART, (view.show(part.poly),))
        yield from _steps(part.why, part.poly, context, view, Ratio.of(part.poly), signs(part.why, part.poly, context))


def _used(polys: Sequence[Poly], context: Context, view: _View) -> tuple[Boolean, ...]:
    """The facts on those factors whose own terms do not show their sign."""
    found = []
    for p in polys:
        if not p.is_constant():
            found += [p, *(factor for factor, _ in limited_factors(p)[1])]
    doubtful = [f for f in found if term_signs(f, context.variables) != context.signs(f)]
    facts = (fact for fact in context.facts if any(proportion(f, fact.poly) for f in doubtful))
    return tuple(view.relation(fact) for fact in facts if len(fact.poly) <= MAX_SHOWN)
