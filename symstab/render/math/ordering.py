"""The order in which an author would write terms, factors and clauses.

SymPy sorts the arguments of what it evaluates. So a sum or product that is out of SymPy's order was built in a
chosen one, and keeps it. One that occurs in the model's equations is written as it is there. The rest follow the
rules below.
"""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import pairwise
from typing import Any

import sympy as sp

from symstab.render.notation import unmarked

Key = tuple[Any, ...]


class _Role(IntEnum):
    """What a name stands for, in the order of a product. A foreign name is not the model's, as a shorthand is not."""

    SMALL_FOREIGN = 0
    SMALL_PARAMETER = 1
    CAPITAL_PARAMETER = 2
    CAPITAL_FOREIGN = 3
    STARRED_STATE = 4
    STATE = 5
    EIGENVALUE = 6


_FOREIGN = (_Role.SMALL_FOREIGN, _Role.CAPITAL_FOREIGN, _Role.EIGENVALUE)


def is_negative(term: sp.Expr) -> bool:
    """Whether it is written with a minus sign in front."""
    if term.is_Mul:
        return sum(is_negative(factor) for factor in term.args if factor.is_Number or factor.is_Mul) % 2 == 1
    return bool(term.is_Number and term.is_extended_negative)


def is_arranged(operation: sp.Expr) -> bool:
    """Whether the arguments are out of SymPy's own order."""
    rest = operation.args[1:] if operation.args[0].is_Number else operation.args
    return any(b.is_Number for b in rest) or any(a.compare(b) > 0 for a, b in pairwise(rest))


def _shape(part: sp.Basic) -> object:
    """What is left of an expression without its order, its numbers and the marks on its names."""
    if part.is_Symbol:
        return unmarked(part.name)
    if part.is_Number:
        return None
    inside = frozenset(map(_shape, part.args)) - {None}
    if part.is_Mul and len(inside) == 1:
        return next(iter(inside))
    return type(part).__name__, inside, part.exp if part.is_Pow else None


def _degree(term: sp.Expr, symbol: sp.Symbol) -> int:
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(term))
    return sum(int(exponent) for base, exponent in powers if base == symbol and exponent.is_Integer)


class Ordering:
    """`names` are the model's parameters and states; `written` are its formulas as the user typed them."""

    def __init__(self, names: Sequence[str] = (), states: Sequence[str] = (), written: Iterable[sp.Basic] = ()) -> None:
        self._rank = {name: k for k, name in enumerate(dict.fromkeys([*names, *states]))}
        self._states = frozenset(states)
        self._written: dict[tuple[bool, frozenset[object]], list[object]] = {}
        """The shapes of the operands as typed, by whether they are added and by their set."""
        self._brackets: set[sp.Expr] = set()
        """The sums of two terms that were typed within a formula."""
        for formula in written:
            for part in sp.preorder_traversal(formula):
                if part.is_Add and part is not formula and len(part.args) == 2:
                    self._brackets.add(part.doit())
                if part.is_Add or part.is_Mul:
                    shapes = [_shape(a) for a in part.args if part.is_Add or not a.is_Number]
                    self._written.setdefault((part.is_Add, frozenset(shapes)), shapes)

    def terms(self, total: sp.Expr) -> list[sp.Expr]:
        """A polynomial by falling powers, other sums from the simplest term on, and a positive term first."""
        if is_arranged(total):
            return list(total.args)
        terms = self._as_written(total.args, is_sum=True)
        if terms is None:
            variable = self._variable(total)
            if variable is not None:
                return sorted(total.args, key=lambda t: (-_degree(t, variable), is_negative(t), self._key(t)))
            terms = sorted(total.args, key=self._key)
            if len(terms) > 4 and not any(map(self._is_state, total.free_symbols)):
                terms.sort(key=is_negative)
        first = next((k for k, term in enumerate(terms) if not is_negative(term)), 0)
        return [terms[first], *terms[:first], *terms[first + 1 :]]

    def variable(self, total: sp.Expr) -> sp.Symbol | None:
        """The symbol by whose powers `terms` sorts this sum, if it does."""
        return None if self._as_written(total.args, is_sum=True) else self._variable(total)

    def factors(self, product: sp.Expr) -> list[sp.Expr]:
        """Numbers, parameters and their brackets, states and their brackets, functions."""
        if is_arranged(product):
            return list(product.args)
        numbers = [factor for factor in product.args if factor.is_Number]
        rest = [factor for factor in product.args if not factor.is_Number]
        return numbers + (self._as_written(rest, is_sum=False) or sorted(rest, key=self._factor_key))

    def turned(self, product: sp.Expr) -> sp.Expr:
        """-(1 - p)*x for (p - 1)*x if the equations have that bracket; one with a state turns only to save a minus."""
        if not self._brackets or not product.is_Mul or is_arranged(product):
            return product
        for factor in product.args:
            base, exponent = factor.as_base_exp()
            if not base.is_Add or exponent not in (1, -1) or base in self._brackets or -base not in self._brackets:
                continue
            if is_negative(product) or not any(map(self._is_state, base.free_symbols)):
                others = [other for other in product.args if other is not factor]
                return sp.Mul(-1, (-base) ** exponent, *others)
        return product

    def clauses(self, parts: Iterable[sp.Basic]) -> list[sp.Basic]:
        """Short conditions before long ones, and otherwise by their names."""

        def key(part: sp.Basic) -> Key:
            return not part.is_Relational, len(part.free_symbols), self._names(part), sp.default_sort_key(part)

        return sorted(parts, key=key)

    def _as_written(self, parts: Sequence[sp.Expr], is_sum: bool) -> list[sp.Expr] | None:
        if not self._written:
            return None
        shapes = self._written.get((is_sum, frozenset(map(_shape, parts))))
        return None if shapes is None else sorted(parts, key=lambda part: shapes.index(_shape(part)))

    def _is_state(self, symbol: sp.Symbol) -> bool:
        return unmarked(symbol.name) in self._states

    def _variable(self, total: sp.Expr) -> sp.Symbol | None:
        """The one state, or else a name from outside the model, in which this is a polynomial of degree above one."""
        symbols = sorted(total.free_symbols, key=self._symbol_key, reverse=True)
        states = [x for x in symbols if self._is_state(x)]
        foreign = [x for x in symbols if unmarked(x.name) not in self._rank and not re.search(r"\d", x.name)]
        candidates = [x for x in foreign if not states or x.name == "lambda"]
        if len(states) == 1:
            candidates += states
        for x in candidates:
            least_degree = 1 if x.name == "lambda" else 2
            if any(_degree(term, x) >= least_degree for term in total.args):
                return x
        return None

    def _role(self, symbol: sp.Symbol) -> _Role:
        name = unmarked(symbol.name)
        if name in self._states:
            return _Role.STARRED_STATE if symbol.name.endswith("*") else _Role.STATE
        if name in self._rank:
            return _Role.SMALL_PARAMETER if name[0].islower() else _Role.CAPITAL_PARAMETER
        if name == "lambda":
            return _Role.EIGENVALUE
        return _Role.SMALL_FOREIGN if name[0].islower() else _Role.CAPITAL_FOREIGN

    def _is_variable(self, symbol: sp.Symbol) -> bool:
        return self._role(symbol) >= _Role.STARRED_STATE

    def _symbol_key(self, symbol: sp.Symbol) -> Key:
        padded = re.sub(r"\d+", lambda digits: digits[0].zfill(4), symbol.name)  # So that k2 precedes k10.
        return self._role(symbol), self._rank.get(unmarked(symbol.name), 0), padded

    def _names(self, part: sp.Basic) -> list[Key]:
        """The names in it, by their places in the model; those from outside the model go last."""
        keys = map(self._symbol_key, part.free_symbols)
        return sorted((role in _FOREIGN, rank, -role, name) for role, rank, name in keys)

    def _key(self, term: sp.Expr) -> Key:
        # A state comes before its own starred value, as in x - x*.
        states = sorted(self._rank[unmarked(x.name)] for x in term.free_symbols if self._is_state(x))
        return len(states), states, len(term.free_symbols) > 1, self._names(term), sp.default_sort_key(term)

    def _factor_key(self, factor: sp.Expr) -> Key:
        if factor.is_number:
            return 0, sp.default_sort_key(factor)
        base = factor.base if factor.is_Pow else factor
        is_whole_power = base is factor or factor.exp.is_Integer
        if base.is_Symbol and is_whole_power:
            place = 3 if self._is_variable(base) else 1
            return place, self._symbol_key(base)
        if base.is_Add and is_whole_power:
            place = 4 if any(map(self._is_variable, base.free_symbols)) else 2
            return place, self._key(base)
        return 5, self._key(base)
