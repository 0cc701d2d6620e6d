"""The declarations of an `.ode` file, and the model that they make."""

from __future__ import annotations

import re
from collections.abc import Iterator
from decimal import Decimal

from symstab.errors import InputError, located
from symstab.formats.draft import Draft, Line, listed, out_of_scope
from symstab.formats.xpp.formulas import XppFormulas
from symstab.formats.xpp.lines import lines_of, swallowed_lines
from symstab.model import parser
from symstab.model.names import KEYWORDS, NAME, canonical
from symstab.model.reading import check_state_count

_N = NAME.pattern
_NUMBER = re.compile(r"[-+]?([0-9]+(\.[0-9]*)?|\.[0-9]+)(e[-+]?[0-9]+)?", re.IGNORECASE)
_OUT_OF_SCOPE = {
    r"g\w* +[-+]?[01]\b": "a global event",
    r"w(i\w*)? +[^ =('/]": "noise, from a wiener line",
    r"m(a\w*)? +\w+ +[0-9]+$": "noise, from a Markov process",
    rf"{_N} *\( *t *\+ *1 *\) *=|@.*\bmeth\w* *= *[d0]": "discrete time, so it is a map",
    rf"v(ol\w*)? +{_N} *=|.*\bint *[{{[]": "a Volterra integral",
    r"0 *=|sol\w* +\w": "an algebraic equation",
    r"ex\w* +\{": "a call of a compiled library",
}
_WITHOUT_EFFECT = re.compile(r"(b|bdry|bndry|bound\w*|only|set|options?) +[^ =]", re.IGNORECASE)


def read(text: str) -> Draft:
    """The draft of an `.ode` file. Letter case does not count in it.

    >>> read("par A=2\\nf(u)=u^2\\ndx/dt=a-F(X)").equations
    {'x': 'A - x^2'}
    """
    file = _File()
    for place in swallowed_lines(text):
        file.draft.note(f"XPPAUT joins {place} to the comment above it, which has a backslash. Here the line is read.")
    for place, line in lines_of(text):
        with located(place):
            file.declare(place, line)
    return file.translated()


class _File:
    """Declarations come in any order, so formulas are translated only when all are known."""

    def __init__(self) -> None:
        self.draft = Draft()
        self.formulas = XppFormulas(self.draft.note)
        self.rates: dict[str, Line] = {}
        self.fixed: dict[str, Line] = {}
        """XPPAUT's word for definitions."""
        self.derived: list[str] = []
        """Those of `fixed` that have a "!", and so are worked out from the parameters, once."""
        self.starts: dict[str, Line] = {}
        self.arrays: set[str] = set()
        """The places of lines that give several starts, where XPPAUT does work out a formula."""
        self.outputs: dict[str, Line] = {}
        """The `aux` lines."""
        self.span: dict[str, Decimal] = {}
        """The options `t0` and `total`."""

    def declare(self, place: str, line: str) -> None:
        for pattern, feature in _OUT_OF_SCOPE.items():
            if re.match(pattern, line, re.IGNORECASE):
                raise out_of_scope(feature)
        if _WITHOUT_EFFECT.match(line):
            return
        directive = re.match(r"([a-z]+) +([^\W\d].*)", line, re.IGNORECASE)
        if line.startswith("@"):
            self._options(line)
        elif directive:
            self._directive(directive[1].lower(), directive[2], place)
        elif "=" in line:
            self._equation(place, line)
        else:
            raise _unknown(line)

    def _options(self, line: str) -> None:
        span = re.findall(r"\b(total|t0) *= *(-?[0-9]{0,9}\.?[0-9]{1,9}(?:e[-+]?[0-9])?)(?![^ ,.])", line.lower())
        self.span |= {option: Decimal(value) for option, value in span}
        for name in re.findall(rf"\bfold *= *({_N})", line, re.IGNORECASE):
            self.draft.note(f"XPPAUT folds {name} onto a circle. Here it is not folded.")

    def _equation(self, place: str, line: str) -> None:
        left, _, right = (part.strip() for part in line.partition("="))
        state = re.fullmatch(rf"d({_N}) */ *dt|({_N}) *'", left, re.IGNORECASE)
        fixed = re.fullmatch(rf"(?:! *)?({_N})", left)
        call = re.fullmatch(rf"({_N}) *\(([\w, ]+)\)", left)
        if state:
            self.rates[self._new(state[1] or state[2])] = place, right
            check_state_count(len(self.rates))
        elif fixed:
            name = self._new(fixed[1])
            self.fixed[name] = place, right
            if left.startswith("!"):
                self.derived.append(name)
        elif call:
            arguments = [argument.strip() for argument in call[2].lower().split(",")]
            self._function_or_start(call[1].lower(), arguments, place, right)
        else:
            raise _unknown(line)

    def _directive(self, word: str, rest: str, place: str) -> None:
        """XPPAUT tells these by their first letters."""
        if word.startswith(("tab", "spec")):
            name = re.split("[ =]", rest)[0]
            self.formulas.refused[name.lower()] = "a table" if word[0] == "t" else "a special sum"
        elif "=" not in rest and word not in ("p", "par", "param", "params", "i", "init"):
            raise _unknown(f"{word} {rest}")
        elif word[0] in "pn":
            for name, value in _assignments(rest):
                self.draft.parameters[self._new(name)] = value
                if word[0] == "n":
                    self.formulas.constants[name.lower()] = value
        elif word[0] == "i":
            self.starts |= {name.lower(): (place, value) for name, value in _assignments(rest)}
        elif word[0] == "a":
            name, _, formula = rest.partition("=")
            self.outputs[name.strip()] = place, formula
        else:
            raise _unknown(f"{word} {rest}")

    def _function_or_start(self, key: str, arguments: list[str], place: str, right: str) -> None:
        if arguments == ["0"]:
            if any(place == other for other, _ in self.starts.values()):
                self.arrays.add(place)
            self.starts[key] = place, right
        elif not all(map(NAME.fullmatch, arguments)) or key in self.formulas.functions:
            raise InputError(f'"{key}" is defined twice, or with arguments that are not names. Write {key}(x,y)=...')
        else:
            self.formulas.functions[key] = arguments, right

    def _new(self, written: str) -> str:
        """Declare a name, and give its spelling in the model."""
        if written.lower() in self.formulas.names:
            raise InputError(f'"{written}" is declared twice. XPPAUT does not tell capitals from small letters.')
        if written.lower() in ("t", "pi"):
            raise InputError(f'"{written}" is reserved in XPPAUT. Choose another name.')
        name = f"{written}_" if written in KEYWORDS else canonical(written)
        self.formulas.names[written.lower()] = name
        return name

    def translated(self) -> Draft:
        draft = self.draft
        if not self.rates:
            raise InputError("there are no differential equations. Write one as x'=... or dx/dt=...")
        constants = [name for name in self.formulas.names.values() if name in draft.parameters or name in self.derived]
        variables = [*self.rates, *(name for name in self.fixed if name not in self.derived)]
        self.formulas.tables = [constants, variables]
        draft.equations = {name: self._formula(*line) for name, line in self.rates.items()}
        draft.definitions = {name: self._formula(*line) for name, line in self.fixed.items()}
        self._check_derived()
        self._note_late_definitions()
        self._read_starts()
        self._read_outputs()
        if self.span.get("total", 0) > 0:
            start = {"t0": self.span["t0"]} if "t0" in self.span else {}
            draft.simulation = {**start, "t_end": sum(self.span.values(), Decimal())}
        return draft

    def _formula(self, place: str, text: str) -> str:
        with located(place):
            formula = self.formulas.translate(text)
            parser.names_in(formula)  # Parsed now, so that a limit that it passes is reported with its line.
            return formula

    def _check_derived(self) -> None:
        """XPPAUT would hold such a quantity at whatever value it had when a parameter was last set."""
        needed = self.draft.needed()
        for name in self.derived:
            if name not in needed:
                continue
            changing = sorted(self.draft.needed([name]) & {*self.rates, "t"})
            if changing:
                cause = f"the derived parameter {name} depends on {listed(changing)}, which XPPAUT does not follow."
                raise InputError(f'{cause} Remove the "!" if it is to change in time.', self.fixed[name][0])

    def _note_late_definitions(self) -> None:
        """XPPAUT works out the derived parameters first and then the fixed quantities, each from the top down."""
        later = set(self.fixed)
        for name in dict.fromkeys([*self.derived, *self.fixed]):
            later.remove(name)
            early = [word for word in parser.names_in(self.draft.definitions[name]) if word in later]
            if early:
                self.draft.note(f"{name} uses {listed(early)} from further down, where XPPAUT would use a stale value.")

    def _read_starts(self) -> None:
        self.draft.initial = dict.fromkeys(self.rates, "0")
        for key, (place, text) in self.starts.items():
            name = self.formulas.names.get(key, key)
            if name not in self.rates:
                self.draft.note(f"{name} has an initial value but no differential equation, so that value is not used.")
                continue
            self.draft.initial[name] = self._formula(place, text)
            if not _NUMBER.fullmatch(text) and place not in self.arrays:
                self.draft.note(f"{name}(0) is the formula {text}, though XPPAUT starts from its leading number.")

    def _read_outputs(self) -> None:
        """An `aux` quantity becomes a definition where it can. It has no effect on the flow."""
        omitted = []
        for written, line in self.outputs.items():
            try:
                text = self._formula(*line)
            except InputError:
                omitted.append(written)
                continue
            name = canonical(re.sub(r"\W", "_", written).strip("_"))
            if text.lower() == name.lower():
                continue
            taken = {*self.formulas.names, *KEYWORDS, "t", "pi", *map(str.lower, self.draft.definitions)}
            if "t" in self.draft.needed([text]) or name.lower() in taken or not NAME.fullmatch(name):
                omitted.append(written)
            else:
                self.draft.definitions[name] = text
        if omitted:
            self.draft.note(f"These aux quantities, which do not affect the flow, are left out: {listed(omitted)}.")


def _assignments(text: str) -> Iterator[tuple[str, str]]:
    """`a=1,b=2 c`: a name alone has the value 0."""
    tight = "=".join(part.strip() for part in text.split("="))
    tight = re.sub(r"(?<=[0-9]) ?\* ?10\^(?=[-+]?[0-9])", "e", tight)
    for item in re.findall("[^, ;]+", tight):
        name, equals, value = item.partition("=")
        if not NAME.fullmatch(name):
            raise InputError(f'expected name=number, found "{item[:40]}". Write decimals with a point, as in a=0.5.')
        if equals and not _NUMBER.fullmatch(value):
            advice = f'XPPAUT would read only its first digits. For a formula, write "!{name}=..." on its own line.'
            raise InputError(f'the value "{value[:40]}" of {name} is not a number. {advice}')
        yield name, value.lower().removeprefix("+") or "0"


def _unknown(line: str) -> InputError:
    return InputError(f'"{line[:60]}" is no declaration of XPPAUT. If it is a title or a comment, put "#" before it.')
