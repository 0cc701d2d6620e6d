"""The proofs of the claims, each said once: not where the report has it already, and not for a mere identity."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import sympy as sp

from symstab.algebra.signs import Proof
from symstab.algebra.steps import Step
from symstab.claims.verification import Judgement
from symstab.render.document import Block, Display, Inline, Math, Paragraph, Ref, Theorem
from symstab.render.sections.flow_proofs import evidence_blocks
from symstab.render.sections.formulas import joined
from symstab.render.sections.grounds import inline, plain, short_names
from symstab.render.sections.proofs import proof_blocks
from symstab.render.sections.summary import is_short
from symstab.render.wording import listed, sentence
from symstab.theory import theorems
from symstab.theory.analysis import Analysis
from symstab.theory.theorems import FlowResults

IDENTITIES = ("holds", "jacobian", "charpoly", "eigenvalue")
"""The kinds whose proof may be no more than a substitution."""


def restated(judgement: Judgement, lead: str = "") -> list[Inline]:
    """The claim as a sentence, after the place where it is made."""
    first, *rest = inline(judgement.statement)
    if isinstance(first, str) and not lead:
        first = first[:1].upper() + first[1:]
    place = f"[{judgement.ref}] " if judgement.ref else ""
    return [place, lead, first, *rest, "."]


class ClaimProofs:
    """Collects in `blocks` a proposition for each proved claim that needs one."""

    def __init__(self, studies: Sequence[tuple[Analysis, FlowResults | None]]) -> None:
        self.studies = studies
        self.blocks: list[Block] = []
        self.told: list[tuple[list[Block], str]] = []
        """The long steps so far, each with the label of its proposition."""

    def cite(self, judgement: Judgement) -> Inline:
        """A link to the proof, or the few words that it takes."""
        existing = self._in_the_report(judgement)
        if existing:
            return Ref(existing)
        if _is_identity(judgement):
            return "an identity"
        label = f"claim:{judgement.claim.number}"
        steps = judgement.finding.steps
        cited = self._label_of(judgement.finding.theorem)
        if cited:
            signs = [block for step in steps if isinstance(step.evidence, Proof) for block in self._once(step, label)]
            proof = [Paragraph("The hypotheses of ", Ref(cited), " hold here."), *signs]
        else:
            proof = [block for step in steps for block in self._once(step, label)]
        proof = joined(proof) or [Paragraph(sentence(f"by {judgement.finding.method}"))]
        self.blocks.append(Theorem([Paragraph(restated(judgement))], proof, label, "Proposition"))
        return Ref(label)

    def _in_the_report(self, judgement: Judgement) -> str | None:
        """The label of the lemma with the same region, or of a theorem that proves the claim with no condition."""
        claim, steps = judgement.claim, judgement.finding.steps
        for position, (analysis, flow) in enumerate(self.studies):
            # Under standing assumptions, the report's theorems cover fewer parameters than a claim does.
            if flow is None or claim.iff is not None or analysis.model != claim.model or analysis.assumed:
                continue
            for k, region in enumerate(flow.regions):
                if claim.kind == "region" and any(step.evidence == region for step in steps):
                    return self._label(position, f"lem:region{k}")
            if claim.kind != "is" or analysis.symbolic is None or len(analysis.symbolic.all(str(claim.at))) != 1:
                continue
            for k, e in enumerate(analysis.symbolic):
                if e.name == claim.at and str(e.verdict) == claim.body:
                    return self._label(position, f"local:{k}")
            if claim.body != "globally stable":
                continue
            for theorem in flow.global_stability:
                if theorem.name == claim.at and not theorem.at_values and theorem.condition == sp.true:
                    return self._label_of(theorem)
        return None

    def _label(self, position: int, label: str) -> str:
        """For the study at this position: the model's own comes first, and then those of its cases."""
        return f"{self.studies[position][0].model.case}:{label}" if position else label

    def _label_of(self, theorem: theorems.Theorem | None) -> str | None:
        """Where the report states a theorem on local or global stability."""
        if theorem is None:
            return None
        for position, (analysis, flow) in enumerate(self.studies):
            if flow is None:
                continue
            for k, e in enumerate(analysis.symbolic or ()):
                if e == theorem.proof:
                    return self._label(position, f"local:{k}")
            if theorem in flow.global_stability:
                suffix = "-case" if position else ""
                return self._label(position, f"thm:global{flow.global_stability.index(theorem)}{suffix}")
        return None

    def _once(self, step: Step, label: str) -> list[Block]:
        """A long step that an earlier proof has too is only referred to."""
        blocks = list(_step(step))
        if any(isinstance(block, Display) for block in blocks):
            for told, where in self.told:
                if told == blocks and where != label:
                    return [Paragraph(step.topic or "The argument is", " as in ", Ref(where), ".")]
            self.told.append((blocks, label))
        return blocks


def _is_identity(judgement: Judgement) -> bool:
    """Whether only equations were to be shown, and each has a certificate."""
    goals = [step.evidence for step in judgement.finding.steps if isinstance(step.evidence, Proof)]
    equations = all(isinstance(goal.claim, sp.Eq | sp.Ne) and not goal.by_solver for goal in goals)
    return judgement.claim.kind in IDENTITIES and judgement.claim.iff is None and equations


def _step(step: Step) -> Iterator[Block]:
    formulas = [plain(formula) for formula in step.formulas]
    if formulas and all(isinstance(formula, sp.Expr | sp.Rel) and is_short(formula) for formula in formulas):
        yield Paragraph(*inline(step.says), " ", *listed(map(Math, formulas)), ".")
    else:
        if step.says:
            yield Paragraph(*inline(step.says))
        if formulas:
            yield Display([Math(formula) for formula in formulas])
    proof = step.evidence
    if isinstance(proof, Proof):
        yield from proof_blocks(proof, short_names(x for argument in proof.arguments for x in argument.ring.symbols))
    elif proof is not None:
        yield from evidence_blocks(proof)
