"""A part of the search for equilibria, and the splitting of piecewise rates into smooth parts."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import reduce
from itertools import permutations
from math import inf

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra import balls
from symstab.algebra.domain import Sign, conjuncts
from symstab.algebra.intervals import INTERVALS, Interval
from symstab.algebra.point import ExactPoint, Point
from symstab.algebra.program import Program
from symstab.algebra.varieties import allows
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.model.functions import KINKED

MAX_PIECES = 250
MAX_COMBINED = 100

Sides = Mapping[sp.Expr, frozenset[int]]
"""The signs that each switch has on a piece. A switch is an expression whose sign selects a branch."""

SmoothPiece = tuple[Sides, tuple[sp.Expr, ...]]
"""A piece, and the rates on it."""

_RELATIONS = {frozenset(signs): name for name, signs in balls.SIGNS_THAT_SATISFY.items()}


@dataclass(frozen=True)
class EquilibriumProblem:
    """The points with these signs at which `equations` vanish, `nonzero` do not, and `conditions` hold."""

    signs: Mapping[sp.Symbol, Sign]
    """Its keys are the unknowns."""
    equations: tuple[sp.Expr, ...]
    nonzero: tuple[sp.Expr, ...]
    conditions: tuple[Boolean, ...]
    solved: Mapping[sp.Symbol, sp.Expr]
    """The other states, in terms of the unknowns."""
    rates: tuple[sp.Expr, ...]
    """The system's rates on this piece."""
    piece: tuple[Boolean, ...] = ()
    """The relations that describe this piece."""

    @property
    def requirements(self) -> list[Boolean]:
        """All that a solution must meet beside the equations."""
        signs = [sign.of(x) for x, sign in self.signs.items()]
        return [*signs, *self.conditions, *(sp.Ne(e, 0, evaluate=False) for e in self.nonzero)]

    @property
    def box(self) -> tuple[Interval, ...]:
        """For each unknown, the values that its sign allows."""
        intervals = []
        for sign in self.signs.values():
            low = -inf if allows(sign, -1) else 0.0
            high = inf if allows(sign, 1) else 0.0
            intervals.append((low, high, True))
        return tuple(intervals)

    def possible_signs(self, expression: sp.Expr) -> list[int]:
        """The signs that interval arithmetic does not rule out on the whole domain."""
        program = Program(list(self.signs))
        step = program.add(expression)
        low, high, _ = program.run(INTERVALS, list(self.box))[step]
        return [s for s, possible in ((-1, low < 0), (0, low <= 0 <= high), (1, high > 0)) if possible]


def whole(system: System) -> EquilibriumProblem:
    """All feasible equilibria, with the kinks left in."""
    bounds = [system.signs[x].of(value) for x, value in system.eliminated.items()]
    conditions = tuple(part for c in [*system.conditions, *bounds] for part in conjuncts(c) if part != sp.true)
    return EquilibriumProblem(
        {x: system.signs[x] for x in system.states}, system.rates, (), conditions, {}, system.rates
    )


def is_feasible(system: System, point: ExactPoint) -> bool:
    """Whether it is proved that the point is in the domain, and that the rates as written have a value there."""
    problem = whole(system)
    for x, wanted in problem.signs.items():
        if wanted is not Sign.REAL:
            sign = point.sign(x)
            if sign is None or not allows(wanted, sign):
                return False
    nonzero, defined = where_defined(system.rates)
    facts = [*problem.conditions, *defined, *(sp.Ne(e, 0, evaluate=False) for e in nonzero)]
    return all(map(point.holds, facts))


def problems(system: System) -> list[EquilibriumProblem]:
    """One problem for each piece on which the rates are smooth; a single one if there are too many pieces."""
    problem = whole(system)
    found: list[SmoothPiece] = [({}, system.rates)]
    if is_kinked(system.rates):
        with suppress(TooLarge):
            found = pieces(system.rates, problem.possible_signs)
    result = []
    for sides, rates in found:
        piece = side_conditions(sides)
        on_switch = [u for u, signs in sides.items() if signs == {0}]
        nonzero, conditions = where_defined([*rates, *sides])
        conditions += [c for c in piece if not isinstance(c, sp.Eq)]
        equations = (*_shortened(rates), *on_switch)
        facts = (*problem.conditions, *conditions)
        result.append(EquilibriumProblem(problem.signs, equations, tuple(nonzero), facts, {}, rates, piece))
    return result


def side_conditions(sides: Sides) -> tuple[Boolean, ...]:
    """The relations that describe a piece."""
    return tuple(sp.Rel(switch, 0, _RELATIONS[signs]) for switch, signs in sides.items())


def _shortened(rates: Sequence[sp.Expr]) -> list[sp.Expr]:
    """The same equations, with one added to another wherever that cancels more than it brings, such as a flux."""
    original = [_coefficients_by_term(rate) for rate in rates]
    has_merged_terms = sum(map(len, original)) < sum(len(sp.Add.make_args(rate)) for rate in rates)
    if len(rates) > MAX_COMBINED or has_merged_terms:
        return list(rates)
    costs = {term: nodes(term) ** 2 for row in original for term in row}

    def cost(terms: Iterable[sp.Expr]) -> int:
        return sum(costs[term] for term in terms)

    rows = list(original)
    changed = True
    while changed:
        changed = False
        for i, j in permutations(range(len(rows)), 2):
            row, other = rows[i], rows[j]
            shared = [term for term in row if term in other]
            if 2 * cost(shared) <= cost(other):
                continue
            longest = max(shared, key=costs.__getitem__)
            scale = row[longest] / other[longest]
            difference = {term: row.get(term, 0) - scale * other.get(term, 0) for term in row | other}
            shorter = {term: c for term, c in difference.items() if c}
            if cost(shorter) < cost(row):
                rows[i] = shorter
                changed = True
    return [
        rate if row == old else sp.Add(*(c * term for term, c in row.items()))
        for rate, row, old in zip(rates, rows, original, strict=True)
    ]


def _coefficients_by_term(rate: sp.Expr) -> dict[sp.Expr, sp.Expr]:
    pairs = (part.as_coeff_Mul() for part in sp.Add.make_args(rate))
    return {term: coefficient for coefficient, term in pairs}


def nodes(e: sp.Basic) -> int:
    """The length of an expression."""
    return 1 + sum(map(nodes, e.args))


def is_kinked(rates: Sequence[sp.Expr]) -> bool:
    return any(isinstance(part, KINKED) for part in _parts(rates))


def where_defined(expressions: Sequence[sp.Expr]) -> tuple[list[sp.Expr], list[Boolean]]:
    """What must not vanish, and what must hold, for the expressions as written to have a real value."""
    nonzero, conditions = [], []
    for part in _parts(expressions):
        if part.is_Pow and not (part.exp.is_Integer and part.exp.p > 0) and part.base.free_symbols:
            if part.exp.is_negative:
                nonzero.append(part.base)
            if not part.exp.is_Integer:
                conditions.append(part.base >= 0)
        elif isinstance(part, sp.log):
            conditions.append(part.args[0] > 0)
        elif isinstance(part, sp.asin | sp.acos):
            conditions += [part.args[0] >= -1, part.args[0] <= 1]
        elif isinstance(part, sp.tan):
            nonzero.append(sp.cos(part.args[0]))
        elif isinstance(part, sp.cot):
            nonzero.append(sp.sin(part.args[0]))
    return nonzero, [c for c in conditions if c != sp.true]


def _parts(expressions: Sequence[sp.Expr]) -> Iterator[sp.Expr]:
    """Each compound part once, but not those inside `ifelse`."""
    todo = list(expressions)
    seen = set()
    for part in todo:
        if part.args and part not in seen:
            seen.add(part)
            yield part
            if not isinstance(part, sp.Piecewise):
                todo += part.args


class _Undetermined(Exception):
    """The sign of the switch `args[0]` is needed."""


def pieces(
    rates: tuple[sp.Expr, ...], possible: Callable[[sp.Expr], Sequence[int]], limit: int = MAX_PIECES
) -> list[SmoothPiece]:
    """Disjoint pieces, each with its smooth rates. A switch's zero joins a side that has the same formulas."""
    leaves = 0

    def split(known: dict[sp.Expr, int]) -> list[SmoothPiece]:
        nonlocal leaves
        try:
            resolved = tuple(_smooth(rate, known) for rate in rates)
        except _Undetermined as needed:
            switch = needed.args[0]
        else:
            leaves += 1
            if leaves > limit:
                raise TooLarge("the rates have too many pieces")
            return [] if any(rate.has(sp.nan, sp.zoo, sp.I) for rate in resolved) else [({}, resolved)]
        cases = {frozenset({s}): split({**known, switch: s}) for s in possible(switch)}
        zero = frozenset({0})
        for side in (frozenset({1}), frozenset({-1})):
            if zero in cases and cases.get(side) == cases[zero]:
                cases[side | zero] = cases.pop(zero)
                del cases[side]
        return [({switch: signs, **sides}, found) for signs, parts in cases.items() for sides, found in parts]

    return split({})


def _smooth(e: sp.Expr, known: Mapping[sp.Expr, int]) -> sp.Expr:
    """The branch that the known signs select. At a tie, the one for a positive switch."""

    def sign(u: sp.Expr, tie: bool = False) -> int:
        if u.is_number:
            found = Point({}).sign(u)
            if found is None:
                raise TooLarge("the sign of a constant is not known")
            return found
        flip = -1 if u.could_extract_minus_sign() else 1
        if flip * u not in known:
            raise _Undetermined(flip * u)
        if tie and known[flip * u] == 0:
            return flip
        return flip * known[flip * u]

    def compare(left: sp.Expr, right: sp.Expr) -> set[int]:
        return {sign(_smooth(left, known) - _smooth(right, known))}

    if isinstance(e, sp.Piecewise):
        taken = (value for value, condition in e.args if balls.truth(condition, compare))
        return _smooth(next(taken, sp.nan), known)
    parts = [_smooth(part, known) for part in e.args]
    if isinstance(e, sp.Abs):
        return parts[0] * sign(parts[0], tie=True)
    if isinstance(e, sp.sign):
        return sp.Integer(sign(parts[0]))
    if isinstance(e, sp.Max):
        return reduce(lambda a, b: a if sign(a - b, tie=True) > 0 else b, parts)
    if isinstance(e, sp.Min):
        return reduce(lambda a, b: b if sign(a - b, tie=True) > 0 else a, parts)
    if isinstance(e, sp.floor):
        raise TooLarge("floor has infinitely many pieces")
    return e if all(new is old for new, old in zip(parts, e.args, strict=True)) else e.func(*parts)
