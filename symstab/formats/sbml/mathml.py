"""libSBML's trees of MathML, as formulas."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, reduce
from itertools import pairwise
from typing import Any

from symstab.errors import InputError
from symstab.formats import terms
from symstab.formats.draft import out_of_scope
from symstab.formats.sbml.document import library
from symstab.formats.terms import MAX_STEPS, ONE, TWO, Term

TIME = "<time>"
"""Stands for time among identifiers, none of which can be spelled so."""


def number(value: float) -> Term:
    """The shortest decimal that gives this float, which is what the file has unless it has over 15 digits."""
    if not math.isfinite(value):
        raise InputError(f"{value} is not a finite number. Give it a value.")
    return terms.number(repr(value))


def _chain(relation: str) -> Callable[..., Term]:
    return lambda *sides: terms.joined("and", [terms.compare(a, relation, b) for a, b in pairwise(sides)])


def _of_reciprocal(name: str) -> Callable[[Term], Term]:
    return lambda x: terms.UNARY[name](terms.over(ONE, x))


def _piecewise(*parts: Term) -> Term:
    """Values and tests alternate. Without an `otherwise`, SBML leaves the value undefined where every test fails."""
    result = parts[-1] if len(parts) % 2 else terms.ZERO
    for value, test in reversed(list(zip(parts[::2], parts[1::2], strict=False))):
        result = terms.choice(test, value, result)
    return result


def _power(base: Term, exponent: Term) -> Term:
    if base.text == "exp(1)":
        return terms.call("exp", exponent)
    return terms.over(ONE, base) if exponent.minus == ONE else terms.power(base, exponent)


def _root(degree: Term, x: Term) -> Term:
    """An odd root of a negative number is real."""
    if degree == TWO:
        return terms.call("sqrt", x)
    if degree.text.isdigit() and degree.text[-1] in "13579":
        return terms.times(terms.call("sign", x), terms.power(terms.call("abs", x), terms.over(ONE, degree)))
    return terms.power(x, terms.over(ONE, degree))


def _factorial(n: Term) -> Term:
    if not n.text.isdigit() or len(n.text) > 2:
        raise InputError(f'symstab has the factorial only of a whole number below 100, not of "{n.text[:40]}".')
    return Term(str(math.factorial(int(n.text))))


_RELATIONS = {"EQ": "=", "NEQ": "!=", "LT": "<", "LEQ": "<=", "GT": ">", "GEQ": ">="}
_INVERSES = {"SEC": "cos", "CSC": "sin", "COT": "tan", "SECH": "cosh", "CSCH": "sinh", "COTH": "tanh"}
_OPERATIONS: dict[str, Callable[..., Term]] = {
    **{f"FUNCTION_{name.upper()}": function for name, function in terms.UNARY.items()},
    **{f"FUNCTION_ARC{name}": _of_reciprocal(f"arc{other}") for name, other in _INVERSES.items()},
    **{f"RELATIONAL_{name}": _chain(relation) for name, relation in _RELATIONS.items()},
    "PLUS": lambda *parts: terms.total(parts),
    "MINUS": lambda a, b=None: terms.negative(a) if b is None else terms.difference(a, b),
    "TIMES": terms.times,
    "DIVIDE": terms.over,
    "POWER": _power,
    "FUNCTION_POWER": _power,
    "FUNCTION_ROOT": _root,
    "FUNCTION_LOG": lambda base, x: terms.over(terms.call("log", x), terms.call("log", base)),
    "FUNCTION_CEILING": terms.UNARY["ceil"],
    "FUNCTION_FACTORIAL": _factorial,
    "FUNCTION_MIN": lambda *parts: terms.call("min", *parts),
    "FUNCTION_MAX": lambda *parts: terms.call("max", *parts),
    "FUNCTION_QUOTIENT": terms.quotient,
    "FUNCTION_REM": terms.remainder,
    "FUNCTION_PIECEWISE": _piecewise,
    "LOGICAL_AND": lambda *parts: terms.joined("and", parts),
    "LOGICAL_OR": lambda *parts: terms.joined("or", parts),
    "LOGICAL_NOT": terms.denied,
    "LOGICAL_IMPLIES": lambda a, b: terms.joined("or", [terms.denied(a), b]),
    "LOGICAL_XOR": lambda *parts: reduce(_either_not_both, map(terms.test, parts)) if parts else terms.FALSE,
    "CONSTANT_E": lambda: terms.call("exp", ONE),
    "CONSTANT_PI": lambda: terms.PI,
    "CONSTANT_TRUE": lambda: terms.TRUE,
    "CONSTANT_FALSE": lambda: terms.FALSE,
    "NAME_AVOGADRO": lambda: Term("6.02214179e23"),  # The value that SBML Level 3 fixes.
}


def _either_not_both(a: Term, b: Term) -> Term:
    return terms.joined("and", [terms.joined("or", [a, b]), terms.denied(terms.joined("and", [a, b]))])


@cache
def _kinds() -> dict[int, str]:
    """The names of libSBML's kinds of node, by their codes."""
    return {value: name[4:] for name, value in vars(library()).items() if name.startswith("AST_")}


@dataclass(frozen=True)
class Meanings:
    """What a formula's identifiers, `rateOf` an identifier, and time stand for."""

    value: Callable[[str], Term]
    rate: Callable[[str], Term]
    time: Term


class MathReader:
    """Writes out the function definitions of one model where they are called."""

    def __init__(self, model: Any, note: Callable[[str], None]) -> None:
        self.functions = {function.getId(): function for function in model.getListOfFunctionDefinitions()}
        self.note = note
        self.steps = 0

    def term(self, node: Any, meanings: Meanings) -> Term:
        if node is None:
            raise InputError("the formula is missing. Give it a <math> element.")
        self.steps += 1
        if self.steps > MAX_STEPS:
            raise InputError(f"with functions written out, the formulas pass the limit of {MAX_STEPS} parts.")
        kind = _kinds().get(node.getType(), "")
        leaf = self._leaf(kind, node, meanings)
        if leaf:
            return leaf
        if kind == "FUNCTION":
            return self._inlined(node.getName(), _operands(node, kind), meanings)
        operands = [self.term(child, meanings) for child in _operands(node, kind)]
        if kind not in _OPERATIONS or not node.hasCorrectNumberArguments():
            raise InputError(f'symstab cannot read "{node.getName() or kind.lower()}" with {len(operands)} operands.')
        if kind == "FUNCTION_PIECEWISE" and len(operands) % 2 == 0:
            self.note('A piecewise formula has no "otherwise". It is taken as 0 where every test fails.')
        if kind in ("FUNCTION_ROOT", "FUNCTION_LOG") and len(operands) == 1:
            operands.insert(0, TWO if kind == "FUNCTION_ROOT" else Term("10"))
        return _OPERATIONS[kind](*operands)

    def _leaf(self, kind: str, node: Any, meanings: Meanings) -> Term | None:
        match kind:
            case "NAME":
                return meanings.value(node.getName())
            case "NAME_TIME":
                return meanings.time
            case "INTEGER":
                return terms.number(str(node.getInteger()))
            case "REAL":
                return number(node.getReal())
            case "REAL_E":
                return number(float(f"{Decimal(repr(node.getMantissa())):f}e{node.getExponent()}"))
            case "RATIONAL":
                return terms.over(terms.number(str(node.getNumerator())), terms.number(str(node.getDenominator())))
            case "FUNCTION_RATE_OF" if node.getNumChildren() == 1:
                return _rate_of(node.getChild(0), meanings)
            case "FUNCTION_DELAY":
                raise out_of_scope("a delay")
        return None

    def _inlined(self, name: str, operands: list[Any], outer: Meanings) -> Term:
        function = self.functions.get(name)
        if function is None or function.getNumArguments() != len(operands):
            raise InputError(f'there is no function definition "{name}" with {len(operands)} arguments.')
        # COPASI and others mark these by an annotation, and give them a body that stands in.
        annotation = function.getAnnotationString()
        if "/annotations/distribution" in annotation:
            raise out_of_scope(f'noise, from the random function "{name}"')
        if "/annotations/symbols" in annotation and "Derivative" in annotation and len(operands) == 1:
            return _rate_of(operands[0], outer)
        nodes = {function.getArgument(k).getName(): operand for k, operand in enumerate(operands)}
        values = {key: self.term(node, outer) for key, node in nodes.items()}
        inner = Meanings(
            value=lambda key: values[key] if key in nodes else outer.value(key),
            rate=lambda key: _rate_of(nodes[key], outer) if key in nodes else outer.rate(key),
            time=outer.time,
        )
        return self.term(function.getBody(), inner)

    def identifiers(self, formula: Any) -> set[str]:
        """Those that a formula uses, and `TIME` if it has time or a rate of change in it."""
        found = set[str]()

        def record(key: str) -> Term:
            found.add(key)
            return Term(key)

        term = self.term(formula, Meanings(record, lambda _: Term(TIME), Term(TIME)))
        return found | {TIME} if TIME in term.text else found


def _rate_of(node: Any, meanings: Meanings) -> Term:
    if _kinds().get(node.getType()) != "NAME":
        raise InputError("rateOf takes an identifier, not a formula. Give the formula a name by an assignment rule.")
    return meanings.rate(node.getName())


def _operands(node: Any, kind: str) -> list[Any]:
    """libSBML nests a long sum or product to the left; that is undone here without recursion."""
    later: list[Any] = []
    while kind in ("PLUS", "TIMES") and node.getNumChildren() and node.getChild(0).getType() == node.getType():
        later += [node.getChild(k) for k in range(node.getNumChildren() - 1, 0, -1)]
        node = node.getChild(0)
    return [*map(node.getChild, range(node.getNumChildren())), *reversed(later)]
