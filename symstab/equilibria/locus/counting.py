"""Bounds on the number of points in the pieces of a locus, for all the parameters that some hypotheses admit.

From below by the intermediate value theorem; from above by the degree and by Descartes' rule of signs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, pairwise, permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.grouping import grouped
from symstab.algebra.inequalities import excess, simplest
from symstab.algebra.rational import Ring, coefficients, degree, factors, is_rational
from symstab.algebra.signs import Effort, proved, sign_of
from symstab.algebra.steps import Step
from symstab.equilibria.locus.locus import substituted
from symstab.equilibria.locus.pieces import Piece
from symstab.errors import counted

MAX_ENDS = 4
MAX_DESCARTES = 8
_SIGNS = {Sign.POSITIVE: (1,), Sign.NEGATIVE: (-1,), Sign.NONNEGATIVE: (1, 0), Sign.NONPOSITIVE: (-1, 0)}
"""The signs that a number of each kind may have."""


@dataclass(frozen=True)
class LowerBound:
    """Wherever `condition` holds of the parameters, a piece has at least `count` points."""

    condition: Boolean
    count: int
    steps: tuple[Step, ...]
    method: str = "intermediate value theorem"


@dataclass(frozen=True)
class UpperBound:
    """A piece has at most so many points, by these steps."""

    most: int
    steps: tuple[Step, ...]


def _coefficients(piece: Piece) -> list[sp.Expr]:
    """Of the one equation of a univariate piece, lowest first."""
    ring = Ring.of(piece.equations, first=piece.unsolved)
    return [grouped(ring, c) for c in coefficients(ring.ratio(piece.equations[0]).num, 0)]


def _solution(piece: Piece) -> tuple[Step, ...]:
    values = tuple(sp.Eq(x, value, evaluate=False) for x, value in piece.solved.items())
    equations = tuple(
        sp.Eq(sp.Add(*(c * piece.unsolved[0] ** k for k, c in enumerate(_coefficients(piece)))), 0)
        for _ in piece.equations
    )
    step = Step(("The equilibrium equations are solved by",), (*values, *equations), topic="The equations are solved")
    return (step,) if step.formulas else ()


def _tidied(conditions: Sequence[Boolean], known: Hypotheses) -> Boolean:
    """The same conjunction, without what `known` settles."""
    parts = [part for c in conditions for part in conjuncts(c)]
    if sp.false in parts:
        return sp.false
    strict = simplest([value for value in map(excess, parts) if value is not None], known)
    if sp.false in strict:
        return sp.false
    sharper = known.given(*strict)
    rest = [part for part in parts if excess(part) is None and not proved(part, sharper)]
    return sp.And(*strict, *rest)


def lower_bounds(piece: Piece, known: Hypotheses) -> Iterator[LowerBound]:
    """The plainest first. `known` is about the parameters."""
    if piece.is_explicit:
        yield LowerBound(_tidied(piece.constraints, known), 1, _solution(piece), "elimination")
    if len(piece.unsolved) == 1 and not piece.equations:
        yield from _on_a_curve(piece, known)
    if not piece.is_univariate:
        return
    p = _coefficients(piece)
    ends = [-sp.oo, *_ends(piece, known), sp.oo]
    for low, high in permutations(ends, 2):
        yield from _crossing(piece, known, low, high)
    if len(p) == 3:
        yield from _about_the_vertex(piece, known, ends)


def _on_a_curve(piece: Piece, known: Hypotheses) -> Iterator[LowerBound]:
    """Where one state is free, a point is sought at, between and beyond the values at which a constraint changes."""
    (x,) = piece.unsolved
    ends = _ends(piece, known) or [sp.S.Zero]
    between = [(low + high) / 2 for low, high in combinations(ends, 2)]
    beyond = [end + step for end in ends for step in (1, -1)]
    for value in (*ends, *between, *beyond):
        condition = _tidied([substituted(fact, {x: value}) for fact in piece.constraints], known)
        if condition != sp.false:
            step = Step(
                ("These equilibria form a curve, which has a point with ", sp.Eq(x, value, evaluate=False), ".")
            )
            yield LowerBound(condition, 1, (*_solution(piece), step), "elimination")


def _crossing(piece: Piece, known: Hypotheses, low: sp.Expr, high: sp.Expr) -> list[LowerBound]:
    """A change of sign between two ends, if every root between them is feasible."""
    if low is sp.oo or high is -sp.oo:
        return []
    (x,) = piece.unsolved
    p = _coefficients(piece)
    inside = [relation(x, end) for relation, end in ((sp.Gt, low), (sp.Lt, high)) if not end.is_infinite]
    ordered = sp.Gt(high - low, 0) if len(inside) == 2 else sp.true
    fixed = [c for c in piece.constraints if not c.has(x)]
    moving = [c for c in piece.constraints if c.has(x)]
    signs = _sign_constraints(piece)
    for end in (low, high):
        if end.is_infinite and any(c.xreplace({x: sp.sign(end)}) == sp.false for c in signs):
            return []
    condition = _tidied([*fixed, ordered, sp.Lt(_value(p, low) * _value(p, high), 0)], known)
    between = known.given(condition, *inside)
    if condition == sp.false or not all(_follows(c, between, sp.Eq(piece.equations[0], 0)) for c in [*signs, *moving]):
        return []
    says = ("The polynomial changes sign between ", low, " and ", high, ", and a root there is feasible.")
    return [LowerBound(condition, 1, (*_solution(piece), Step(says)))]


def _sign_constraints(piece: Piece) -> list[Boolean]:
    """Those that compare the one unsolved state with zero."""
    return [c for c in piece.constraints if c.is_Relational and {c.lhs, c.rhs} == {piece.unsolved[0], 0}]


def _follows(claim: Boolean, known: Hypotheses, equation: Boolean) -> bool:
    return proved(claim, known) or proved(claim, known.given(equation), Effort.MODERATE)


def _about_the_vertex(piece: Piece, known: Hypotheses, ends: Sequence[sp.Expr]) -> Iterator[LowerBound]:
    """A quadratic has a root on each side of its vertex, or a double one there."""
    (x,) = piece.unsolved
    c, b, a = _coefficients(piece)
    vertex = -b / (2 * a)
    regular = _tidied([sp.Ne(a, 0)], known)
    known = known.given(regular)
    left = [bound for end in ends for bound in _crossing(piece, known, end, vertex)]
    right = [bound for end in ends for bound in _crossing(piece, known, vertex, end)]
    for one, other in product(left, right):
        yield LowerBound(regular & one.condition & other.condition, 2, (*one.steps, other.steps[-1]))
    yield from (replace(bound, condition=regular & bound.condition) for bound in [*left, *right])
    if not proved(sp.Ne(b**2, 4 * a * c), known):
        there = [regular, sp.Eq(b**2, 4 * a * c), *(substituted(fact, {x: vertex}) for fact in piece.constraints)]
        yield LowerBound(regular & _tidied(there, known), 1, (*_solution(piece), Step(("It has a double root.",))))


def _value(p: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
    """At infinity, something of the same sign, provided that it is not zero."""
    if x in (sp.oo, -sp.oo):
        return p[-1] * (1 if x is sp.oo else -1) ** (len(p) - 1)
    return sp.Add(*(c * x**k for k, c in enumerate(p)))


def _ends(piece: Piece, known: Hypotheses) -> list[sp.Expr]:
    """Where a constraint may change: the zeros of its linear factors, but for those that it keeps out of reach."""
    (x,) = piece.unsolved
    reachable = known.given(*_sign_constraints(piece))
    found = []
    for constraint in piece.constraints:
        if not (constraint.is_Relational and constraint.has(x) and is_rational(constraint)):
            continue
        ring = Ring.of([constraint], first=[x])
        value = ring.ratio(constraint.lhs - constraint.rhs)
        for factor, _ in factors(value.num)[1] + factors(value.den)[1]:
            if degree(factor, 0) != 1:
                continue
            rest, slope = map(ring.expression, coefficients(factor, 0))
            if rest == 0:
                found.append(sp.S.Zero)
            elif proved(sp.Ne(slope, 0), known) and not proved(sp.Ne(ring.expression(factor), 0), reachable):
                found.append(-rest / slope)
    return list(dict.fromkeys(found))[:MAX_ENDS]


def at_most(piece: Piece, known: Hypotheses, enough: int) -> UpperBound | None:
    """None if no bound is found. No effort is spent on one below `enough`."""
    if piece.is_explicit:
        return UpperBound(1, _solution(piece))
    if len(piece.unsolved) == 1 and not piece.equations:
        _, both = _two_points(piece, known)
        single = Step(("The conditions leave at most one value of ", piece.unsolved[0], "."))
        return UpperBound(1, (*_solution(piece), single)) if proved(sp.false, both, Effort.FULL) else None
    if not piece.is_univariate:
        return None
    p = _coefficients(piece)
    there = piece.within(known)
    if not proved(sp.Or(*(sp.Ne(c, 0) for c in p)), there, Effort.MODERATE):
        return None  # The polynomial may vanish identically.
    best = len(p) - 1
    says = f"The polynomial has degree {best}."
    if best > enough and len(p) <= MAX_DESCARTES:
        side = sign_of(piece.unsolved[0], there)
        if side in (Sign.POSITIVE, Sign.NEGATIVE):
            unit = 1 if side is Sign.POSITIVE else -1
            best = _sign_changes([c * unit**k for k, c in enumerate(p)], there, enough)
            says = f"By Descartes' rule of signs, the polynomial has at most {counted(best, f'{side} root')}."
    if best > enough == 1 and _is_single(piece, p, known):
        best = 1
        says = "Two feasible roots would make the polynomial's difference quotient vanish, which it does not."
    return UpperBound(best, (*_solution(piece), Step((says,))))


def _sign_changes(p: Sequence[sp.Expr], known: Hypotheses, enough: int) -> int:
    """The most that the coefficients can have. Those at the ends are tried first, and often settle it."""
    signs: list[tuple[int, ...]] = [(0,) if c == 0 else (1, -1) for c in p]
    for k in (k for k in (len(p) - 1, *range(len(p) - 1)) if p[k] != 0):
        signs[k] = _SIGNS.get(sign_of(p[k], known, Effort.MODERATE), (1, -1))
        most = max(map(_variations, product(*signs)))
        if most <= enough:
            break
    return most


def _variations(signs: Sequence[int]) -> int:
    """The changes of sign in a sequence, with its zeros left out."""
    return sum(a != b for a, b in pairwise(filter(None, signs)))


def _two_points(piece: Piece, known: Hypotheses) -> tuple[sp.Symbol, Hypotheses]:
    """A second name for the one unsolved state, and that it is a larger value which meets the constraints too."""
    (x,) = piece.unsolved
    y = sp.Symbol(f"{x}~")
    return y, piece.within(known).given(*(c.xreplace({x: y}) for c in piece.constraints), sp.Gt(y, x))


def _is_single(piece: Piece, p: Sequence[sp.Expr], known: Hypotheses) -> bool:
    """Whether (p(y) - p(x))/(y - x) is nonzero for all feasible x < y, so that not both are roots."""
    (x,) = piece.unsolved
    y, both = _two_points(piece, known)
    quotient = sp.Add(*(c * x**j * y ** (k - 1 - j) for k, c in enumerate(p) for j in range(k)))
    return proved(sp.Ne(quotient, 0), both, Effort.FULL)
