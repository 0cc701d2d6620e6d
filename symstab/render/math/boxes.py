"""A formula as nested boxes. Each has its LaTeX, its plain text, and a form in which it can run over several lines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import pairwise

from symstab.render.math.metrics import width

_ROW_ENDS = {0: r" \\ ", 1: r" \\[1.4ex] ", 2: r" \\[2.6ex] "}
"""What separates two rows of a matrix, by how many of them are tall."""


class Gap(Enum):
    """A place where a line may end, with what it costs to end it there."""

    CLAUSE = 0.0
    RELATION = 0.2
    SUM = 1.0
    PRODUCT = 2.5
    DIGITS = 6.0


@dataclass(frozen=True)
class Box:
    """A formula, or a part of one, that is ready to be set."""

    tex: str
    text: str
    """In the syntax of the model file, as far as that goes."""
    parts: tuple[Box | Gap, ...] = ()
    """The same formula with places to break; empty if it has none."""
    recast: bool = False
    """Whether `parts` looks different, as a fraction does when written with a slash."""
    tall: bool = False
    """Whether it is higher than a line, so that brackets around it must stretch."""
    brackets: int = 0
    """How deep the brackets inside it are nested."""
    grid: float = 0.0
    """What a matrix inside it takes, less what `metrics` makes of its LaTeX."""

    @cached_property
    def width(self) -> float:
        return width(self.tex) + self.grid

    @property
    def has_minus(self) -> bool:
        """Whether it starts with a minus sign."""
        return self.text.startswith("-")


def atom(tex: str, text: str | None = None) -> Box:
    """A box that cannot be broken."""
    return Box(tex, tex if text is None else text)


MINUS = atom("-")
ONE = atom("1")


def joined(pieces: Iterable[str]) -> str:
    """Pieces of LaTeX side by side, with a space where a command would run into a letter."""
    result: list[str] = []
    for piece in filter(None, pieces):
        if result and piece[0].isalpha() and re.search(r"\\[A-Za-z]+$", result[-1][-20:]):
            result.append(" ")
        result.append(piece)
    return "".join(result)


def row(*parts: Box | Gap) -> Box:
    boxes = [part for part in parts if isinstance(part, Box)]
    if len(parts) == len(boxes) == 1:
        return boxes[0]
    return Box(
        joined(box.tex for box in boxes),
        "".join(box.text for box in boxes),
        parts,
        tall=any(box.tall for box in boxes),
        brackets=max((box.brackets for box in boxes), default=0),
        grid=sum(box.grid for box in boxes),
    )


def separated(boxes: Iterable[Box], *between: Box | Gap) -> Box:
    parts: list[Box | Gap] = []
    for box in boxes:
        if parts:
            parts += between
        parts.append(box)
    return row(*parts)


def fenced(body: Box, left: str = "(", right: str = ")", text: str = "({})") -> Box:
    """Between two delimiters. `text` is the pattern of its plain text."""
    stretched = rf"\left{left} {body.tex} \right{right}" if body.tall else joined([left, body.tex, right])
    size = r"\bigg" if body.tall else r"\big"
    parts = atom(f"{size}l{left}", ""), body, atom(f"{size}r{right}", "")
    return Box(stretched, text.format(body.text), parts, tall=body.tall, brackets=body.brackets + 1, grid=body.grid)


def bracketed(body: Box) -> Box:
    """In round brackets, or in square ones around round ones."""
    return fenced(body, "[", "]") if body.brackets % 2 else fenced(body)


def raised(base: Box, exponent: Box, text: str) -> Box:
    """A power. Where it must be broken, a long exponent follows an arrow."""
    is_atom = not base.parts
    if is_atom and base.tex.endswith("^{*}") and exponent.tex.isdigit():
        tex = f"{base.tex[:-1]}{exponent.tex}}}"  # As in x^{*2}.
    elif is_atom and ("^" in base.tex or base.tex.endswith("'")):
        tex = f"{{{base.tex}}}^{{{exponent.tex}}}"
    else:
        tex = f"{base.tex}^{{{exponent.tex}}}"
    if exponent.width > 12:
        script = row(Gap.PRODUCT, atom(r"\uparrow"), bracketed(exponent))
        return replace(base, tex=tex, text=text, parts=(base, script), recast=True)
    parts = () if is_atom else (base, atom(f"^{{{exponent.tex}}}", ""))
    return replace(base, tex=tex, text=text, parts=parts, recast=False)


def fraction(above: Box, below: Box, slashed: Box) -> Box:
    """`slashed` is the same fraction on one level."""
    tex = rf"\frac{{{above.tex}}}{{{below.tex}}}"
    depth = max(above.brackets, below.brackets)
    return Box(tex, slashed.text, (slashed,), recast=True, tall=True, brackets=depth, grid=above.grid + below.grid)


def radical(body: Box) -> Box:
    power = raised(bracketed(body), atom("1/2"), "")
    return replace(body, tex=rf"\sqrt{{{body.tex}}}", text=f"sqrt({body.text})", parts=(power,), recast=True)


def array(environment: str, cells: Sequence[Sequence[Box]], linear: Box) -> Box:
    """A matrix or a list of cases. `linear` says the same on one level."""
    tall = [any(cell.tall for cell in line) for line in cells]
    ends = [_ROW_ENDS[sum(neighbors)] for neighbors in pairwise(tall)]
    lines = [" & ".join(map(_cell, line)) for line in cells]
    body = "".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))
    tex = rf"\begin{{{environment}}} {body} \end{{{environment}}}"
    return Box(tex, linear.text, (linear,), recast=True, tall=True, grid=array_width(cells) - width(tex))


def _cell(box: Box) -> str:
    return rf"\displaystyle {box.tex}" if box.tall else box.tex


def array_width(cells: Sequence[Sequence[Box]]) -> float:
    return 1.0 + sum(1.0 + max(cell.width for cell in column) for column in zip(*cells, strict=True))
