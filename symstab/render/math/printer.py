"""SymPy objects as boxes. Nothing is simplified here: only the order and the notation are chosen."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.model.names import GREEK
from symstab.render import notation
from symstab.render.document import Document, Math, Name, Part, Rounded, marked
from symstab.render.math import metrics
from symstab.render.math.boxes import (
    Box,
    Gap,
    array,
    atom,
    bracketed,
    fenced,
    fraction,
    radical,
    raised,
    row,
    separated,
)
from symstab.render.math.ordering import Ordering, is_arranged, is_negative

MAX_COLUMNS = 10
"""What amsmath allows a matrix."""

_RELATIONS = {"==": "=", "!=": r"\ne", "<": "<", "<=": r"\le", ">": ">", ">=": r"\ge"}
_FUNCTIONS = {name: "\\" + name for name in ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")}
_FUNCTIONS |= {"log": r"\ln", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
_FENCES = {"abs": (r"\lvert", r"\rvert"), "floor": (r"\lfloor", r"\rfloor")}
_CONSTANTS = {
    sp.pi: atom(r"\pi", "pi"),
    sp.E: atom(r"\mathrm{e}", "exp(1)"),
    sp.I: atom(r"\mathrm{i}", "i"),
    sp.oo: atom(r"\infty", "infinity"),
    sp.true: atom(r"\text{true}", "true"),
    sp.false: atom(r"\text{false}", "false"),
}
_SPOKEN = {r"\le": "<=", r"\leq": "<=", r"\ge": ">=", r"\geq": ">=", r"\ne": "!=", r"\neq": "!=", r"\pm": "+-"}
_SPOKEN |= {r"\approx": "~", r"\to": "->", r"\times": "*", r"\cdot": "*", r"\infty": "infinity", r"\in": "in"}
_SPOKEN |= {r"\quad": " ", r"\qquad": " ", r"\ ": " ", r"\{": "{", r"\}": "}", r"\dots": "...", r"\det": "det"}
_SPOKEN |= {"\\" + name: name for name in [*GREEK.values(), *_FUNCTIONS]}

COMMA = (atom(", "), Gap.CLAUSE)
MINUS = atom("-")


def _word(word: str) -> tuple[Box | Gap, ...]:
    return atom(r" \ ", " "), Gap.CLAUSE, atom(rf"\text{{{word}}} \ ", f"{word} ")


def _relation(operator: str) -> tuple[Box | Gap, ...]:
    return Gap.RELATION, atom(f" {_RELATIONS[operator]} ", f" {operator.replace('==', '=')} ")


def _outermost(text: str) -> str:
    """`text` with its brackets emptied."""
    while (shorter := re.sub(r"\([^()]*\)", "0", text)) != text:
        text = shorter
    return text


def _number(text: str) -> Box:
    return atom(notation.latex_number(text), text)


@dataclass(frozen=True)
class Printer:
    r"""With `flat`, as in running text, fractions are written with a slash.

    >>> s, B, L = sp.symbols("s B* L")
    >>> printer = Printer(ordering=Ordering(["s", "L"], ["B"]))
    >>> print(printer.box(-B*s/L).tex, printer.flattened.box(-B*s/L).tex)
    -\frac{sB^{*}}{L} -sB^{*}/L
    """

    names: notation.Notation = field(default_factory=lambda: notation.Notation({}))
    ordering: Ordering = field(default_factory=Ordering)
    functions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    flat: bool = False

    @staticmethod
    def of(document: Document) -> Printer:
        names = notation.Notation(document.latex, [*document.states, *document.order, *document.functions])
        return Printer(names, Ordering(document.order, document.states, document.written), document.functions)

    @property
    def flattened(self) -> Printer:
        return replace(self, flat=True)

    def box(self, value: Any) -> Box:
        if isinstance(value, Math):
            return self._math(value)
        if isinstance(value, Name):
            form = self.names.equilibrium(value.name)
            return atom(form or rf"\text{{{notation.protected(value.name)}}}", value.name)
        if isinstance(value, float | complex):
            return self._complex(Rounded(value))
        if isinstance(value, Rounded):
            return self._complex(value)
        if isinstance(value, sp.MatrixBase):
            return self.matrix([[self.box(entry) for entry in line] for line in value.tolist()])
        if isinstance(value, tuple | list | sp.Tuple):
            return fenced(separated(map(self.box, value), atom(r",\, ", ", "), Gap.CLAUSE))
        if isinstance(value, str):
            return _raw(value, spaced=False)
        value = sp.Integer(value) if isinstance(value, int) else value
        if not isinstance(value, sp.Expr):
            return self._condition(value)
        negative, size = self._signed(value)
        return row(MINUS, size) if negative else size

    def matrix(self, cells: Sequence[Sequence[Box]]) -> Box:
        linear = fenced(separated((fenced(separated(line, *COMMA)) for line in cells), atom(r";\ ", "; "), Gap.CLAUSE))
        return array("pmatrix", cells, linear) if cells and 0 < len(cells[0]) <= MAX_COLUMNS else linear

    def _math(self, formula: Math) -> Box:
        """The parts side by side. Where a piece of LaTeX leaves a group open, all up to its end is one box."""
        done: list[Box | Gap] = []
        held: list[Box] = []
        depth = 0
        for part in self._with_single_signs(formula.parts):
            if not isinstance(part, str):
                held.append(part)
            else:
                first = re.match(r"\s*(\\[A-Za-z]+|.?)", part)[1]  # type: ignore[index]
                gap = Gap.RELATION if first in metrics.RELATIONS else Gap.SUM if first in metrics.OPERATIONS else None
                if first in (r"\quad", r"\qquad", r"\text"):
                    gap = Gap.CLAUSE
                done += [gap] if gap and done and not depth else []
                held.append(_raw(part, spaced=gap is not None))
                depth += len(re.findall(r"(?<!\\)\{|\\left\b|\\begin\b", part))
                depth -= len(re.findall(r"(?<!\\)\}|\\right\b|\\end\b", part))
            if not depth:
                done.append(replace(row(*held), parts=()) if len(held) > 1 else held[0])
                done += [Gap.CLAUSE] if isinstance(part, str) and part.startswith(",") else []
                held = []
        return row(*done, *held)

    def _with_single_signs(self, parts: Sequence[Part]) -> list[Box | str]:
        """Each value as a box, in brackets where its neighbors need them, and with its sign merged into one before it.

        The caller cannot see to this, since a product may gain or lose a minus here: see `Ordering.turned`.
        """
        found: list[Box | str] = []
        for k, part in enumerate(parts):
            if isinstance(part, str):
                found.append(part)
                continue
            box = self.box(part)
            sign = found[-1].strip() if found and isinstance(found[-1], str) else ""
            multiplied = _has_factor_first(parts[:k][::-1])
            splits = _is_sum(part) and (sign == "-" or multiplied or _has_factor_first(parts[k + 1 :]))
            if splits or (_has_minus(box) and multiplied):
                box = bracketed(box)
            elif _has_minus(box) and sign in ("+", "-"):
                box = _without_minus(box)
                found.pop()
                if sign == "+":
                    found.append("-")
                elif found and not _opens_formula(found[-1]):
                    found.append("+")
            found.append(box)
        return found

    def _complex(self, number: Rounded) -> Box:
        value = complex(number.value)
        real, imaginary = (_number(notation.decimal(part, number.digits)) for part in (value.real, abs(value.imag)))
        if not value.imag:
            return real
        unit = atom(r"\,\mathrm{i}", "i")
        sign = atom(r" \pm ", " ± ") if number.pair else atom(" - " if value.imag < 0 else " + ")
        if not value.real:
            return row(*[atom(sign.tex.strip(), sign.text.strip())] * (sign.text != " + "), imaginary, unit)
        whole = row(real, Gap.SUM, sign, imaginary, unit)
        return replace(whole, parts=()) if whole.width < 14 else whole

    def _signed(self, value: sp.Expr) -> tuple[bool, Box]:
        """Whether a minus sign goes in front, and what follows it."""
        if value.is_Mul or value.is_Number or (value.is_Pow and is_negative(value.exp) and value.exp.is_Number):
            turned = self.ordering.turned(value)
            return self._product(turned if turned.is_Mul else value)
        return False, self._unsigned(value)

    def _unsigned(self, value: sp.Expr) -> Box:
        if value is sp.pi and "pi" in self.names.forms:  # The model has taken the letter.
            return atom(r"\arccos(-1)", "acos(-1)")
        if value in _CONSTANTS:
            return _CONSTANTS[value]
        if value.is_Symbol:
            return atom(self.names[value.name], value.name)
        if value.is_Add:
            return self._sum(value)
        if value.is_Pow:
            return self._power(value.base, value.exp)
        if isinstance(value, sp.UnevaluatedExpr):
            return self.box(value.args[0])
        if isinstance(value, sp.Derivative | sp.Subs) and (partial := self._partial(value)):
            return partial
        if isinstance(value, sp.Piecewise):
            return self._cases(value)
        if isinstance(value, sp.Function | sp.Min | sp.Max):
            return self._call(value)
        return atom(sp.latex(value, symbol_names={x: self.names[x.name] for x in value.free_symbols}), str(value))

    def _sum(self, total: sp.Expr, flipped: bool = False) -> Box:
        parts: list[Box | Gap] = []
        variable = self.ordering.variable(total)
        for term in self.ordering.terms(total):
            negative, size = self._monomial(term, variable) or self._signed(term)
            if _is_sum(term) or _has_minus(size):
                size = bracketed(size)
            if parts:
                parts += [Gap.SUM, atom(" - " if negative != flipped else " + "), size]
            else:
                parts += [MINUS, size] if negative != flipped else [size]
        return row(*parts)

    def _monomial(self, term: sp.Expr, variable: sp.Symbol | None) -> tuple[bool, Box] | None:
        """A term of a polynomial, with the power of its variable after all of the coefficient."""
        if variable is None or not term.is_Mul or is_arranged(term):
            return None
        powers = [factor for factor in term.args if factor.has(variable)]
        if len(powers) != 1 or powers[0].as_base_exp()[0] != variable or not powers[0].as_base_exp()[1].is_positive:
            return None
        rest = [factor for factor in term.args if factor is not powers[0]]
        if all(factor.is_Number for factor in rest) or (self.flat and _is_quotient(term)):
            return None
        negative, coefficient = self._product(sp.Mul(*rest, evaluate=False))
        return negative, _side_by_side([(coefficient, False), (self.box(powers[0]), False)])

    def _product(self, product: sp.Expr) -> tuple[bool, Box]:
        negative, above, below = False, list[tuple[Box, bool]](), list[tuple[Box, bool]]()
        pending = self.ordering.factors(product) if product.is_Mul else [product]
        for factor in pending:
            if factor.is_Mul:
                pending += self.ordering.factors(factor)
            elif factor.is_Number:
                negative ^= is_negative(factor)
                top, bottom = _digits(factor, alone=factor is product)
                above += [(top, False)] * (top.text != "1")
                below += [(bottom, False)] * (bottom.text != "1")
            else:
                inverse = factor.is_Pow and factor.exp.is_Number and is_negative(factor.exp)
                if inverse:
                    factor = factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
                if factor.is_Add and all(map(is_negative, factor.args)) and not is_arranged(factor):
                    negative, entry = not negative, (self._sum(factor, flipped=True), True)
                else:
                    box = self.box(factor)
                    entry = box, _is_sum(factor) or _has_minus(box) or (not box.tall and _is_quotient(factor))
                (below if inverse else above).append(entry)
        return negative, self._quotient(above or [(atom("1"), False)], below)

    def _quotient(self, above: list[tuple[Box, bool]], below: list[tuple[Box, bool]]) -> Box:
        """Each factor comes with whether it needs brackets beside another."""
        if not below:
            return _side_by_side(above)
        under = below[0][0] if len(below) == 1 else _side_by_side(below)
        single = len(below) == 1 and not below[0][1] and not re.search(r"\*[\w(]|/|\de-?\d", _outermost(under.text))
        divisor = under if single else bracketed(under)
        slashed = row(_side_by_side(above), *[Gap.PRODUCT] * (under.width > 6), atom("/"), divisor)
        if self.flat:
            return slashed
        # A large bracket stands beside the fraction, not on top of it.
        beside = [f for f in above if f[0].tall or (f[0].width > 14 and under.width < 4)]
        over = [f for f in above if f not in beside] or [(atom("1"), False)]
        stacked = fraction(over[0][0] if len(over) == 1 else _side_by_side(over), under, slashed)
        if not beside:
            return stacked
        if stacked.width > 14:
            return fraction(above[0][0] if len(above) == 1 else _side_by_side(above), under, slashed)
        return replace(_side_by_side([(replace(stacked, parts=()), False), *beside]), text=slashed.text)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Box:
        box = self.box(base)
        if exponent == sp.S.Half:
            return radical(box)
        plain = (base.is_Symbol or base.is_Integer or base in _CONSTANTS) and not _has_minus(box)
        script = self.flattened.box(exponent)
        if isinstance(base, _TRIGONOMETRIC) and exponent.is_Integer and exponent > 0:
            name, *rest = box.parts
            assert isinstance(name, Box)
            return replace(row(raised(name, script, ""), *rest), text=f"{box.text}^{script.text}")
        box = box if plain or isinstance(base, AppliedUndef) else bracketed(box)
        simple = re.fullmatch(r"[\w.]+", script.text)
        return raised(box, script, f"{box.text}^{script.text if simple else f'({script.text})'}")

    def _call(self, call: sp.Function) -> Box:
        name = type(call).__name__
        inside = separated(map(self.box, call.args), *COMMA)
        if isinstance(call, AppliedUndef) and name not in self.functions:
            match name, *call.args:
                case "diff", quantity, parameter:
                    return self._derivative(quantity, parameter)
                case "rate", quantity:
                    return self._derivative(quantity, sp.Symbol("t"))
                case "eq", quantity:
                    star = self.box(marked(quantity, "*")) if isinstance(quantity, sp.Symbol) else None
                    return star or raised(bracketed(inside), atom("*"), f"eq({inside.text})")
        if isinstance(call, AppliedUndef):
            return row(atom(self.names[name], name), fenced(inside))
        name = name.lower()
        if name in _FENCES:
            return fenced(inside, *_FENCES[name], name + "({})")
        if name == "exp" and "e" not in self.names.forms and (script := self.flattened.box(call.args[0])).width < 7:
            return raised(atom("e"), script, f"exp({script.text})")
        return row(atom(_FUNCTIONS.get(name, rf"\operatorname{{{name}}}"), name), fenced(inside))

    def _derivative(self, quantity: sp.Expr, variable: sp.Expr) -> Box:
        above = self.box(quantity) if quantity.is_Symbol else bracketed(self.box(quantity))
        return self._quotient([(row(atom("d"), above), False)], [(row(atom("d"), self.box(variable)), False)])

    def _partial(self, value: sp.Derivative | sp.Subs) -> Box | None:
        """A derivative of an unspecified function, as A_P or H'(C); of a symbol, as dB/dQ."""
        inner = value.expr if isinstance(value, sp.Subs) else value
        if not isinstance(inner, sp.Derivative):
            return None
        call = inner.expr
        if not isinstance(call, AppliedUndef) or not set(inner.variables) <= set(call.args):
            return self._derivative(call, *inner.variables) if inner is value and len(inner.variables) == 1 else None
        name = type(call).__name__
        at = dict(zip(value.variables, value.point, strict=True)) if isinstance(value, sp.Subs) else {}
        arguments = [argument.xreplace(at) for argument in call.args]
        point, form = fenced(separated(map(self.box, arguments), *COMMA)), self.names[name]
        if len(arguments) == 1:
            primes = "'" * len(inner.variables)
            return row(atom((f"{{{form}}}" if "^" in form else form) + primes, name + primes), point)
        slots = self.functions.get(name) or [notation.unmarked(str(a)) if a.is_Symbol else "" for a in call.args]
        by = [slots[k] or str(k + 1) for k in map(call.args.index, inner.variables)]
        index = " ".join(x if x.isdigit() else self.names[x] for x in by)
        tex = rf"\partial_{{{index}}}{form}" if "_" in form else f"{form}_{{{index}}}"
        head = atom(tex, f"{name}_{''.join(by)}")
        if "^" not in form and list(map(str, arguments)) == [f"{x}*" for x in slots]:
            return atom(head.tex + "^{*}", head.text + "*")
        return head if list(map(str, arguments)) == list(slots) else row(head, point)

    def _cases(self, pieces: sp.Piecewise) -> Box:
        cells, flat = [], self.flattened
        for value, test in pieces.args:
            when = row(atom(r"\text{if} \ ", "if "), flat.box(test))
            cells.append([flat.box(value), atom(r"\text{otherwise}", "otherwise") if test == sp.true else when])
        linear = fenced(
            separated((row(a, atom(r" \ ", " "), Gap.CLAUSE, b) for a, b in cells), atom(r";\ ", "; "), Gap.CLAUSE)
        )
        braced = fenced(array("matrix", cells, linear), r"\{", ".", "{}")
        return linear if self.flat else replace(braced, parts=(linear,), recast=True)

    def _condition(self, condition: Any) -> Box:
        if condition in _CONSTANTS:
            return _CONSTANTS[condition]
        if condition.is_Relational:
            turn = condition.lhs.is_number and not condition.rhs.is_number
            sides = (condition.rhs, condition.lhs) if turn else condition.args
            operator = condition.rel_op.translate(str.maketrans("<>", "><")) if turn else condition.rel_op
            return row(self.box(sides[0]), *_relation(operator), self.box(sides[1]))
        if isinstance(condition, sp.Not):
            return row(atom(r"\text{not} \ ", "not "), fenced(self.box(condition.args[0])))
        if not isinstance(condition, sp.And | sp.Or):
            return self.box(condition.to_nnf()) if hasattr(condition, "to_nnf") else atom(sp.latex(condition))
        if isinstance(condition, sp.And) and (chain := self._chain(condition.args)):
            return chain
        parts = self.ordering.clauses(condition.args)
        boxes = [bracketed(self.box(p)) if isinstance(p, sp.And | sp.Or) else self.box(p) for p in parts]
        if isinstance(condition, sp.Or):
            return separated(boxes, *_word("or"))
        listed = [part for box in boxes[:-2] for part in (box, atom(r",\ ", " and "), Gap.CLAUSE)]
        return row(*listed, boxes[-2], *_word("and"), boxes[-1])

    def _chain(self, parts: Sequence[Any]) -> Box | None:
        """Two inequalities as a < x < b, where they are that."""
        if len(parts) == 2 and all(hasattr(part, "lts") for part in parts):
            for low, high in (parts, parts[::-1]):
                if low.gts == high.lts and not low.gts.is_number:
                    first, second = (_relation(part.rel_op.replace(">", "<")) for part in (low, high))
                    return row(self.box(low.lts), *first, self.box(low.gts), *second, self.box(high.gts))
        return None


def _raw(tex: str, spaced: bool) -> Box:
    text = re.sub(r"\\[A-Za-z]+|\\.|[{}]", lambda sign: _SPOKEN.get(sign[0], ""), tex)
    text = re.sub(r"^([<>=!]+) *", r"\1 ", text.strip()).strip()
    gap = " " * spaced
    return Box(
        gap + tex + gap,
        gap + text + (gap if not text[-1:].isalnum() or "text" in tex else ""),
        tall=r"\frac" in tex or r"\dfrac" in tex,
    )


def _has_minus(box: Box) -> bool:
    return box.text.startswith("-")


def _without_minus(box: Box) -> Box:
    """The box without the sign that it starts with."""
    if box.parts[:1] == (MINUS,):
        return row(*box.parts[1:])
    if box.parts and isinstance(box.parts[0], Box):
        return row(_without_minus(box.parts[0]), *box.parts[1:])
    return replace(box, tex=box.tex.removeprefix("-"), text=box.text.removeprefix("-"))


def _has_factor_first(neighbors: Sequence[Part]) -> bool:
    """Whether the nearest of a part's neighbors on one side is a quantity that it multiplies."""
    for neighbor in neighbors:
        if not isinstance(neighbor, str):
            return isinstance(neighbor, sp.Expr | float | complex | Rounded | tuple)
        if neighbor not in (r"\ ", r"\,", r"\cdot", r"\times"):
            return False
    return False


def _opens_formula(before: Box | str) -> bool:
    """Whether what follows starts a side of a relation or a group, and so needs no plus sign."""
    return isinstance(before, str) and before.strip().endswith((*metrics.RELATIONS, *"([{,"))


def _is_sum(value: object) -> bool:
    if isinstance(value, Rounded):
        value = value.value
    if isinstance(value, complex):
        return bool(value.real and value.imag)
    while isinstance(value, sp.UnevaluatedExpr):
        value = value.args[0]
    return isinstance(value, sp.Add)


def _is_quotient(value: sp.Expr) -> bool:
    value = value.args[0] if isinstance(value, sp.UnevaluatedExpr) else value
    if isinstance(value, sp.Derivative | AppliedUndef):
        return (value.expr.is_Symbol if value.is_Derivative else value.name in ("diff", "rate")) is True
    parts = sp.Mul.make_args(value)
    return any((f.is_Pow and is_negative(f.exp)) or (f.is_Rational and f.q > 1) for f in parts)


def _digits(number: sp.Expr, alone: bool) -> tuple[Box, Box]:
    """The numerator and denominator of its absolute value. What a user would have typed as a decimal is one."""
    size, one = abs(number), atom("1")
    if size.is_Float:
        return _number(notation.decimal(Decimal(str(size)), max(15, len(str(size))))), one
    if not size.is_Rational:
        return _CONSTANTS.get(size, atom(r"\text{undefined}", "undefined")), one
    places = max(sp.multiplicity(2, size.q), sp.multiplicity(5, size.q))
    if 10**places % size.q == 0 and (size.q > 8 or size.q == 5 or (alone and size.p > 8)):
        digits = str(size.p * 10**places // size.q)
        if len(digits.rstrip("0")) <= 17:
            return _number(notation.decimal(Decimal(f"{digits}e-{places}"), 17)), one
    return _integer(size.p), _integer(size.q)


def _integer(value: int) -> Box:
    """A very long one may be broken."""
    digits = str(value)
    if len(digits) <= 24:
        return atom(digits)
    return separated((atom(digits[k : k + 12]) for k in range(0, len(digits), 12)), Gap.DIGITS)


def _side_by_side(factors: Sequence[tuple[Box, bool]]) -> Box:
    boxes = [bracketed(box) if loose else box for box, loose in factors]
    parts: list[Box | Gap] = [boxes[0]]
    for left, right in pairwise(boxes):
        wordy = any(re.match(r"\\(math|text)(it|tt)", box.tex) for box in (left, right)) or "/" in left.tex[-6:]
        numeric = right.tex[0].isdigit() or (left.tex[-1].isdigit() and right.tex.startswith(r"\frac"))
        sign = r" \cdot " if numeric else r"\," if wordy or "10^" in left.tex[-9:] else ""
        # After a starred state, a second star would read as a power.
        parts += [atom("", " " if left.text.endswith("*") else "*"), Gap.PRODUCT, atom(sign, ""), right]
    return row(*parts)
