"""The theorems on stability by Lyapunov functions and in the plane, with the longer proofs as appendices."""

from __future__ import annotations

from collections.abc import Iterator

import sympy as sp

from symstab.algebra.domain import conjuncts
from symstab.claims.reliance import UNCERTIFIED
from symstab.proofs.checker.certificates import ExtinctionProof, LyapunovProof, PhaseLine, PlanarProof, Region
from symstab.render.document import Block, Display, Inline, Math, Name, Paragraph, Ref, Section, Theorem
from symstab.render.sections import flow_proofs
from symstab.render.sections.flow_proofs import name_of
from symstab.render.sections.formulas import joined
from symstab.render.sections.regions import letter, region_proof, region_statement
from symstab.render.sections.summary import is_short
from symstab.render.wording import listed
from symstab.theory import theorems
from symstab.theory.theorems import FlowResults, QuadraticLyapunov

MAX_INLINE = 2
"""A Lyapunov function with more pieces has its proof in an appendix."""


def sections(flow: FlowResults, general: FlowResults | None = None) -> list[Section]:
    """For a case of a model, `general` has the model's own results, to which proofs may refer."""
    writer = _Writer(flow, general)
    local: list[Block] = []
    for k, theorem in enumerate(flow.local_stability):
        local += writer.theorem(theorem, k, "local")
    local += [_quadratic(found, flow, k) for k, found in enumerate(flow.quadratic)]
    wide: list[Block] = []
    for k, theorem in enumerate(flow.global_stability):
        wide += writer.theorem(theorem, k, "global")
    if wide:
        meaning = "An equilibrium is globally asymptotically stable if it is stable and attracts every solution that "
        wide.insert(0, Paragraph(meaning, "starts in the interior of the domain."))
    wide += writer.periodic_orbits()
    if flow.untried:
        names = listed(map(Name, flow.untried))
        wide.append(
            Paragraph("To limit the work, no Lyapunov function for all parameters was sought for ", *names, ".")
        )
    found = [Section("Local stability by Lyapunov functions", local, "sec:lyapunov")] if local else []
    if wide:
        title = "Global stability" if flow.global_stability or flow.untried else "Periodic orbits"
        found.append(Section(title, wide, "sec:global"))
    return [*found, *writer.appendices]


class _Writer:
    """Writes theorems, and collects in `appendices` the proofs that are too long to stand beside them."""

    def __init__(self, flow: FlowResults, general: FlowResults | None) -> None:
        self.flow = flow
        self.general = general
        self.appendices: list[Section] = []

    def theorem(self, theorem: theorems.Theorem, number: int, scope: str) -> Iterator[Block]:
        """`scope` is "local" or "global". A case has labels of its own, so that it can refer to the model's."""
        key = f"{scope}{number}" if self.general is None else f"{scope}{number}-case"
        label = f"thm:{key}"
        proof = theorem.proof
        blocks = self._proof(theorem, self._earlier(theorem, scope))
        if theorem.restated is not None:
            same = ["With the coordinates of ", Name(theorem.name), " put in, what was required here"]
            blocks = joined([*blocks, Paragraph(same, " is the hypothesis of the theorem.")])
        if isinstance(proof, LyapunovProof):
            blocks += flow_proofs.pairwise_remark(proof)
        if isinstance(proof, LyapunovProof) and len(proof.pieces) > MAX_INLINE:
            title = [f"A Lyapunov function for the {scope} stability of ", Name(theorem.name)]
            lead = Paragraph("This proves ", Ref(label), ".")
            self.appendices.append(Section(title, [lead, *blocks], f"app:{key}", appendix=True))
            along = " along the linearization" if proof.linearized else ""
            blocks = [Paragraph(Ref(f"app:{key}"), f" gives a Lyapunov function and its derivative{along}.")]
        blocks += _uncertified(theorem)
        yield Theorem(list(self._statement(theorem, f"{scope}ly")), blocks, label)
        remarks = list(_remarks(theorem))
        if remarks:
            yield Paragraph(*remarks)

    def _earlier(self, theorem: theorems.Theorem, scope: str) -> Inline:
        """A reference to the model's own proof, if this case's has the same function and weights."""
        if self.general is None or not isinstance(theorem.proof, LyapunovProof):
            return ""
        others = self.general.local_stability if scope == "local" else self.general.global_stability
        for k, other in enumerate(others):
            old = other.proof
            if other.name == theorem.name and isinstance(old, LyapunovProof) and _same_function(theorem.proof, old):
                kind = "app" if len(old.pieces) > MAX_INLINE else "thm"
                return Ref(f"{kind}:{scope}{k}")
        return ""

    def _statement(self, theorem: theorems.Theorem, how: str) -> Iterator[Block]:
        name, claim = Name(theorem.name), f" is {how} asymptotically stable"
        conditions = _conditions(theorem)
        if theorem.at_values:
            yield Paragraph("At the given values, ", name, claim, ".")
        elif not conditions and theorem.always_exists:
            yield Paragraph(name, claim, ".")
        elif not conditions:
            yield Paragraph("Whenever ", name, " is feasible, it", claim, ".")
        else:
            region = None if isinstance(theorem.proof, PlanarProof | PhaseLine) else theorem.proof.region
            named = region and theorem.restated is None and any(c.has(*region.let.by_symbol()) for c in conditions)
            lead: list[Inline] = [] if theorem.always_exists else ["Let ", name, " be feasible. "]
            pronoun = "It"
            if named:
                lead += ["With the names of ", self._lemma(region), ", "]
                pronoun = "it"
            lead.append(name if theorem.always_exists else pronoun)
            if len(conditions) == 1 and is_short(conditions[0]):
                yield Paragraph(*lead, claim, " if ", conditions[0], ".")
            else:
                yield Paragraph(*lead, claim, " if")
                yield Display([Math(condition) for condition in conditions])

    def _lemma(self, bounded: object) -> Inline:
        """A reference to the lemma that has this region or energy, if there is one."""
        if bounded in self.flow.regions:
            return Ref(f"lem:region{self.flow.regions.index(bounded)}")
        return Ref("lem:trap") if bounded is not None and bounded == self.flow.trap else ""

    def _bounded(self, proof: PlanarProof) -> Inline:
        """A lemma for all parameters serves at the numbers too."""
        general = [r for r in self.flow.regions if r.bounded and not r.gains]
        return self._lemma(general[0] if general else self.flow.trap)

    def _proof(self, theorem: theorems.Theorem, earlier: Inline) -> list[Block]:
        proof = theorem.proof
        if isinstance(proof, PhaseLine):
            return flow_proofs.evidence_blocks(proof)
        if isinstance(proof, PlanarProof):
            return flow_proofs.planar_proof(proof, bounded=self._bounded(proof))
        lemma = self._lemma(proof.region)
        before: list[Block] = []
        if isinstance(proof.region, Region) and not lemma:
            before = [*region_statement(proof.region), *region_proof(proof.region)]
        region: Inline = ["the set of ", lemma] if lemma else "that set"
        if isinstance(proof, ExtinctionProof):
            return [*before, *flow_proofs.extinction_proof(proof, region)]
        return [*before, *flow_proofs.lyapunov_proof(proof, region, earlier)]

    def periodic_orbits(self) -> Iterator[Block]:
        if self.flow.dulac:
            statement = Paragraph("No periodic orbit lies in the interior of the domain.")
            yield Theorem([statement], flow_proofs.dulac_proof(self.flow.dulac), "prop:dulac", "Proposition")
        for k, cycle in enumerate(self.flow.cycles):
            statement = Paragraph(
                "At the given values a limit cycle surrounds ",
                Name(cycle.name),
                ". Every other solution in the interior of the domain is periodic or tends to a periodic orbit.",
            )
            proof = flow_proofs.planar_proof(cycle.proof, cycle=True, bounded=self._bounded(cycle.proof))
            yield Theorem([statement], [*proof, *_uncertified(cycle)], f"thm:cycle{k}")


def _same_function(new: LyapunovProof, old: LyapunovProof) -> bool:
    parts = ("pieces", "weights", "deviations", "totals", "followers")
    return all(getattr(new, part) == getattr(old, part) for part in parts) and name_of(new) == name_of(old)


def _uncertified(theorem: theorems.Theorem) -> list[Block]:
    return [Paragraph(UNCERTIFIED)] if theorem.by_solver else []


def _conditions(theorem: theorems.Theorem) -> list[sp.Basic]:
    proof = theorem.proof
    if theorem.restated is not None or isinstance(proof, PlanarProof | PhaseLine):
        condition = proof.condition if theorem.restated is None else theorem.restated
        return [part for part in conjuncts(condition) if part != sp.true]
    gains = proof.region.gains if proof.region else ()
    return [*(gain < 1 for gain in gains), *proof.conditions]


def _remarks(theorem: theorems.Theorem) -> Iterator[Inline]:
    if theorem.needless:
        both = isinstance(theorem.proof, LyapunovProof) and theorem.proof.pairwise
        yield "Neither this condition nor its pairwise form is needed" if both else "The condition is not needed"
        yield [": by the Routh-Hurwitz criterion, ", Name(theorem.name)]
        yield " is locally asymptotically stable whenever it is feasible. "
    if not theorem.at_values and theorem.holds_at_values is not None and _conditions(theorem):
        yield f"At the given values the hypotheses {'hold' if theorem.holds_at_values else 'do not hold'}."


def _quadratic(found: QuadraticLyapunov, flow: FlowResults, number: int) -> Block:
    matrix, vector = letter("PMQA", *flow.states), letter("vwuz", *flow.states)
    form = Math(vector, r"^{\mathsf{T}}", matrix, vector)
    statement: list[Block] = [
        Paragraph("At the given values, ", form, " is a Lyapunov function near ", Name(found.name), ", where "),
        Display([Math(matrix, "=", found.matrix)], end=","),
        Paragraph("and ", vector, " is the deviation of ", Math(flow.states), " from that equilibrium."),
    ]
    equation = Math(r"J^{\mathsf{T}}", matrix, "+", matrix, "J")
    proof = Paragraph(
        "For the Jacobian ",
        Math("J"),
        " there, ",
        matrix,
        " is the rounded solution of Lyapunov's equation, in which ",
        equation,
        " is minus the identity. Sylvester's criterion, in ball arithmetic, shows that the rounded ",
        matrix,
        " is positive definite and that ",
        equation,
        " is still negative definite.",
    )
    return Theorem(statement, [proof], f"prop:quadratic{number}", "Proposition")
