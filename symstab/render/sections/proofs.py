"""The sign prover's proofs, in words: a sentence for each line of `algebra.signs.outline`."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from symstab.algebra.grouping import leaves
from symstab.algebra.signs.outline import Line, LineKind, outline
from symstab.algebra.signs.proof import Argument, Proof
from symstab.render.document import Block, Display, Inline, Math, Paragraph
from symstab.render.wording import chained, interspersed, size

INLINE = 14
"""The most names and numbers in a formula that stays in the running text."""

_SIGNS = {">": "positive", ">=": "non-negative", "<": "negative", "<=": "non-positive", "==": "zero", "!=": "nonzero"}

Piece: TypeAlias = "Inline | Display"
"""Running text, or a display that interrupts it."""


def proof_blocks(proof: Proof, rename: Mapping[sp.Symbol, sp.Symbol] | None = None) -> list[Block]:
    """The proof of a claim that the text has just stated. `rename` gives symbols other names for display."""
    blocks: list[Block] = []
    for number, argument in enumerate(proof.arguments, 1):
        pieces: list[Piece] = []
        if len(proof.arguments) > 1:
            claim = argument.claim.xreplace(rename or {})
            pieces += ["For ", claim, ": "] if leaves(claim) <= INLINE else [f"For condition {number}: "]
        blocks += _blocks([*pieces, *_argument(argument, rename or {})])
    return blocks


def _argument(argument: Argument, rename: Mapping[sp.Symbol, sp.Symbol]) -> Iterator[Piece]:
    if argument.boxes:
        boxes = "one box" if argument.boxes == 1 else f"{argument.boxes} boxes"
        yield f"Interval arithmetic with outward rounding, on {boxes}, excludes every point at which this would fail."
    elif argument.refutation is None:
        yield "The solver z3 finds no point at which this fails. That result has no certificate, and rests on z3 alone."
    else:
        yield from _certificate(argument, outline(argument, rename))


def _certificate(argument: Argument, lines: Sequence[Line] | None) -> Iterator[Piece]:
    if lines is None:
        method = Proof(argument.claim, (argument,)).method
        yield f"The proof, by {method}, is too long to print. Its certificate was checked in exact arithmetic."
    elif argument.claim == sp.true or all(line.kind is LineKind.IMPOSSIBLE for line in lines):
        yield "This follows at once from the hypotheses."
    elif _restates_equations(lines):
        yield from _shown("This follows from", *map(Math, lines[-1].formulas))
    else:
        yield from _sentences(lines, argument.claim)


def _restates_equations(lines: Sequence[Line]) -> bool:
    """Whether the claim is an equation of the hypotheses, up to a factor."""
    *first, last = lines
    plain = all(line.kind in (LineKind.CLAIM, LineKind.BECOMES) for line in first)
    return plain and last.kind is LineKind.TERMS and last.sign == "==" and bool(last.formulas) and not last.terms


def _sentences(lines: Sequence[Line], claim: sp.Basic) -> Iterator[Piece]:
    difference = "the left side" if claim.is_Relational and claim.rhs == 0 else "the left side less the right"
    subject = difference
    # A proof by contradiction says so before its first step, unless the claim is itself that there is no solution.
    must_suppose = claim != sp.false and any(line.kind is LineKind.DENIAL for line in lines)
    previous = None
    for line in lines:
        formulas = line.formulas
        sign = _SIGNS.get(line.sign, "of the required sign")
        if must_suppose and line.kind is not LineKind.NAME:
            must_suppose = False
            yield "Suppose that this fails. "
        match line.kind:
            case LineKind.NAME:
                yield from _shown("Write", chained(formulas[:2]))
            case LineKind.CLAIM:
                subject = difference
            case LineKind.DENIAL:
                subject = "its left side"
                yield from _shown("We contradict", Math(formulas[0]))
            case LineKind.CASE:
                yield from _shown("Take the case", Math(formulas[0]))
            case LineKind.IMPOSSIBLE:
                yield "That contradicts the other assumptions. "
            case LineKind.SOLVED:
                in_turn = " in turn" if len(formulas) > 1 else ""
                yield from _shown(f"From the equations, substitute{in_turn}", *map(Math, formulas))
            case LineKind.SLACK:
                yield from _shown("Put", chained(formulas[:2]), end=",")
                yield from _shown(f"which is {sign}, and substitute", Math(formulas[2]))
            case LineKind.BECOMES:
                substituted = previous in (LineKind.SOLVED, LineKind.SLACK)
                lead = f"Then {subject} becomes" if substituted else f"Here {subject} is"
                if formulas:
                    yield from _shown(lead, Math(formulas[0]))
                else:
                    yield f"{lead} an expression with {line.terms} terms. "
            case LineKind.CLEARED:
                yield "Clear denominators, and leave out the factors of known sign. "
            case LineKind.PART:
                subject = "that part"
                if formulas:
                    yield from _shown("Consider the part", Math(formulas[0]))
                else:
                    yield f"Consider its part with {line.terms} terms. "
            case LineKind.TERMS if line.terms:
                yield f"So the product is {sign}. "
            case LineKind.TERMS if line.sign == "==" and not formulas:
                if previous is not LineKind.BECOMES:
                    yield "The two sides are the same. "
            case LineKind.TERMS:
                yield f"This is {sign}" if previous is LineKind.BECOMES else f"{subject.capitalize()} is {sign}"
                yield from _because(formulas, ", by the signs of its terms")
            case LineKind.SUM if formulas:
                yield "There is the identity"
                yield Display([chained(formulas[:2])], end=",")
                yield f"whose right side is {sign}"
                yield from _because(formulas[2:], ", summand by summand")
            case LineKind.SUM:
                yield f"It has a multiple that is {sign}, as a sum of {line.terms} parts of known sign. "
            case LineKind.MEANS if previous is LineKind.MEANS:
                yield from _shown("Likewise,", Math(formulas[0]))
            case LineKind.MEANS:
                yield from _shown("By the inequality of arithmetic and geometric means,", Math(formulas[0]))
            case LineKind.BERNSTEIN:
                yield "The coefficients in the Bernstein basis give the required sign"
                if len(formulas) <= 3:
                    yield from _shown(" for", *map(Math, formulas))
                else:
                    yield " on the ranges. "
        previous = line.kind


def _because(relations: Sequence[sp.Basic], otherwise: str) -> list[Piece]:
    if not relations:
        return [f"{otherwise}. "]
    source = ", as it is known that" if any(r.has(sp.Function) for r in relations) else ", as the assumptions give"
    return _shown(source, *map(Math, relations))


def _shown(lead: str, *rows: Math, end: str = ".") -> list[Piece]:
    """Words, formulas and the mark after them. The formulas stay in the line if they are short."""
    if size(rows) > INLINE:
        return [lead, Display(rows, end=end)]
    return [f"{lead} " if rows else lead, *interspersed(rows, ", "), f"{end} "]


def _blocks(pieces: Sequence[Piece]) -> Iterator[Block]:
    """The displays, with the text between them as paragraphs."""
    words: list[Inline] = []
    for piece in pieces:
        if isinstance(piece, Display):
            yield from _paragraph(words)
            yield piece
            words = []
        else:
            words.append(piece)
    yield from _paragraph(words)


def _paragraph(words: Sequence[Inline]) -> Iterator[Paragraph]:
    if words:
        *first, last = words
        yield Paragraph(*first, last.rstrip() if isinstance(last, str) else last)
