"""What each statement says, and the model that they make together.

Statements come in any order, and how a formula is read depends on the names that the others declare. So `add` only
sorts them, and `translated` reads the formulas at the end.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.formats import terms
from symstab.formats.draft import Draft, Line, listed, out_of_scope
from symstab.formats.typed.formulas import Declarations
from symstab.formats.typed.lines import ARROW, DECLARATION
from symstab.formats.typed.reactions import Reaction, reactions_in
from symstab.formats.typed.units import without_unit
from symstab.model import parser
from symstab.model.names import NAME, canonical, checked
from symstab.model.reading import check_state_count

_N = NAME.pattern
_TIME = r"(?P<time>t|τ|tau|T)"
_OF_TIME = r"(?: ?\( ?(?:t|τ|tau) ?\))?"
_DERIVATIVES = [
    re.compile(rf"(?:(?P<factor>.*[\w)]) ?[ *)] ?)??{form}")
    for form in (
        rf"[d∂] ?\[? ?(?P<x>{_N}) ?\]?{_OF_TIME} ?/ ?[d∂] ?{_TIME}",
        rf"[d∂] ?/ ?[d∂] ?{_TIME}(?: ?[(\[] ?| )(?P<x>{_N}){_OF_TIME} ?[)\]]?",
        rf"\[?(?P<x>{_N}) ?\]? ?'{_OF_TIME}",
        rf"∂_t (?P<x>{_N}){_OF_TIME}",
        r"d(?P<x>[^\W\d]\w*?)_?dt",
    )
]
_OUT_OF_SCOPE = {
    r"[^=]*\w_?[(\[{] ?[ntk] ?\+ ?1 ?[)\]}] ?=|\w+_[ntk]p1 ?=": "discrete time, so it is a map",
    r"d ?\w+(\(t\))? ?=.*\bd ?t\b.*\bd ?[WB]|.*'.*=.*\bdW\b|.*/ ?dt ?=.*\bdW\b": "noise",
    r".*=.*[∂∇]": "derivatives in space",
    r".*=.*∫": "an integral",
    r"[^=]{0,20}\bD(_\w+)? ?\^\(?[^\W\d]\)? ?\w+(\(t\))? ?=|[^=]*/ ?\(?d ?t ?\^\(?[^\W\d]": "a fractional derivative",
}
_SIGNS = {"> 0": Sign.POSITIVE, ">= 0": Sign.NONNEGATIVE, "< 0": Sign.NEGATIVE, "<= 0": Sign.NONPOSITIVE}
_LABEL = re.compile(rf"^{_N} ?\([\w, ]+\) ?= ?| ?=:? ?{_N} ?\([\w, ]+\)$")
"""A name that a rate is given in passing, as in `x' = a x =: f(x, y)`."""
_SIGNED = re.compile(rf"({_N}(?: ?, ?{_N})*) ?(?:([<>]=?) ?0|∈ ?R)")
_CLOSED = {Sign.POSITIVE: Sign.NONNEGATIVE, Sign.NEGATIVE: Sign.NONPOSITIVE}

# The left sides x(0), N or N(t), and f(u, v).
_START = re.compile(rf"\[?({_N})\]? ?(?:\( ?0 ?\)|(?<=\])_?0)")
_QUANTITY = re.compile(rf"\[?({_N})\]?{_OF_TIME}")
_FUNCTION = re.compile(rf"({_N}) ?\( ?({_N}(?: ?, ?{_N})*) ?\)")
_CHAIN = re.compile(rf"({_N} ?= ?){{1,20}}[^=]+")
"""The right side of `a = b = 0.5`."""


class _Equation(NamedTuple):
    """`factor*dx/dt = right`, as it is typed."""

    place: str
    right: str
    factor: str


class Statements:
    """In a `manuscript`, much of the mathematics is not about the model; only what the equations need is read."""

    def __init__(self, *, manuscript: bool = False) -> None:
        self.draft = Draft()
        self.manuscript = manuscript
        self.declarations = Declarations(self.draft.note, letters=manuscript)
        self.rates: dict[str, _Equation] = {}
        self.reactions: list[tuple[str, Reaction]] = []
        self.formulas: dict[str, list[Line]] = defaultdict(list)
        """The values and definitions. A name may be given its formula more than once."""
        self.starts: dict[str, list[Line]] = defaultdict(list)
        self.conditions: list[Line] = []
        self.times: set[str] = set()
        """The variables of the derivatives, with "" for a prime or a dot."""
        self.doubted_at = ""
        """The place of the first name in `declarations.doubtful`."""

    def has_any(self, words: Iterable[str]) -> bool:
        """Whether one of the words has an equation or a formula."""
        return any(canonical(word) in self.rates or canonical(word) in self.formulas for word in words)

    def add(self, place: str, text: str) -> bool:
        """Whether the statement was taken. Only a manuscript may have others."""
        text = " ".join(text.split())
        with located(place):
            for pattern, feature in _OUT_OF_SCOPE.items():
                if re.match(pattern, text[:2000]):
                    raise out_of_scope(feature)
            if ARROW.search(text):
                reactions, values = reactions_in(text)
                self.reactions += [(place, reaction) for reaction in reactions]
                for value in values:
                    self.add(place, value)
            elif not (self._declaration(text) or self._equation(place, text)):
                if self.manuscript:
                    return False
                if not re.search("[<>]|!=", text):
                    forms = '"dx/dt = ...", "x\' = ...", "r = 0.5", "x(0) = 1" or "f(u) = ..."'
                    raise InputError(f'"{text[:60]}" is not understood. Write {forms}, or "#" before a comment.')
                self.conditions.append((place, text))
                if re.fullmatch(r"0 ?<=? ?(pi|π) ?<=? ?1", text):  # The constant is no fraction.
                    self.declarations.names.add("pi")
        return True

    def _declaration(self, text: str) -> bool:
        """Take `parameters: a, b`, `real: x` or `a, b > 0`, if it is one of them."""
        listing = DECLARATION.fullmatch(text)
        signed = _SIGNED.fullmatch(text)
        if listing:
            names = listing[2]
            sign = Sign.REAL if listing[1].lower() == "real" else None
        elif signed:
            names = signed[1]
            sign = _SIGNS.get(f"{signed[2]} 0", Sign.REAL)
        else:
            return False
        words = re.findall(r"\w+", names)
        declared = [checked(word) for word in words if word != "and"]
        if self.manuscript:  # There, "ad > 0" is about a product, and "t > 0" about time.
            declared = [canonical(word) for word in words if re.fullmatch(r"[^t](\d*|_\w+)", word)]
        if sign:
            declared = [name for name in declared if name != "t"]
            self.draft.signs |= dict.fromkeys(declared, sign)
        self.declarations.names.update(declared)
        return True

    def _equation(self, place: str, text: str) -> bool:
        """Take a differential equation, a start, a value, a definition or a function, if it is one of them."""
        left, equals, right = (part.strip() for part in text.partition("="))
        if not equals or len(left) > 200 or left.endswith(("<", ">", "!")):
            return False
        if re.search(r"''|[d∂]\^\(?[2-9].*/", left):
            raise InputError("this derivative is of higher order. Add a state for each lower one, as in x' = v.")
        derivative = _derivative(left)
        start = _START.fullmatch(left)
        quantity = _QUANTITY.fullmatch(left)
        function = _FUNCTION.fullmatch(left)
        if derivative:
            self._rate(derivative, place, right)
        elif start:
            self.starts[checked(start[1])].append((place, right))
        elif quantity and _CHAIN.fullmatch(right):
            self.formulas[checked(quantity[1])].append((place, right.rpartition("=")[2]))
            self._equation(place, right)
        elif quantity:
            self.formulas[checked(quantity[1])].append((place, right))
        elif function:
            name = checked(function[1])
            definition = re.findall(r"\w+", function[2]), right
            if self.declarations.functions.setdefault(name, definition) != definition:
                raise InputError(f'the function "{name}" is defined twice. Keep one.')
        elif re.search(r"'|/ ?d ?t\b", left):
            star = ' A name cannot have a "*": write "x_star".' if re.search(r"\w\*['/]", left) else ""
            raise InputError(f'"{left}" is not one derivative. Write each equation as "dx/dt = ...".{star}')
        else:
            return False
        return True

    def _rate(self, found: re.Match[str], place: str, right: str) -> None:
        factor = found.string[: found.end("factor") + 1].rstrip("* ") if found["factor"] else "1"
        if re.search(r"['+]|.-|/ ?d ?t", factor) and not re.fullmatch(r"\(.*\)", factor):
            raise InputError(f'"{found.string}" is not one derivative. Write each equation as "dx/dt = ...".')
        if re.search(r"\bd ?[\w\[\]]* ?/ ?d ?t\b", right):
            raise InputError("a derivative may stand only on the left. Put its right side in its place.")
        name = checked(found["x"])
        right = _LABEL.sub("", right)
        if self.manuscript and right == "0" and name in self.rates:
            return  # The condition for an equilibrium.
        first = self.rates.setdefault(name, _Equation(place, right, factor))
        if first.right != right or first.factor != factor:
            raise InputError(f"{name} has an equation already, on {first.place}. Keep one system only.")
        check_state_count(len(self.rates))
        self.times.add(canonical(found.groupdict().get("time") or ""))

    def translated(self) -> Draft:
        """The draft that all the statements make."""
        draft = self.draft
        states = self._declare()
        flows = self._flows()
        for name in states:
            draft.equations[name] = self._translated_rate(name) if name in self.rates else terms.total(flows[name]).text
        self._read_starts(states)
        draft.conditions = [self._formula(line, condition=True) for line in self.conditions]
        self._read_formulas()
        self._ask_about_brackets()
        self._settle_signs()
        self._note_readings()
        self._note_doubts()
        return draft

    def _declare(self) -> list[str]:
        """Tell the parser of formulas every name. A species that no reaction changes is a parameter."""
        reactions = [reaction for _, reaction in self.reactions]
        species = dict.fromkeys(x for reaction in reactions for x in reaction.species)
        changed = {x for reaction in reactions for x in reaction.species if reaction.change(x)}
        if not changed.isdisjoint(self.rates):
            name = min(changed.intersection(self.rates))
            raise InputError(f"{name} has an equation, and reactions change it too. Keep one.", self.rates[name].place)
        states = [*self.rates, *(x for x in species if x in changed)]
        if not states:
            raise InputError('there are no equations. Write one as "dx/dt = r*x", or a reaction as "A -> B; k".')
        check_state_count(len(states))
        self._check_indices()
        times = sorted(self.times - {""})
        if len(times) > 1:
            raise InputError(f"the derivatives are with respect to both {' and '.join(times)}. Use one time.")
        for name in species:
            if name not in states and name in self.starts:
                self.formulas[name] += self.starts.pop(name)
        declarations = self.declarations
        declarations.time = times[0] if times else "t"
        if self.manuscript:
            self.formulas.pop(declarations.time, None)
            self.draft.signs = {x: sign for x, sign in self.draft.signs.items() if x not in states}
        self._cut_units({*states, *species})
        constants = [canonical(reaction.constant) for reaction in reactions if NAME.fullmatch(reaction.constant)]
        defined = [name for name, lines in self.formulas.items() if NAME.search(lines[0][1])]
        declarations.moving = {*states, *defined}
        declarations.names |= {*states, *species, *self.formulas, *constants}
        declarations.plain = self._plain_names()
        return states

    def _check_indices(self) -> None:
        """A subscript i may be a label. It is an index if it has values, or if there is an i + 1 too."""
        for name, (place, right, _) in self.rates.items():
            if re.fullmatch(r"\w+_[ijkn]", name):
                index = name[-1]
                has_values = index in "ij" and index in self.formulas
                if has_values or re.search(rf"\w_{index}[mp]\d", right):
                    raise InputError(f'"{name}" stands for several states. Write out the equation of each.', place)

    def _cut_units(self, states: set[str]) -> None:
        """Take the units off the values and starts, with a note."""
        rights = [equation.right for equation in self.rates.values()]
        constants = [reaction.constant for _, reaction in self.reactions]
        rates = " ".join(rights + constants)
        names = {*states, *self.formulas, *map(canonical, re.findall(r"\w+", rates))}
        if not self.manuscript:  # A manuscript sets units as it does words.
            names |= self.declarations.names

        def is_name(word: str) -> bool:
            return canonical(word) in names or (len(word) == 1 and word in rates)

        units = []
        for lines in (*self.formulas.values(), *self.starts.values()):
            for k, (place, text) in enumerate(lines):
                with located(place):
                    number, unit = without_unit(text, is_name)
                lines[k] = place, number
                if unit:
                    units.append(f'"{unit}"')
        if units:
            self.draft.note(f"Passed over after numbers, with no conversion of units: {listed(dict.fromkeys(units))}.")

    def _ask_about_brackets(self) -> None:
        """All doubtful names at once, so that one added line settles them."""
        names = list(dict.fromkeys(self.declarations.doubtful))
        if names:
            product = f'Write "{names[0]}*(" for a product, or add the line "parameters: {listed(names)}".'
            function = f'Define a function as in "{names[0]}(u) = ...".'
            raise InputError(f'"{names[0]}(" can start a product or a function. {product} {function}', self.doubted_at)

    def _plain_names(self) -> set[str]:
        """The names that somewhere in the equations have neither a bracket nor a power after them."""
        rights = " ; ".join(equation.right for equation in self.rates.values())
        symbol = r"[^\W\d_](?:_\w++|\d*+)" if self.manuscript else r"[^\W\d]\w*+"
        number_or_call = rf"(?<!\w)(?:[\d.]+[eE][-+]?\d+|(?:{'|'.join(terms.UNARY)}|min|max|ifelse)\b)"
        found = re.findall(rf"{number_or_call}|({symbol})( ?[(^]| ?\*\*)?", rights)
        return {canonical(name) for name, following in found if name and not following}

    def _term(self, place: str, text: str) -> terms.Term:
        with located(place):
            term = self.declarations.translate(text)
        if self.declarations.doubtful and not self.doubted_at:
            self.doubted_at = place
        return term

    def _formula(self, line: Line, *, condition: bool = False) -> str:
        place, text = line
        term = self._term(place, text)
        is_condition = term.level < terms.Level.SUM
        if is_condition != condition:
            wanted = "a condition" if condition else "one formula"
            raise InputError(f'"{text[:60]}" should be {wanted}.', place)
        with located(place):
            parser.names_in(term.text)  # Parsed now, so that a limit that it passes is reported with its line.
        return term.text

    def _translated_rate(self, name: str) -> str:
        place, right, factor = self.rates[name]
        return self._formula((place, right if factor == "1" else f"({right})/({factor})"))

    def _flows(self) -> dict[str, list[terms.Term]]:
        """For each species, the terms that the reactions add to its rate."""
        flows = defaultdict(list)
        for place, reaction in self.reactions:
            constant = self._term(place, reaction.constant)
            with located(place):
                used = [x for x in parser.names_in(constant.text) if x in reaction.reactants]
                if used:
                    advice = "Give the rate constant alone, or write the differential equations."
                    raise InputError(f'"{reaction.constant}" has {used[0]}, by which mass action multiplies. {advice}')
            for species in filter(reaction.change, reaction.species):
                flows[species].append(reaction.contribution(species, constant))
        return flows

    def _only(self, name: str, lines: list[Line]) -> str:
        """The formula on which all the lines for one name must agree."""
        texts = {self._formula(line): line[0] for line in lines}
        if len(texts) > 1:
            (first, before), (second, place) = list(texts.items())[:2]
            raise InputError(f"{name} is {second[:40]} here, but {first[:40]} on {before}. Keep one.", place)
        return next(iter(texts))

    def _read_starts(self, states: list[str]) -> None:
        for name in states:
            lines = self.formulas.pop(name, [])
            if lines and not self.manuscript:
                self.starts[name] += lines
                self.draft.note(f'{name} is a state, so "{name} = {lines[0][1]}" gives its initial value.')
        for name, lines in self.starts.items():
            if self.manuscript:  # "S(0) = S_0 > 0" gives no start.
                lines = [line for line in lines if name in states and not re.search(r"[<>]|(?<![\d.])[^\W\d]", line[1])]
            elif name not in states:
                raise InputError(
                    f'"{name}" has no equation, so it has no start.{suggestion(name, states)}', lines[0][0]
                )
            if lines:
                self.draft.initial[name] = self._only(f"{name}(0)", lines)

    def _read_formulas(self) -> None:
        """A number makes a parameter, and a formula in other names a definition."""
        draft = self.draft
        texts: dict[str, str] = {}
        wanted = sorted(draft.needed()) if self.manuscript else list(self.formulas)
        for name in wanted:  # The list grows by the names that its formulas use.
            if name in self.formulas and name not in texts:
                texts[name] = self._only(name, self.formulas[name])
                wanted += parser.names_in(texts[name])
        constants = {"pi"} - self.declarations.names
        for name in self.formulas:
            if name in texts:
                is_number = constants.issuperset(parser.names_in(texts[name]))
                table = draft.parameters if is_number else draft.definitions
                table[name] = texts[name]
        lacking = self._without_value()
        if self.manuscript and draft.parameters and lacking:
            draft.note(
                f"No value was found for {listed(lacking)}, so those of {listed(draft.parameters)} are not used."
            )
            draft.parameters = {}

    def _without_value(self) -> list[str]:
        draft = self.draft
        return sorted(draft.needed() - {*draft.equations, *draft.parameters, *draft.definitions, "t", "pi"})

    def _settle_signs(self) -> None:
        """Keep the signs and typeset forms of only those names that the model has."""
        draft = self.draft
        present = {*draft.needed(), *draft.parameters} - {*draft.definitions}
        own = {x: Sign.POSITIVE for x in ("pi", "t") if x in self.declarations.names and x not in draft.parameters}
        draft.signs = {x: sign for x, sign in (own | draft.signs).items() if x in present}
        for name in draft.equations:
            if name in draft.signs:
                # The boundary stays in the domain, since its equilibria matter.
                draft.signs[name] = _CLOSED.get(draft.signs[name], draft.signs[name])
                draft.note(f"{name} is {draft.signs[name]}, as declared.")
        draft.latex = {name: form for name, form in draft.latex.items() if name in present or name in draft.definitions}

    def _note_readings(self) -> None:
        """A note with each formula that was not taken just as it was typed."""
        draft = self.draft
        readings = []
        for name, text in draft.equations.items():
            typed = self.rates[name].right if name in self.rates else ""
            readings.append((f"d{name}/dt", text, typed))
        for name, text in draft.definitions.items():
            _, typed = self.formulas[name][0]
            readings.append((name, text, typed))
        for left, text, typed in readings:
            if self.manuscript or text.replace(" ", "") != typed.replace(" ", ""):
                draft.note(f"Read: {left} = {text}")

    def _note_doubts(self) -> None:
        """Notes on what may have been meant otherwise: `x2` for a square, `2e-3` for a product, `pi` for a rate."""
        draft = self.draft
        lacking = self._without_value()
        if lacking and not draft.parameters:
            draft.note(f"The parameters are {listed(lacking)}.")
        for name in lacking:
            base, digit = name[:-1], name[-1]
            if not self.manuscript and base in draft.equations and digit in "23456789":
                draft.note(f'{name} is a parameter. If it lost a superscript in pasting, write "{base}^{digit}".')
        declaration = '"% parameters: pi"' if self.manuscript else '"pi > 0"'
        draft.declaring_pi = f"give it a value or write {declaration}"
        for equation in self.rates.values():
            for number, letter in re.findall(r"(?<![\w.])([\d.]+([eE])[-+]\d+)", equation.right):
                if letter in draft.equations:
                    draft.note(f'{number} is taken as one number. For the state {letter}, write "*" before it.')


def _derivative(left: str) -> re.Match[str] | None:
    """The match of a left side that is a derivative, with the groups "x", "factor" and perhaps "time"."""
    left = re.sub(r"^- ?(?=[^\d(])", "-1*", left)
    matches = (form.fullmatch(left) for form in _DERIVATIVES)
    return next(filter(None, matches), None)
