"""The sign prover's proofs, in words."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import sympy as sp

from symstab.algebra.grouping import leaves
from symstab.algebra.signs.outline import Line, LineKind, outline
from symstab.algebra.signs.proof import Argument, Proof
from symstab.render.document import Block, Display, Inline, Math, Paragraph

INLINE = 14
"""The most names and numbers in a formula that stays in the running text."""

_SIGNS = {">": "positive", ">=": "non-negative", "<": "negative", "<=": "non-positive", "==": "zero", "!=": "nonzero"}

Piece: TypeAlias = "Inline | Display"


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
    elif (lines := outline(argument, rename)) is None:
        method = Proof(argument.claim, (argument,)).method
        yield f"The proof, by {method}, is too long to print. Its certificate was checked in exact arithmetic."
    elif argument.claim == sp.true or all(line.kind is LineKind.IMPOSSIBLE for line in lines):
        yield "This follows at once from the hypotheses."
    elif _restates_equations(lines):
        yield from ("This follows from", *_shown([Math(relation) for relation in lines[-1].formulas]))
    else:
        yield from _sentences(lines, argument.claim)


def _restates_equations(lines: Sequence[Line]) -> bool:
    """Whether the claim is an equation of the hypotheses, up to a factor."""
    *first, last = lines
    plain = all(line.kind in (LineKind.CLAIM, LineKind.BECOMES) for line in first)
    return plain and last.kind is LineKind.TERMS and last.sign == "==" and bool(last.formulas) and not last.terms


def _sentences(lines: Sequence[Line], claim: sp.Basic) -> Iterator[Piece]:
    difference = "the left side" if claim.is_Relational and claim.rhs == 0 else "the left side less the right"
    subject, supposed = difference, claim == sp.false
    for before, line in zip([None, *lines], lines, strict=False):
        formulas, sign = line.formulas, _SIGNS.get(line.sign, "of the required sign")
        after_value = before is not None and before.kind is LineKind.BECOMES
        if not supposed and line.kind is not LineKind.NAME and any(other.kind is LineKind.DENIAL for other in lines):
            supposed = True
            yield "Suppose that this fails. "
        match line.kind:
            case LineKind.NAME:
                yield from ("Write", *_shown([Math(formulas[0], "=", formulas[1])]))
            case LineKind.CLAIM:
                subject = difference
            case LineKind.DENIAL:
                subject = "its left side"
                yield from ("We contradict", *_shown([Math(formulas[0])]))
            case LineKind.CASE:
                yield from ("Take the case", *_shown([Math(formulas[0])]))
            case LineKind.IMPOSSIBLE:
                yield "That contradicts the other assumptions. "
            case LineKind.SOLVED:
                yield "From the equations, substitute" + (" in turn" if len(formulas) > 1 else "")
                yield from _shown([Math(f) for f in formulas])
            case LineKind.SLACK:
                yield from ("Put", *_shown([Math(formulas[0], "=", formulas[1])], ","))
                yield from (f"which is {sign}, and substitute", *_shown([Math(formulas[2])]))
            case LineKind.BECOMES:
                changed = before is not None and before.kind in (LineKind.SOLVED, LineKind.SLACK)
                yield f"Then {subject} becomes" if changed else f"Here {subject} is"
                yield from _shown([Math(formulas[0])]) if formulas else [f" an expression with {line.terms} terms. "]
            case LineKind.CLEARED:
                yield "Clear denominators, and leave out the factors of known sign. "
            case LineKind.PART:
                subject = "that part"
                yield from (
                    ("Consider the part", *_shown([Math(formulas[0])]))
                    if formulas
                    else [f"Consider its part with {line.terms} terms. "]
                )
            case LineKind.TERMS if line.terms:
                yield f"So the product is {sign}. "
            case LineKind.TERMS if line.sign == "==" and not formulas:
                yield "" if after_value else "The two sides are the same. "
            case LineKind.TERMS:
                yield f"This is {sign}" if after_value else f"{subject.capitalize()} is {sign}"
                yield from _because(formulas, ", by the signs of its terms")
            case LineKind.SUM if formulas:
                yield from ("There is the identity", Display([Math(formulas[0], "=", formulas[1])], end=","))
                yield from (f"whose right side is {sign}", *_because(formulas[2:], ", summand by summand"))
            case LineKind.SUM:
                yield f"It has a multiple that is {sign}, as a sum of {line.terms} parts of known sign. "
            case LineKind.MEANS:
                again = before is not None and before.kind is LineKind.MEANS
                yield from (
                    "Likewise," if again else "By the inequality of arithmetic and geometric means,",
                    *_shown([Math(formulas[0])]),
                )
            case LineKind.BERNSTEIN:
                where = [" for", *_shown([Math(f) for f in formulas])] if len(formulas) <= 3 else [" on the ranges. "]
                yield from ("The coefficients in the Bernstein basis give the required sign", *where)


def _because(relations: Sequence[sp.Basic], otherwise: str) -> list[Piece]:
    source = ", as it is known that" if any(r.has(sp.Function) for r in relations) else ", as the assumptions give"
    return [source, *_shown([Math(r) for r in relations])] if relations else [f"{otherwise}. "]


def _shown(rows: Sequence[Math], end: str = ".") -> list[Piece]:
    """Formulas and the mark after them: in the line if they are short."""
    if sum(leaves(part) for row in rows for part in row.parts if isinstance(part, sp.Basic)) > INLINE:
        return [Display(rows, end=end)]
    return [*(piece for k, row in enumerate(rows) for piece in (", " if k else " ", row)), f"{end} "]


def _blocks(pieces: Sequence[Piece]) -> Iterator[Block]:
    words: list[Inline] = []
    for piece in [*filter(lambda piece: piece != "", pieces), None]:
        if piece is None or isinstance(piece, Display):
            if words:
                yield Paragraph(*words[:-1], words[-1].rstrip() if isinstance(words[-1], str) else words[-1])
            yield from [piece] if piece else []
            words = []
        else:
            words.append(piece)
