"""The shape of a document: the order of its sections, the numbers of its parts, and walks over its tree."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from string import ascii_uppercase
from typing import Any

from symstab.render.document import Block, Display, Figure, Items, Paragraph, Ref, Section, Table, Theorem

Labelled = Display | Table | Figure | Theorem | Section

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
            (appendices if block.appendix else body).append(replace(block, blocks=inside))
            appendices += found
        else:
            body.append(block)
    return body, appendices


class Outline:
    """The blocks in their final order, each label once and safe to write, with the numbers that LaTeX gives."""

    def __init__(self, blocks: Sequence[Block]) -> None:
        self._keys: dict[str, str] = {}
        self._used = Counter[str]()
        body, appendices = separate_appendices(blocks)
        if len(appendices) > len(ascii_uppercase):
            rest = [replace(section, appendix=False) for section in appendices[25:]]
            appendices[25:] = [Section("Further appendices", rest, appendix=True)]
        self.blocks: list[Block] = mapped([*body, *appendices], self._with_key)
        self._numbers: dict[int, str] = {}
        self._targets: dict[str, tuple[str, str]] = {}
        self._number(self.blocks, "", Counter())

    def number(self, block: Block) -> str:
        """Empty for an equation without a label, and for a section below the third level."""
        return self._numbers.get(id(block), "")

    def target(self, reference: Ref) -> tuple[str, str, str] | None:
        """The key, the kind (empty for an equation) and the number of what has that label."""
        key = self._keys.get(reference.label)
        return (key, *self._targets[key]) if key in self._targets else None

    def _with_key(self, node: Any) -> Any:
        if not isinstance(node, Labelled):
            return node
        if not node.label and not isinstance(node, Figure):
            return replace(node)  # A block that occurs twice is numbered twice.
        stem = "".join(c if c.isascii() and c.isalnum() else "-" for c in node.label.replace("*", "star"))[:60]
        self._used[stem.lower()] += 1
        key = stem + (f"_{count}" if (count := self._used[stem.lower()]) > 1 or not stem else "")
        self._keys.setdefault(node.label, key)
        return replace(node, label=key)

    def _number(self, blocks: Sequence[Block], section: str, counts: Counter[str]) -> None:
        for block in blocks:
            if not isinstance(block, Labelled) or (isinstance(block, Display) and not block.label):
                continue
            kind = "" if isinstance(block, Display) else type(block).__name__
            if isinstance(block, Section):
                counter = "appendix" if block.appendix else f"section {section}"
                counts[counter] += 1
                own = ascii_uppercase[counts[counter] - 1] if block.appendix else str(counts[counter])
                number = section if section.count(".") == 2 else f"{section}.{own}".lstrip(".")
                kind = "Appendix" if number[0].isalpha() else kind
                self._numbers[id(block)] = number if number != section else ""
                self._number(block.blocks, number, counts)
            else:
                counts[kind] += 1
                self._numbers[id(block)] = number = str(counts[kind])
            if isinstance(block, Theorem):
                kind = block.kind
                self._number([*block.statement, *block.proof], section, counts)
            self._targets[block.label] = kind, number
