"""What each statement says, and the model that they make together."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable

from symstab.algebra.domain import Sign
from symstab.errors import InputError, located, suggestion
from symstab.formats import terms
from symstab.formats.draft import Draft, listed, out_of_scope
from symstab.formats.typed.formulas import Context
from symstab.formats.typed.lines import ARROW, DECLARATION, Line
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


class Sheet:
    """In a `manuscript`, much of the mathematics is not about the model; only what the equations need is read."""

    def __init__(self, *, manuscript: bool = False) -> None:
        self.draft, self.manuscript = Draft(), manuscript
        self.context = Context(self.draft.note, letters=manuscript)
        self.rates: dict[str, tuple[str, str, str]] = {}
        """Each with its place, its right side, and the factor of the derivative."""
        self.reactions: list[tuple[str, Reaction]] = []
        self.formulas: dict[str, list[Line]] = defaultdict(list)
        self.starts: dict[str, list[Line]] = defaultdict(list)
        self.conditions: list[Line] = []
        self.times: set[str] = set()
        self.doubted_at = ""
        """The place of the first name in `context.doubtful`."""

    def has_any(self, words: Iterable[str]) -> bool:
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
                    self.context.declared.add("pi")
        return True

    def _declaration(self, text: str) -> bool:
        if found := DECLARATION.fullmatch(text):
            names, sign = found[2], Sign.REAL if found[1].lower() == "real" else None
        elif found := _SIGNED.fullmatch(text):
            names, sign = found[1], _SIGNS.get(f"{found[2]} 0", Sign.REAL)
        else:
            return False
        declared = [checked(name) for name in re.findall(r"\w+", names) if name != "and"]
        if self.manuscript:  # There, "ad > 0" is about a product, and "t > 0" about time.
            declared = [canonical(x) for x in re.findall(r"\w+", names) if re.fullmatch(r"[^t](\d*|_\w+)", x)]
        self.context.declared.update(name for name in declared if name != "t" or sign is None)
        self.draft.signs |= {name: sign for name in declared if sign and name != "t"}
        return True

    def _equation(self, place: str, text: str) -> bool:
        left, equals, right = (part.strip() for part in text.partition("="))
        if not equals or len(left) > 200 or left.endswith(("<", ">", "!")):
            return False
        if re.search(r"''|[d∂]\^\(?[2-9].*/", left):
            raise InputError("this derivative is of higher order. Add a state for each lower one, as in x' = v.")
        if found := next(
            filter(None, (form.fullmatch(re.sub(r"^- ?(?=[^\d(])", "-1*", left)) for form in _DERIVATIVES)), None
        ):
            return self._rate(found, place, right)
        if found := re.fullmatch(rf"\[?({_N})\]? ?(?:\( ?0 ?\)|(?<=\])_?0)", left):
            self.starts[checked(found[1])].append((place, right))
        elif found := re.fullmatch(rf"\[?({_N})\]?{_OF_TIME}", left):
            self.formulas[checked(found[1])].append((place, right.rpartition("=")[2] if _chain(right) else right))
            if _chain(right):
                self._equation(place, right)
        elif found := re.fullmatch(rf"({_N}) ?\( ?({_N}(?: ?, ?{_N})*) ?\)", left):
            name, function = checked(found[1]), (re.findall(r"\w+", found[2]), right)
            if self.context.functions.setdefault(name, function) != function:
                raise InputError(f'the function "{name}" is defined twice. Keep one.')
        elif re.search(r"'|/ ?d ?t\b", left):
            star = ' A name cannot have a "*": write "x_star".' * bool(re.search(r"\w\*['/]", left))
            raise InputError(f'"{left}" is not one derivative. Write each equation as "dx/dt = ...".{star}')
        else:
            return False
        return True

    def _rate(self, found: re.Match[str], place: str, right: str) -> bool:
        factor = found.string[: found.end("factor") + 1].rstrip("* ") if found["factor"] else "1"
        if re.search(r"['+]|.-|/ ?d ?t", factor) and not re.fullmatch(r"\(.*\)", factor):
            raise InputError(f'"{found.string}" is not one derivative. Write each equation as "dx/dt = ...".')
        if re.search(r"\bd ?[\w\[\]]* ?/ ?d ?t\b", right):
            raise InputError("a derivative may stand only on the left. Put its right side in its place.")
        name, right = checked(found["x"]), _LABEL.sub("", right)
        if self.manuscript and right == "0" and name in self.rates:
            return True  # The condition for an equilibrium.
        if self.rates.setdefault(name, (place, right, factor))[1:] != (right, factor):
            raise InputError(f"{name} has an equation already, on {self.rates[name][0]}. Keep one system only.")
        check_state_count(len(self.rates))
        self.times.add(canonical(found.groupdict().get("time") or ""))
        return True

    def translated(self) -> Draft:
        states, draft = self._declare(), self.draft
        flows = self._flows()
        for name in states:
            draft.equations[name] = self._translated_rate(name) if name in self.rates else terms.total(flows[name]).text
        self._read_starts(states)
        draft.conditions = [self._formula(line, condition=True) for line in self.conditions]
        self._read_formulas()
        self._ask_about_brackets()
        self._settle_signs()
        self._show()
        return draft

    def _declare(self) -> list[str]:
        """Tell the parser of formulas every name. A species that no reaction changes is a parameter."""
        species = {x: None for _, reaction in self.reactions for x in [*reaction.reactants, *reaction.products]}
        changed = {x for _, r in self.reactions for x in [*r.reactants, *r.products] if r.change(x)}
        for name in sorted(changed & {*self.rates}):
            raise InputError(f"{name} has an equation, and reactions change it too. Keep one.", self.rates[name][0])
        states = [*self.rates, *(x for x in species if x in changed)]
        if not states:
            raise InputError('there are no equations. Write one as "dx/dt = r*x", or a reaction as "A -> B; k".')
        check_state_count(len(states))
        self._check_indices()
        if len(times := sorted(self.times - {""})) > 1:
            raise InputError(f"the derivatives are with respect to both {' and '.join(times)}. Use one time.")
        for name in species.keys() - {*states} & self.starts.keys():
            self.formulas[name] += self.starts.pop(name)
        context = self.context
        context.time = times[0] if times else "t"
        if self.manuscript:
            self.formulas.pop(context.time, None)
            self.draft.signs = {x: sign for x, sign in self.draft.signs.items() if x not in states}
        self._cut_units({*states, *species})
        constants = [canonical(r.constant) for _, r in self.reactions if NAME.fullmatch(r.constant)]
        context.moving = {*states, *(x for x, lines in self.formulas.items() if re.search(_N, lines[0][1]))}
        context.declared |= {*states, *species, *self.formulas, *constants}
        context.plain = self._plain_names()
        return states

    def _check_indices(self) -> None:
        """A subscript i may be a label. It is an index if it has values, or if there is an i + 1 too."""
        for name, (place, right, _) in self.rates.items():
            if found := re.fullmatch(r"\w+_([ijkn])", name):
                counted = found[1] in "ij" and found[1] in self.formulas
                if counted or re.search(rf"\w_{found[1]}[mp]\d", right):
                    raise InputError(f'"{name}" stands for several states. Write out the equation of each.', place)

    def _cut_units(self, states: set[str]) -> None:
        rates = " ".join([*(right for _, right, _ in self.rates.values()), *(r.constant for _, r in self.reactions)])
        names = {*states, *self.formulas, *map(canonical, re.findall(r"\w+", rates))}
        names |= set() if self.manuscript else self.context.declared  # A manuscript sets units as it does words.

        def is_name(word: str) -> bool:
            return canonical(word) in names or (len(word) == 1 and word in rates)

        units: dict[str, None] = {}
        for lines in (*self.formulas.values(), *self.starts.values()):
            for k, (place, text) in enumerate(lines):
                with located(place):
                    number, unit = without_unit(text, is_name)
                lines[k], units[f'"{unit}"'] = (place, number), None
        if said := [unit for unit in units if unit != '""']:
            self.draft.note(f"Passed over after numbers, with no conversion of units: {listed(said)}.")

    def _ask_about_brackets(self) -> None:
        """All doubtful names at once, so that one added line settles them."""
        if names := list(dict.fromkeys(self.context.doubtful)):
            product = f'Write "{names[0]}*(" for a product, or add the line "parameters: {listed(names)}".'
            function = f'Define a function as in "{names[0]}(u) = ...".'
            raise InputError(f'"{names[0]}(" can start a product or a function. {product} {function}', self.doubted_at)

    def _plain_names(self) -> set[str]:
        rights = " ; ".join(right for _, right, _ in self.rates.values())
        symbol = r"[^\W\d_](?:_\w++|\d*+)" if self.manuscript else r"[^\W\d]\w*+"
        number_or_call = rf"(?<!\w)(?:[\d.]+[eE][-+]?\d+|(?:{'|'.join(terms.UNARY)}|min|max|ifelse)\b)"
        found = re.findall(rf"{number_or_call}|({symbol})( ?[(^]| ?\*\*)?", rights)
        return {canonical(name) for name, following in found if name and not following}

    def _formula(self, line: Line, *, condition: bool = False) -> str:
        with located(line[0]):
            term = self.context.translate(line[1])
            if (term.level < terms.Level.SUM) != condition:
                raise InputError(f'"{line[1][:60]}" should be {"a condition" if condition else "one formula"}.')
            parser.names_in(term.text)
        if self.context.doubtful and not self.doubted_at:
            self.doubted_at = line[0]
        return term.text

    def _translated_rate(self, name: str) -> str:
        place, right, factor = self.rates[name]
        return self._formula((place, right if factor == "1" else f"({right})/({factor})"))

    def _flows(self) -> dict[str, list[terms.Term]]:
        flows = defaultdict(list)
        for place, reaction in self.reactions:
            with located(place):
                constant = self.context.translate(reaction.constant)
                self.doubted_at = self.doubted_at or place * bool(self.context.doubtful)
                if used := [x for x in parser.names_in(constant.text) if x in reaction.reactants]:
                    advice = "Give the rate constant alone, or write the differential equations."
                    raise InputError(f'"{reaction.constant}" has {used[0]}, by which mass action multiplies. {advice}')
            for species in filter(reaction.change, {**reaction.reactants, **reaction.products}):
                flows[species].append(reaction.contribution(species, constant))
        return flows

    def _only(self, name: str, lines: list[Line]) -> str:
        texts = {self._formula(line): line[0] for line in lines}
        if len(texts) > 1:
            (first, before), (second, place) = list(texts.items())[:2]
            raise InputError(f"{name} is {second[:40]} here, but {first[:40]} on {before}. Keep one.", place)
        return next(iter(texts))

    def _read_starts(self, states: list[str]) -> None:
        for name in states:
            if (lines := self.formulas.pop(name, None)) and not self.manuscript:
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
        draft, texts = self.draft, dict[str, str]()
        wanted = sorted(draft.needed()) if self.manuscript else list(self.formulas)
        for name in wanted:
            if name in self.formulas and name not in texts:
                texts[name] = self._only(name, self.formulas[name])
                wanted += parser.names_in(texts[name])
        for name in filter(texts.__contains__, self.formulas):
            fixed = set(parser.names_in(texts[name])) <= {"pi"} - self.context.declared
            (draft.parameters if fixed else draft.definitions)[name] = texts[name]
        if self.manuscript and draft.parameters and (lacking := self._without_value()):
            draft.note(
                f"No value was found for {listed(lacking)}, so those of {listed(draft.parameters)} are not used."
            )
            draft.parameters = {}

    def _without_value(self) -> list[str]:
        draft = self.draft
        return sorted(draft.needed() - {*draft.equations, *draft.parameters, *draft.definitions, "t", "pi"})

    def _settle_signs(self) -> None:
        draft = self.draft
        present = {*draft.needed(), *draft.parameters} - {*draft.definitions}
        own = {x: Sign.POSITIVE for x in ("pi", "t") if x in self.context.declared and x not in draft.parameters}
        draft.signs = {x: sign for x, sign in (own | draft.signs).items() if x in present}
        for name in filter(draft.signs.__contains__, draft.equations):
            # The boundary stays in the domain, since its equilibria matter.
            weak = {Sign.POSITIVE: Sign.NONNEGATIVE, Sign.NEGATIVE: Sign.NONPOSITIVE}
            draft.signs[name] = weak.get(draft.signs[name], draft.signs[name])
            draft.note(f"{name} is {draft.signs[name]}, as declared.")
        draft.latex = {name: form for name, form in draft.latex.items() if name in present or name in draft.definitions}

    def _show(self) -> None:
        """Notes with each formula that was not taken just as it was typed."""
        draft = self.draft
        typed = {f"d{x}/dt": (text, self.rates.get(x, ("", ""))[1]) for x, text in draft.equations.items()}
        typed |= {x: (text, self.formulas[x][0][1]) for x, text in draft.definitions.items()}
        for left, (text, written) in typed.items():
            if self.manuscript or text.replace(" ", "") != written.replace(" ", ""):
                draft.note(f"Read: {left} = {text}")
        if not draft.parameters and (names := self._without_value()):
            draft.note(f"The parameters are {listed(names)}.")
        for name in () if self.manuscript else self._without_value():
            if name[:-1] in draft.equations and name[-1] in "23456789":
                draft.note(
                    f'{name} is a parameter. If it lost a superscript in pasting, write "{name[:-1]}^{name[-1]}".'
                )
        declaration = '"% parameters: pi"' if self.manuscript else '"pi > 0"'
        draft.declaring_pi = f"give it a value or write {declaration}"
        for _, right, _ in self.rates.values():
            for number in re.findall(r"(?<![\w.])[\d.]+[eE][-+]\d+", right):
                letter = re.sub(r"[^eE]", "", number)
                if letter in draft.equations:
                    draft.note(f'{number} is taken as one number. For the state {letter}, write "*" before it.')


def _chain(right: str) -> bool:
    """Whether `a = right` goes on as in `a = b = 0.5`."""
    return bool(re.fullmatch(rf"({_N} ?= ?){{1,20}}[^=]+", right))
