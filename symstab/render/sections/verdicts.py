"""The claims of a model: a table of verdicts that links to the proofs, and after it each refutation."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

from symstab.claims.verification import Judgement, Verification
from symstab.render.document import (
    Block,
    Document,
    Inline,
    Items,
    Math,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Theorem,
)
from symstab.render.sections import model as model_section
from symstab.render.sections.claim_proofs import ClaimProofs, restated
from symstab.render.sections.grounds import corrections, grounds, inline, spaced
from symstab.render.wording import listed
from symstab.theory.analysis import Analysis
from symstab.theory.questions.findings import Verdict
from symstab.theory.theorems import FlowResults

MAX_ENTRIES = 40
CAPTION = "The claims and their verdicts."


def document_of(verification: Verification, blocks: Sequence[Block], title: str = "") -> Document:
    cases = list(dict.fromkeys(judgement.claim.model for judgement in verification))
    return model_section.document_of(verification.model, blocks, title, "", cases)


def sections(verification: Verification, studies: Sequence[tuple[Analysis, FlowResults | None]] = ()) -> list[Section]:
    """`studies` are what the report has derived, for the model and then for its cases."""
    if not verification.claims:
        return []
    proofs = ClaimProofs(studies)
    rows: list[list[Inline]] = []
    refutations = []
    for judgement in verification:
        statement = [*inline(judgement.statement), *_shorthands(verification, judgement)]
        verdict: list[Inline] = [Strong(str(judgement.verdict))]
        if judgement.verdict is Verdict.REFUTED:
            refutation = _refutation(judgement)
            refutations.append(refutation)
            verdict += [", ", Ref(refutation.label)]
        else:
            remarks = spaced([*_note(judgement), *grounds(judgement), *corrections(judgement, 3)])
            if remarks:
                statement += [". ", remarks]
            if judgement.verdict is Verdict.PROVED:
                verdict += [", ", proofs.cite(judgement)]
        rows.append([_where(judgement), statement, verdict])
    meaning = Paragraph(
        "A claim is ",
        Strong("proved"),
        " if it holds for all admissible parameters, and ",
        Strong("confirmed"),
        " if it holds at the given values. A printed number is right if it is the true value rounded or truncated. "
        "Only a claim about a trajectory rests on numerical integration; all else is checked exactly. A verdict "
        "concerns the claim as it was entered.",
    )
    table = Table(CAPTION, ["Where", "Claim", "Verdict"], rows, "tab:claims")
    found = [Section("Claims", [meaning, table, *refutations], "sec:claims")]
    if proofs.blocks:
        found.append(Section("Proofs of the claims", proofs.blocks, "sec:claim-proofs", appendix=True))
    return found


def table(verification: Verification) -> Table:
    """The verdicts alone, with nothing to link to."""
    rows: list[list[Inline]] = [
        [_where(j), inline(j.statement), Strong(str(j.verdict)), spaced([*grounds(j), *corrections(j, MAX_ENTRIES)])]
        for j in verification
    ]
    return Table(CAPTION, ["Where", "Claim", "Verdict", "Remarks"], rows)


def _where(judgement: Judgement) -> str:
    return judgement.ref or f"claim {judgement.claim.number}"


def _note(judgement: Judgement) -> list[str]:
    return [judgement.claim.written["note"]] if "note" in judgement.claim.written else []


def _shorthands(verification: Verification, judgement: Judgement) -> Iterator[Inline]:
    defined = verification.shorthands[judgement.claim.number]
    if defined:
        yield [", where ", *listed(Math(name, "=", meaning) for name, meaning in defined.items())]


def _refutation(judgement: Judgement) -> Theorem:
    blocks: list[Block] = [Paragraph(restated(judgement, "This is false: "), " ", spaced(_note(judgement)))]
    said = spaced(grounds(judgement))
    if said:
        blocks.append(Paragraph(said))
    wrong = list(corrections(judgement, MAX_ENTRIES))
    if wrong:
        blocks.append(Items(wrong))
    return Theorem(blocks, (), f"claim:{judgement.claim.number}", "Remark")
