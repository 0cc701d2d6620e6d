"""SymPy conditions as formulas about polynomials.

A relation is true only where both sides are defined. A part such as `exp(x)` becomes a variable of its own, tied to
its argument by true facts. So every real solution of a condition gives a solution of its formulas, and where the
formulas have none, neither has the condition. The converse holds for algebraic conditions only.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import lru_cache, reduce
from operator import mul

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.rational import Ratio, Ring, times
from symstab.algebra.signs.facts import (
    ANY,
    NEG,
    NONNEG,
    NONPOS,
    NONZERO,
    POS,
    TIMES,
    ZERO,
    Either,
    Fact,
    Formula,
    term_signs,
    within,
)
from symstab.algebra.signs.functions import FunctionFacts, facts_of, pieces
from symstab.errors import TooLarge

RELATIONS = {">": POS, ">=": NONNEG, "<": NEG, "<=": NONPOS, "==": ZERO, "!=": NONZERO}
SIGNS = {Sign.POSITIVE: POS, Sign.NEGATIVE: NEG, Sign.NONNEGATIVE: NONNEG, Sign.NONPOSITIVE: NONPOS, Sign.REAL: ANY}
FALSE = (Either(()),)
MAX_PIECES = 6
MAX_REMEMBERED = 5000


def either(options: Iterable[Sequence[Formula]]) -> tuple[Formula, ...]:
    """The disjunction of conjunctions, as a conjunction."""
    kept = list(dict.fromkeys(tuple(option) for option in options if FALSE[0] not in option))
    if () in kept:
        return ()
    return kept[0] if len(kept) == 1 else (Either(tuple(kept)),)


@lru_cache(maxsize=4096)
def normal_form(condition: Boolean, negated: bool = False, depth: int = 0) -> Boolean:
    """The condition, or its negation, with `And`, `Or` and relations only, and with no piecewise function."""
    condition = sp.S(condition) if isinstance(condition, bool) else condition
    if condition in (sp.true, sp.false):
        return ~condition if negated else condition
    if isinstance(condition, sp.Not):
        return normal_form(condition.args[0], not negated, depth)
    if isinstance(condition, sp.And | sp.Or):
        join = sp.And if isinstance(condition, sp.And) != negated else sp.Or
        return join(*(normal_form(part, negated, depth) for part in condition.args))
    if not isinstance(condition, Relational):
        return normal_form(condition.to_nnf(simplify=False), negated, depth)
    kind = type(condition.negated if negated else condition)
    piecewise = next((part for side in condition.args for part in _outline(side) if pieces(part)), None)
    if piecewise is None:
        return kind(*condition.args, evaluate=False)
    if depth >= MAX_PIECES:
        raise TooLarge(f"a relation has more than {MAX_PIECES} piecewise parts")
    cases = []
    for test, value in pieces(piecewise):
        sides = [side.xreplace({piecewise: value}) for side in condition.args]
        if sp.nan not in sides:
            cases.append(sp.And(test, kind(*sides, evaluate=False), *_cancelled(condition, piecewise, value, sides)))
    return sp.Or(*(normal_form(case, False, depth + 1) for case in cases))


def _cancelled(relation: Relational, part: sp.Expr, value: sp.Expr, sides: Sequence[sp.Expr]) -> list[Boolean]:
    """That those parts are defined which SymPy drops when a piece is put in, as 1/x in abs(x)/x."""
    left = {p for side in sides for p in _outline(side)}
    partial = (p for side in relation.args for p in _outline(side) if not p.is_Symbol and not pieces(p))
    moved = (p.xreplace({part: value}) for p in partial if facts_of(p).defined != sp.true)
    return [sp.Eq(p, p, evaluate=False) for p in moved if not p.is_Rational and p not in left]


@lru_cache(maxsize=4096)
def _outline(expression: sp.Expr) -> tuple[sp.Expr, ...]:
    """The symbols, the denominators (as negative powers) and the parts that are not rational, innermost first."""
    found: dict[sp.Expr, None] = {}

    def visit(node: sp.Expr) -> None:
        if node.is_Add or node.is_Mul:
            for argument in node.args:
                visit(argument)
        elif node.is_Pow and node.exp.is_Integer and node.exp.p >= 0:
            visit(node.base)
        elif not node.is_Rational and node not in found:
            for argument in () if node.is_Symbol else facts_of(node).arguments:
                visit(argument)
            found[node] = None

    visit(expression)
    return tuple(found)


def all_generators(condition: sp.Basic) -> frozenset[sp.Expr]:
    """The generators of an expression or a condition, with those inside its functions."""
    if isinstance(condition, sp.Expr):
        return frozenset(part for part in _outline(condition) if not (part.is_Pow and part.exp.is_Integer))
    return frozenset().union(*map(all_generators, condition.args))


class Translator:
    """Translates within one ring. `assumed` are the formulas of the hypotheses. If `bare`, functions bring no facts."""

    def __init__(self, hypotheses: Hypotheses, facts: Sequence[Boolean], names: frozenset[sp.Expr], bare: bool) -> None:
        self.bare = bare
        self.ring = Ring.of(names)
        self._ratios: dict[sp.Expr, Ratio] = {}
        self.variables = tuple(SIGNS[hypotheses.signs.get(g, Sign.REAL)] for g in self.ring.symbols) or (ANY,)
        signed = [Fact(self.ring.context.gen(k), signs) for k, signs in enumerate(self.variables) if signs != ANY]
        self.assumed = tuple(dict.fromkeys([*signed, *(f for fact in facts for f in self.true(fact))]))

    def true(self, condition: Boolean) -> tuple[Formula, ...]:
        """What follows where a condition in normal form is defined and true."""
        if isinstance(condition, sp.And):
            return tuple(f for part in condition.args for f in self.true(part))
        if isinstance(condition, sp.Or):
            return either(map(self.true, condition.args))
        if not isinstance(condition, Relational):
            return () if condition else FALSE
        found: list[Formula] = []
        try:
            for function in self._functions(condition):
                defined, facts = self._plain(function.defined), self._plain(function.facts)
                if function.only_there:
                    found += (*defined, *facts)
                else:
                    found += either([self._plain(function.defined, negated=True), facts])
            return (*found, self.fact(condition))
        except ZeroDivisionError:
            return FALSE

    def fails(self, condition: Boolean) -> tuple[Formula, ...]:
        """What follows where a condition in normal form is undefined or false."""
        if isinstance(condition, sp.And):
            return either(map(self.fails, condition.args))
        if isinstance(condition, sp.Or):
            return tuple(f for part in condition.args for f in self.fails(part))
        if not isinstance(condition, Relational):
            return FALSE if condition else ()
        options = []  # Some part is the first without a value, or else the relation is false.
        so_far: list[Formula] = []
        try:
            for function in self._functions(condition):
                options.append((*so_far, *self._plain(function.defined, negated=True)))
                so_far += (*self._plain(function.defined), *self._plain(function.facts))
            return either([*options, (*so_far, ~self.fact(condition))])
        except ZeroDivisionError:
            return ()

    def fact(self, relation: Relational) -> Fact:
        """The relation as the sign of a polynomial, where its denominator is not zero."""
        value, signs = self.ratio(relation.lhs) - self.ratio(relation.rhs), RELATIONS[relation.rel_op]
        below = POS if signs in (ZERO, NONZERO) else term_signs(value.den, self.variables) & NONZERO
        if below in (POS, NEG):
            return Fact(value.num, TIMES[signs][below])
        return Fact(times(value.num, value.den), signs)

    def _functions(self, relation: Relational) -> list[FunctionFacts]:
        parts = dict.fromkeys((*_outline(relation.lhs), *_outline(relation.rhs)))
        found = [facts_of(part) for part in parts if not part.is_Symbol]
        return [replace(function, facts=sp.true) for function in found] if self.bare else found

    def ratio(self, expression: sp.Expr) -> Ratio:
        """As `Ring.ratio`, but remembered, and quick for the long expanded sums that determinants are."""
        if expression not in self._ratios:
            if expression.is_Add:
                terms = [(self._monomial(term), term) for term in expression.args]
                plain = sum((self.ring.context.term(*found) for found, _ in terms if found), self.ring.constant(0))
                value = sum((self.ratio(term) for found, term in terms if not found), Ratio.of(plain))
            elif expression.is_Mul:
                value = reduce(mul, map(self.ratio, expression.args))
            elif expression.is_Pow and expression.exp.is_Integer:
                value = self.ratio(expression.base) ** int(expression.exp)
            else:
                value = self.ring.ratio(expression)
            if len(self._ratios) > MAX_REMEMBERED:
                self._ratios.clear()
            self._ratios[expression] = value
        return self._ratios[expression]

    def _monomial(self, term: sp.Expr) -> tuple[int, tuple[int, ...]] | None:
        coefficient, powers = 1, [0] * len(self.variables)
        for factor in term.args if term.is_Mul else (term,):
            if factor.is_Symbol:
                powers[self.ring.index[factor]] += 1
            elif factor.is_Integer:
                coefficient *= factor.p
            elif factor.is_Pow and factor.base.is_Symbol and factor.exp.is_Integer and factor.exp.p > 0:
                powers[self.ring.index[factor.base]] += factor.exp.p
            else:
                return None
        return coefficient, tuple(powers)

    def _plain(self, condition: Boolean, negated: bool = False) -> tuple[Formula, ...]:
        """A side condition, all of whose parts are defined. What the signs of the variables settle is left out."""
        if isinstance(condition, sp.And | sp.Or):
            parts = [self._plain(part, negated) for part in condition.args]
            is_conjunction = isinstance(condition, sp.And) != negated
            return tuple(f for part in parts for f in part) if is_conjunction else either(parts)
        if not isinstance(condition, Relational):
            return () if bool(condition) != negated else FALSE
        fact = ~self.fact(condition) if negated else self.fact(condition)
        evident = term_signs(fact.poly, self.variables)
        if within(evident, fact.signs):
            return ()
        return (fact,) if evident & fact.signs else FALSE


@lru_cache(maxsize=512)
def _prepared(hypotheses: Hypotheses) -> tuple[tuple[Boolean, ...], frozenset[sp.Expr]]:
    facts = tuple(normal_form(fact) for fact in hypotheses.facts)
    return facts, frozenset().union(*map(all_generators, (*hypotheses.signs, *facts)))


@lru_cache(maxsize=512)
def _translator(hypotheses: Hypotheses, more: frozenset[sp.Expr], bare: bool) -> Translator:
    facts, names = _prepared(hypotheses)
    return Translator(hypotheses, facts, names | more, bare)


def translator_for(
    claim: Boolean, hypotheses: Hypotheses, negated: bool = False, bare: bool = False
) -> tuple[Translator, Boolean]:
    """A translator that knows the hypotheses and can read the claim, and the claim's normal form."""
    _, names = _prepared(hypotheses)
    normal = normal_form(claim, negated)
    return _translator(hypotheses, all_generators(normal) - names, bare), normal
