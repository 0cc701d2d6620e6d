"""The document tree: what a report says, apart from how LaTeX or HTML sets it.

A plain `str` in running text is always text, and is escaped. A SymPy object there is set as inline mathematics.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, TypeAlias

import sympy as sp

if TYPE_CHECKING:
    import matplotlib.figure


@dataclass(frozen=True, init=False)
class Math:
    r"""A formula: `Math(x, "=", value)`.

    A part is a SymPy expression, condition, matrix or tuple (a point); a float or complex number, set to seven
    digits; or a `str` of LaTeX that symstab wrote, never a user. Unevaluated sums and products keep their order.
    A symbol's name decides its form: `beta1` is \beta_1, and a mark after the name (see `marked`) is an accent.
    """

    parts: tuple[Part, ...]

    def __init__(self, *parts: Part) -> None:
        object.__setattr__(self, "parts", parts)


@dataclass(frozen=True)
class Rounded:
    """A number to so many digits. With `pair`, a complex one stands for its conjugate too, as a ± bi."""

    value: complex
    digits: int = 7
    pair: bool = False


def marked(symbol: sp.Symbol, mark: str) -> sp.Symbol:
    """A symbol for display: with a star ("*"), a dot ("'"), a bar ("-"), a tilde ("~") or a hat ("^")."""
    return sp.Symbol(symbol.name + mark)


@dataclass(frozen=True)
class Name:
    """An equilibrium's name: mathematics where it looks like E0 or E*, otherwise text."""

    name: str


@dataclass(frozen=True)
class Ref:
    """A link to a label. It reads "(3)", "Theorem 2", "Table 1", "Figure 4" or "Section 5", by what has the label."""

    label: str


@dataclass(frozen=True)
class Strong:
    """Text in bold. A terminal also colors a verdict."""

    text: str


@dataclass(frozen=True)
class Code:
    """Text as it would be typed."""

    text: str


Part: TypeAlias = "sp.Basic | sp.MatrixBase | float | complex | str | Name | Rounded | tuple[Part, ...]"
Inline: TypeAlias = "str | sp.Basic | Math | Rounded | Name | Ref | Strong | Code | Sequence[Inline]"


@dataclass(frozen=True, init=False)
class Paragraph:
    """Running text. One that follows a `Display` and starts in lower case goes on with its sentence."""

    content: tuple[Inline, ...]

    def __init__(self, *content: Inline) -> None:
        object.__setattr__(self, "content", content)


@dataclass(frozen=True)
class Display:
    """Formulas, each broken to fit, with commas between them and `end` after the last. Numbered if labelled."""

    rows: Sequence[Math]
    label: str = ""
    end: str = "."


@dataclass(frozen=True)
class Items:
    """A bulleted list."""

    items: Sequence[Inline]


@dataclass(frozen=True)
class Table:
    """A numbered table. Its cells wrap, and it may run over several pages."""

    caption: Inline
    header: Sequence[Inline]
    rows: Sequence[Sequence[Inline]]
    label: str = ""


@dataclass(frozen=True)
class Figure:
    """A numbered figure. `draw` is called only by a writer that needs the picture; `label` also names its file."""

    caption: Inline
    draw: Callable[[], matplotlib.figure.Figure]
    label: str


@dataclass(frozen=True)
class Theorem:
    """A numbered statement with its proof. `kind` is Theorem, Lemma, Proposition or Remark."""

    statement: Sequence[Block]
    proof: Sequence[Block] = ()
    label: str = ""
    kind: str = "Theorem"


@dataclass(frozen=True)
class Section:
    """A numbered section; one inside another is a subsection. Appendices are set last, and lettered."""

    title: Inline
    blocks: Sequence[Block]
    label: str = ""
    appendix: bool = False


Block: TypeAlias = Paragraph | Display | Items | Table | Figure | Theorem | Section


@dataclass(frozen=True)
class Document:
    """`latex` has the user's own forms of names. `order` lists names as a product should: parameters, then states."""

    title: str
    subtitle: str
    blocks: Sequence[Block]
    latex: Mapping[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()
    states: Sequence[str] = ()
    written: Sequence[sp.Basic] = ()
    """The model's formulas as typed. A sum or product that occurs there is written in that order everywhere."""
    functions: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The names of the arguments of each unspecified function."""
