"""The document tree as LaTeX that pdflatex compiles with the packages of any basic installation."""

from __future__ import annotations

import re
import textwrap
from collections.abc import Sequence

from symstab.render import columns
from symstab.render.document import (
    Block,
    Code,
    Display,
    Document,
    Figure,
    Inline,
    Items,
    Name,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Theorem,
)
from symstab.render.escaping import escaped, escaped_math
from symstab.render.math import layout
from symstab.render.math.boxes import Box, joined
from symstab.render.math.printer import Printer
from symstab.render.notation import equilibrium_name
from symstab.render.outline import Outline, walk

PAGE = 41.5
"""The width of a standalone report's text, in ems: 160 mm at 11 points."""

HOST_PAGE = 32.5
"""What a fragment assumes: the class `article` has this much at any of its sizes."""

SMALL = 1.08
"""How much more fits into a line of the small type of tables."""

MAX_UNBROKEN = 8
"""A display with more lines may run over a page's end."""

MAX_UNBROKEN_ROWS = 16

PACKAGES = "amsmath,amssymb,amsthm,booktabs,graphicx,longtable"
_PREAMBLE = rf"""\documentclass[11pt,a4paper]{{article}}
\usepackage[T1]{{fontenc}}
\usepackage{{lmodern}}
\usepackage[margin=25mm]{{geometry}}
\usepackage{{{PACKAGES}}}
\usepackage[hidelinks,bookmarks=false]{{hyperref}}
\usepackage[skip=0.5\baselineskip plus 2pt]{{parskip}}"""
_SETTINGS = r"\sloppy\allowdisplaybreaks\setlength{\jot}{5pt}\setlength{\LTcapwidth}{\textwidth}"
_HEADINGS = ("section", "subsection", "subsubsection", "paragraph")


def write(document: Document, *, fragment: bool = False, figures: str = "figures") -> str:
    r"""A whole LaTeX file, or a fragment to `\input`. A figure is read from the file `figures/LABEL.pdf`."""
    writer = _Writer(document, fragment, figures)
    body = writer.blocks(writer.outline.blocks)
    kinds = sorted({node.kind for node in walk(writer.outline.blocks) if isinstance(node, Theorem)} - {"Theorem"})
    theorems = {"theorem": r"\newtheorem{theorem}{Theorem}"}
    theorems |= {kind.lower(): rf"\newtheorem{{{kind.lower()}}}[theorem]{{{kind}}}" for kind in kinds}
    if fragment:
        missing = [rf"\ifcsname {name}\endcsname\else{line}\fi" for name, line in theorems.items()]
        head = [rf"% Written by symstab. It needs \usepackage{{{PACKAGES}}}.", *missing, r"\begingroup" + _SETTINGS]
        return "\n".join([*head, "", body, "", r"\par\endgroup", ""])
    title = [
        rf"\title{{{escaped(document.title)}}}",
        r"\author{}",
        rf"\date{{\vspace{{-2.5em}}{escaped(document.subtitle)}}}",
    ]
    head = ["% Written by symstab.", _PREAMBLE, *theorems.values(), _SETTINGS, *map(_wrapped, title)]
    return "\n".join([*head, "", r"\begin{document}", r"\maketitle", "", body, "", r"\end{document}", ""])


def _wrapped(source: str) -> str:
    """Short lines of source. A line's end is a space to TeX, so only spaces are replaced."""
    lines = textwrap.wrap(source.replace("\\ ", "\\\0"), 110, break_long_words=False, break_on_hyphens=False)
    return re.sub(r"(.{200,}?\\allowbreak\{\})", "\\1%\n", "\n".join(lines)).replace("\0", " ")


class _Writer:
    def __init__(self, document: Document, fragment: bool, figures: str) -> None:
        self.printer, self.outline = Printer.of(document), Outline(document.blocks)
        self.fragment, self.figures = fragment, figures
        self.page = HOST_PAGE if fragment else PAGE
        self.in_appendix = False

    def blocks(self, blocks: Sequence[Block], level: int = 0) -> str:
        source, previous = "", None
        for block in blocks:
            # An empty line would end the paragraph that a display is part of.
            attached = isinstance(block, Display) and isinstance(previous, Paragraph | Display)
            attached |= isinstance(previous, Display) and isinstance(block, Paragraph) and _goes_on(block)
            if text := self.block(block, level):
                source += ("\n" if attached else "\n\n") * bool(source) + text
                previous = block
        return source

    def block(self, block: Block, level: int) -> str:
        match block:
            case Paragraph():
                return _wrapped(self.inline(block.content))
            case Display():
                return self.display(block)
            case Items():
                items = [_wrapped(r"\item " + self.inline(item)) for item in block.items]
                return _environment("itemize", "\n".join(items)) if items else ""
            case Table():
                return self.table(block)
            case Figure():
                return self.figure(block)
            case Theorem():
                statement = _environment(block.kind.lower(), self.blocks(block.statement), self.label(block.label))
                return statement + ("\\nopagebreak\n" + self.proof(block.proof) if block.proof else "")
            case Section():
                return self.section(block, level)

    def proof(self, blocks: Sequence[Block]) -> str:
        source, end = self.blocks(blocks), "\n\\end{equation*}"
        return _environment("proof", source.removesuffix(end) + rf" \qedhere{end}" if source.endswith(end) else source)

    def label(self, key: str) -> str:
        return rf"\label{{{self.key(key)}}}" if key else ""

    def key(self, key: str) -> str:
        return f"{self.figures.removesuffix('-figures')}:{key}" if self.fragment else key

    def section(self, section: Section, level: int) -> str:
        # A fragment leaves it to its host where the appendices begin.
        opening = "\\appendix\n" * (section.appendix and not self.in_appendix and not self.fragment)
        self.in_appendix |= section.appendix
        heading = rf"\{_HEADINGS[min(level, 3)]}{{\boldmath {self.inline(section.title, 12)}}}"
        if "$" not in heading:
            heading = heading.replace(r"\boldmath ", "", 1)
        # So many figures would float far into what follows.
        closing = "\n\\clearpage" * (sum(isinstance(block, Figure) for block in section.blocks) > 3)
        body = self.blocks(section.blocks, level + 1)
        return f"{opening}{_wrapped(heading)}{self.label(section.label)}\n\n{body}{closing}"

    def inline(self, content: Inline, limit: float = 16) -> str:
        """Running text, in which no piece of a formula is wider than `limit`."""
        source = ""
        for node in walk(content):
            if isinstance(node, Name) and not equilibrium_name(node.name):
                node = node.name
            match node:
                case str():
                    source += escaped(node)
                case Strong():
                    source += rf"\textbf{{{escaped(node.text)}}}"
                case Code():
                    source += rf"\texttt{{{escaped(node.text)}}}"
                case Ref():
                    source += self.reference(node)
                case _:
                    source += self.formula(self.printer.flattened.box(node), limit)
        return source

    def reference(self, reference: Ref) -> str:
        if not (target := self.outline.target(reference)):
            return "(not shown)"
        key, kind, _ = target
        kind = "Section" if self.fragment and kind == "Appendix" else kind
        return rf"{kind}~\ref{{{self.key(key)}}}" if kind else rf"\eqref{{{self.key(key)}}}"

    def formula(self, box: Box, limit: float) -> str:
        source = ""
        for piece in layout.inline(box, limit):
            tex = piece.tex if piece.width <= limit else _shrunk(piece.tex, f"{limit:.1f}em")
            # TeX itself breaks after a relation or an operation, but not before.
            tight = limit < 16 or not re.match(r" ([-+=<>]|\\[lgn]e) ", tex)
            source = joined([source, r"\allowbreak " * (bool(source) and tight), tex])
        return f"${escaped_math(source.strip())}$" if source.strip() else ""

    def display(self, display: Display) -> str:
        groups = layout.displayed(display, self.printer, self.page)
        labels = [self.label(display.label), ""]
        return "\nwhere\n".join(self.lines(group, label) for group, label in zip(groups, labels, strict=False))

    def lines(self, lines: Sequence[layout.Line], label: str) -> str:
        room = self.page - layout.NUMBER * bool(label) - max(line.left.width for line in lines)
        rights = [r.tex if (r := line.right).width <= room else _shrunk(r.tex, f"{room - 1:.1f}em") for line in lines]
        star = "" if label else "*"
        if len(lines) == 1:
            source = _source(joined([lines[0].left.tex, rights[0]]))
            return _environment("equation" + star, source, label)
        rows = [_source(f"{line.left.tex} &{right}") for line, right in zip(lines, rights, strict=True)]
        if len(lines) > MAX_UNBROKEN:
            return _environment("align" + star, (r" \notag" * bool(label) + " \\\\\n").join(rows), label)
        return _environment("equation" + star, _environment("aligned", " \\\\\n".join(rows)), label)

    def table(self, table: Table) -> str:
        parts: list[str] = []
        table, notes = columns.with_notes(table, self.printer.flattened)
        for group, widths in columns.split(table, self.printer.flattened, self.page * SMALL - 0.5):
            shape = "".join(f"p{{{width:.1f}em}}" for width in widths) if widths else "l" * len(group)
            header, *rows = (self.cells(line, group, widths) for line in [table.header, *table.rows])
            if not widths and len(rows) <= MAX_UNBROKEN_ROWS:
                rows[:-1] = [row + "*" for row in rows[:-1]]
            head = ["\\toprule", header, "\\midrule"] if table.header else ["\\toprule"]
            caption = _wrapped(rf"\caption{{{self.inline(table.caption)}}}{self.label(table.label)}\\")
            body = [*[caption, *head, r"\endfirsthead"] * (not parts), *head, r"\endhead", r"\bottomrule", r"\endfoot"]
            # Each longtable takes a number, also one that only goes on with further columns.
            again = "\\addtocounter{table}{-1}\n" * bool(parts)
            parts.append(again + _environment("longtable", "\n".join([*body, *rows]), f"{{@{{}}{shape}@{{}}}}"))
        return "\n".join([r"{\small", *parts, "}"]) + "".join("\n\n" + self.block(note, 0) for note in notes)

    def cells(self, line: Sequence[Inline], group: Sequence[int], widths: Sequence[float] | None) -> str:
        cells = [line[k] if k < len(line) else "" for k in group]
        if widths is None:
            return _wrapped(" & ".join(self.inline(cell, 2 * self.page) for cell in cells) + r" \\")
        texts = [self.inline(cell, min(width - 0.3, 15.9)) for cell, width in zip(cells, widths, strict=True)]
        return _wrapped(" & ".join(r"\raggedright " + text for text in texts) + r" \tabularnewline[2pt]")

    def figure(self, figure: Figure) -> str:
        file = f"{self.figures}/{figure.label}.pdf"
        picture = rf"\includegraphics[width=0.68\linewidth,height=0.6\textheight,keepaspectratio]{{{file}}}"
        missing = r"\fbox{This figure is drawn by \texttt{symstab report}.}"
        caption = _wrapped(rf"\caption{{{self.inline(figure.caption)}}}{self.label(figure.label)}")
        lines = [r"\centering", rf"\IfFileExists{{{file}}}", f"  {{{picture}}}", f"  {{{missing}}}", caption]
        return _environment("figure", "\n".join(lines), "[!htbp]")


def _goes_on(paragraph: Paragraph) -> bool:
    first = next(walk(paragraph.content), "")
    return isinstance(first, str) and first.lstrip()[:1].islower()


def _source(tex: str) -> str:
    return _wrapped(re.sub(" +", " ", escaped_math(tex)).strip())


def _shrunk(tex: str, width: str) -> str:
    """The last resort for what cannot be broken, such as a very long name."""
    return rf"\resizebox{{{width}}}{{!}}{{$\displaystyle {tex}$}}"


def _environment(name: str, body: str, after: str = "") -> str:
    return f"\\begin{{{name}}}{after}\n{body}\n\\end{{{name}}}"
