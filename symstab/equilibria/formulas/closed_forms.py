"""From the branches of the elimination to named equilibria with formulas, and the raw conditions on them."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, count, repeat

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, equal, replaced, unequal
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.grouping import additive_terms, grouped, leaves, quotient, tidy
from symstab.algebra.rational import Poly, Ratio, Ring, coefficients, factors, generators
from symstab.algebra.reliance import remembered
from symstab.algebra.signs import proved, sign_of
from symstab.equilibria.formulas.branches import SolvedBranch, at_zero, solve
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.formulas.results import Equilibria, Equilibrium, SymbolicContinuum
from symstab.equilibria.system import System
from symstab.model.functions import KINKED
from symstab.model.names import ByName

MAX_TERMS = 900
"""Formulas with more terms than this are of no use to a reader; the equations stand in for them."""
MAX_EQUILIBRIA = 300
SHORT_DENOMINATOR = 5
_STRICT = (Sign.POSITIVE, Sign.NEGATIVE)
Named = tuple[tuple[str, Boolean], ...]


def find_equilibria(system: System, names: Named = (), reserved: frozenset[sp.Symbol] = frozenset()) -> Equilibria:
    """Every equilibrium that may be feasible. `names` are the file's; `reserved` symbols will not name anything."""
    reserved |= set(system.signs.by_symbol())
    solutions = sorted((s for s in solve(system) if not _plainly_infeasible(s)), key=_rank)
    reason = _why_incomplete(system, solutions)
    families = [s for s in solutions if s.branch.finished and len(s.branch.equations) < len(s.unsolved)]
    isolated = [s for s in solutions if not any(s is other for other in families)][:MAX_EQUILIBRIA]
    sharing = Counter(s.zero for s in solutions)
    unwieldy = {s.zero for s in isolated if s.size > MAX_TERMS or not s.branch.finished}
    found: list[Equilibrium] = []
    # The interior comes first here, so that it gets the plainest letters.
    for s in reversed(isolated):
        if s.zero not in unwieldy:
            found.insert(0, _described(s, Names(reserved), alone=sharing[s.zero] == 1))
            reserved |= {x for x in found[0].let.by_symbol() if not x.name.startswith("D_")}
        elif all(e.zero != s.zero for e in found):
            found.insert(0, replace(on_face(system, s.zero), tangled=_is_tangled(s)))
    feasible = [e for e in found if not _contradictory(e)]
    return Equilibria(tuple(_named(feasible, names, system)), tuple(map(_family, families)), not reason, reason)


def _rank(s: SolvedBranch) -> tuple[int, list[int], int]:
    """Fewest states present first, as a paper lists them."""
    present = [k for k, value in enumerate(s.values.values()) if value]
    return len(present), present, s.size


def _plainly_infeasible(s: SolvedBranch) -> bool:
    return any(s.system.signs[x] in _STRICT for x in s.zero)


def _contradictory(e: Equilibrium) -> bool:
    """Whether it is proved that `e` is never feasible."""
    clauses = conjuncts(e.exists if e.tangled else e.expand(e.exists))
    if sp.false in clauses or sp.false in e.hypotheses.facts:
        return True
    if e.tangled:
        return False
    short = [clause for clause in clauses if clause != sp.true and leaves(clause) < 60]
    return bool(short) and proved(sp.false, Hypotheses(e.hypotheses.signs).given(*short))


def _why_incomplete(system: System, solutions: list[SolvedBranch]) -> str:
    parts = {g for s in [*system.rates, *system.full_state.values()] for g in generators(s) if not g.is_Symbol}
    constants = [g for g in parts if g.free_symbols.isdisjoint(system.states)]
    if not all(s.branch.finished for s in solutions):
        return "the elimination reached its limit on work"
    if len(solutions) > MAX_EQUILIBRIA:
        return f"only the first {MAX_EQUILIBRIA} equilibria are listed"
    if any(c.has(sp.Eq) for c in system.conditions):
        return "an equation among the assumptions makes the parameters special, and formulas are for generic ones"
    if len(constants) > 1 or any(not isinstance(g, sp.exp) and g != sp.pi for g in constants):
        return "the elimination does not use identities between roots or functions of the parameters"
    if any(rate.has(*KINKED) for rate in system.rates):
        return "the rates have kinks, and the elimination does not take their pieces one by one"
    return ""


def _family(s: SolvedBranch) -> SymbolicContinuum:
    point = ByName({x: grouped(s.ring, value) for x, value in s.values.items()})
    equations = tuple(grouped(s.ring, p) for p in s.branch.equations)
    return SymbolicContinuum(point, equations, len(s.unsolved) - len(equations))


@remembered(maxsize=512)
def face_equations(system: System, zero: tuple[sp.Symbol, ...]) -> tuple[sp.Expr, ...]:
    """The rates that do not vanish by themselves where `zero` does; per capita for a state that is not zero."""
    equations = []
    for x, rate in zip(system.states, system.rates, strict=True):
        rate = at_zero(rate, zero, system, defined=True)
        ring = Ring.of([rate], first=[x])
        ratio = ring.ratio(rate)
        if system.signs[x] is not Sign.REAL and ratio.num.subs({0: 0}).is_zero():
            rate = sp.Add(*(term / x for term in additive_terms(rate)))
        if ratio:
            equations.append(rate)
    return tuple(equations)


def _face_hypotheses(system: System, zero: tuple[sp.Symbol, ...]) -> Hypotheses:
    """The feasible equilibria at which, of the states with a sign, exactly `zero` vanish."""
    signs = {x: system.signs[x] if x in zero else system.signs[x].strict for x in system.states}
    facts = []
    for x, value in system.full_state.by_symbol().items():
        if x in zero:
            facts.append(equal(value))
        elif x in system.eliminated:
            facts.append(system.signs[x].strict.of(value))
    equations = face_equations(system, zero)
    slopes = system.jacobian if system.functions else ()
    facts += [*map(equal, equations), *system.conditions, *system.function_facts(*equations, *slopes)]
    return system.admissible().given(*facts, signs=signs)


def _defined(system: System) -> Iterator[Boolean]:
    """Where the rates have real values."""
    for rate in system.rates:
        for part in sorted(generators(rate), key=sp.default_sort_key):
            if isinstance(part, sp.Piecewise):
                continue
            for inner in sp.preorder_traversal(part):
                if isinstance(inner, sp.log):
                    yield sp.Gt(inner.args[0], 0)
                elif isinstance(inner, sp.asin | sp.acos):
                    yield sp.Le(inner.args[0] ** 2, 1)
                elif isinstance(inner, sp.tan):
                    yield unequal(sp.cos(inner.args[0]))
                elif isinstance(inner, sp.cot):
                    yield unequal(sp.sin(inner.args[0]))
                elif inner.is_Pow and not inner.exp.is_Integer:
                    yield _has_power(inner.base, inner.exp, system)
    if not any(rate.has(sp.Piecewise) for rate in system.rates):
        yield from (unequal(d) for d in system.denominators)


def _has_power(base: sp.Expr, exponent: sp.Expr, system: System) -> Boolean:
    """A base of zero needs a positive exponent."""
    sign = sign_of(exponent, system.admissible())
    if sign is Sign.POSITIVE:
        return sp.Ge(base, 0)
    if sign is Sign.NEGATIVE:
        return sp.Gt(base, 0)
    return sp.Gt(base, 0) | (sp.Eq(base, 0) & sp.Gt(exponent, 0))


def _feasible(system: System, point: dict[sp.Symbol, sp.Expr], zero: tuple[sp.Symbol, ...]) -> list[Boolean]:
    """That the point is in the domain with no further state at zero, and that the rates have values there."""
    bounds = [system.signs[x].strict.of(value) for x, value in point.items() if x not in zero]
    of_states = [c for c in system.conditions if not c.free_symbols.isdisjoint(system.states)]
    return bounds + [replaced(c, point) for c in [*of_states, *_defined(system)]]


def on_face(system: System, zero: tuple[sp.Symbol, ...]) -> Equilibrium:
    """All the equilibria on one face, known by their equations alone."""
    point = {x: sp.S.Zero if x in zero else at_zero(v, zero, system) for x, v in system.full_state.by_symbol().items()}
    equations = face_equations(system, zero)
    hypotheses = _face_hypotheses(system, zero)
    unknown = [x for x in system.states if x not in zero]
    roots = ByName(zip(unknown, chain(equations, repeat(sp.S.Zero)), strict=False))
    vanishing = [*equations[len(unknown) :], *(at_zero(system.full_state[x], zero, system) for x in zero)]
    exists = sp.And(*_feasible(system, point, zero), *(equal(e) for e in vanishing))
    explicit = ByName(dict.fromkeys(zero, sp.S.Zero))
    return Equilibrium("", ByName(point), roots, ByName(), zero, equations, hypotheses, explicit, exists)


def _described(s: SolvedBranch, names: Names, *, alone: bool) -> Equilibrium:
    """The equilibrium of a branch. It is `alone` if no other branch has the same states at zero."""
    system, ring, branch = s.system, s.ring, s.branch
    hypotheses = _face_hypotheses(system, s.zero)
    equations = face_equations(system, s.zero)
    tangled = _is_tangled(s)
    point = {x: grouped(ring, v) if tangled else _oriented(ring, v, hypotheses) for x, v in s.values.items()}
    polynomials = [ring.expression(p) for p in branch.equations]
    apart = [unequal(ring.factored(value.den)) for value in s.values.values()]
    # Nothing else keeps a state without a sign off zero, or a triangular set off its degenerate points.
    signless = [x for x in system.states if system.signs[x] is Sign.REAL]
    apart += [unequal(grouped(ring, p)) for p in branch.nonzero if len(polynomials) > 1 or (signless and len(p) == 1)]
    if signless or not alone:
        formulas = [equal(x, point[x]) for x in system.states]
        hypotheses = hypotheses.given(*formulas, *(equal(p) for p in polynomials), *apart)
    roots, spare = _roots(s, equations, names)
    shown = {x: names.shortened(value, 12 if tangled else 36) for x, value in point.items()}
    if tangled:
        below = {p.base for value in shown.values() for p in value.atoms(sp.Pow) if p.exp.is_negative}
        apart = [*map(unequal, below), *apart[len(shown) :]]
    exists = sp.And(*_feasible(system, shown if tangled else point, s.zero), *apart, *(equal(e) for e in spare))
    explicit = ByName({x: value for x, value in point.items() if value.free_symbols.isdisjoint(system.states)})
    e = Equilibrium("", ByName(shown), ByName(roots), names.frozen(), s.zero, equations, hypotheses, explicit, exists)
    return replace(e, steps=_steps(s, point) if roots else (), tangled=tangled)


def _roots(
    s: SolvedBranch, equations: Sequence[sp.Expr], names: Names
) -> tuple[dict[sp.Symbol, sp.Expr], list[sp.Expr]]:
    """An equation of the branch for each unsolved state, and those that are left over."""
    ring = s.ring
    roots: dict[sp.Symbol, sp.Expr] = {}
    spare = []
    for p in sorted(s.branch.equations, key=lambda p: len(ring.expression(p).free_symbols & {*s.unsolved})):
        own = [x for x in s.unsolved if x not in roots and ring.expression(p).has(x)]
        if own:
            roots[own[-1]] = _root_form(s, p, own[-1], equations, names)
        else:
            spare.append(grouped(ring, p))
    for x in s.unsolved:
        if x not in roots:
            roots[x] = spare.pop()
    return roots, spare


def _is_tangled(s: SolvedBranch) -> bool:
    """Whether a closed form has a long factor of unknown sign in a denominator."""
    below = (f for value in s.values.values() if len(value.den) > SHORT_DENOMINATOR for f, _ in factors(value.den)[1])
    long = (f for f in below if len(f) > SHORT_DENOMINATOR)
    return not s.unsolved and any(manifest_sign(f, s.inner_signs) is Sign.REAL for f in long)


def _steps(s: SolvedBranch, point: dict[sp.Symbol, sp.Expr]) -> tuple[tuple[sp.Symbol, sp.Expr], ...]:
    """Each state from its own equation, if that is linear in it and uses only states that are known by then."""
    rates = face_equations(s.system, s.zero) if s.system.is_rational else ()
    todo = [x for x in s.values if x not in s.unsolved and x not in s.zero]
    steps = []
    while todo:
        options = [(x, point[x]) for x in todo]
        for rate in rates:
            missing = [x for x in todo if rate.has(x)]
            if len(missing) != 1:
                continue
            parts = coefficients(s.ring.ratio(rate).num, s.ring.index[missing[0]])
            if len(parts) == 2 and manifest_sign(parts[1], s.inner_signs) in _STRICT:
                options.append((missing[0], grouped(s.ring, Ratio.of(-parts[0], parts[1]))))
        state, formula = min(options, key=lambda option: leaves(option[1]))
        steps.append((state, formula))
        todo.remove(state)
    total = sum(leaves(value) for _, value in steps)
    is_shorter = total < sum(leaves(point[x]) for x, _ in steps)
    return tuple(steps) if is_shorter and total < 200 else ()


def _oriented(ring: Ring, value: Ratio, known: Hypotheses) -> sp.Expr:
    """The value's formula, with a denominator that is positive where that is known."""
    flip = 1 < len(value.den) < 30 and sign_of(ring.expression(value.den), known) is Sign.NEGATIVE
    return quotient(ring, -value.num, -value.den) if flip else grouped(ring, value)


def _root_form(s: SolvedBranch, p: Poly, x: sp.Symbol, equations: Sequence[sp.Expr], names: Names) -> sp.Expr:
    """The polynomial in `x`, with names for its coefficients unless they are short."""
    ring = s.ring
    if any(x in g.free_symbols for g in ring.used(p) if not g.is_Symbol):
        return names.shortened(grouped(ring, p))
    parts = coefficients(p, ring.index[x])
    negative_terms = sum(c < 0 for c in parts[-1].coeffs())
    lead = -1 if 2 * negative_terms > len(parts[-1]) else 1
    scale = _natural_scale(s, parts[0], equations)
    values = [grouped(ring, Ratio.of(lead * part, scale)) for part in reversed(parts)]
    if sum(leaves(value) for value in values if value) > 10:
        letters = "abc" if len(values) == 3 and all(map(names.is_free, "abc")) else ""
        stem = names.family("pqcuvw")
        for k, value in enumerate(values):
            if leaves(value) > 1:
                name = letters[k] if letters else f"{stem}_{len(values) - 1 - k}"
                # Written as minus a name, the constant term makes "positive" the condition for a positive root.
                minus = k == len(values) - 1 and any(lead * c < 0 for c in parts[0].coeffs())
                values[k] = -names.define(name, tidy(-value)) if minus else names.define(name, value)
    return sp.Add(*(value * x**k for k, value in enumerate(reversed(values))))


def _natural_scale(s: SolvedBranch, constant: Poly, equations: Sequence[sp.Expr]) -> Poly:
    """The parameters that clearing denominators multiplied in, and that an author would have left below the bar."""
    scale = s.ring.constant(1)
    if not s.system.is_rational:
        return scale
    for equation in equations:
        value = s.at(equation)
        if value:
            scale = value.den.term_content().gcd(constant.term_content())
    safe = all(g in s.system.parameters and s.system.signs[g] is Sign.POSITIVE for g in s.ring.used(scale))
    return scale if safe else s.ring.constant(1)


def _named(found: list[Equilibrium], names: Named, system: System) -> Iterator[Equilibrium]:
    """The file's names where their conditions hold, then E* for a sole interior equilibrium, then E0, E1, ..."""
    pieces = [piece for e in found for piece in _split_by_name(e, names, system)]
    taken = {name: k for k, (name, _) in enumerate(names)}
    pieces.sort(key=lambda e: (-len(e.zero), taken.get(e.name, len(taken))))
    numbered = (f"E{k}" for k in count() if f"E{k}" not in taken)
    sole = "E*" not in taken and sum(not e.zero for e in pieces) == 1
    for e in pieces:
        if e.name:
            yield e
        elif sole and not e.zero:
            yield replace(e, name="E*")
        else:
            yield replace(e, name=next(numbered))


def _split_by_name(e: Equilibrium, names: Named, system: System) -> Iterator[Equilibrium]:
    """`e`, cut in pieces where a name's condition holds for only some of its points."""
    for name, written in names:
        condition = replaced(replaced(written, dict.fromkeys(e.zero, sp.S.Zero)), system.full_state)
        if condition == sp.false:
            continue
        if proved(condition, e.hypotheses):
            yield replace(e, name=name)
            return
        if not proved(~condition, e.hypotheses):
            at_point = e.expand(replaced(condition, e.point))
            yield replace(e, name=name, exists=e.exists & at_point, hypotheses=e.hypotheses.given(condition))
            e = replace(e, exists=e.exists & ~at_point, hypotheses=e.hypotheses.given(~condition))
    yield e
