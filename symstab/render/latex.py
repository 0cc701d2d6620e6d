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
from symstab.render.outline import NOT_SHOWN, Outline, walk

PAGE = 41.5
"""The width of a standalone report's text, in ems: 160 mm at 11 points."""

HOST_PAGE = 32.5
"""What a fragment assumes: the class `article` has this much at any of its sizes."""

SMALL = 1.08
"""How much more fits into a line of the small type of tables."""

MAX_UNBROKEN = 8
"""A display with more lines may run over a page's end."""

MAX_UNBROKEN_ROWS = 16
"""A table with more rows may do so too."""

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
    # A very long word has no space, so its line ends in a comment.
    return re.sub(r"(.{200,}?\\allowbreak\{\})", "\\1%\n", "\n".join(lines)).replace("\0", " ")


class _Writer:
    def __init__(self, document: Document, fragment: bool, figures: str) -> None:
        self.printer = Printer.of(document)
        self.outline = Outline(document.blocks)
        self.fragment = fragment
        self.figures = figures
        self.page = HOST_PAGE if fragment else PAGE
        self.in_appendix = False

    def blocks(self, blocks: Sequence[Block], level: int = 0) -> str:
        source = ""
        previous = None
        for block in blocks:
            text = self.block(block, level)
            if not text:
                continue
            if previous is not None:
                source += "\n" if _share_a_paragraph(previous, block) else "\n\n"
            source += text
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
                return f"{statement}\\nopagebreak\n{self.proof(block.proof)}" if block.proof else statement
            case Section():
                return self.section(block, level)

    def proof(self, blocks: Sequence[Block]) -> str:
        source = self.blocks(blocks)
        end = "\n\\end{equation*}"
        if source.endswith(end):
            source = source.removesuffix(end) + rf" \qedhere{end}"
        return _environment("proof", source)

    def label(self, key: str) -> str:
        return rf"\label{{{self.key(key)}}}" if key else ""

    def key(self, key: str) -> str:
        """A fragment's labels start with its name, so that they clash with none of its host's."""
        return f"{self.figures.removesuffix('-figures')}:{key}" if self.fragment else key

    def section(self, section: Section, level: int) -> str:
        title = self.inline(section.title, 12)
        if "$" in title:
            title = rf"\boldmath {title}"
        source = _wrapped(rf"\{_HEADINGS[min(level, 3)]}{{{title}}}") + self.label(section.label)
        # A fragment leaves it to its host where the appendices begin.
        if section.appendix and not self.in_appendix and not self.fragment:
            source = "\\appendix\n" + source
            self.in_appendix = True
        source += "\n\n" + self.blocks(section.blocks, level + 1)
        # So many figures would float far into what follows.
        if sum(isinstance(block, Figure) for block in section.blocks) > 3:
            source += "\n\\clearpage"
        return source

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
        target = self.outline.target(reference)
        if target is None:
            return NOT_SHOWN
        key = self.key(target.key)
        kind = "Section" if self.fragment and target.kind == "Appendix" else target.kind
        return rf"{kind}~\ref{{{key}}}" if kind else rf"\eqref{{{key}}}"

    def formula(self, box: Box, limit: float) -> str:
        source = ""
        for piece in layout.inline(box, limit):
            tex = _fitted(piece, limit, limit)
            # TeX itself breaks after a relation or an operation, but not before.
            if source and (limit < 16 or not re.match(r" ([-+=<>]|\\[lgn]e) ", tex)):
                source += r"\allowbreak "
            source = joined([source, tex])
        return f"${escaped_math(source.strip())}$" if source.strip() else ""

    def display(self, display: Display) -> str:
        groups = layout.displayed(display, self.printer, self.page)
        labels = [self.label(display.label), ""]
        return "\nwhere\n".join(self.lines(group, label) for group, label in zip(groups, labels, strict=False))

    def lines(self, lines: Sequence[layout.Line], label: str) -> str:
        room = self.page - layout.NUMBER if label else self.page
        room -= max(line.left.width for line in lines)
        rights = [_fitted(line.right, room, room - 1) for line in lines]
        star = "" if label else "*"
        if len(lines) == 1:
            source = _source(joined([lines[0].left.tex, rights[0]]))
            return _environment("equation" + star, source, label)
        rows = [_source(f"{line.left.tex} &{right}") for line, right in zip(lines, rights, strict=True)]
        if len(lines) > MAX_UNBROKEN:
            row_end = " \\notag \\\\\n" if label else " \\\\\n"
            return _environment("align" + star, row_end.join(rows), label)
        return _environment("equation" + star, _environment("aligned", " \\\\\n".join(rows)), label)

    def table(self, table: Table) -> str:
        table, notes = columns.with_notes(table, self.printer.flattened)
        first, *further = columns.split(table, self.printer.flattened, self.page * SMALL - 0.5)
        parts = [r"{\small", self.longtable(table, *first, captioned=True)]
        for group, widths in further:
            # Each longtable takes a number, also one that only goes on with further columns.
            parts += [r"\addtocounter{table}{-1}", self.longtable(table, group, widths, captioned=False)]
        source = "\n".join([*parts, "}"])
        return "\n\n".join([source, *(self.block(note, 0) for note in notes)])

    def longtable(self, table: Table, group: Sequence[int], widths: Sequence[float] | None, *, captioned: bool) -> str:
        """The columns of `group`."""
        shape = "".join(f"p{{{width:.1f}em}}" for width in widths) if widths else "l" * len(group)
        header, *rows = (self.cells(line, group, widths) for line in [table.header, *table.rows])
        if not widths and len(rows) <= MAX_UNBROKEN_ROWS:
            rows[:-1] = [row + "*" for row in rows[:-1]]  # The star forbids a page break.
        head = [r"\toprule", header, r"\midrule"] if table.header else [r"\toprule"]
        lines = [*head, r"\endhead", r"\bottomrule", r"\endfoot", *rows]
        if captioned:
            caption = _wrapped(rf"\caption{{{self.inline(table.caption)}}}{self.label(table.label)}\\")
            lines = [caption, *head, r"\endfirsthead", *lines]
        return _environment("longtable", "\n".join(lines), f"{{@{{}}{shape}@{{}}}}")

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


def _share_a_paragraph(previous: Block, block: Block) -> bool:
    """A display belongs to the text before it, and so does text after it that starts in lower case."""
    if isinstance(block, Display):
        return isinstance(previous, Paragraph | Display)
    if isinstance(block, Paragraph) and isinstance(previous, Display):
        first = next(walk(block.content), "")
        return isinstance(first, str) and first.lstrip()[:1].islower()
    return False


def _source(tex: str) -> str:
    return _wrapped(re.sub(" +", " ", escaped_math(tex)).strip())


def _fitted(box: Box, limit: float, shrunk_width: float) -> str:
    """Shrinking is the last resort for what cannot be broken, such as a very long name."""
    if box.width <= limit:
        return box.tex
    return rf"\resizebox{{{shrunk_width:.1f}em}}{{!}}{{$\displaystyle {box.tex}$}}"


def _environment(name: str, body: str, after: str = "") -> str:
    return f"\\begin{{{name}}}{after}\n{body}\n\\end{{{name}}}"
