"""How the formulas of an equilibrium are shown: states starred, and each name defined once, after its first use."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.algebra.domain import conjuncts
from symstab.algebra.grouping import leaves
from symstab.equilibria.system import reserved_names
from symstab.model.names import ByName, fresh
from symstab.render.document import Block, Display, Inline, Math, Paragraph, marked
from symstab.render.sections.summary import is_short
from symstab.theory.analysis import Analysis

MAX_DEFINED = 900
"""Definitions with more leaves than this, in all, are left to the JSON output."""
INLINE = 16.0
"""A wider formula, in ems, gets a line of its own."""


@dataclass
class Formulas:
    """The formulas of one analysis, as the sections show them in turn."""

    analysis: Analysis
    defined: dict[sp.Symbol, sp.Expr] = field(default_factory=dict)
    """The names that the reader has met, with their latest meaning."""

    def __post_init__(self) -> None:
        r0 = self.analysis.r0
        if r0 and r0.threshold:
            self.defined |= r0.threshold.let.by_symbol()

    @property
    def stars(self) -> dict[sp.Symbol, sp.Symbol]:
        return {x: marked(x, "*") for x in self.analysis.model.states}

    def matrix(self, letter: str) -> str:
        """The customary letter of a matrix, in bold if the model has that name too."""
        return rf"\mathbf{{{letter}}}" if sp.Symbol(letter) in reserved_names(self.analysis.model) else letter

    @property
    def quadratic(self) -> sp.Symbol:
        """The name of the quadratic coefficient on a center manifold."""
        taken = reserved_names(self.analysis.model)
        return next((x for x in sp.symbols("q kappa chi") if x not in taken), fresh("q", taken))

    def starred(self, formula: sp.Basic) -> sp.Basic:
        """An unspecified function keeps its plain arguments."""
        spared = {part: part for part in formula.atoms(AppliedUndef, sp.Derivative, sp.Subs)}
        return formula.xreplace({**spared, **self.stars})

    def equation(self, left: sp.Basic, right: sp.Basic) -> Math:
        return Math(self.starred(left), "=", self.starred(right))

    def display(
        self, rows: Sequence[Math], let: ByName[sp.Expr], label: str = "", end: str = ".", *, starred: bool = True
    ) -> list[Block]:
        """The rows, and after them the names of `let` that they are the first to use."""
        parts = [part for row in rows for part in row.parts if isinstance(part, sp.Basic)]
        new = self._undefined(parts, let)
        if not new:
            return [Display(rows, label, end)]
        if sum(leaves(value) for value in new.values()) > MAX_DEFINED:
            more = "The named quantities in this are too long to print. The JSON output has them."
            return [Display(rows, label), Paragraph(more)]
        self.defined |= new
        definitions = [Math(name, "=", self.starred(value) if starred else value) for name, value in new.items()]
        return [Display(rows, label, ","), Paragraph("where"), Display(definitions, end=end)]

    def condition(self, words: Sequence[Inline], condition: sp.Basic, let: ByName[sp.Expr]) -> list[Block]:
        """A sentence that ends in a condition, which is displayed unless it is short."""
        if is_short(condition, INLINE) and not self._undefined([condition], let):
            return [Paragraph(*words, " ", self.starred(condition), ".")]
        rows = [Math(self.starred(part)) for part in conjuncts(condition)]
        return [Paragraph(*words), *self.display(rows, let)]

    def _undefined(self, formulas: Iterable[sp.Basic], let: ByName[sp.Expr]) -> dict[sp.Symbol, sp.Expr]:
        """The names in the formulas, and in those names' meanings, that the reader has not met in this sense."""
        needed = {x for formula in formulas for x in formula.free_symbols}
        found = {}
        for name, meaning in reversed(let.by_symbol().items()):
            if name in needed and self.defined.get(name) != meaning:
                found[name] = meaning
                needed |= meaning.free_symbols
        return dict(reversed(found.items()))


def joined(blocks: Iterable[Block]) -> list[Block]:
    """The blocks with each run of paragraphs made one."""
    result: list[Block] = []
    for block in blocks:
        if isinstance(block, Paragraph) and result and isinstance(result[-1], Paragraph):
            result[-1] = Paragraph(*result[-1].content, " ", *block.content)
        else:
            result.append(block)
    return result
