"""Names for sub-expressions, which clash with none of the user's, in the file or in print."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy as sp

from symstab.algebra.domain import replaced
from symstab.algebra.grouping import leaves
from symstab.model.names import ByName

LONG = 90
"""A formula with more leaves than this has its parts named."""
SHORT = 3
"""A part with so few leaves is never worth a name, however deep it lies."""


def written_out(value: sp.Basic, let: ByName[sp.Expr]) -> sp.Basic:
    """`value` with each name of `let` replaced by its meaning, which may use the names before it."""
    meanings: dict[sp.Symbol, sp.Expr] = {}

    def expand(part: sp.Basic) -> sp.Basic:
        for name in part.free_symbols:
            if name in let and name not in meanings:
                meanings[name] = expand(let[name])
        return replaced(part, meanings)

    return expand(value) if let else value


@dataclass
class Names:
    """A growing `let`: the names given so far with their meanings, and the names that must not be given."""

    reserved: frozenset[sp.Symbol]
    let: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)

    def is_free(self, name: str) -> bool:
        """x1 and x_1 print alike, so each blocks the other."""
        return all(name.replace("_", "") != other.name.replace("_", "") for other in [*self.reserved, *self.let])

    def family(self, stems: Iterable[str], *, shared: bool = False) -> str:
        """The first stem with which no numbered name is in use; if `shared`, none of the user's."""
        taken = self.reserved if shared else [*self.reserved, *self.let]
        used = [other.name for other in taken]
        options = [stem + suffix for suffix in ("", "x", "y", "z") for stem in stems]
        return next(stem for stem in options if not any(re.fullmatch(rf"{stem}_?\d+", name) for name in used))

    def define(self, name: str, value: sp.Expr) -> sp.Symbol:
        """Give `value` this name, after naming its parts if it is long."""
        value = self.shortened(value)
        self.let[sp.Symbol(name)] = value
        return sp.Symbol(name)

    def part(self, value: sp.Expr) -> sp.Expr:
        """A name of the form D_1, D_2, ... for `value`; the one it has, if it has one."""
        for name, known in self.let.items():
            if known == value:
                return name
            if known == -value:
                return -name
        stem = self.family("DGHW", shared=True)
        count = 1
        while not self.is_free(f"{stem}_{count}"):
            count += 1
        self.let[sp.Symbol(f"{stem}_{count}")] = value
        return sp.Symbol(f"{stem}_{count}")

    def shortened(self, value: sp.Basic, longest: int = LONG) -> sp.Basic:
        """`value`, with names for enough of its sums that it has about `longest` leaves at most."""
        if leaves(value) <= max(longest, SHORT):
            return value
        if not value.is_Add:
            parts = [self._named(part, longest // 3) for part in value.args]
            return value.func(*parts)
        terms = [self.shortened(term, longest // 3) for term in value.args]
        while sum(map(leaves, terms)) > longest and len(terms) > 2:
            chunk = [terms.pop(0)]
            while terms and sum(map(leaves, chunk)) + leaves(terms[0]) <= LONG:
                chunk.append(terms.pop(0))
            terms.append(self.part(sp.Add(*chunk)))
        return sp.Add(*terms)

    def _named(self, value: sp.Basic, longest: int) -> sp.Basic:
        if value.is_Add and leaves(value) > max(longest, SHORT):
            return self.part(self.shortened(value))
        return self.shortened(value, longest)

    def frozen(self) -> ByName[sp.Expr]:
        return ByName(self.let)

    def without_repeats(self, values: Sequence[sp.Expr]) -> list[sp.Expr]:
        """`values` with a name for each long sum that they use again and again, such as a total population."""
        inner = (part for value in values for top in value.args for part in sp.preorder_traversal(top))
        uses = Counter(part for part in inner if part.is_Add and len(part.args) > 2)
        known = set(self.let.values())
        names = {part: self.part(part) for part, count in uses.items() if count > 3 or part in known}
        return [value.xreplace(names) for value in values]
