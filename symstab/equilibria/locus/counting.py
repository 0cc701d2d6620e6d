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
from symstab.algebra.inequalities import excess, proved, simplest
from symstab.algebra.rational import Ring, coefficients, degree, factors, is_rational
from symstab.algebra.signs import Effort, Truth, decide, sign_of
from symstab.algebra.steps import Step
from symstab.equilibria.locus.locus import substituted
from symstab.equilibria.locus.pieces import Piece

MAX_ENDS = 4
MAX_DESCARTES = 8
_UNIT = {Sign.POSITIVE: (1,), Sign.NEGATIVE: (-1,), Sign.NONNEGATIVE: (1, 0), Sign.NONPOSITIVE: (-1, 0)}


@dataclass(frozen=True)
class Witness:
    """Wherever `condition` holds of the parameters, a piece has at least `count` points."""

    condition: Boolean
    count: int
    steps: tuple[Step, ...]
    method: str = "intermediate value theorem"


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
    strict = simplest([value for part in parts if (value := excess(part)) is not None], known)
    if sp.false in strict:
        return sp.false
    sharper = known.given(*strict)
    rest = [part for part in parts if excess(part) is None and not proved(part, sharper)]
    return sp.And(*strict, *rest)


def witnesses(piece: Piece, known: Hypotheses) -> Iterator[Witness]:
    """The plainest first. `known` is about the parameters."""
    if piece.is_explicit:
        yield Witness(_tidied(piece.constraints, known), 1, _solution(piece), "elimination")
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


def _on_a_curve(piece: Piece, known: Hypotheses) -> Iterator[Witness]:
    """Where one state is free, a point is sought at, between and beyond the values at which a constraint changes."""
    (x,), ends = piece.unsolved, _ends(piece, known) or [sp.S.Zero]
    between = [(low + high) / 2 for low, high in combinations(ends, 2)]
    beyond = [end + step for end in ends for step in (1, -1)]
    for value in (*ends, *between, *beyond):
        condition = _tidied([substituted(fact, {x: value}) for fact in piece.constraints], known)
        if condition != sp.false:
            step = Step(
                ("These equilibria form a curve, which has a point with ", sp.Eq(x, value, evaluate=False), ".")
            )
            yield Witness(condition, 1, (*_solution(piece), step), "elimination")


def _crossing(piece: Piece, known: Hypotheses, low: sp.Expr, high: sp.Expr) -> list[Witness]:
    """A change of sign between two ends, if every root between them is feasible."""
    if low is sp.oo or high is -sp.oo:
        return []
    (x,), p = piece.unsolved, _coefficients(piece)
    inside = [relation(x, end) for relation, end in ((sp.Gt, low), (sp.Lt, high)) if not end.is_infinite]
    ordered = sp.Gt(high - low, 0) if len(inside) == 2 else sp.true
    fixed, moving = ([c for c in piece.constraints if c.has(x) is moves] for moves in (False, True))
    signs = [c for c in moving if c.is_Relational and {c.lhs, c.rhs} == {x, 0}]
    if any(end.is_infinite and sp.false in (c.xreplace({x: sp.sign(end)}) for c in signs) for end in (low, high)):
        return []
    condition = _tidied([*fixed, ordered, sp.Lt(_value(p, low) * _value(p, high), 0)], known)
    between = known.given(condition, *inside)
    if condition == sp.false or not all(_follows(c, between, sp.Eq(piece.equations[0], 0)) for c in [*signs, *moving]):
        return []
    says = ("The polynomial changes sign between ", low, " and ", high, ", and a root there is feasible.")
    return [Witness(condition, 1, (*_solution(piece), Step(says)))]


def _follows(claim: Boolean, known: Hypotheses, equation: Boolean) -> bool:
    return proved(claim, known) or decide(claim, known.given(equation), Effort.MODERATE).truth is Truth.PROVED


def _about_the_vertex(piece: Piece, known: Hypotheses, ends: Sequence[sp.Expr]) -> Iterator[Witness]:
    """A quadratic has a root on each side of its vertex, or a double one there."""
    (x,), (c, b, a) = piece.unsolved, _coefficients(piece)
    vertex, regular = -b / (2 * a), _tidied([sp.Ne(a, 0)], known)
    known = known.given(regular)
    left = [witness for end in ends for witness in _crossing(piece, known, end, vertex)]
    right = [witness for end in ends for witness in _crossing(piece, known, vertex, end)]
    for one, other in product(left, right):
        yield Witness(regular & one.condition & other.condition, 2, (*one.steps, other.steps[-1]))
    yield from (replace(witness, condition=regular & witness.condition) for witness in [*left, *right])
    if not proved(sp.Ne(b**2, 4 * a * c), known):
        there = [regular, sp.Eq(b**2, 4 * a * c), *(substituted(fact, {x: vertex}) for fact in piece.constraints)]
        yield Witness(regular & _tidied(there, known), 1, (*_solution(piece), Step(("It has a double root.",))))


def _value(p: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
    """At infinity, something of the same sign, provided that it is not zero."""
    if x in (sp.oo, -sp.oo):
        return p[-1] * (1 if x is sp.oo else -1) ** (len(p) - 1)
    return sp.Add(*(c * x**k for k, c in enumerate(p)))


def _ends(piece: Piece, known: Hypotheses) -> list[sp.Expr]:
    """Where a constraint may change: the zeros of its linear factors, but for those that it keeps out of reach."""
    (x,), found = piece.unsolved, list[sp.Expr]()
    signs = [c for c in piece.constraints if c.is_Relational and {c.lhs, c.rhs} == {x, 0}]
    reachable = known.given(*signs)
    for constraint in (c for c in piece.constraints if c.is_Relational and c.has(x) and is_rational(c)):
        ring = Ring.of([constraint], first=[x])
        value = ring.ratio(constraint.lhs - constraint.rhs)
        for factor, _ in factors(value.num)[1] + factors(value.den)[1]:
            if degree(factor, 0) == 1:
                rest, slope = map(ring.expression, coefficients(factor, 0))
                if rest == 0 or (
                    proved(sp.Ne(slope, 0), known) and not proved(sp.Ne(ring.expression(factor), 0), reachable)
                ):
                    found.append(-rest / slope)
    return list(dict.fromkeys(found))[:MAX_ENDS]


def at_most(piece: Piece, known: Hypotheses, enough: int) -> tuple[int, tuple[Step, ...]] | None:
    """A bound with its grounds, or None. No effort is spent on one below `enough`."""
    if piece.is_explicit:
        return 1, _solution(piece)
    if len(piece.unsolved) == 1 and not piece.equations:
        _, both = _two_points(piece, known)
        single = Step(("The conditions leave at most one value of ", piece.unsolved[0], "."))
        return (1, (*_solution(piece), single)) if decide(sp.false, both).truth is Truth.PROVED else None
    if not piece.is_univariate:
        return None
    (x,), p, there = piece.unsolved, _coefficients(piece), piece.within(known)
    if decide(sp.Or(*(sp.Ne(c, 0) for c in p)), there, Effort.MODERATE).truth is not Truth.PROVED:
        return None
    best, says = len(p) - 1, f"The polynomial has degree {len(p) - 1}."
    if best > enough and len(p) <= MAX_DESCARTES and (side := sign_of(x, there)) in (Sign.POSITIVE, Sign.NEGATIVE):
        best = _sign_changes([c * _UNIT[side][0] ** k for k, c in enumerate(p)], there, enough)
        says = f"By Descartes' rule of signs, the polynomial has at most {best} {side} root{'s' * (best != 1)}."
    if best > enough == 1 and _is_single(piece, p, known):
        best, says = 1, "Two feasible roots would make the polynomial's difference quotient vanish, which it does not."
    return best, (*_solution(piece), Step((says,)))


def _sign_changes(p: Sequence[sp.Expr], known: Hypotheses, enough: int) -> int:
    """The most that the coefficients can have. Those at the ends are tried first, and often settle it."""
    signs: list[tuple[int, ...]] = [(0,) if c == 0 else (1, -1) for c in p]
    for k in (k for k in (len(p) - 1, *range(len(p) - 1)) if p[k] != 0):
        signs[k] = _UNIT.get(sign_of(p[k], known, Effort.MODERATE), (1, -1))
        most = max(sum(a != b for a, b in pairwise(filter(None, choice))) for choice in product(*signs))
        if most <= enough:
            break
    return most


def _two_points(piece: Piece, known: Hypotheses) -> tuple[sp.Symbol, Hypotheses]:
    """A second name for the one unsolved state, and that it is a larger value which meets the constraints too."""
    (x,) = piece.unsolved
    y = sp.Symbol(f"{x}~")
    return y, piece.within(known).given(*(c.xreplace({x: y}) for c in piece.constraints), sp.Gt(y, x))


def _is_single(piece: Piece, p: Sequence[sp.Expr], known: Hypotheses) -> bool:
    (x,) = piece.unsolved
    y, both = _two_points(piece, known)
    quotient = sp.Add(*(c * x**j * y ** (k - 1 - j) for k, c in enumerate(p) for j in range(k)))
    return decide(sp.Ne(quotient, 0), both).truth is Truth.PROVED
