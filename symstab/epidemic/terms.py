"""The rates of a model as lists of single terms, each a sign, a rate constant and a function of the states.

Brackets are opened, but denominators stay as they were written and like terms are not added up. So the terms of
`beta*S*I/N - mu*I` are the same whether it was typed so, with `I` taken out, or over one denominator.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.rational import Ring
from symstab.algebra.terms import summands

MAX_TERMS = 20_000


@dataclass(frozen=True, eq=False)
class Term:
    """One product in the equation of `state`. In `-2*p*beta*S*I/N`, `constant` is p*beta and `shape` is S*I/N."""

    state: sp.Symbol
    written: sp.Expr
    """The summand of the equation that it comes from."""
    value: sp.Expr
    is_gain: bool
    """Whether it has a plus sign."""
    constant: Counter[sp.Expr]
    """The factors without a state, numbers aside."""
    shape: sp.Expr
    """The factors with a state."""
    factors: frozenset[sp.Symbol]
    """The states in the numerator."""

    @property
    def size(self) -> sp.Expr:
        """The term without its sign and its number."""
        return self.value.as_coeff_Mul()[1]

    def is_multiple_of(self, other: Term) -> bool:
        """Whether it is `other` times parameters, up to a number: p*beta*S*I is a multiple of beta*S*I."""
        return self.shape == other.shape and self.constant >= other.constant

    def shares_constant_with(self, other: Term) -> bool:
        """Whether one rate constant is a multiple of the other."""
        return self.constant >= other.constant or self.constant <= other.constant

    def vanishes_with(self, state: sp.Symbol) -> bool:
        """Whether it needs that state. An unspecified or piecewise function of the state is taken to."""
        for factor in sp.Mul.make_args(self.shape):
            if not factor.has(state) or _is_denominator(factor):
                continue
            is_power = factor.is_Pow and factor.base == state
            is_opaque = isinstance(factor, AppliedUndef | sp.Min | sp.Max | sp.Piecewise)
            if is_power or is_opaque or factor.xreplace({state: sp.S.Zero}) == 0:
                return True
        return False


def terms_of(state: sp.Symbol, rate: sp.Expr, states: Collection[sp.Symbol]) -> list[Term]:
    """The terms of one equation.

    >>> S, I, p, beta = sp.symbols("S I p beta")
    >>> [term.value for term in terms_of(I, (1 - p)*beta*S*I/(S + I), [S, I])]
    [I*S*beta/(I + S), -I*S*beta*p/(I + S)]
    """
    found = []
    for written in sp.Add.make_args(rate):
        products = _cancelled(summands(written, MAX_TERMS), states)
        found += [_term(state, written, value, states) for value in products if value != 0]
    return found


def _is_denominator(factor: sp.Expr) -> bool:
    return bool(factor.is_Pow and factor.exp.could_extract_minus_sign())


def _cancelled(products: list[sp.Expr], states: Collection[sp.Symbol]) -> Iterator[sp.Expr]:
    """Undo a common denominator: mu*I*S/(S + I) and mu*I^2/(S + I) become mu*I."""
    groups: dict[tuple[sp.Expr, sp.Expr], list[sp.Expr]] = defaultdict(list)
    for value in products:
        factors = sp.Mul.make_args(value.as_coeff_Mul()[1])
        below = sp.Mul(*(f for f in factors if _is_denominator(f) and f.base.is_Add and f.has(*states)))
        constant = sp.Mul(*(f for f in factors if not f.has(*states, *below.free_symbols)))
        groups[below, constant].append(value)
    for (below, _), values in groups.items():
        if below == 1 or len(values) == 1:
            yield from values
            continue
        ring = Ring.of(values)
        whole = ring.ratio(sp.Add(*values))
        if (whole.den % ring.ratio(below).den).is_zero():
            yield from values
        else:
            yield from summands(ring.expression(whole.num) / ring.factored(whole.den), MAX_TERMS)


def _term(state: sp.Symbol, written: sp.Expr, value: sp.Expr, states: Collection[sp.Symbol]) -> Term:
    number, rest = value.as_coeff_Mul()
    constant: Counter[sp.Expr] = Counter()
    moving = []
    for factor in sp.Mul.make_args(rest):
        if factor.has(*states):
            moving.append(factor)
        elif factor.is_Pow and factor.exp.is_Integer:
            constant[factor.base ** sp.sign(factor.exp)] += abs(int(factor.exp))
        elif factor != 1:
            constant[factor] += 1
    above = {x for factor in moving if not _is_denominator(factor) for x in factor.free_symbols if x in states}
    return Term(state, written, value, bool(number > 0), constant, sp.Mul(*moving), frozenset(above))
