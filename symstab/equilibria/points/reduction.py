"""Factoring and linear elimination for equations with exp, log and the like, which count as further variables.

Formulas stay as they were written wherever possible: interval arithmetic is much tighter on them than on expansions.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.point import Point
from symstab.algebra.rational import Poly, Ring, coefficients, degree, factors, generators
from symstab.equilibria.points.problem import EquilibriumProblem, nodes

MAX_EXPANDED_TERMS = 3000
MAX_NODES = 4000
"""No value is substituted where that would make an equation longer than this."""

_SIGNS = {(1,): Sign.POSITIVE, (0, 1): Sign.NONNEGATIVE, (-1,): Sign.NEGATIVE, (-1, 0): Sign.NONPOSITIVE}


class _Pivot(NamedTuple):
    """An equation that reads `rest + slope*unknown`."""

    equation: sp.Expr
    unknown: sp.Symbol
    rest: sp.Expr
    slope: sp.Expr
    slope_may_vanish: bool
    is_enclosed: bool
    """Whether some equation has the unknown inside a function."""

    @property
    def has_other_unknowns(self) -> bool:
        return len(self.equation.free_symbols) > 1

    def cost(self) -> tuple[int, ...]:
        return self.has_other_unknowns, self.slope_may_vanish, self.is_enclosed, nodes(self.equation)


def simpler(
    problem: EquilibriumProblem, separately: Callable[[EquilibriumProblem], list[EquilibriumProblem] | None]
) -> list[EquilibriumProblem] | None:
    """Disjoint problems with the same solutions together, or None if no step applies.

    `separately` may solve an equation that has a single unknown, before substitution mixes it with the others.
    """
    algebra = _Algebra(problem)
    children = _factored(problem, algebra)
    if children is not None:
        return children
    pivot = min(algebra.pivots(), key=_Pivot.cost, default=None)
    if pivot is None or pivot.has_other_unknowns:
        children = separately(problem)
        if children is not None:
            return children
    return _face_apart(problem) if pivot is None else _eliminated(problem, pivot)


def _factored(problem: EquilibriumProblem, algebra: _Algebra) -> list[EquilibriumProblem] | None:
    """Drop an equation that says nothing, or split the problem on the factors of one."""
    for k, equation in enumerate(problem.equations):
        options = algebra.ways_to_vanish(equation)
        others = (*problem.equations[:k], *problem.equations[k + 1 :])
        if options is None or equation in others:
            return [replace(problem, equations=others)]
        if options != [equation]:
            return [
                replace(problem, equations=(option, *others), nonzero=(*problem.nonzero, *options[:j]))
                for j, option in enumerate(options)
            ]
        product = _power_taken_out(equation)
        if product is not None:
            return [replace(problem, equations=(product, *others))]
    return None


def _eliminated(problem: EquilibriumProblem, pivot: _Pivot) -> list[EquilibriumProblem]:
    """The case in which the pivot gives its unknown, and the one in which its slope vanishes."""
    others = tuple(e for e in problem.equations if e is not pivot.equation)
    regular = replace(problem, equations=others, nonzero=(*problem.nonzero, pivot.slope))
    children = substituted(regular, pivot.unknown, -pivot.rest / pivot.slope)
    if pivot.slope_may_vanish:
        children.append(replace(problem, equations=(pivot.slope, pivot.rest, *others)))
    return children


def _face_apart(problem: EquilibriumProblem) -> list[EquilibriumProblem] | None:
    """Krawczyk's test cannot see a zero at the end of the domain of x^p, so that face is taken on its own."""
    bases = [p.base for e in problem.equations for p in e.atoms(sp.Pow) if not p.exp.is_Integer]
    for x, sign in problem.signs.items():
        if sign is not sign.strict and any(base.has(x) and base.xreplace({x: sp.S.Zero}) == 0 for base in bases):
            inside = replace(problem, signs={**problem.signs, x: sign.strict})
            return [*substituted(problem, x, sp.S.Zero), inside]
    return None


def substituted(problem: EquilibriumProblem, x: sp.Symbol, value: sp.Expr) -> list[EquilibriumProblem]:
    """The problem with `x = value`, unless that evidently leaves no solution."""
    rule = {x: value}
    signs = {y: sign for y, sign in problem.signs.items() if y != x}
    equations = tuple(e.xreplace(rule) for e in problem.equations)
    nonzero = tuple(e.xreplace(rule) for e in problem.nonzero)
    if 0 in nonzero or any(e.has(sp.nan, sp.zoo, sp.I) for e in [*equations, *nonzero]):
        return []
    try:
        conditions = [c.xreplace(rule) for c in [*problem.conditions, problem.signs[x].of(x)]]
    except TypeError:  # SymPy refuses to compare what is infinite or complex.
        return []
    if sp.false in conditions:
        return []
    solved = {y: old.xreplace(rule) for y, old in problem.solved.items()} | rule
    kept = tuple(c for c in conditions if c != sp.true)
    return [replace(problem, signs=signs, equations=equations, nonzero=nonzero, conditions=kept, solved=solved)]


class _Algebra:
    """A problem's equations as polynomials in the unknowns and the opaque parts."""

    def __init__(self, problem: EquilibriumProblem) -> None:
        self.problem = problem
        self.ring = Ring.of([*problem.equations, *problem.nonzero], first=list(problem.signs))
        self.signs = [self.sign(g) for g in self.ring.symbols]
        self.nonzero = [f for e in problem.nonzero for f, _ in self.factors(e)]

    def sign(self, g: sp.Expr) -> Sign:
        if g.is_Symbol:
            return self.problem.signs[g].strict if g in self.problem.nonzero else self.problem.signs[g]
        if isinstance(g, sp.exp) or (g.is_Pow and self.problem.signs.get(g.base) is Sign.POSITIVE):
            return Sign.POSITIVE
        return _SIGNS.get(tuple(self.problem.possible_signs(g)), Sign.REAL)

    def numerator(self, e: sp.Expr) -> Poly | None:
        try:
            return self.ring.ratio(e).num if max(_terms(e)) <= MAX_EXPANDED_TERMS else None
        except ZeroDivisionError:  # Defined nowhere.
            return self.ring.constant(1)
        except KeyError:  # SymPy has merged two powers into one that the ring lacks.
            return None

    def factors(self, e: sp.Expr) -> list[tuple[Poly, int]]:
        p = self.numerator(e)
        return [] if p is None else factors(p)[1]

    def is_signed(self, p: Poly) -> bool:
        if not any(g.free_symbols for g in self.ring.used(p)):
            return bool(Point({}).sign(self.ring.expression(p)))
        return manifest_sign(p, self.signs) in (Sign.POSITIVE, Sign.NEGATIVE)

    def ways_to_vanish(self, e: sp.Expr) -> list[sp.Expr] | None:
        """The factors that may be zero: `e` itself if there is no more to say. None if it is identically zero."""
        if e in self.problem.nonzero or 0 not in self.problem.possible_signs(e):
            return []
        if e.is_Mul or (e.is_Pow and e.exp.is_positive):
            bases = (part.as_base_exp() if part.is_Pow else (part, sp.S.One) for part in sp.Mul.make_args(e))
            wanted = [base if power.is_positive else base**power for base, power in bases if not power.is_negative]
            return list(dict.fromkeys(part for part in wanted if self.ways_to_vanish(part) != []))
        p = self.numerator(e)
        if p is None:
            return [e]
        if p.is_zero():
            return None
        unsigned = [(f, k) for f, k in factors(p)[1] if not self.is_signed(f)]
        found = [f for f, _ in unsigned if f not in self.nonzero]
        if found and sum(k for _, k in unsigned) == 1:
            return [e]
        return [self.ring.expression(f) for f in found]

    def pivots(self) -> Iterator[_Pivot]:
        """Each way to solve an equation for an unknown that leaves the other equations short enough."""
        equations = self.problem.equations
        enclosed = {x for g in self.ring.symbols if not g.is_Symbol for x in g.free_symbols}
        for e in equations:
            opaque = {x for g in generators(e) if not g.is_Symbol for x in g.free_symbols}
            size = nodes(e)
            p = self.numerator(e)
            for x in self.problem.signs:
                if not e.has(x) or x in opaque:
                    continue
                parts = _linear_parts(e, x)
                if parts is not None:
                    rest, slope = parts
                elif p is not None and degree(p, self.ring.index[x]) == 1:
                    rest, slope = map(self.ring.factored, coefficients(p, self.ring.index[x]))
                else:
                    continue
                if any(nodes(other) + size * other.count(x) > MAX_NODES for other in equations if other is not e):
                    continue
                ways = self.ways_to_vanish(slope)
                if ways is not None:
                    yield _Pivot(e, x, rest, slope, slope_may_vanish=bool(ways), is_enclosed=x in enclosed)


def _power_taken_out(e: sp.Expr) -> sp.Expr | None:
    """A sum such as x^(5/2) - x as a product, which its polynomial form hides."""
    terms = [term.as_powers_dict() for term in sp.Add.make_args(e)]
    if len(terms) == 1:
        return None
    for x in sorted(e.free_symbols, key=str):
        exponents = [sp.S(powers.get(x, 0)) for powers in terms]
        if all(k.is_Rational and k > 0 for k in exponents) and not all(k.is_Integer for k in exponents):
            return x ** min(exponents) * sp.Add(*(term / x ** min(exponents) for term in e.args))
    return None


def _linear_parts(e: sp.Expr, x: sp.Symbol) -> tuple[sp.Expr, sp.Expr] | None:
    """`rest` and `slope`, if `e` is written as a linear function of x."""
    if e == x:
        return sp.S.Zero, sp.S.One
    if not e.has(x):
        return e, sp.S.Zero
    if e.is_Add:
        rests, slopes = [], []
        for term in e.args:
            parts = _linear_parts(term, x)
            if parts is None:
                return None
            rests.append(parts[0])
            slopes.append(parts[1])
        return sp.Add(*rests), sp.Add(*slopes)
    inner = [part for part in e.args if part.has(x)]
    if not e.is_Mul or len(inner) > 1:
        return None
    parts = _linear_parts(inner[0], x)
    if parts is None:
        return None
    scale = sp.Mul(*(part for part in e.args if part is not inner[0]))
    return scale * parts[0], scale * parts[1]


def _terms(e: sp.Expr) -> tuple[int, int]:
    """Bounds on the numbers of terms above and below the bar, once `e` is expanded."""
    if e.is_Pow and e.exp.is_Integer:
        above, below = (math.comb(min(n, 10**6) + abs(e.exp.p) - 1, abs(e.exp.p)) for n in _terms(e.base))
        return (above, below) if e.exp.p > 0 else (below, above)
    if not (e.is_Add or e.is_Mul):
        return 1, 1
    parts = [_terms(part) for part in e.args]
    below = math.prod(d for _, d in parts)
    above = sum(n * below // d for n, d in parts) if e.is_Add else math.prod(n for n, _ in parts)
    return above, below
