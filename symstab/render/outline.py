"""The shape of a document: the order of its sections, the numbers of its parts, and walks over its tree."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any, NamedTuple

from symstab.render.document import Block, Display, Figure, Items, Paragraph, Ref, Section, Table, Theorem

Labelled = Display | Table | Figure | Theorem | Section

NOT_SHOWN = "(not shown)"
"""In place of a reference to what the document lacks."""

_CHILDREN = {
    Paragraph: ("content",),
    Items: ("items",),
    Table: ("caption", "header", "rows"),
    Figure: ("caption",),
    Theorem: ("statement", "proof"),
    Section: ("title", "blocks"),
}


def walk(node: Any) -> Iterator[Any]:
    """Every block and every piece of running text, in reading order."""
    if isinstance(node, list | tuple):
        for child in node:
            yield from walk(child)
        return
    yield node
    for name in _CHILDREN.get(type(node), ()):
        yield from walk(getattr(node, name))


def mapped(node: Any, change: Callable[[Any], Any]) -> Any:
    """A copy of the tree with `change` applied to each node, in reading order."""
    if isinstance(node, list | tuple):
        return [mapped(child, change) for child in node]
    node = change(node)
    if isinstance(node, Paragraph):
        return Paragraph(*mapped(node.content, change))
    children = {name: mapped(getattr(node, name), change) for name in _CHILDREN.get(type(node), ())}
    return replace(node, **children) if children else node


def prefixed(blocks: Sequence[Block], prefix: str) -> list[Block]:
    """The blocks with `prefix` before each label that they define, so that a second copy can stand beside them."""
    own = {node.label for node in walk(blocks) if isinstance(node, Labelled) and node.label}

    def change(node: Any) -> Any:
        known = isinstance(node, Labelled | Ref) and node.label in own
        return replace(node, label=prefix + node.label) if known else node

    return list(mapped(blocks, change))


def separate_appendices(blocks: Sequence[Block]) -> tuple[list[Block], list[Section]]:
    """The blocks without their appendices, however deep those lie; and the appendices."""
    body: list[Block] = []
    appendices: list[Section] = []
    for block in blocks:
        if isinstance(block, Section):
            inside, found = separate_appendices(block.blocks)
            if block.appendix:
                appendices.append(replace(block, blocks=inside))
            else:
                body.append(replace(block, blocks=inside))
            appendices += found
        else:
            body.append(block)
    return body, appendices


class Target(NamedTuple):
    """What a reference leads to."""

    key: str
    """Its label, as written to the file."""
    kind: str
    """Such as "Theorem" or "Section"; empty for an equation."""
    number: str

    def words(self, space: str = " ") -> str:
        return f"{self.kind}{space}{self.number}" if self.kind else f"({self.number})"


class Outline:
    """The blocks in their final order, each label once and safe to write, with the numbers that LaTeX gives."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._keys: dict[str, str] = {}
        self._used = Counter[str]()
        body, appendices = separate_appendices(blocks)
        if len(appendices) > len(ascii_uppercase):  # LaTeX has no letter after Z.
            rest = [replace(section, appendix=False) for section in appendices[25:]]
            appendices[25:] = [Section("Further appendices", rest, appendix=True)]
        self.blocks: list[Block] = mapped([*body, *appendices], self._with_key)
        self._numbers: dict[int, str] = {}
        self._targets: dict[str, Target] = {}
        self._number(self.blocks, "", Counter())

    def number(self, block: Block) -> str:
        """Empty for an equation without a label, and for a section below the third level."""
        return self._numbers.get(id(block), "")

    def target(self, reference: Ref) -> Target | None:
        key = self._keys.get(reference.label)
        return None if key is None else self._targets.get(key)

    def _with_key(self, node: Any) -> Any:
        """A copy whose label can name a file, also where file names ignore case."""
        if not isinstance(node, Labelled):
            return node
        if not node.label and not isinstance(node, Figure):
            return replace(node)  # A block that occurs twice is numbered twice.
        stem = re.sub("[^A-Za-z0-9]", "-", node.label.replace("*", "star"))[:60]
        self._used[stem.lower()] += 1
        count = self._used[stem.lower()]
        key = stem if stem and count == 1 else f"{stem}_{count}"
        self._keys.setdefault(node.label, key)
        return replace(node, label=key)

    def _number(self, blocks: Sequence[Block], parent: str, counts: Counter[str]) -> None:
        """`parent` is the number of the section that has these blocks."""
        for block in blocks:
            if isinstance(block, Section):
                self._number_section(block, parent, counts)
                continue
            if not isinstance(block, Labelled) or (isinstance(block, Display) and not block.label):
                continue
            kind = "" if isinstance(block, Display) else type(block).__name__
            counts[kind] += 1
            number = str(counts[kind])
            self._numbers[id(block)] = number
            if isinstance(block, Theorem):  # Lemmas and remarks count along with the theorems.
                kind = block.kind
                self._number([*block.statement, *block.proof], parent, counts)
            self._targets[block.label] = Target(block.label, kind, number)

    def _number_section(self, section: Section, parent: str, counts: Counter[str]) -> None:
        counter = "appendix" if section.appendix else f"section {parent}"
        counts[counter] += 1
        if parent.count(".") == 2:  # Too deep for a number of its own, so a reference gives its parent's.
            number = parent
        else:
            own = ascii_uppercase[counts[counter] - 1] if section.appendix else str(counts[counter])
            number = f"{parent}.{own}" if parent else own
            self._numbers[id(section)] = number
        self._number(section.blocks, number, counts)
        kind = "Appendix" if number[0].isalpha() else "Section"
        self._targets[section.label] = Target(section.label, kind, number)
