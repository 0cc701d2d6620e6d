"""The parts of a `Math` as one box: pieces of symstab's own LaTeX, with values spliced in between them."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import sympy as sp

from symstab.model.names import GREEK
from symstab.render.document import Part, Rounded
from symstab.render.math import metrics
from symstab.render.math.boxes import MINUS, Box, Gap, bracketed, row

OPERATOR_NAMES = ("exp", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max")
"""The functions whose command in LaTeX is their name."""

_AS_TEXT = {r"\le": "<=", r"\leq": "<=", r"\ge": ">=", r"\geq": ">=", r"\ne": "!=", r"\neq": "!=", r"\pm": "+-"}
_AS_TEXT |= {r"\approx": "~", r"\to": "->", r"\times": "*", r"\cdot": "*", r"\infty": "infinity", r"\in": "in"}
_AS_TEXT |= {r"\quad": " ", r"\qquad": " ", r"\ ": " ", r"\{": "{", r"\}": "}", r"\dots": "...", r"\det": "det"}
_AS_TEXT |= {"\\" + name: name for name in [*GREEK.values(), *OPERATOR_NAMES, "log"]}
_OPENS = re.compile(r"(?<!\\)\{|\\left\b|\\begin\b")
_CLOSES = re.compile(r"(?<!\\)\}|\\right\b|\\end\b")


def spliced(parts: Sequence[Part], box_of: Callable[[Part], Box]) -> Box:
    """The parts side by side. Where a piece of LaTeX leaves a group open, all up to its end is one box."""
    done: list[Box | Gap] = []
    group: list[Box] = []
    depth = 0
    for part in _with_single_signs(parts, box_of):
        if isinstance(part, str):
            gap = _gap_before(part)
            if gap is not None and done and not depth:
                done.append(gap)
            group.append(latex_box(part, spaced=gap is not None))
            depth += len(_OPENS.findall(part)) - len(_CLOSES.findall(part))
        else:
            group.append(part)
        if depth:
            continue
        done.append(replace(row(*group), parts=()) if len(group) > 1 else group[0])
        group = []
        if isinstance(part, str) and part.startswith(","):
            done.append(Gap.CLAUSE)
    return row(*done, *group)


def latex_box(tex: str, *, spaced: bool = False) -> Box:
    """A piece of LaTeX, with the nearest plain text."""
    text = re.sub(r"\\[A-Za-z]+|\\.|[{}]", lambda sign: _AS_TEXT.get(sign[0], ""), tex)
    text = re.sub(r"^([<>=!]+) *", r"\1 ", text.strip()).strip()
    tall = r"\frac" in tex or r"\dfrac" in tex
    if not spaced:
        return Box(tex, text, tall=tall)
    ends_in_operand = text[-1:].isalnum() and "text" not in tex
    return Box(f" {tex} ", f" {text}" if ends_in_operand else f" {text} ", tall=tall)


def is_sum(value: object) -> bool:
    """Whether it is written as several terms, as a + bi is too."""
    if isinstance(value, Rounded):
        value = value.value
    if isinstance(value, complex):
        return bool(value.real and value.imag)
    while isinstance(value, sp.UnevaluatedExpr):
        value = value.args[0]
    return isinstance(value, sp.Add)


def _gap_before(tex: str) -> Gap | None:
    """The place to break that the first sign of a piece of LaTeX offers."""
    first = re.findall(r"\s*(\\[A-Za-z]+|.?)", tex)[0]
    if first in (r"\quad", r"\qquad", r"\text"):
        return Gap.CLAUSE
    if first in metrics.RELATIONS:
        return Gap.RELATION
    return Gap.SUM if first in metrics.OPERATIONS else None


def _with_single_signs(parts: Sequence[Part], box_of: Callable[[Part], Box]) -> list[Box | str]:
    """Each value as a box, in brackets where its neighbors need them, and with its sign merged into one before it.

    The author of a formula cannot see to this, since a product may gain or lose a minus: see `Ordering.turned`.
    """
    found: list[Box | str] = []
    for k, part in enumerate(parts):
        if isinstance(part, str):
            found.append(part)
            continue
        box = box_of(part)
        sign = found[-1].strip() if found and isinstance(found[-1], str) else ""
        after_factor = _is_factor_next(parts[:k][::-1])
        would_split = is_sum(part) and (sign == "-" or after_factor or _is_factor_next(parts[k + 1 :]))
        if would_split or (box.has_minus and after_factor):
            box = bracketed(box)
        elif box.has_minus and sign in ("+", "-"):
            box = _without_minus(box)
            found.pop()
            if sign == "+":
                found.append("-")
            elif found and not _opens_formula(found[-1]):
                found.append("+")
        found.append(box)
    return found


def _without_minus(box: Box) -> Box:
    """The box without the sign that it starts with."""
    if box.parts[:1] == (MINUS,):
        return row(*box.parts[1:])
    if box.parts and isinstance(box.parts[0], Box):
        return row(_without_minus(box.parts[0]), *box.parts[1:])
    return replace(box, tex=box.tex.removeprefix("-"), text=box.text.removeprefix("-"))


def _is_factor_next(neighbors: Sequence[Part]) -> bool:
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
