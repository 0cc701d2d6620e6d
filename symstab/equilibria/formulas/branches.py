"""The solutions of rates = 0, as branches of the elimination, each in the form that reads best.

A part such as exp(x) is a variable of its own that is never solved for. A state inside one is stuck there, until
an equation gives its value; then that value is put into the part, and the elimination starts again.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import Branch, Limits, manifest_sign, triangulate
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, generators, is_rational
from symstab.algebra.signs import sign_of
from symstab.equilibria.conservation import linear_sums
from symstab.equilibria.system import System
from symstab.errors import TooLarge

LIMITS = Limits(terms=1500, work=150_000)
RETRY_LIMITS = Limits(terms=400, work=3000)
MAX_RESTARTS = 200
MAX_VARIANTS = 8
"""With more states than this, only the first is tried as the root."""


@dataclass(frozen=True)
class SolvedBranch:
    """A branch with its ring, whose first generators are the system's states."""

    system: System
    ring: Ring
    branch: Branch

    @cached_property
    def values(self) -> dict[sp.Symbol, Ratio]:
        """Each of the model's states, in terms of the unsolved ones."""
        return {x: self.at(value) for x, value in self.system.full_state.by_symbol().items()}

    @cached_property
    def inner_signs(self) -> list[Sign]:
        """Of the ring's generators, with no state at zero."""
        return [self.system.signs.get(g, Sign.REAL).strict for g in self.ring.symbols]

    @property
    def zero(self) -> tuple[sp.Symbol, ...]:
        return tuple(x for x, value in self.values.items() if not value)

    @property
    def unsolved(self) -> list[sp.Symbol]:
        return [x for k, x in enumerate(self.system.states) if k not in self.branch.solved]

    @property
    def size(self) -> int:
        return sum(value.size for value in self.values.values()) + sum(map(len, self.branch.equations))

    def at(self, expression: sp.Expr) -> Ratio:
        return self.ring.ratio(expression).substitute(self.branch.solved)


def at_zero(expression: sp.Expr, states: tuple[sp.Symbol, ...], system: System, *, defined: bool = False) -> sp.Expr:
    """`expression` where these states vanish. 0^n is 0 for a positive n, and for any n if it is known `defined`."""
    value = expression.xreplace(dict.fromkeys(states, sp.S.Zero))
    if system.is_rational and is_rational(value):
        return value
    powers = [p for p in value.atoms(sp.Pow) if p.base == 0]
    zeros = (p for p in powers if defined or sign_of(p.exp, system.admissible()) is Sign.POSITIVE)
    return settled(value.xreplace(dict.fromkeys(zeros, sp.S.Zero)), system)


def settled(expression: sp.Expr, system: System) -> sp.Expr:
    """With what the parameters' signs make plain: min(0, a) is 0, and sqrt(a^2) is a."""
    if system.is_rational and is_rational(expression):
        return expression
    signed = {p: sp.Dummy(positive=True) for p in system.parameters if system.signs[p] is Sign.POSITIVE}
    back = {dummy: p for p, dummy in signed.items()}
    kinds = sp.Min | sp.Max | sp.Piecewise | sp.log
    parts = (g for g in generators(expression) if isinstance(g, kinds) or (g.is_Pow and g.exp.is_Rational))
    plain = {}
    for g in parts:
        if g.free_symbols.issubset(signed):
            value = g.xreplace(signed)
            if isinstance(value, sp.log) and value.args[0].is_Pow:
                value = sp.expand_log(value)
            plain[g] = value.xreplace(back)
    return expression.xreplace(plain)


def solve(system: System) -> list[SolvedBranch]:
    """Disjoint solutions that hold every feasible equilibrium, for generic parameters."""
    if system.is_rational:
        equations = [*system.rates, *linear_sums(system.states, system.rates)]
        return _readable(_eliminate(system, equations, list(system.denominators)), equations)
    guarded = {p.base for rate in system.rates for piece in rate.atoms(sp.Piecewise) for p in piece.atoms(sp.Pow)}
    todo = [_Attempt(list(system.rates), [d for d in system.denominators if d not in guarded])]
    found: list[SolvedBranch] = []
    for _ in range(MAX_RESTARTS):
        if not todo:
            return found
        for outcome in todo.pop().advance(system):
            if isinstance(outcome, SolvedBranch):
                found.append(outcome)
            else:
                todo.append(outcome)
    raise TooLarge("the non-rational terms split the equations into too many cases")


def _signs(system: System, ring: Ring) -> list[Sign]:
    if system.is_rational:
        return [system.signs[g] for g in ring.symbols]
    known = system.domain().given(*system.function_facts(*ring.symbols))
    return [system.signs[g] if g.is_Symbol else sign_of(g, known) for g in ring.symbols]


def _stuck(system: System, expressions: list[sp.Expr]) -> list[sp.Symbol]:
    """The states that occur inside a function or a radical."""
    inside = {x for e in expressions for g in generators(e) if not g.is_Symbol for x in g.free_symbols}
    return [x for x in system.states if x in inside]


def _eliminate(system: System, equations: list[sp.Expr], nonzero: list[sp.Expr]) -> list[SolvedBranch]:
    ring = Ring.of([*equations, *nonzero, *system.full_state.values(), *system.parameters], first=system.states)
    stuck = _stuck(system, [*equations, *nonzero])
    unknowns = [k for k, x in enumerate(system.states) if x not in stuck]
    passive = [k for k, g in enumerate(ring.symbols) if not g.free_symbols.isdisjoint(stuck)]
    above = [ring.ratio(e).num for e in equations]
    below = [ring.ratio(e).num for e in nonzero]
    signs = _signs(system, ring)
    branches = triangulate(ring, above, unknowns, below, signs, passive=passive, divide=not stuck, limits=LIMITS)
    return [SolvedBranch(system, ring, branch) for branch in branches]


def _readable(solutions: list[SolvedBranch], equations: list[sp.Expr]) -> list[SolvedBranch]:
    """Where a face of the domain leaves a root, try each state as that root, and keep the plainest outcome."""
    if not all(s.branch.finished for s in solutions):
        return solutions
    faces: dict[tuple[int, ...], list[SolvedBranch]] = defaultdict(list)
    for s in solutions:
        zero = tuple(k for k, x in enumerate(s.system.states) if s.system.signs[x] is not Sign.REAL and not s.values[x])
        faces[zero].append(s)
    plainest = []
    for zero, first in faces.items():
        plainest += min(_variants(zero, first, equations), key=_awkwardness)
    return plainest


def _variants(
    zero: tuple[int, ...], first: list[SolvedBranch], equations: list[sp.Expr]
) -> Iterator[list[SolvedBranch]]:
    """The solutions on the face where the states `zero` vanish: as first found, and with each state as the root."""
    yield first
    if not any(s.branch.equations for s in first):
        return
    system, ring = first[0].system, first[0].ring
    unknowns = range(len(system.states))
    signs = _signs(system, ring)
    gen = ring.context.gen
    above = [gen(k) for k in zero] + [ring.ratio(e).num for e in equations]
    below = [gen(k) for k in unknowns if k not in zero and signs[k] is not Sign.REAL]
    below += [ring.ratio(d).num for d in system.denominators]
    present = [k for k in unknowns if k not in zero]
    for keep in present if len(unknowns) <= MAX_VARIANTS else present[:1]:
        branches = triangulate(ring, above, unknowns, below, signs, divide=True, keep=keep, limits=RETRY_LIMITS)
        if all(branch.finished for branch in branches):
            yield [SolvedBranch(system, ring, branch) for branch in branches]


def _awkwardness(solutions: list[SolvedBranch]) -> tuple[int, ...]:
    """Fewest roots, then fewest states whose sign is in doubt, then the shortest; ties go to the first state."""
    doubts = 0
    for s in solutions:
        signs = _signs(s.system, s.ring)
        bounded = (value for x, value in s.values.items() if s.system.signs[x] is not Sign.REAL)
        doubts += sum(manifest_sign(p, signs) is Sign.REAL for value in bounded for p in (value.num, value.den))
    denominators = [value.den for s in solutions for value in s.values.values()]
    monomial_degrees = sum(int(below.total_degree()) // 2 for below in denominators if len(below) == 1)
    roots = [s.system.states.index(x) for s in solutions for x in s.unsolved]
    return len(roots), doubts, sum(s.size for s in solutions), monomial_degrees, sum(roots)


@dataclass(frozen=True)
class _Attempt:
    """A non-rational system on the way. `freed` states must not get stuck again."""

    equations: list[sp.Expr]
    nonzero: list[sp.Expr]
    freed: frozenset[sp.Symbol] = frozenset()

    def advance(self, system: System) -> Iterator[SolvedBranch | _Attempt]:
        """Split off the face of a stuck state; or else eliminate, and start again wherever that frees a state."""
        if any(e.has(sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) for e in [*self.equations, *self.nonzero]):
            return
        for x in _stuck(system, self.equations):
            unspecified = any(x in f.free_symbols for e in self.equations for f in e.atoms(AppliedUndef))
            has_face = system.signs[x] in (Sign.NONNEGATIVE, Sign.NONPOSITIVE)
            if has_face and x not in self.nonzero and not unspecified:
                equations = [at_zero(e, (x,), system, defined=True) for e in self.equations]
                nonzero = [at_zero(e, (x,), system, defined=True) for e in self.nonzero]
                yield _Attempt([x, *equations], nonzero, self.freed | {x})
                yield replace(self, nonzero=[x, *self.nonzero])
                return
        try:
            solutions = _eliminate(system, self.equations, self.nonzero)
        except ZeroDivisionError:  # A denominator vanishes on this whole face.
            return
        for solution in solutions:
            yield next(chain(self._inversions(solution), self._restarts(solution)), solution)

    def _again(self, solution: SolvedBranch, used: Poly, new: sp.Expr, values: dict[sp.Expr, sp.Expr]) -> _Attempt:
        """The solution's own equations, with `new` in place of `used`, and `values` put into the rest."""
        ring, branch, states = solution.ring, solution.branch, solution.system.states
        known = [states[k] - ring.expression(v) for k, v in branch.solved.items()]
        rest = [ring.expression(q) for q in branch.equations if q is not used]
        nonzero = [ring.expression(q).xreplace(values) for q in branch.nonzero]
        equations = [new, *(settled(e.xreplace(values), solution.system) for e in known + rest)]
        freed = self.freed | {x for x in values if x.is_Symbol}
        return _Attempt(equations, nonzero + [y for y in self.nonzero if y.is_Symbol], freed)

    def _inversions(self, solution: SolvedBranch) -> Iterator[_Attempt]:
        """Where an equation gives log(u), exp(u) or a root of u in the parameters alone, it gives u."""
        ring, states = solution.ring, solution.system.states
        for p in solution.branch.equations:
            varying = [g for g in ring.used(p) if g.has(*states)]
            parts = coefficients(p, ring.index[varying[0]])
            if len(varying) > 1 or len(parts) != 2:
                continue
            g = varying[0]
            value = ring.factored(Ratio.of(-parts[0], parts[1]))
            positive = sign_of(value, solution.system.admissible()) is Sign.POSITIVE
            if isinstance(g, sp.log):
                yield self._again(solution, p, g.args[0] - sp.exp(value), {g: value})
            elif positive and isinstance(g, sp.exp):
                yield self._again(solution, p, g.args[0] - settled(sp.log(value), solution.system), {g: value})
            elif positive and g.is_Pow and g.exp.is_Rational:
                yield self._again(solution, p, g.base - value ** (1 / g.exp), {g: value})
            elif value == 0 and isinstance(g, sp.acos):
                yield self._again(solution, p, g.args[0] - 1, {g: value})
            elif value == 0 and g.is_Pow:  # The condition for existence sees to the sign of the exponent.
                yield self._again(solution, p, g.base, {g: value})

    def _restarts(self, solution: SolvedBranch) -> Iterator[_Attempt]:
        """Where an equation gives a stuck state in terms of others, that value goes into the functions that hold it."""
        ring, branch, states = solution.ring, solution.branch, solution.system.states
        signs = _signs(solution.system, ring)

        def never_zero(p: Poly) -> bool:
            generic = not any(g.free_symbols & {*states} for g in ring.used(p))
            return generic or p in branch.nonzero or manifest_sign(p, signs) in (Sign.POSITIVE, Sign.NEGATIVE)

        for p in sorted(branch.equations, key=len):
            for x in _stuck(solution.system, list(ring.symbols)):
                parts = coefficients(p, ring.index[x])
                if len(parts) != 2 or not never_zero(parts[1]):
                    continue
                value = ring.factored(Ratio.of(-parts[0], parts[1]))
                if value.free_symbols.isdisjoint({x, *self.freed}):
                    yield self._again(solution, p, x - value, {x: value})
