"""The document tree as one HTML file that needs no script, font or picture from elsewhere."""

from __future__ import annotations

import base64
import re
from collections.abc import Callable, Sequence
from functools import lru_cache
from html import escape

from symstab.render import pictures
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
from symstab.render.math import layout
from symstab.render.math.printer import Printer
from symstab.render.notation import equilibrium_name, unprotected
from symstab.render.outline import NOT_SHOWN, Outline, walk

PAGE = 42.0
"""The width to which formulas are broken, in ems. The text is a little wider, as fonts differ."""

_PAGE_STYLE = """
body { margin: 0; color: #1a1a1a; background: #fff; font-size: 17px; }
.symstab { max-width: 46em; margin: 3em auto; padding: 0 1.2em; line-height: 1.5; overflow-wrap: break-word;
  font-family: "Latin Modern Roman", "STIX Two Text", Cambria, Georgia, serif; }
header { text-align: center; margin-bottom: 2em; }
h1 { font-size: 1.7em; font-weight: normal; line-height: 1.25; }
h2 { font-size: 1.3em; margin-top: 1.8em; }
h3, h4, h5 { font-size: 1.08em; margin-top: 1.5em; }
a { color: #17508c; text-decoration: none; }
nav { margin: 0 0 2em; columns: 2 16em; font-size: .92em; }
nav a { display: block; }
"""
_STYLE = """
.symstab math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", math; font-style: normal; }
.symstab .number { margin-right: .8em; }
.symstab .display { display: flex; align-items: center; gap: 1em; margin: .7em 0; font-style: normal; }
.symstab .lines { flex: 1; display: grid; grid-template-columns: auto auto; justify-content: safe center;
  align-items: baseline; row-gap: .55em; padding: .25em 0; overflow: auto hidden; white-space: nowrap; }
.symstab .lines > :nth-child(odd) { text-align: right; }
.symstab mtd { padding: .35em .5em; }
.symstab figure { margin: 1.4em 0; overflow-x: auto; }
.symstab figcaption { text-align: center; margin: .5em 2em; font-size: .95em; }
.symstab img { display: block; margin: auto; max-width: 100%; }
.symstab table { margin: auto; border-collapse: collapse; border-block: 1.5px solid; }
.symstab thead { border-bottom: 1px solid; }
.symstab th, .symstab td { padding: .25em .7em; text-align: left; vertical-align: baseline; font-weight: normal; }
.symstab .statement { font-style: italic; }
.symstab .statement b, .symstab .statement a { font-style: normal; }
.symstab .end { text-align: right; margin-top: -.8em; }
"""

# Where latex2mathml, or a browser, would differ from TeX.
_BEFORE: list[tuple[str, str | Callable[[re.Match[str]], str]]] = [
    (r"\\\\\[[^\]]*\]", r"\\\\"),
    (r"\\math(it|tt)\{(\w+)\}", r"\\text\1{\2}"),
    (r"\\big[lr](?![a-z])", ""),
    (r"\\bigg[lr]\.", ""),
    (r"(?<=[{^])\*+", lambda stars: r"\ast" * len(stars[0]) + " "),
]
_AFTER = [
    ("<mover>", '<mover accent="true">'),
    ('<mtext mathvariant="italic">', '<mtext style="font-style: italic">'),
    ("<mo>&#x0002F;</mo>", '<mo lspace="0" rspace="0">/</mo>'),
    ("<mo>&#x02217;</mo>|<mo>&#x0002A;</mo>", '<mo lspace="0" rspace="0">&#x02217;</mo>'),
    (r"<mi>(&#x003(?:9.|A[0-9]);)</mi>", r'<mi mathvariant="normal">\1</mi>'),
    (r"(&#x000(?:3[CDE]|2[8C]|5B);</mo>(?:<mspace[^>]*>)*)<mo>&#x02212;", r'\1<mo form="prefix">&#x02212;'),
    ("<mtable", '<mtable displaystyle="true"'),
    ("<mo>&#x0002E;</mo>", "<mtext>.</mtext>"),
]


def write(document: Document, *, fragment: bool = False) -> str:
    """A whole page, or with `fragment` an element to put into one, as a notebook does."""
    writer = _Writer(document)
    body = writer.blocks(writer.outline.blocks)
    if fragment:
        title = f"<p><b>{escape(document.title)}</b></p>\n" if document.title else ""
        # Jupyter's MathJax would take a user's dollar signs for mathematics.
        return f'<style>{_STYLE}</style>\n<div class="symstab tex2jax_ignore mathjax_ignore">\n{title}{body}\n</div>\n'
    subtitle = f"<p>{escape(document.subtitle)}</p>" if document.subtitle else ""
    lines = [
        '<!DOCTYPE html>\n<html lang="en">\n<head>\n<meta charset="utf-8">',
        '<meta name="viewport" content="width=device-width, initial-scale=1">',
        f"<title>{escape(document.title)}</title>\n<style>{_PAGE_STYLE}{_STYLE}</style>\n</head>",
        f'<body>\n<main class="symstab">\n<header><h1>{escape(document.title)}</h1>{subtitle}</header>',
        writer.contents(),
        body,
        "</main>\n</body>\n</html>\n",
    ]
    return "\n".join(lines)


@lru_cache(maxsize=4096)
def mathml(tex: str, *, display: bool = False, continued: bool = False) -> str:
    """With `continued`, a sign at the start is spaced as one between two terms."""
    from latex2mathml.converter import convert

    if not tex.strip():
        return ""
    for pattern, replacement in _BEFORE:
        tex = re.sub(pattern, replacement, tex)
    inside = re.sub(r"^<math[^>]*><mrow>|</mrow></math>$", "", convert(tex))
    for pattern, replacement in _AFTER:
        inside = re.sub(pattern, replacement, inside)
    inside = re.sub("[\U000f0000-\U000f007f]", lambda sign: escape(unprotected(sign[0])), inside)
    if continued:
        inside = re.sub(r"^((?:<mspace[^>]*>)*)", r"\1<mrow></mrow>", inside, count=1)
    opening = '<math displaystyle="true">' if display else "<math>"
    return f"{opening}{inside}</math>"


def _identifier(key: str) -> str:
    return f' id="{key}"' if key else ""


class _Writer:
    def __init__(self, document: Document) -> None:
        self.printer = Printer.of(document)
        self.outline = Outline(document.blocks)
        self.numbered = any(isinstance(block, Section) for block in document.blocks)

    def contents(self) -> str:
        sections = [block for block in self.outline.blocks if isinstance(block, Section)]
        links = [f'<a href="#{self.anchor(section)}">{self.heading(section)}</a>' for section in sections]
        return "\n".join(["<nav>", *links, "</nav>"]) if len(links) > 3 else ""

    def anchor(self, section: Section) -> str:
        number = self.outline.number(section)
        return section.label or (number and f"section.{number}")

    def heading(self, section: Section) -> str:
        number = self.outline.number(section)
        title = self.inline(section.title)
        return f'<span class="number">{number}</span>{title}' if number else title

    def blocks(self, blocks: Sequence[Block], level: int = 0) -> str:
        return "\n".join(self.block(block, level) for block in blocks)

    def block(self, block: Block, level: int) -> str:
        match block:
            case Paragraph():
                return f"<p>{self.inline(block.content)}</p>"
            case Display():
                return self.display(block)
            case Items():
                return "\n".join(["<ul>", *(f"<li>{self.inline(item)}</li>" for item in block.items), "</ul>"])
            case Table():
                return self.table(block)
            case Figure():
                picture = base64.b64encode(pictures.saved(block, "svg")).decode()
                image = f'<img alt="Figure {self.outline.number(block)}" src="data:image/svg+xml;base64,{picture}">'
                return f"<figure{_identifier(block.label)}>{image}\n{self.caption(block)}</figure>"
            case Theorem():
                return self.theorem(block)
            case Section():
                tag = f"h{min(level + 2, 5)}"
                inside = self.blocks(block.blocks, level + 1)
                heading = f"<{tag}>{self.heading(block)}</{tag}>"
                return f"<section{_identifier(self.anchor(block))}>\n{heading}\n{inside}\n</section>"

    def inline(self, content: Inline) -> str:
        source = ""
        for node in walk(content):
            if isinstance(node, Name) and not equilibrium_name(node.name):
                node = node.name
            match node:
                case str():
                    # A line must not end between a formula and its full stop.
                    if source.endswith("</math>") and node.startswith(tuple(".,;:)")):
                        source += "&NoBreak;"
                    source += escape(node)
                case Strong():
                    source += f"<b>{escape(node.text)}</b>"
                case Code():
                    source += f"<code>{escape(node.text)}</code>"
                case Ref():
                    source += self.reference(node)
                case _:
                    pieces = layout.inline(self.printer.flattened.box(node), 16)
                    source += "<wbr>".join(mathml(piece.tex, continued=k > 0) for k, piece in enumerate(pieces))
        return source

    def reference(self, reference: Ref) -> str:
        target = self.outline.target(reference)
        return f'<a href="#{target.key}">{target.words("&nbsp;")}</a>' if target else NOT_SHOWN

    def display(self, display: Display) -> str:
        parts: list[str] = []
        for group in layout.displayed(display, self.printer, PAGE):
            cells = []
            for line in group:
                continued = bool(line.left.tex) or line.right.tex.startswith((" ", r"\quad"))
                cells.append(f"<span>{mathml(line.left.tex, display=True)}</span>")
                cells.append(f"<span>{mathml(line.right.tex, display=True, continued=continued)}</span>")
            key = "" if parts else display.label
            number = f"<span>({self.outline.number(display)})</span>" if key else ""
            lines = '<div class="lines">\n' + "\n".join(cells) + "\n</div>"
            parts.append(f'<div class="display"{_identifier(key)}>{lines}{number}</div>')
        return "\n<p>where</p>\n".join(parts)

    def caption(self, block: Table | Figure) -> str:
        label = f"{type(block).__name__} {self.outline.number(block)}: " if self.numbered else ""
        return f"<figcaption>{label}{self.inline(block.caption)}</figcaption>" if block.caption else ""

    def table(self, table: Table) -> str:
        def cells(line: Sequence[Inline], tag: str) -> str:
            return "<tr>" + "".join(f"<{tag}>{self.inline(cell)}</{tag}>" for cell in line) + "</tr>"

        lines = [f"<figure{_identifier(table.label)}>", self.caption(table), "<table>"]
        if table.header:
            lines.append(f"<thead>{cells(table.header, 'th')}</thead>")
        lines += ["<tbody>", *(cells(line, "td") for line in table.rows), "</tbody>"]
        return "\n".join([*lines, "</table>", "</figure>"])

    def theorem(self, theorem: Theorem) -> str:
        def led(word: str, blocks: Sequence[Block]) -> str:
            """The blocks, with `word` at the start of their first paragraph."""
            inside = self.blocks(blocks, 3)
            return f"<p>{word} {inside[3:]}" if inside.startswith("<p>") else f"<p>{word}</p>\n{inside}"

        statement = led(f"<b>{theorem.kind} {self.outline.number(theorem)}.</b>", theorem.statement)
        proof = f'\n{led("<i>Proof.</i>", theorem.proof)}\n<p class="end">□</p>' if theorem.proof else ""
        return f'<div class="statement"{_identifier(theorem.label)}>\n{statement}\n</div>{proof}'
