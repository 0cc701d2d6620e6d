"""Verdicts on a terminal."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from symstab.claims.verification import Judgement, Verification
from symstab.render import terminal
from symstab.render.document import Block, Inline, Paragraph, Strong, Table
from symstab.render.sections.grounds import corrections, grounds, inline, spaced
from symstab.render.sections.verdicts import document_of
from symstab.render.wording import agreeing
from symstab.theory.questions.findings import Verdict

MAX_ENTRIES = 12


def text(verification: Verification, title: str, *, strict: bool) -> str:
    rows = [row for judgement in verification for row in _rows(judgement)]
    blocks: list[Block] = [Paragraph(note) for note in verification.model.notes]
    if rows:
        blocks += [Table(_tally(verification.tally, [*verification], strict), (), rows)]
    else:
        blocks += [Paragraph("There are no claims. Add them as [[claims]] tables.")]
    return terminal.text(document_of(verification, blocks, title))


def total(results: Sequence[Verification], errors: int, *, strict: bool) -> str:
    """The last line for several files."""
    judgements = [judgement for result in results for judgement in result]
    counts = Counter(judgement.verdict for judgement in judgements)
    tally = _tally({verdict: counts[verdict] for verdict in Verdict if counts[verdict]}, judgements, strict)
    line = f"In {len(results)} {agreeing(len(results), 'file')}: {tally}"
    if errors:
        line += f" {errors} {agreeing(errors, 'file')} could not be verified."
    return line


def _tally(counts: Mapping[Verdict, int], judgements: Sequence[Judgement], strict: bool) -> str:
    words = ", ".join(f"{count} {verdict}" for verdict, count in counts.items()) or "no claims"
    errata = sum(j.claim.erratum and j.verdict is Verdict.REFUTED for j in judgements)
    failures = sum(judgement.fails(strict=strict) for judgement in judgements)
    if errata:
        words += f"; {errata} known {agreeing(errata, 'erratum', 'errata')}"
    marked = strict or any(j.claim.erratum for j in judgements)  # Otherwise the failures are just the refutations.
    if failures and marked:
        words += f"; {failures} not as the file expects"
    return words + "."


def _rows(judgement: Judgement) -> Iterator[Sequence[Inline]]:
    claim, verdict = judgement.claim, judgement.finding.verdict
    yield Strong(str(verdict)), claim.ref or f"claim {claim.number}", inline(judgement.statement)
    remarks: list[Inline] = list(grounds(judgement))
    if claim.erratum:
        remarks.insert(
            0, "A known erratum." if verdict is Verdict.REFUTED else "Marked as an erratum, but not refuted."
        )
    said = spaced(remarks)
    if said:
        yield "", "", said
    for line in corrections(judgement, MAX_ENTRIES):
        yield "", "", line
