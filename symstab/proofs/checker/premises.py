"""The two kinds of premise: an identity modulo the equations that are known, and a sign.

A sign is read off the terms of a polynomial, or else a `Prover` is asked. The prover is not trusted. It returns a sign
certificate, which is replayed here against the checker's own translation of the question.

The methods that take an expression mean its rational function in lowest terms, in which a part such as exp(x) is a
variable of its own.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import permutations
from typing import TypeAlias

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Hypotheses, Sign, conjuncts, equal, unequal
from symstab.algebra.rational import Poly, Ratio, Ring, by_monomial, factors, generators
from symstab.algebra.signs.certificates import Refutation
from symstab.algebra.signs.checker import Rejected, accepts
from symstab.algebra.signs.facts import (
    ANY,
    NEG,
    NONNEG,
    NONPOS,
    NONZERO,
    PLUS,
    POS,
    TIMES,
    ZERO,
    Formula,
    Signs,
    raised,
    sign,
    term_signs,
    within,
)
from symstab.algebra.signs.translation import SIGNS, translator_for
from symstab.model.functions import JUMPS

_RELATIONS = {POS: sp.Gt, NEG: sp.Lt, NONNEG: sp.Ge, NONPOS: sp.Le, NONZERO: sp.Ne}


@dataclass(frozen=True)
class Grounds:
    """A prover's answer: with these of the hypotheses' `facts`, the claim's denial gives `formulas`, which clash."""

    facts: tuple[Boolean, ...] = ()
    formulas: tuple[Formula, ...] = ()
    refutation: Refutation | None = None
    authority: str = ""
    """Where there is no refutation to replay, on whose word the claim is to be taken."""


Prover: TypeAlias = Callable[[Boolean, Hypotheses, bool], Grounds | None]
"""Takes a claim, its hypotheses, and whether to try hard."""


def require(condition: object, what: str, *formulas: object) -> None:
    """Reject the certificate unless `what` is so. The formulas are printed into it only then, since that is slow."""
    if not condition:
        raise Rejected(f"it is not shown that {what.format(*formulas)}")


@dataclass(frozen=True)
class Known:
    """What is known of a set of points: the parameters, the stars, and perhaps the moving states."""

    prover: Prover
    states: tuple[sp.Symbol, ...]
    hypotheses: Hypotheses
    zeros: tuple[sp.Expr, ...] = ()
    """Expressions that vanish on the set."""
    solved: tuple[tuple[sp.Symbol, sp.Expr], ...] = ()
    """Symbols with the values that they have on the set."""
    authorities: set[str] = field(default_factory=set)
    """On whose word premises have been taken. All the sets of one check share it."""

    def given(self, *facts: Boolean, signs: Mapping[sp.Symbol, Sign] | None = None) -> Known:
        """The part of the set where the facts hold too."""
        return replace(self, hypotheses=self.hypotheses.given(*facts, signs=signs))

    def vanishing(self, zeros: Iterable[sp.Expr]) -> Known:
        """The part of the set where these vanish too."""
        return replace(self, zeros=(*self.zeros, *zeros))

    def solving(self, symbol: sp.Symbol, value: sp.Expr) -> Known:
        """The same set, once it is shown that the symbol has this value on it."""
        require(self.is_defined(value), "{} is defined", value)
        equations = map(equal, (*self.zeros, *(x - earlier for x, earlier in self.solved)))
        shown = self.vanishes(symbol - value) or self.given(*equations).holds(equal(symbol, value))
        require(shown, "{} = {}", symbol, value)
        return replace(self, solved=(*self.solved, (symbol, value)))

    def without(self, symbols: Iterable[sp.Symbol]) -> Known:
        """What is known of the other symbols."""
        dropped = set(symbols)
        signs = {x: s for x, s in self.hypotheses.signs.items() if x not in dropped}
        facts = tuple(fact for fact in self.hypotheses.facts if dropped.isdisjoint(fact.free_symbols))
        zeros = tuple(zero for zero in self.zeros if dropped.isdisjoint(zero.free_symbols))
        solved = tuple(pair for pair in self.solved if dropped.isdisjoint(sp.Tuple(*pair).free_symbols))
        return replace(self, hypotheses=Hypotheses(signs, facts), zeros=zeros, solved=solved)

    def holds(self, claim: Boolean, *, hard: bool = True) -> bool:
        """Whether the claim is shown to be defined and true throughout the set."""
        open_parts = [part for part in conjuncts(claim) if part != sp.true and part not in self.hypotheses.facts]
        return all(self._replays(part, self.prover(part, self.hypotheses, hard)) for part in open_parts)

    def _replays(self, claim: Boolean, grounds: Grounds | None) -> bool:
        if grounds is None or not set(grounds.facts) <= set(self.hypotheses.facts):
            return False
        if grounds.refutation is None:
            self.authorities.add(grounds.authority)
            return True
        translator, normal = translator_for(claim, Hypotheses(self.hypotheses.signs, grounds.facts))
        denial = {*translator.assumed, *translator.fails(normal)}
        return denial.issuperset(grounds.formulas) and accepts(grounds.refutation, grounds.formulas)

    def vanishes(self, expression: sp.Expr) -> bool:
        """Whether the expression is zero wherever it is defined on the set.

        That is so if it is zero once the solved symbols are put in. It is also so if, of some known zero, each factor
        either divides it or vanishes nowhere.
        """
        ring = self._ring(expression)
        value = ring.ratio(expression)
        own = value.num
        if not self._reduced(ring, value.den):
            return False
        if own.is_zero() or self._reduced(ring, own).num.is_zero():
            return True
        for only_states in (True, False):
            target = self._reduced(ring, own, only_states).num
            for zero in self.zeros:
                p = self._reduced(ring, ring.ratio(zero).num, only_states).num
                if not p.is_zero() and not p.gcd(target).is_constant():
                    others = [f for f, _ in factors(p)[1] if f.gcd(target).is_constant()]
                    if all(self._by_factors(ring, Ratio.of(f), NONZERO) for f in others):
                        return True
        return False

    def reduced(self, expression: sp.Expr, only_states: bool = True) -> sp.Expr:
        """The numerator of the expression, with the solved states put in, or all the solved symbols."""
        ring = self._ring(expression)
        return ring.expression(self._reduced(ring, ring.ratio(expression).num, only_states).num)

    def has_sign(self, expression: sp.Expr, wanted: Signs, *, hard: bool = True) -> bool:
        """Whether the expression is shown to be defined on the set, with one of the wanted signs."""
        ring = self._ring(expression)
        value = ring.ratio(expression)
        if self._by_factors(ring, Ratio.of(value.den), NONZERO) and self._by_factors(ring, value, wanted):
            return True
        if not hard:
            return False
        numerator, denominator = ring.expression(value.num), ring.expression(value.den)
        claim = _RELATIONS[wanted](numerator / denominator, 0, evaluate=False)
        return self.holds(claim) and self.holds(unequal(denominator))

    def is_defined(self, expression: sp.Expr) -> bool:
        ring = Ring.of([expression])
        below = ring.ratio(expression).den
        return below.is_constant() or self.has_sign(ring.expression(below), NONZERO)

    def has_value(self, formula: sp.Expr) -> bool:
        """Whether each part of the formula, as it is written, has a real value throughout the set."""
        return self.holds(sp.Eq(formula, formula, evaluate=False))

    def coefficients(self, expression: sp.Expr) -> dict[tuple[int, ...], sp.Expr] | None:
        """The coefficient of each monomial in the states. None unless it is a polynomial in them."""
        ring = Ring.of([expression], first=self.states)
        value, size = ring.ratio(expression), len(self.states)
        if self.moves(ring.expression(value.den)) or any(self.moves(g) for g in ring.used(value) if not g.is_Symbol):
            return None
        terms = by_monomial(value.num, range(size))
        return {powers[:size]: ring.expression(Ratio.of(c, value.den)) for powers, c in terms.items()}

    def moves(self, expression: sp.Basic) -> bool:
        return not expression.free_symbols.isdisjoint(self.states)

    def _ring(self, expression: sp.Expr) -> Ring:
        bases = [g.base for g in generators(expression) if g.is_Pow]
        return Ring.of([expression, *bases], first=self._own_ring.symbols)

    @cached_property
    def _own_ring(self) -> Ring:
        return Ring.of([*self.zeros, *(sp.Tuple(*pair) for pair in self.solved)], first=self.states)

    def _reduced(self, ring: Ring, p: Poly, only_states: bool = False) -> Ratio:
        """An equal value on the set. Its denominator has no zero there."""
        value = Ratio.of(p).substitute(_related_powers(ring))
        for symbol, solution in sorted(self.solved, key=lambda pair: pair[0] not in self.states):
            if value.uses(ring.index[symbol]) and (symbol in self.states or not only_states):
                value = value.substitute({ring.index[symbol]: ring.ratio(solution)})
        return value

    def _by_factors(self, ring: Ring, value: Ratio, wanted: Signs) -> bool:
        """Whether the signs of the factors give a wanted sign. Those with even exponents are the last to be refined."""
        content, parts = factors(value.num * value.den)
        parts.sort(key=lambda part: part[1] % 2 == 0)
        found = [self._evident(ring, p) for p, _ in parts]

        def total(each: Sequence[Signs]) -> Signs:
            result = sign(content)
            for signs, (_, exponent) in zip(each, parts, strict=True):
                result = TIMES[result][raised(signs, exponent)]
            return result

        for k, (p, _) in enumerate(parts):
            if not within(total(found), wanted) and found[k] not in (POS, NEG):
                may_be_positive = total([*found[:k], POS, *found[k + 1 :]]) & wanted
                found[k] &= self._refined(ring, p, found[k], POS if may_be_positive else NEG)
        return within(total(found), wanted)

    def _evident(self, ring: Ring, p: Poly) -> Signs:
        """What the terms show, before or after the solved symbols are put in."""
        variables = tuple(SIGNS[self.hypotheses.signs.get(g, Sign.REAL)] for g in ring.symbols)
        found = term_signs(p, variables)
        if found in (POS, NEG) or not self.solved:
            return found
        other = self._reduced(ring, p)
        return found & TIMES[term_signs(other.num, variables)][term_signs(other.den, variables) & NONZERO]

    def _refined(self, ring: Ring, p: Poly, evident: Signs, likely: Signs = POS) -> Signs:
        """What a short search shows: of the coefficients of a polynomial in the states, or else of the whole."""
        formula = ring.expression(p)
        known = self if self.moves(formula) else self._constants
        if known is self:
            evident &= self._by_coefficients(ring, p)
        for signs in (likely, NONZERO ^ likely, likely | ZERO, ANY ^ likely):
            sharper = within(signs, evident) and signs != evident
            if sharper and known.holds(_RELATIONS[signs](formula, 0, evaluate=False), hard=False):
                return signs
        return evident

    def _by_coefficients(self, ring: Ring, p: Poly) -> Signs:
        moving = [k for k, g in enumerate(ring.symbols) if self.moves(g)]
        total = ZERO
        for powers, c in by_monomial(p, moving).items():
            signs = self._constants._evident(ring, c)
            if signs not in (POS, NEG):
                signs = self._refined(ring, c, signs)
            total = PLUS[total][TIMES[signs][self._evident(ring, ring.context.term(1, powers))]]
            if total & POS and total & NEG:
                break
        return total

    @cached_property
    def _constants(self) -> Known:
        return self.without(self.states)


def smoothness(expressions: Iterable[sp.Expr], states: Sequence[sp.Symbol]) -> list[Boolean]:
    """Conditions under which the expressions are locally Lipschitz in the states; false if one may jump."""
    found = set[Boolean]()
    for part in sp.preorder_traversal(sp.Tuple(*expressions)):
        if not part.args or part.free_symbols.isdisjoint(states):
            continue
        inner = part.args[0]
        if isinstance(part, JUMPS):
            return [sp.false]
        if isinstance(part, sp.log) or (part.is_Pow and not part.exp.is_Integer):
            found.add(Sign.POSITIVE.of(inner))
        elif part.is_Pow and part.exp < 0:
            found.add(unequal(inner))
        elif isinstance(part, sp.tan | sp.cot):  # SymPy turns tan(pi/2 - x) into cot(x).
            found.add(unequal(sp.cos(inner) if isinstance(part, sp.tan) else sp.sin(inner)))
        elif isinstance(part, sp.asin | sp.acos):
            found.add(inner**2 < 1)
    return sorted(found - {sp.true}, key=sp.default_sort_key)


def is_smooth(expressions: Iterable[sp.Expr], on: Known) -> bool:
    return all(on.holds(condition) for condition in smoothness(expressions, on.states))


def _related_powers(ring: Ring) -> dict[int, Ratio]:
    """x^(a + 2) as x^2 times x^a, for the lowest such power that the ring has."""
    powers = [g for g in ring.symbols if g.is_Pow and generators(g.base) <= set(ring.symbols)]
    related: dict[int, list[tuple[int, int, Ratio]]] = {}
    for power, lower in permutations(powers, 2):
        exponents = Ring.of([power.exp, lower.exp])
        shift = exponents.expression(exponents.ratio(power.exp - lower.exp))
        is_lower = shift.is_Integer and (shift, ring.index[power]) > (0, ring.index[lower])
        if power.base == lower.base and is_lower:
            options = related.setdefault(ring.index[power], [])
            options.append((shift, -ring.index[lower], ring.ratio(power.base) ** int(shift) * ring.gen(lower)))
    return {k: max(options)[2] for k, options in related.items()}
