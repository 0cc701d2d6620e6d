"""Reactions with mass-action kinetics: `A + 2 B -> C; k` has the rate k*A*B^2."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass

from symstab.errors import InputError
from symstab.formats import terms
from symstab.formats.terms import Term
from symstab.formats.typed.lines import ARROW
from symstab.model.names import NAME, checked

_SPECIES = re.compile(rf"(?:([0-9]{{1,3}}) *\*? *)?\[?({NAME.pattern})\]?")


@dataclass(frozen=True)
class Reaction:
    """One direction of one arrow."""

    reactants: Counter[str]
    products: Counter[str]
    constant: str
    """As it is typed."""

    @property
    def species(self) -> list[str]:
        return list({**self.reactants, **self.products})

    def change(self, species: str) -> int:
        """The net stoichiometry."""
        return self.products[species] - self.reactants[species]

    def contribution(self, species: str, constant: Term) -> Term:
        """The term in the species' equation: its net stoichiometry times the rate."""
        powers = (Term(x) if n == 1 else terms.power(Term(x), Term(str(n))) for x, n in self.reactants.items())
        return terms.times(terms.number(str(self.change(species))), constant, *powers)


def reactions_in(text: str) -> tuple[list[Reaction], list[str]]:
    """One reaction for each direction of each arrow, and the values that the line gives, as in `; k = 2`."""
    scheme, *after = re.split("[;,]", text)
    constants = [part.strip() for part in after if part.strip()]
    sides = [_side(part) for part in ARROW.split(scheme)]
    steps = []
    for arrow, left, right in zip(ARROW.findall(scheme), sides, sides[1:], strict=False):
        if arrow.endswith(">"):
            steps.append((left, right))
        if arrow.startswith("<"):
            steps.append((right, left))
    if not steps or len(constants) != len(steps):
        example = '"A + 2 B -> C; k1", or "A <-> B; k1, k2"'
        raise InputError(f"expected a rate constant for each direction, {len(steps)} in all, as in {example}.")
    named = [constant.partition("=")[0].strip() for constant in constants]
    reactions = [Reaction(*step, constant) for step, constant in zip(steps, named, strict=True)]
    return reactions, [constant for constant in constants if "=" in constant]


def _side(text: str) -> Counter[str]:
    found = Counter[str]()
    if text.strip() in ("", "0"):
        return found
    for part in text.split("+"):
        species = _SPECIES.fullmatch(part.strip())
        if not species:
            advice = 'Write a whole number and a name, as in "2 B", and ";" before the rate constant.'
            raise InputError(f'"{part.strip()[:40]}" is not a species. {advice}')
        found[checked(species[2])] += int(species[1] or 1)
    return +found  # Without the species that it has none of.
