"""A proof as the steps that a person would write down, in SymPy formulas. The words are the renderer's."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import count, islice

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symstab.algebra.grouping import grouped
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
    """The length of a formula that is too long to show."""


_OPERATORS = {signs: operator for operator, signs in RELATIONS.items()}


def outline(argument: Argument, rename: Mapping[sp.Symbol, sp.Symbol]) -> list[Line] | None:
    """The steps of an argument; None if it has no certificate, or one too long to read."""
    if argument.refutation is None:
        return None
    view, lines = _View(Ring(g.xreplace(rename) for g in argument.ring.symbols), frozenset()), []
    if len(view.ring.symbols) < len(argument.ring.symbols):
        view = _View(argument.ring, frozenset())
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
    flipped: frozenset[int] = frozenset()
    """The slacks that are named by their negatives, so that they are not negative."""

    def renamed(self, k: int, stem: str, flip: bool = False) -> _View:
        taken = self.retired.union(*(g.free_symbols for g in self.ring.symbols))
        name = next(s for n in count() if (s := sp.Symbol(f"{stem}_{n}" if n else stem)) not in taken)
        return _View(
            Ring([*self.ring.symbols[:k], name, *self.ring.symbols[k + 1 :]]),
            taken,
            self.flipped | {k} if flip else self.flipped - {k},
        )

    def signed(self, p: Poly) -> Poly:
        return (
            p.compose(*(-x if k in self.flipped else x for k, x in enumerate(p.context().gens())))
            if self.flipped
            else p
        )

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
        plus = formula.poly.context().from_dict({m: k for m, k in formula.poly.terms() if k > 0})
        sides = self.show(plus), self.show(plus - formula.poly)
        return sp.Rel(*sides, _OPERATORS[formula.signs], evaluate=False)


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
    chosen, others = formulas[step.index], without(formulas, step.index)
    if isinstance(step, c.Branch):
        assert isinstance(chosen, Either)
        cases = list(zip(step.options, chosen.options, strict=True))
        live = [case for case in cases if not _is_void(case[1], others)] or cases[:1]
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


def _is_void(option: Sequence[Formula], others: Sequence[Formula]) -> bool:
    return any(not around(f, others).signs(f.poly) & f.signs for f in option if isinstance(f, Fact))


def _is_denial(fact: Fact, value: Ratio, claimed: Signs, context: Context) -> bool:
    if fact.poly == value.num:
        below = context.signs(value.den) & ~ZERO
        return (~fact).signs == (TIMES[claimed][below] if below in (POS, NEG) else claimed)
    return (~fact).signs == claimed and fact.poly == times(value.num, value.den)


def _steps(
    step: c.Certificate, goal: Poly, context: Context, view: _View, value: Ratio, wanted: Signs
) -> Iterator[Line]:
    """Why `value`, which is `goal` times something of known sign, has the wanted sign."""
    solved, changed = list[sp.Basic](), False
    while not context.absurd:
        if isinstance(step, c.Solve):
            k, new, old = step.variable, solution(step.variable, step.fact), view
            if step.fact.signs == ZERO:
                solved.append(
                    sp.Eq(view.expanded(goal.context().gen(k)), view.show(Ratio.of(new.num, new.den)), evaluate=False)
                )
            else:
                yield from [Line(LineKind.SOLVED, tuple(solved))] * bool(solved)
                view, solved = view.renamed(k, "u", not step.fact.signs & POS), []
                side = -1 if k in view.flipped else 1
                given = sp.Eq(
                    old.expanded(goal.context().gen(k)), view.show(Ratio.of(new.num, new.den)), evaluate=False
                )
                yield Line(
                    LineKind.SLACK,
                    (view.ring.symbols[k], old.show(side * step.fact.poly), given),
                    _OPERATORS[TIMES[sign(side)][step.fact.signs]],
                )
            context = context.solved(k, step.fact, signs(step.pivot, new.den, context))
            if not context.absurd:
                goal, value, changed = cleared(goal, k, new), value.substitute({k: new}), True
            step = step.then
        elif isinstance(step, c.Product) and len(hard := _hard(step.parts)) == 1 and _goes_on(hard[0]):
            goal, step = hard[0].poly, hard[0].why
        else:
            break
    yield from [Line(LineKind.SOLVED, tuple(solved))] * bool(solved)
    if context.absurd:
        yield Line(LineKind.IMPOSSIBLE)
        return
    if changed or (isinstance(step, c.Product | c.Evident) and value.size > 2):
        long = value.size > MAX_SHOWN
        yield Line(LineKind.BECOMES, () if long else (view.show(value),), terms=len(value.num) * long)
    yield from _last_step(step, goal, context, view, value, wanted)


def _hard(parts: Sequence[c.Part]) -> list[c.Part]:
    return [part for part in parts if not isinstance(part.why, c.Evident)]


def _goes_on(part: c.Part) -> bool:
    return part.exponent == 1 and isinstance(part.why, c.Solve | c.Product)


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
            parts = step.parts if isinstance(step, c.Product) else ()
            if (
                len(hard := _hard(parts)) == 1
                and proportion(hard[0].poly, goal)
                and isinstance(hard[0].why, c.Sum | c.Means | c.Scaled)
            ):
                yield from _last_step(
                    hard[0].why, hard[0].poly, context, view, value, signs(hard[0].why, hard[0].poly, context)
                )
                return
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
            ends = [(view.expanded(goal.context().gen(k)), *map(from_fmpq, box_of(context)[k])) for k in variables]
            yield Line(LineKind.BERNSTEIN, tuple(sp.And(low <= x, x <= high) for x, low, high in ends), own)
        case _:
            yield from _identity(step, goal, context, view)


def _identity(step: c.Certificate, goal: Poly, context: Context, view: _View) -> Iterator[Line]:
    left, extra = view.show(goal), []
    while isinstance(step, c.Scaled):
        part, step = step.multiplier, step.then
        extra.append(part)
        goal = times(goal, part.poly**part.exponent)
        left = left if part.poly.is_one() else sp.Mul(view.show(part.poly) ** part.exponent, left, evaluate=False)
    if not isinstance(step, c.Sum):
        yield from _parts([*extra, c.Part(goal, step)], context, view)
        return
    parts = [part for part in step.parts if not part.poly.is_zero()]
    if sum(len(part.poly) for part in parts) > 2 * MAX_SHOWN or not parts or goal.is_zero():
        yield Line(LineKind.SUM, sign=_OPERATORS.get(signs(step, goal, context), ""), terms=len(parts))
        return
    whole = sum((part.poly**part.exponent for part in parts), goal * 0)
    scale = sp.Rational(int(goal.leading_coefficient()), int(whole.leading_coefficient()))
    right = sp.Add(*(_summand(part, scale, view) for part in parts), evaluate=False)
    leaves = [
        leaf for part in (*extra, *parts) for leaf in (part.why.parts if isinstance(part.why, c.Product) else [part])
    ]
    yield from _parts(leaves, context, view)
    helps = _used([leaf.poly for leaf in leaves if leaf.exponent % 2 and leaf.why == c.Evident()], context, view)
    yield Line(LineKind.SUM, (left, right, *helps), _OPERATORS.get(signs(step, goal, context), ""))


def _summand(part: c.Part, scale: sp.Rational, view: _View) -> sp.Expr:
    pieces = part.why.parts if isinstance(part.why, c.Product) and part.exponent == 1 else (part,)
    whole = part.poly.context().constant(1)
    for piece in pieces:
        whole *= piece.poly**piece.exponent
    scale *= sp.Rational(int((part.poly**part.exponent).leading_coefficient()), int(whole.leading_coefficient()))
    sums = [view.expanded(p.poly) ** p.exponent for p in pieces if len(p.poly) > 1]
    plain = scale * sp.Mul(*(view.expanded(p.poly) ** p.exponent for p in pieces if len(p.poly) == 1))
    factors = [*(sp.Mul.make_args(plain) if plain != 1 or not sums else ()), *sums]
    return sp.Mul(*factors, evaluate=False)


def _parts(parts: Sequence[c.Part], context: Context, view: _View) -> Iterator[Line]:
    for part in _hard(parts):
        if not isinstance(part.why, c.Means):
            long = len(part.poly) > MAX_SHOWN
            yield Line(LineKind.PART, () if long else (view.show(part.poly),), terms=len(part.poly) * long)
        yield from _steps(part.why, part.poly, context, view, Ratio.of(part.poly), signs(part.why, part.poly, context))


def _used(polys: Sequence[Poly], context: Context, view: _View) -> tuple[Boolean, ...]:
    """The facts on those factors whose own terms do not show their sign."""
    found = [f for p in polys if not p.is_constant() for f in (p, *(f for f, _ in limited_factors(p)[1]))]
    doubtful = [f for f in found if term_signs(f, context.variables) != context.signs(f)]
    facts = (fact for fact in context.facts if any(proportion(f, fact.poly) for f in doubtful))
    return tuple(view.relation(fact) for fact in facts if len(fact.poly) <= MAX_SHOWN)
