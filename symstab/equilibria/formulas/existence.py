"""When an equilibrium is feasible: its conditions simplified, and Descartes' rule of signs for a root.

The conditions on a root often leave it an interval. A Moebius map takes that interval to the positive axis, where the
number of roots is the number of sign changes of the coefficients, less an even number.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import combinations

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts
from symstab.algebra.grouping import grouped, tidy
from symstab.algebra.inequalities import excess, irredundant, nonzero, positive, simplest
from symstab.algebra.rational import Ratio, Ring, cleared, coefficients, degree, is_rational
from symstab.algebra.signs import Effort, decide, proved, sign_of
from symstab.equilibria.formulas.results import Equilibrium, RootCount
from symstab.equilibria.system import System

MAX_DEGREE = 40


def with_existence(e: Equilibrium, system: System) -> Equilibrium:
    """`e` with `exists` in its simplest form, and with what can be said of existence and uniqueness."""
    unknown = list(e.roots.by_symbol())
    signs = {x: system.signs[x].strict for x in unknown}
    known = system.admissible().given(*system.function_facts(e.exists), signs=signs)
    if e.tangled and not unknown:
        exists = sp.And(*_simplified(e.exists, known))
        return replace(e, exists=exists, existence=e.expand(exists), unique=True)
    clauses = _simplified(e.expand(e.exists), known)
    e = replace(e, exists=sp.And(*(sign.of(x) for x, sign in signs.items()), *clauses))
    if not unknown or e.exists == sp.false:
        return replace(e, existence=e.exists, unique=True)
    polynomial = e.expand(e.roots[unknown[0]])
    if len(unknown) > 1 or not is_rational(polynomial) or not polynomial.has(*unknown):
        return e
    at_root = known.given(sp.Eq(polynomial, 0))
    clauses = [clause for clause in clauses if not proved(clause, at_root)]
    e = replace(e, exists=sp.And(signs[unknown[0]].of(unknown[0]), *clauses))
    return _counted(e, unknown[0], clauses, system)


def _simplified(condition: Boolean, known: Hypotheses) -> list[Boolean]:
    clauses = conjuncts(condition)
    found = simplest([value for value in map(excess, clauses) if value is not None], known)
    for clause in clauses:
        if excess(clause) is not None or found == [sp.false]:
            continue
        if isinstance(clause, sp.Ne):
            clause = nonzero(clause.lhs - clause.rhs, known.given(*found))
        elif isinstance(clause, sp.GreaterThan | sp.LessThan):
            clause = ~positive(clause.lts - clause.gts, known.given(*found))
        found += [part for part in conjuncts(clause) if not proved(part, known.given(*found))]
    return found


def _counted(e: Equilibrium, x: sp.Symbol, clauses: list[Boolean], system: System) -> Equilibrium:
    """Count the roots in the interval that the conditions leave, if they do leave an interval."""
    polynomial = e.expand(e.roots[x])
    ring = Ring.of([polynomial, *clauses], first=[x])
    fixed = [c for c in clauses if not c.has(x)]
    known = system.admissible().given(*fixed)
    p = ring.ratio(polynomial)
    # A single excluded value is a root only where the polynomial vanishes at it: a condition on the parameters.
    holes = [c for c in clauses if isinstance(c, sp.Ne) and c.has(x) and is_rational(c)]
    resultants = [p.num.resultant(ring.ratio(hole.lhs - hole.rhs).num, 0) for hole in holes]
    avoided = [nonzero(ring.expression(resultant), known) for resultant in resultants]
    if not all(proved(c, e.hypotheses) for c in avoided):
        return e
    fixed += [c for c in avoided if c != sp.true]
    known = known.given(*fixed)
    ends = _interval(x, system.signs[x], [c for c in clauses if c.has(x) and c not in holes], known)
    if ends is None or degree(p.num, 0) > MAX_DEGREE:
        return e
    lower, upper = ends
    if lower == -sp.oo:
        return _on_the_line(e, ring, p, fixed, known) if upper == sp.oo else e
    if upper != sp.oo:
        fixed += simplest([upper - lower], known)
        known = known.given(*fixed)
    # The substitution that maps 0 < x < oo onto the interval keeps the sign of the polynomial at both ends.
    onto = ring.ratio(lower + x if upper == sp.oo else (lower + upper * x) / (1 + x))
    moved = coefficients(cleared(p.num, 0, onto), 0)
    if len(moved) != degree(p.num, 0) + 1:
        return e
    below = p.den * onto.den.subs({0: 0}) ** (len(moved) - 1)
    terms = [grouped(ring, Ratio.of(q, below)) for q in moved]
    return _by_descartes(e, x, terms, (lower, upper), fixed, known)


def _interval(x: sp.Symbol, sign: Sign, clauses: list[Boolean], known: Hypotheses) -> tuple[sp.Expr, sp.Expr] | None:
    """The ends of the open interval on which all the clauses hold; None if that is not plainly an interval."""
    bounds: dict[Sign, list[sp.Expr]] = {Sign.POSITIVE: [], Sign.NEGATIVE: []}
    if sign is not Sign.REAL:
        bounds[sign.strict].append(sp.S.Zero)
    for clause in clauses:
        value = excess(clause)
        if value is None or not is_rational(value):
            return None
        ring = Ring.of([value], first=[x])
        ratio = ring.ratio(value)
        parts = coefficients(ratio.num, 0)
        if len(parts) != 2 or not ratio.den.is_constant():
            return None
        slope = sign_of(ring.expression(parts[1]), known)
        if slope not in bounds:
            return None
        bounds[slope].append(grouped(ring, Ratio.of(-parts[0], parts[1])))
    lower, upper = bounds[Sign.POSITIVE], bounds[Sign.NEGATIVE]
    greatest = [a for a in lower if all(proved(a - b >= 0, known) for b in lower)]
    least = [a for a in upper if all(proved(a - b <= 0, known) for b in upper)]
    if (lower and not greatest) or (upper and not least):
        return None
    return next(iter(greatest), -sp.oo), next(iter(least), sp.oo)


def _on_the_line(e: Equilibrium, ring: Ring, p: Ratio, fixed: list[Boolean], known: Hypotheses) -> Equilibrium:
    """Any real root will do: an odd degree has one, and a quadratic has one unless its discriminant is negative."""
    terms = [ring.expression(q) for q in coefficients(p.num, 0)]
    if nonzero(terms[-1], known) != sp.true:
        return e
    if len(terms) % 2 == 0:
        return replace(e, existence=sp.And(*fixed), count=RootCount(-sp.oo, sp.oo, sp.And(*fixed), unique=False))
    if len(terms) == 3:
        discriminant = terms[1] ** 2 - 4 * terms[0] * terms[2]
        if nonzero(discriminant, known) != sp.true:
            return replace(e, existence=sp.And(*fixed, ~positive(-discriminant, known)))
        clauses = irredundant([positive(discriminant, known), *fixed], Hypotheses(known.signs))
        return replace(e, existence=sp.And(*clauses))
    return e


def _by_descartes(
    e: Equilibrium,
    x: sp.Symbol,
    terms: list[sp.Expr],
    ends: tuple[sp.Expr, sp.Expr],
    fixed: list[Boolean],
    known: Hypotheses,
) -> Equilibrium:
    """`terms` are the coefficients, lowest first, of a polynomial whose positive roots are the feasible ones."""
    # Reversing or negating the coefficients keeps the count; arrange for the last one to be positive.
    options = [[unit * term for term in order] for order in (terms, terms[::-1]) for unit in (1, -1)]
    arranged = next((option for option in options if sign_of(option[-1], known) is Sign.POSITIVE), None)
    if arranged is None:
        return e
    first, *middle, last = arranged
    crossing = positive(-first, known)
    clauses = fixed if crossing == sp.true else [*fixed, crossing]
    sufficient = sp.And(*irredundant(list(clauses), Hypotheses(known.signs)))
    given = known.given(crossing)
    # With the first negative and the last positive, a second sign change needs a positive term before a negative one.
    pairs = combinations([term for term in middle if term], 2)
    unique = crossing != sp.false and all(proved((a <= 0) | (b >= 0), given) for a, b in pairs)
    no_change = crossing == sp.true or all(proved(term >= 0, known.given(~crossing)) for term in middle)
    converse = None if no_change else decide(crossing, e.hypotheses, Effort.CHEAP).proof
    necessary = no_change or converse is not None
    existence = sufficient if necessary else None
    if len(middle) == 1 and not necessary:
        discriminant = tidy(middle[0] ** 2 - 4 * first * last)
        existence = sp.And(*fixed, crossing | (positive(-middle[0], known) & ~positive(-discriminant, known)))
    if crossing == sp.false:
        return replace(e, existence=existence)
    formula = _quadratic_root(e, x, known) if len(middle) == 1 and ends == (0, sp.oo) else None
    count = RootCount(*ends, sufficient, unique, formula, necessary, converse)
    return replace(e, existence=existence, unique=unique and necessary, count=count)


def _quadratic_root(e: Equilibrium, x: sp.Symbol, known: Hypotheses) -> sp.Expr | None:
    """The larger root, if the leading coefficient is positive."""
    a, b, c = sp.Poly(e.roots[x], x).all_coeffs()
    return (-b + sp.sqrt(b**2 - 4 * a * c)) / (2 * a) if sign_of(e.expand(a), known) is Sign.POSITIVE else None
