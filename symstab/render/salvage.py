"""Writing a result although a part of it cannot be put into words. A fault there costs only that part."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import TypeVar

from symstab.claims.verification import Judgement, Verification
from symstab.errors import fault, is_fault
from symstab.render.document import Block, Paragraph, Section
from symstab.theory.questions.findings import given_up

T = TypeVar("T")


def worded(verification: Verification, write: Callable[[Verification], T]) -> tuple[Verification, T]:
    """The verdicts, with each one undecided on which `write` crashes, and what it writes of them."""
    try:
        return verification, write(verification)
    except Exception as error:
        if not is_fault(error):
            raise
    judgements = tuple(_writable(judgement, verification, write) for judgement in verification)
    verification = replace(verification, claims=judgements)
    return verification, write(verification)


def _writable(judgement: Judgement, whole: Verification, write: Callable[[Verification], object]) -> Judgement:
    try:
        write(replace(whole, claims=(judgement,)))
    except Exception as error:
        reason = fault(f"writing {judgement.claim.place}", error)
        return Judgement(judgement.claim, given_up(reason), verbatim=True)
    return judgement


def built(what: str, build: Callable[[], Iterable[Block]], faults: list[str]) -> list[Block]:
    """The blocks that `build` gives. If it crashes, a sentence in their place, and an entry in `faults`."""
    try:
        return list(build())
    except Exception as error:
        if not is_fault(error):
            raise
        return [_left_out(what, error, faults)]


def pruned(blocks: Iterable[Block], write: Callable[[Block], object], faults: list[str]) -> list[Block]:
    """The blocks, with a sentence in place of each one on which `write` crashes. A section keeps the rest."""
    kept: list[Block] = []
    for block in blocks:
        if isinstance(block, Section):
            kept.append(replace(block, blocks=pruned(block.blocks, write, faults)))
            continue
        try:
            write(block)
        except Exception as error:
            if not is_fault(error):
                raise
            kept.append(_left_out(f"a {type(block).__name__.lower()}", error, faults))
        else:
            kept.append(block)
    return kept


def _left_out(what: str, error: Exception, faults: list[str]) -> Paragraph:
    reason = fault(f"writing {what}", error)
    faults.append(f"writing {what}: {reason}")
    return Paragraph(f"Left out here: {what}, because {reason}.")
