"""Factors side by side or over one another, with the brackets and the signs that keep them apart."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from symstab.render.math.boxes import ONE, Box, Gap, atom, bracketed, fraction, row

_WIDE = 14.0
"""In ems: a factor or a fraction that takes a good part of a line."""


class Operand(NamedTuple):
    """One factor of a product."""

    box: Box
    loose: bool = False
    """Whether it needs brackets beside another, as a sum does."""


def side_by_side(factors: Sequence[Operand]) -> Box:
    boxes = [bracketed(box) if loose else box for box, loose in factors]
    parts: list[Box | Gap] = [boxes[0]]
    for left, right in pairwise(boxes):
        # After a starred state, a second star would read as a power.
        times = " " if left.text.endswith("*") else "*"
        parts += [atom("", times), Gap.PRODUCT, atom(_between(left.tex, right.tex), ""), right]
    return row(*parts)


def _between(left: str, right: str) -> str:
    """A dot where two numbers would merge, and a thin space where two words would."""
    if right[0].isdigit() or (left[-1].isdigit() and right.startswith(r"\frac")):
        return r" \cdot "
    has_word = any(re.match(r"\\(math|text)(it|tt)", tex) for tex in (left, right))
    return r"\," if has_word or "/" in left[-6:] or "10^" in left[-9:] else ""


def quotient(above: Sequence[Operand], below: Sequence[Operand], *, flat: bool) -> Box:
    """One product over another, either of which may be empty. With `flat` it is written with a slash."""
    numerator = side_by_side(above or [Operand(ONE)])
    if not below:
        return numerator
    denominator = _on_its_own(below)
    divisor = denominator if _is_one_factor(below) else bracketed(denominator)
    gap = [Gap.PRODUCT] if denominator.width > 6 else []
    slashed = row(numerator, *gap, atom("/"), divisor)
    if flat:
        return slashed
    # A large bracket stands beside the fraction, not on top of it.
    beside = [f for f in above if f.box.tall or (f.box.width > _WIDE and denominator.width < 4)]
    on_top = [f for f in above if f not in beside]
    stacked = fraction(_on_its_own(on_top), denominator, slashed)
    if not beside:
        return stacked
    if stacked.width > _WIDE:
        return fraction(_on_its_own(above), denominator, slashed)
    unbroken = Operand(replace(stacked, parts=()))
    return replace(side_by_side([unbroken, *beside]), text=slashed.text)


def _on_its_own(factors: Sequence[Operand]) -> Box:
    """A product above or below a fraction's bar, where a single factor needs no brackets."""
    if not factors:
        return ONE
    return factors[0].box if len(factors) == 1 else side_by_side(factors)


def _is_one_factor(factors: Sequence[Operand]) -> bool:
    """Whether the product can follow a slash without brackets."""
    if len(factors) > 1 or factors[0].loose:
        return False
    text, emptied = factors[0].box.text, 1
    while emptied:  # What lies within brackets does not count.
        text, emptied = re.subn(r"\([^()]*\)", "0", text)
    return not re.search(r"\*[\w(]|/|\de-?\d", text)
