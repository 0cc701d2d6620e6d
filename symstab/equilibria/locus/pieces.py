"""A locus cut into disjoint pieces by elimination. No parameter is taken to be generic, so none is left out."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.elimination import Branch, triangulate
from symstab.algebra.grouping import leaves, tidy
from symstab.algebra.rational import Ring, coefficients, degree, is_rational
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import Effort, proved
from symstab.equilibria.locus.locus import Locus, poles, substituted
from symstab.equilibria.points.problem import pieces as smooth_parts
from symstab.equilibria.points.problem import side_conditions
from symstab.errors import TooLarge, Unfinished
from symstab.model.model import Model

MAX_PIECES = 80


@dataclass(frozen=True)
class Piece:
    """The points with `solved` put in, at which `equations` vanish and `constraints` hold."""

    solved: dict[sp.Symbol, sp.Expr]
    unsolved: tuple[sp.Symbol, ...]
    equations: tuple[sp.Expr, ...]
    """Each has an unsolved state."""
    constraints: tuple[Boolean, ...]
    """On the parameters and the unsolved states."""

    @property
    def is_explicit(self) -> bool:
        return not self.unsolved

    @property
    def is_univariate(self) -> bool:
        return len(self.unsolved) == len(self.equations) == 1

    def within(self, parameters: Hypotheses) -> Hypotheses:
        """Its points over these parameters."""
        return parameters.given(*self.constraints, *(sp.Eq(equation, 0) for equation in self.equations))


def pieces(locus: Locus) -> tuple[Piece, ...]:
    """Those that are not evidently empty for the parameters that the locus admits."""
    found = _pieces(locus.bare)
    moving = [fact for fact in locus.given if fact.has(*locus.states)]
    cut = (replace(p, constraints=(*p.constraints, *(substituted(c, p.solved) for c in moving))) for p in found)
    return tuple(p for p in cut if not locus.given or not _is_empty(p, locus.admissible))


def _is_equation(fact: Boolean) -> bool:
    """Whether the elimination takes it up."""
    return isinstance(fact, sp.Eq) and is_rational(fact)


def _is_empty(piece: Piece, parameters: Hypotheses) -> bool:
    return proved(sp.false, piece.within(parameters), Effort.CHEAP)


@remembered(maxsize=64)
def _pieces(locus: Locus) -> tuple[Piece, ...]:
    if locus.at and not locus.is_smooth and not locus.model.functions:
        return tuple(_between_kinks(locus))
    known = locus.inequalities
    stated = [fact.lhs - fact.rhs for fact in known.facts if _is_equation(fact)]
    if locus.model.functions or not all(map(is_rational, locus.equations)):
        raise Unfinished("the rates are not rational, so the equilibria cannot be found by elimination")
    if sp.false in known.facts:
        return ()
    apart = [fact.lhs - fact.rhs for fact in known.facts if isinstance(fact, sp.Ne) and is_rational(fact)]
    apart += [pole for equation in stated for pole in poles(equation)]
    ring = Ring([*locus.states, *locus.parameters])
    count = len(locus.states)
    numerators = [ring.ratio(equation).num for equation in (*locus.equations, *stated)]
    branches = triangulate(
        ring,
        [p for p in numerators if not p.is_zero()],
        range(count),
        [ring.ratio(value).num for value in apart],
        [known.signs.get(x, Sign.REAL) for x in ring.symbols],
        passive=range(count, len(ring.symbols)),
    )
    if len(branches) > MAX_PIECES:
        raise TooLarge(f"the equilibria fall into more than {MAX_PIECES} cases")
    found = (_piece(branch, ring, locus) for branch in branches)
    return tuple(piece for piece in found if not _is_empty(piece, locus.admissible))


def _between_kinks(locus: Locus) -> Iterator[Piece]:
    """The signs of the switches of max, min, abs and ifelse cut the locus into disjoint parts with smooth rates."""
    system = locus.system
    defined = [sp.Ne(pole, 0) for rate in system.rates for pole in poles(rate)]
    for sides, rates in smooth_parts(system.rates, lambda _: (-1, 0, 1), MAX_PIECES):
        here = side_conditions(sides)
        smooth = replace(system, rates=rates, conditions=(*system.conditions, *defined, *here))
        for piece in _pieces(replace(locus, system=smooth)):
            # Those on the parameters alone were assumed just now, and are not for the whole locus.
            needs = (substituted(locus.local(condition), piece.solved) for condition in here)
            constraints = dict.fromkeys([*piece.constraints, *(need for need in needs if need != sp.true)])
            yield replace(piece, constraints=tuple(constraints))


def _piece(branch: Branch, ring: Ring, locus: Locus) -> Piece:
    known = locus.inequalities
    solved = {ring.symbols[k]: ring.factored(value) for k, value in branch.solved.items()}
    unsolved = tuple(x for x in locus.states if x not in solved)
    equations = [ring.expression(p) for p in branch.equations]
    facts = [fact for fact in known.facts if fact not in locus.admissible.facts and not _is_equation(fact)]
    signed = [*locus.states, *(p for p in locus.parameters if known.signs[p] is not locus.admissible.signs[p])]
    constraints = [substituted(c, solved) for c in [*(known.signs[x].of(x) for x in signed), *facts]]
    constraints += [sp.Ne(ring.expression(p), 0) for p in branch.nonzero]
    constraints += [sp.Eq(equation, 0) for equation in equations if not equation.has(*unsolved)]
    moving = tuple(equation for equation in equations if equation.has(*unsolved))
    return Piece(solved, unsolved, moving, tuple(dict.fromkeys(c for c in constraints if c != sp.true)))


def closed_forms(locus: Locus) -> dict[sp.Symbol, sp.Expr]:
    """The states that have one formula throughout the locus, in the parameters and the other states."""
    try:
        found = pieces(locus) if locus.at else ()
    except Unfinished:
        return {}
    if not found:
        return {}
    return {x: value for x, value in found[0].solved.items() if all(piece.solved.get(x) == value for piece in found)}


def shortest(value: sp.Expr, locus: Locus, *others: sp.Expr) -> sp.Expr:
    """For display, a short formula that equals a local one throughout the locus. `others` are equal forms."""
    try:
        forms = [tidy(value.xreplace(closed_forms(locus))), tidy(value), *others]
        return min((abbreviated(form, locus.model) for form in forms), key=leaves)
    except (TooLarge, ZeroDivisionError):
        return value


def abbreviated(value: sp.Expr, model: Model) -> sp.Expr:
    """With a definition's name in place of one of its parameters, wherever that is shorter."""
    for name, meaning in model.definitions.by_symbol().items():
        if is_rational(meaning) and meaning.free_symbols and meaning.free_symbols <= value.free_symbols:
            ring = Ring.of([meaning, name])
            equation = ring.ratio(meaning - name).num
            forms = [value]
            for k, x in enumerate(ring.symbols):
                if x != name and degree(equation, k) == 1:
                    rest, slope = map(ring.expression, coefficients(equation, k))
                    forms.append(tidy(value.xreplace({x: -rest / slope})))
            value = min(forms, key=leaves)
    return value
