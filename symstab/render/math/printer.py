"""SymPy objects as boxes. Nothing is simplified here: only the order and the notation are chosen."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from symstab.render import notation
from symstab.render.document import Document, Math, Name, Rounded, marked
from symstab.render.math.boxes import (
    MINUS,
    Box,
    Gap,
    array,
    atom,
    bracketed,
    fenced,
    radical,
    raised,
    row,
    separated,
)
from symstab.render.math.conditions import condition_box
from symstab.render.math.numbers import CONSTANTS, numerator_and_denominator, rounded_box
from symstab.render.math.ordering import Ordering, is_arranged, is_negative
from symstab.render.math.products import Operand, quotient, side_by_side
from symstab.render.math.splicing import OPERATOR_NAMES, is_sum, latex_box, spliced

MAX_COLUMNS = 10
"""What amsmath allows a matrix."""

_FUNCTIONS = {name: "\\" + name for name in OPERATOR_NAMES}
_FUNCTIONS |= {"log": r"\ln", "asin": r"\arcsin", "acos": r"\arccos", "atan": r"\arctan"}
_TRIGONOMETRIC = (sp.sin, sp.cos, sp.tan, sp.sinh, sp.cosh, sp.tanh)
_FENCES = {"abs": (r"\lvert", r"\rvert"), "floor": (r"\lfloor", r"\rfloor")}
_COMMA = (atom(", "), Gap.CLAUSE)
_SEMICOLON = (atom(r";\ ", "; "), Gap.CLAUSE)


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
    """The names of the arguments of each unspecified function."""
    flat: bool = False

    @staticmethod
    def of(document: Document) -> Printer:
        names = notation.Notation(document.latex, [*document.states, *document.order, *document.functions])
        return Printer(names, Ordering(document.order, document.states, document.written), document.functions)

    @property
    def flattened(self) -> Printer:
        return replace(self, flat=True)

    def box(self, value: Any) -> Box:
        """A `Math`, or anything that can be a part of one."""
        if isinstance(value, Math):
            return spliced(value.parts, self.box)
        if isinstance(value, Name):
            form = self.names.equilibrium(value.name)
            return atom(form or rf"\text{{{notation.protected(value.name)}}}", value.name)
        if isinstance(value, float | complex):
            return rounded_box(Rounded(value))
        if isinstance(value, Rounded):
            return rounded_box(value)
        if isinstance(value, sp.MatrixBase):
            return self.matrix([list(map(self.box, line)) for line in value.tolist()])
        if isinstance(value, tuple | list | sp.Tuple):
            return fenced(separated(map(self.box, value), atom(r",\, ", ", "), Gap.CLAUSE))
        if isinstance(value, str):
            return latex_box(value)
        if isinstance(value, int):
            value = sp.Integer(value)
        if not isinstance(value, sp.Expr):
            return condition_box(value, self.box, self.ordering)
        negative, size = self._signed(value)
        return row(MINUS, size) if negative else size

    def matrix(self, cells: Sequence[Sequence[Box]]) -> Box:
        rows = [fenced(separated(line, *_COMMA)) for line in cells]
        linear = fenced(separated(rows, *_SEMICOLON))
        return array("pmatrix", cells, linear) if cells and 0 < len(cells[0]) <= MAX_COLUMNS else linear

    def _signed(self, value: sp.Expr) -> tuple[bool, Box]:
        """Whether a minus sign goes in front, and what follows it."""
        if value.is_Mul or value.is_Number or _is_reciprocal(value):
            turned = self.ordering.turned(value)
            return self._product(turned if turned.is_Mul else value)
        return False, self._unsigned(value)

    def _unsigned(self, value: sp.Expr) -> Box:
        if value is sp.pi and "pi" in self.names.forms:  # The model has taken the letter.
            return atom(r"\arccos(-1)", "acos(-1)")
        if value in CONSTANTS:
            return CONSTANTS[value]
        if value.is_Symbol:
            return atom(self.names[value.name], value.name)
        if value.is_Add:
            return self._sum(value)
        if value.is_Pow:
            return self._power(value.base, value.exp)
        if isinstance(value, sp.UnevaluatedExpr):
            return self.box(value.args[0])
        if isinstance(value, sp.Derivative | sp.Subs):
            return self._derivative(value)
        if isinstance(value, sp.Piecewise):
            return self._cases(value)
        if isinstance(value, AppliedUndef):
            return self._unspecified_call(value)
        if isinstance(value, sp.Function | sp.Min | sp.Max):
            return self._call(value)
        return self._as_sympy_does(value)

    def _as_sympy_does(self, value: sp.Expr) -> Box:
        forms = {x: self.names[x.name] for x in value.free_symbols}
        return atom(sp.latex(value, symbol_names=forms), str(value))

    def _sum(self, total: sp.Expr, *, negated: bool = False) -> Box:
        parts: list[Box | Gap] = []
        variable = self.ordering.variable(total)
        for term in self.ordering.terms(total):
            negative, size = self._monomial(term, variable) or self._signed(term)
            subtracted = negative != negated
            if parts:
                parts += [Gap.SUM, atom(" - " if subtracted else " + ")]
            elif subtracted:
                parts.append(MINUS)
            parts.append(bracketed(size) if is_sum(term) or size.has_minus else size)
        return row(*parts)

    def _monomial(self, term: sp.Expr, variable: sp.Symbol | None) -> tuple[bool, Box] | None:
        """A term of a polynomial, with the power of its variable after all of the coefficient."""
        if variable is None or not term.is_Mul or is_arranged(term):
            return None
        powers = [factor for factor in term.args if factor.has(variable)]
        if len(powers) != 1:
            return None
        base, exponent = powers[0].as_base_exp()
        if base != variable or not exponent.is_positive:
            return None
        rest = [factor for factor in term.args if factor is not powers[0]]
        if all(factor.is_Number for factor in rest) or (self.flat and _is_quotient(term)):
            return None
        negative, coefficient = self._product(sp.Mul(*rest, evaluate=False))
        return negative, side_by_side([Operand(coefficient), Operand(self.box(powers[0]))])

    def _product(self, product: sp.Expr) -> tuple[bool, Box]:
        negative = False
        above: list[Operand] = []
        below: list[Operand] = []
        pending = self.ordering.factors(product) if product.is_Mul else [product]
        while pending:
            factor = pending.pop(0)
            if factor.is_Mul:
                pending += self.ordering.factors(factor)
            elif factor.is_Number:
                negative ^= is_negative(factor)
                numerator, denominator = numerator_and_denominator(factor, alone=factor is product)
                if numerator.text != "1":
                    above.append(Operand(numerator))
                if denominator.text != "1":
                    below.append(Operand(denominator))
            else:
                side = above
                if _is_reciprocal(factor):
                    side = below
                    factor = factor.base if factor.exp == -1 else sp.Pow(factor.base, -factor.exp, evaluate=False)
                gives_minus, operand = self._operand(factor)
                negative ^= gives_minus
                side.append(operand)
        return negative, quotient(above, below, flat=self.flat)

    def _operand(self, factor: sp.Expr) -> tuple[bool, Operand]:
        """Whether the factor hands a minus sign to its product, as -a - b does, and what is left of it."""
        if factor.is_Add and all(map(is_negative, factor.args)) and not is_arranged(factor):
            return True, Operand(self._sum(factor, negated=True), loose=True)
        box = self.box(factor)
        has_slash = not box.tall and _is_quotient(factor)
        return False, Operand(box, loose=is_sum(factor) or box.has_minus or has_slash)

    def _power(self, base: sp.Expr, exponent: sp.Expr) -> Box:
        box = self.box(base)
        if exponent == sp.S.Half:
            return radical(box)
        script = self.flattened.box(exponent)
        if isinstance(base, _TRIGONOMETRIC) and exponent.is_Integer and exponent > 0:
            name, *argument = box.parts
            assert isinstance(name, Box)
            return replace(row(raised(name, script, ""), *argument), text=f"{box.text}^{script.text}")
        is_one_sign = (base.is_Symbol or base.is_Integer or base in CONSTANTS) and not box.has_minus
        if not is_one_sign and not isinstance(base, AppliedUndef):
            box = bracketed(box)
        script_text = script.text if re.fullmatch(r"[\w.]+", script.text) else f"({script.text})"
        return raised(box, script, f"{box.text}^{script_text}")

    def _arguments(self, values: Iterable[sp.Expr]) -> Box:
        return separated(map(self.box, values), *_COMMA)

    def _call(self, call: sp.Function) -> Box:
        name = type(call).__name__.lower()
        inside = self._arguments(call.args)
        if name in _FENCES:
            return fenced(inside, *_FENCES[name], name + "({})")
        if name == "exp" and "e" not in self.names.forms:
            script = self.flattened.box(call.args[0])
            if script.width < 7:
                return raised(atom("e"), script, f"exp({script.text})")
        return row(atom(_FUNCTIONS.get(name, rf"\operatorname{{{name}}}"), name), fenced(inside))

    def _unspecified_call(self, call: AppliedUndef) -> Box:
        """One of the model's unspecified functions, or else one of the operators that a claim may use."""
        name = type(call).__name__
        inside = self._arguments(call.args)
        if name not in self.functions:
            match name, *call.args:
                case "diff", quantity, parameter:
                    return self._leibniz(quantity, parameter)
                case "rate", quantity:
                    return self._leibniz(quantity, sp.Symbol("t"))
                case "eq", quantity if isinstance(quantity, sp.Symbol):
                    return self.box(marked(quantity, "*"))
                case "eq", _:
                    return raised(bracketed(inside), atom("*"), f"eq({inside.text})")
        return row(atom(self.names[name], name), fenced(inside))

    def _leibniz(self, quantity: sp.Expr, variable: sp.Expr) -> Box:
        """A derivative as dB/dQ."""
        box = self.box(quantity)
        above = row(atom("d"), box if quantity.is_Symbol else bracketed(box))
        below = row(atom("d"), self.box(variable))
        return quotient([Operand(above)], [Operand(below)], flat=self.flat)

    def _derivative(self, value: sp.Derivative | sp.Subs) -> Box:
        """A derivative, which a `Subs` takes at a point."""
        derivative, point = value, {}
        if isinstance(value, sp.Subs):
            derivative, point = value.expr, dict(zip(value.variables, value.point, strict=True))
        if isinstance(derivative, sp.Derivative):
            quantity, variables = derivative.expr, derivative.variables
            if isinstance(quantity, AppliedUndef) and set(variables) <= set(quantity.args):
                return self._partial(quantity, variables, [argument.xreplace(point) for argument in quantity.args])
            if derivative is value and len(variables) == 1:
                return self._leibniz(quantity, variables[0])
        return self._as_sympy_does(value)

    def _partial(self, call: AppliedUndef, variables: Sequence[sp.Expr], arguments: Sequence[sp.Expr]) -> Box:
        """A derivative of an unspecified function at `arguments`, as H'(C) or A_P."""
        name = type(call).__name__
        point = fenced(self._arguments(arguments))
        form = self.names[name]
        if len(arguments) == 1:
            primes = "'" * len(variables)
            stem = f"{{{form}}}" if "^" in form else form
            return row(atom(stem + primes, name + primes), point)
        slots = self.functions.get(name) or [notation.unmarked(str(a)) if a.is_Symbol else "" for a in call.args]
        indices = [slots[k] or str(k + 1) for k in map(call.args.index, variables)]
        subscript = " ".join(x if x.isdigit() else self.names[x] for x in indices)
        tex = rf"\partial_{{{subscript}}}{form}" if "_" in form else f"{form}_{{{subscript}}}"
        text = f"{name}_{''.join(indices)}"
        # The usual arguments go without saying, and so do their values at an equilibrium.
        given = list(map(str, arguments))
        if "^" not in form and given == [f"{x}*" for x in slots]:
            return atom(tex + "^{*}", text + "*")
        return atom(tex, text) if given == list(slots) else row(atom(tex, text), point)

    def _cases(self, pieces: sp.Piecewise) -> Box:
        flat = self.flattened
        cells = []
        for value, test in pieces.args:
            if test == sp.true:
                when = atom(r"\text{otherwise}", "otherwise")
            else:
                when = row(atom(r"\text{if} \ ", "if "), flat.box(test))
            cells.append([flat.box(value), when])
        cases = [row(value, atom(r" \ ", " "), Gap.CLAUSE, when) for value, when in cells]
        linear = fenced(separated(cases, *_SEMICOLON))
        if self.flat:
            return linear
        braced = fenced(array("matrix", cells, linear), r"\{", ".", "{}")
        return replace(braced, parts=(linear,), recast=True)


def _is_reciprocal(value: sp.Expr) -> bool:
    """Whether it is a power that belongs below a fraction's bar."""
    return bool(value.is_Pow and value.exp.is_Number and is_negative(value.exp))


def _is_quotient(value: sp.Expr) -> bool:
    if isinstance(value, sp.UnevaluatedExpr):
        value = value.args[0]
    if isinstance(value, sp.Derivative):
        return bool(value.expr.is_Symbol)
    if isinstance(value, AppliedUndef):
        return value.name in ("diff", "rate")
    factors = sp.Mul.make_args(value)
    return any((f.is_Pow and is_negative(f.exp)) or (f.is_Rational and f.q > 1) for f in factors)
