"""A formula as nested boxes. Each has its LaTeX, its plain text, and a form in which it can run over several lines."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property
from itertools import pairwise

from symstab.render.math.metrics import width


class Gap(Enum):
    """A place where a line may end, with what it costs to end it there."""

    CLAUSE = 0.0
    RELATION = 0.2
    SUM = 1.0
    PRODUCT = 2.5
    DIGITS = 6.0


@dataclass(frozen=True)
class Box:
    tex: str
    text: str
    """In the syntax of the model file, as far as that goes."""
    parts: tuple[Box | Gap, ...] = ()
    """The same formula with places to break; empty if it has none."""
    recast: bool = False
    """Whether `parts` looks different, as a fraction does when written with a slash."""
    tall: bool = False
    brackets: int = 0
    """How deep the brackets inside it are nested."""
    grid: float = 0.0
    """What a matrix inside it takes, less what `metrics` makes of its LaTeX."""

    @cached_property
    def width(self) -> float:
        return width(self.tex) + self.grid


def atom(tex: str, text: str | None = None) -> Box:
    return Box(tex, tex if text is None else text)


def joined(pieces: Iterable[str]) -> str:
    """Pieces of LaTeX side by side, with a space where a command would run into a letter."""
    result: list[str] = []
    for piece in filter(None, pieces):
        result.append(
            " " * bool(result and piece[0].isalpha() and re.search(r"\\[A-Za-z]+$", result[-1][-20:])) + piece
        )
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
    return row(*[part for box in boxes for part in (*between, box)][len(between) :])


def fenced(body: Box, left: str = "(", right: str = ")", text: str = "({})") -> Box:
    stretched = rf"\left{left} {body.tex} \right{right}" if body.tall else joined([left, body.tex, right])
    size = r"\bigg" if body.tall else r"\big"
    parts = atom(f"{size}l{left}", ""), body, atom(f"{size}r{right}", "")
    return Box(stretched, text.format(body.text), parts, tall=body.tall, brackets=body.brackets + 1, grid=body.grid)


def bracketed(body: Box) -> Box:
    """In round brackets, or in square ones around round ones."""
    return fenced(body, *("[]" if body.brackets % 2 else "()"))


def raised(base: Box, exponent: Box, text: str) -> Box:
    script = atom(f"^{{{exponent.tex}}}", "")
    stem = f"{{{base.tex}}}" if not base.parts and ("^" in base.tex or base.tex.endswith("'")) else base.tex
    if exponent.width > 12:
        script = row(Gap.PRODUCT, atom(r"\uparrow"), bracketed(exponent))
    parts = (base, script) if base.parts or script.parts else ()
    starred = not base.parts and base.tex.endswith("^{*}") and exponent.tex.isdigit()
    tex = f"{base.tex[:-1]}{exponent.tex}}}" if starred else f"{stem}^{{{exponent.tex}}}"
    return replace(base, tex=tex, text=text, parts=parts, recast=bool(script.parts))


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
    ends = [r" \\[2.6ex] " if a and b else r" \\[1.4ex] " if a or b else r" \\ " for a, b in pairwise(tall)]
    lines = [" & ".join(r"\displaystyle " * cell.tall + cell.tex for cell in line) for line in cells]
    body = "".join(line + end for line, end in zip(lines, [*ends, ""], strict=True))
    tex = rf"\begin{{{environment}}} {body} \end{{{environment}}}"
    return Box(tex, linear.text, (linear,), recast=True, tall=True, grid=array_width(cells) - width(tex))


def array_width(cells: Sequence[Sequence[Box]]) -> float:
    return 1.0 + sum(1.0 + max(cell.width for cell in column) for column in zip(*cells, strict=True))
