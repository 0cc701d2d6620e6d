"""The look of every figure: fit for print, and legible without color.

Figures are made without pyplot, so no window opens and the user's own Matplotlib settings stay as they are.
"""

from __future__ import annotations

import contextlib
import io
import re
import warnings
from collections.abc import Iterator, Mapping
from functools import lru_cache
from math import ceil
from typing import Any

import matplotlib
import matplotlib.style
import sympy as sp
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.mathtext import MathTextParser
from matplotlib.ticker import ScalarFormatter

from symstab.render import notation
from symstab.render.math.numbers import decimal, latex_number
from symstab.render.math.printer import Printer

WIDTH = 5.6
"""Inches; it fits the text of a report without scaling."""

COLORS = ("#000000", "#0072B2", "#D55E00", "#009E73", "#CC79A7", "#B07A00", "#666666")
DASHES = ("-", (0, (5, 2)), (0, (6, 1.6, 1, 1.6)), (0, (1, 1.4)), (0, (5, 1.4, 1, 1.4, 1, 1.4)), (0, (10, 2.5)))
MARKERS: dict[str, dict[str, Any]] = {
    "stable": {"marker": "o", "markerfacecolor": "black"},
    "unstable": {"marker": "o", "markerfacecolor": "white"},
    "saddle": {"marker": "o", "markerfacecolor": "black", "markerfacecoloralt": "white", "fillstyle": "left"},
    "neutral": {"marker": "D", "markerfacecolor": "0.65"},
    "undecided": {"marker": "s", "markerfacecolor": "0.85"},
}
SETTINGS: dict[Any, Any] = {
    "font.family": ["STIXGeneral", "DejaVu Serif", "DejaVu Sans"],
    "font.size": 10.5,
    "mathtext.fontset": "stix",  # The Computer Modern files have faulty dates, of which fontTools warns.
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-4, 6),
    "axes.linewidth": 0.7,
    "axes.titlesize": 10.5,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "lines.linewidth": 1.3,
    "legend.frameon": False,
    "legend.fontsize": 9.5,
    "legend.handlelength": 2.6,
    "hatch.linewidth": 0.4,
    "agg.path.chunksize": 10_000,
    "savefig.dpi": 200,
    "pdf.fonttype": 42,
    "svg.hashsalt": "symstab",
}
_UNDATED: dict[str, dict[str, None]] = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}


@contextlib.contextmanager
def styled() -> Iterator[None]:
    """The settings, while a figure is being put together. Also a decorator: `@styled()`."""
    with matplotlib.style.context(["default", SETTINGS]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


class _Ticks(ScalarFormatter):
    """Ticks as plain text, since parsing them as mathematics takes half a figure's time. A common factor stays so."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos).removeprefix(r"$\mathdefault{").removesuffix("}$")


class StyledFigure(Figure):
    """Keeps its look whenever it is saved or shown, and gives the same bytes each time."""

    def add_subplot(self, *place: Any, **options: Any) -> Any:
        axes = super().add_subplot(*place, **options)
        for axis in (axes.xaxis, axes.yaxis):
            if type(axis.get_major_formatter()) is ScalarFormatter:
                axis.set_major_formatter(_Ticks())
        return axes

    def savefig(self, fname: Any, **options: Any) -> None:
        kind = options.get("format") or str(fname).rpartition(".")[2].lower()
        with styled():
            super().savefig(fname, **{"metadata": _UNDATED.get(kind), **options})

    def _repr_png_(self) -> bytes:
        return picture(self, ".png")


def new_figure(height: float = 3.4, width: float = WIDTH) -> Figure:
    """An empty figure; call it within `styled`."""
    figure = StyledFigure(figsize=(width, height), layout="constrained")
    FigureCanvasAgg(figure)
    return figure


def settle(figure: Figure) -> None:
    """Work out the layout and fix it. Left to `savefig`, it would cost one more drawing of the whole figure."""
    engine = figure.get_layout_engine()
    if engine:
        with styled():
            engine.execute(figure)
            figure.set_layout_engine(None)


def picture(figure: Figure, suffix: str) -> bytes:
    """The content of a .png, .svg or .pdf file."""
    buffer = io.BytesIO()
    kind = suffix.lower().lstrip(".")
    engine = figure.get_layout_engine()
    with styled():
        settle(figure)
        try:
            Figure.savefig(figure, buffer, format=kind, metadata=_UNDATED.get(kind))
        finally:
            figure.set_layout_engine(engine)
    return buffer.getvalue()


def line(number: int, **more: Any) -> dict[str, Any]:
    """The look of one of several curves: they differ in their dashes as well as in color."""
    return {"color": COLORS[number % len(COLORS)], "linestyle": DASHES[number % len(DASHES)]} | more


def marker(kind: str, **more: Any) -> dict[str, Any]:
    """The look of an equilibrium, by a key of `MARKERS`."""
    plain = {"linestyle": "none", "markersize": 6.5, "markeredgecolor": "black", "markeredgewidth": 0.9}
    return plain | {"zorder": 6, "clip_on": False} | MARKERS[kind] | more


def text(words: str) -> str:
    """A user's words, so that Matplotlib takes none of them for mathematics or for a hidden legend entry."""
    printable = "".join(c if c.isprintable() else " " for c in words)
    escaped = " ".join(printable.split()).replace("$", r"\$")
    return " " + escaped if escaped.startswith("_") else escaped


@lru_cache(maxsize=1000)
def math(latex: str, fallback: str) -> str:
    """LaTeX as a label, or the plain `fallback` where Matplotlib cannot set it."""
    try:
        MathTextParser("path").parse(f"${latex}$")
    except (ValueError, RecursionError):
        return text(fallback)
    return text(fallback) if "$" in latex else f"${latex}$"


def label(expression: sp.Basic | str, latex: Mapping[str, str] | None = None) -> str:
    """A symbol, the name of one, or an expression, as a label. `latex` has the user's own forms of names."""
    value = sp.Symbol(expression) if isinstance(expression, str) else expression
    box = Printer(notation.Notation(latex or {}), flat=True).box(value)
    return math(notation.unprotected(box.tex), box.text)


def name(equilibrium: str) -> str:
    """An equilibrium's name as a label: mathematics where it looks like E0 or E*."""
    latex = notation.equilibrium_name(equilibrium)
    return math(latex, equilibrium) if latex else text(equilibrium)


def number(value: float, digits: int = 6) -> str:
    r"""A number as a label.

    >>> number(-0.25), number(5e-6), number(1e-7)
    ('−0.25', '$5 \\times 10^{-6}$', '$10^{-7}$')
    """
    latex = latex_number(decimal(value, digits))
    return latex.replace("-", "−") if re.fullmatch(r"[-\d.]+", latex) else f"${latex}$"


def legend(figure: Figure, *axes: Axes, columns: int = 4) -> None:
    """One legend above the plots, where it hides nothing, with each label of the axes once."""
    entries = {words: handle for ax in axes for handle, words in zip(*ax.get_legend_handles_labels(), strict=True)}
    for count in range(min(columns, len(entries)), 0, -1):
        if count > 1 and ceil(len(entries) / count) == ceil(len(entries) / (count - 1)):
            continue  # One column less needs no more rows.
        box = figure.legend(entries.values(), entries, loc="outside upper center", ncols=count, columnspacing=1.5)
        if count == 1 or box.get_window_extent().width <= 0.96 * figure.bbox.width:
            return
        box.remove()
