"""Bounds on the number of points in the pieces of a locus, for all the parameters that some hypotheses admit.

From below by the intermediate value theorem; from above by the degree and by Descartes' rule of signs.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, permutations, product

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.grouping import grouped
from symstab.algebra.rational import Ring, coefficients, degree, factors, is_rational
from symstab.algebra.signs import Effort, Truth, decide, sign_of
from symstab.analysis.symbolic.conditions import excess, proved, simplest
from symstab.claims.locus import substituted
from symstab.claims.pieces import Piece
from symstab.claims.verdict import Step

MAX_ENDS = 4
MAX_DESCARTES = 8
_UNIT = {Sign.POSITIVE: (1,), Sign.NEGATIVE: (-1,), Sign.NONNEGATIVE: (1, 0), Sign.NONPOSITIVE: (-1, 0)}


@dataclass(frozen=True)
class Witness:
    """Wherever `condition` holds of the parameters, a piece has at least `count` points."""

    condition: Boolean
    count: int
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
    return (Step(("The equilibrium equations are solved by",), (*values, *equations)),) if values or equations else ()


def _tidied(conditions: Sequence[Boolean], known: Hypotheses) -> Boolean:
    """The same conjunction, without what `known` settles."""
    parts = [part for c in conditions for part in sp.And.make_args(c)]
    if sp.false in parts:
        return sp.false
    strict = simplest([value for part in parts if (value := excess(part)) is not None], known)
    if sp.false in strict:
        return sp.false
    sharper = known.given(*strict)
    rest = [part for part in parts if excess(part) is None and not proved(part, sharper)]
    return sp.And(*strict, *rest)


def witnesses(piece: Piece, known: Hypotheses) -> Iterator[Witness]:
    """`known` is about the parameters."""
    if piece.is_explicit:
        yield Witness(_tidied(piece.constraints, known), 1, _solution(piece))
    if not piece.is_univariate:
        return
    (x,), p = piece.unsolved, _coefficients(piece)
    fixed = [c for c in piece.constraints if not c.has(x)]
    moving, ends = [c for c in piece.constraints if c.has(x)], _ends(piece, p, known)
    vertex = -p[1] / (2 * p[2]) if len(p) == 3 else None
    crossings = {}
    for low, high in permutations([-sp.oo, *ends, *([] if vertex is None else [vertex]), sp.oo], 2):
        if low is sp.oo or high is -sp.oo:
            continue
        inside = [c for c in (low is -sp.oo or sp.Gt(x, low), high is sp.oo or sp.Lt(x, high)) if c is not True]
        ordered = sp.Gt(high - low, 0) if len(inside) == 2 else sp.true
        change = _value(p, low) * _value(p, high)
        condition = _tidied([*fixed, ordered, sp.Lt(change, 0)], known)
        if condition == sp.false:
            continue
        there = known.given(condition, *inside, sp.Eq(piece.equations[0], 0))
        if all(decide(c, there, Effort.MODERATE).truth is Truth.PROVED for c in moving):
            crossings[low, high] = condition
            says = ("The polynomial changes sign between ", low, " and ", high, ", and a root there is feasible.")
            yield Witness(condition, 1, (*_solution(piece), Step(says)))
    for ((low, middle), first), ((again, high), second) in permutations(crossings.items(), 2):
        if middle == again:
            says = ("The polynomial changes sign twice, from ", low, " to ", middle, " and on to ", high, ".")
            yield Witness(first & second, 2, (*_solution(piece), Step(says)))
    if vertex is not None:
        at_vertex = [sp.Ne(p[2], 0), sp.Eq(p[1] ** 2, 4 * p[0] * p[2]), *(substituted(c, {x: vertex}) for c in moving)]
        if not proved(~at_vertex[1], known):
            yield Witness(
                _tidied([*fixed, *at_vertex], known), 1, (*_solution(piece), Step(("It has a double root.",)))
            )


def _value(p: Sequence[sp.Expr], x: sp.Expr) -> sp.Expr:
    """At infinity, something of the same sign, provided that it is not zero."""
    if x in (sp.oo, -sp.oo):
        return p[-1] * (1 if x is sp.oo else -1) ** (len(p) - 1)
    return sp.Add(*(c * x**k for k, c in enumerate(p)))


def _ends(piece: Piece, p: Sequence[sp.Expr], known: Hypotheses) -> list[sp.Expr]:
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
    if not piece.is_univariate:
        return None
    (x,), p, there = piece.unsolved, _coefficients(piece), piece.within(known)
    if decide(sp.Or(*(sp.Ne(c, 0) for c in p)), there, Effort.MODERATE).truth is not Truth.PROVED:
        return None
    best, says = len(p) - 1, f"The polynomial has degree {len(p) - 1}."
    if best > enough and len(p) <= MAX_DESCARTES and (side := sign_of(x, there)) in (Sign.POSITIVE, Sign.NEGATIVE):
        signs = [
            (0,) if c == 0 else _UNIT.get(sign_of(c * _UNIT[side][0] ** k, there, Effort.MODERATE), (1, -1))
            for k, c in enumerate(p)
        ]
        changes = max(sum(a != b for a, b in pairwise(filter(None, choice))) for choice in product(*signs))
        best, says = (
            changes,
            f"By Descartes' rule of signs, the polynomial has at most {changes} {side} root{'s' * (changes != 1)}.",
        )
    if best > enough == 1 and _is_single(piece, p, known):
        best, says = 1, "Two feasible roots would make the polynomial's difference quotient vanish, which it does not."
    return best, (*_solution(piece), Step((says,)))


def _is_single(piece: Piece, p: Sequence[sp.Expr], known: Hypotheses) -> bool:
    (x,), y = piece.unsolved, sp.Symbol(f"{piece.unsolved[0]}~")
    quotient = sp.Add(*(c * x**j * y ** (k - 1 - j) for k, c in enumerate(p) for j in range(k)))
    both = piece.within(known).given(*(c.xreplace({x: y}) for c in piece.constraints), sp.Gt(y, x))
    return decide(sp.Ne(quotient, 0), both).truth is Truth.PROVED
