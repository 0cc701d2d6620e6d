"""What a reader has gathered from a file of another format, and the model that this makes."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from pathlib import Path

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located
from symstab.formats.positivity import kept_nonnegative, may_be_negative
from symstab.model import parser, printer
from symstab.model.model import Model
from symstab.model.reserved import pi_notes

MAX_LISTED = 30

Line = tuple[str, str]
"""The place for a message, and the text."""


def out_of_scope(feature: str, *place: str) -> InputError:
    """The refusal of a model that is not a system of ordinary differential equations."""
    return InputError(f"the model has {feature}. symstab handles ordinary differential equations only.", *place)


def listed(names: Iterable[str]) -> str:
    """The names with commas between them. Of many, the rest are only counted."""
    names = list(names)
    shown = ", ".join(names[:MAX_LISTED])
    return f"{shown} and {len(names) - MAX_LISTED} more" if len(names) > MAX_LISTED else shown


def _tidy(text: str) -> str:
    """A number such as ".5" or "10^(-5)" as TOML writes it, unless that is longer."""
    value = parser.constant(text, parser.Scope({}))
    if not value.is_Rational:
        return text
    usual = printer.number(value)
    return usual if len(usual) <= len(text) + 1 else text.strip()


@dataclass
class Draft:
    """The tables of a model file, with formulas as text. A state that is not in `signs` gets one from the flow."""

    name: str = ""
    equations: dict[str, str] = field(default_factory=dict)
    parameters: dict[str, str] = field(default_factory=dict)
    definitions: dict[str, str] = field(default_factory=dict)
    initial: dict[str, str] = field(default_factory=dict)
    describe: dict[str, dict[str, str]] = field(default_factory=dict)
    latex: dict[str, str] = field(default_factory=dict)
    simulation: dict[str, Decimal] = field(default_factory=dict)
    signs: dict[str, Sign] = field(default_factory=dict)
    conditions: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    declaring_pi: str = ""
    """How to say in this format that pi is a parameter, if it may be meant as one."""

    def note(self, text: str) -> None:
        """Add a note, once."""
        if text not in self.notes:
            self.notes.append(text)

    def needed(self, texts: Iterable[str] | None = None) -> set[str]:
        """The names that `texts` use, also through definitions. By default, those that the dynamics need."""
        if texts is None:
            return set(self.equations) | self.needed([*self.equations.values(), *self.initial.values()])
        found: set[str] = set()
        waiting = list(texts)
        while waiting:
            new = set(parser.names_in(waiting.pop())) - found
            found |= new
            waiting += [self.definitions[name] for name in sorted(new) if name in self.definitions]
        return found

    def model(self, path: Path | None) -> Model:
        """The model, in which a state is non-negative only if it starts so and is shown to stay so."""
        for table, what in ((self.parameters, "value of"), (self.initial, "initial")):
            for name, text in table.items():
                with located(f"{what} {name}"):
                    table[name] = _tidy(text)
        undeclared = [x for x in self.equations if x not in self.signs]
        free = self._with_real(undeclared, [], path)
        starts = {x: start.xreplace(free.values) for x, start in free.initial.items()}
        below = [x for x in undeclared if x in starts and may_be_negative(starts[x], free)]
        candidates = [x for x in undeclared if x not in below]
        always = kept_nonnegative(free, candidates, at_values=False)
        kept, where = always, ""
        if free.values and always != candidates:
            at_values = kept_nonnegative(free, candidates, at_values=True)
            if set(always) < set(at_values):
                kept, where = at_values, " at these parameter values"
        groups = {
            f"Non-negative, since none starts below zero and the flow keeps them so{where}": kept,
            "Real, since the start is, or may be, negative": below,
            "Real, since the flow was not shown to keep them non-negative": [x for x in candidates if x not in kept],
        }
        notes = [f"{why}: {listed(names)}." for why, names in groups.items() if names]
        notes += pi_notes(free.equations.values(), self.declaring_pi)
        return self._with_real([x for x in undeclared if x not in kept], notes, path)

    def _with_real(self, states: list[str], notes: list[str], path: Path | None) -> Model:
        """The model in which these states may have either sign."""
        signs = self.signs | dict.fromkeys(states, Sign.REAL)
        assume = {}
        for sign in Sign:
            assume[str(sign)] = [name for name in signs if signs[name] is sign]
        assume["conditions"] = self.conditions
        return Model(
            self.equations,
            self.parameters,
            path=path,
            notes=[*self.notes, *notes],
            definitions=self.definitions,
            describe=self.describe,
            initial=self.initial,
            latex=self.latex,
            name=self.name,
            simulation=self.simulation,
            assume={key: entries for key, entries in assume.items() if entries},
        )
