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
    local = [block for k, t in enumerate(flow.local_stability) for block in writer.theorem(t, k, "local")]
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
    title = "Global stability" if flow.global_stability or flow.untried else "Periodic orbits"
    return [*found, *([Section(title, wide, "sec:global")] if wide else []), *writer.appendices]


class _Writer:
    def __init__(self, flow: FlowResults, general: FlowResults | None) -> None:
        self.flow, self.general, self.appendices = flow, general, list[Section]()

    def theorem(self, theorem: theorems.Theorem, number: int, scope: str) -> Iterator[Block]:
        """`scope` is "local" or "global". A case has labels of its own, so that it can refer to the model's."""
        key = f"{scope}{number}" + "-case" * (self.general is not None)
        proof, label = theorem.proof, f"thm:{key}"
        blocks = self._proof(theorem, self._earlier(theorem, scope))
        if theorem.restated is not None:
            same = ["With the coordinates of ", Name(theorem.name), " put in, what was required here"]
            blocks = joined([*blocks, Paragraph(same, " is the hypothesis of the theorem.")])
        blocks += flow_proofs.pairwise_remark(proof) if isinstance(proof, LyapunovProof) else []
        if isinstance(proof, LyapunovProof) and len(proof.pieces) > MAX_INLINE:
            title = [f"A Lyapunov function for the {scope} stability of ", Name(theorem.name)]
            lead = Paragraph("This proves ", Ref(label), ".")
            self.appendices.append(Section(title, [lead, *blocks], f"app:{key}", appendix=True))
            along = " along the linearization" * proof.linearized
            blocks = [Paragraph(Ref(f"app:{key}"), f" gives a Lyapunov function and its derivative{along}.")]
        blocks += _uncertified(theorem)
        yield Theorem(list(self._statement(theorem, f"{scope}ly")), blocks, label)
        if remarks := list(_remarks(theorem)):
            yield Paragraph(*remarks)

    def _earlier(self, theorem: theorems.Theorem, scope: str) -> Inline:
        """A reference to the model's own proof, if this case's has the same function and weights."""
        general, new = self.general or FlowResults(), theorem.proof
        for k, other in enumerate(general.local_stability if scope == "local" else general.global_stability):
            old = other.proof
            if other.name == theorem.name and isinstance(new, LyapunovProof) and isinstance(old, LyapunovProof):
                parts = ("pieces", "weights", "deviations", "totals", "followers")
                if all(getattr(new, x) == getattr(old, x) for x in parts) and name_of(new) == name_of(old):
                    return Ref(f"{'app' if len(old.pieces) > MAX_INLINE else 'thm'}:{scope}{k}")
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
            lead += ["With the names of ", self._lemma(region), ", "] if named else []
            lead.append(name if theorem.always_exists else "it" if named else "It")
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
        lemma, before = self._lemma(proof.region), list[Block]()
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


def _uncertified(theorem: theorems.Theorem) -> list[Block]:
    return [Paragraph(UNCERTIFIED)] if theorem.by_solver else []


def _conditions(theorem: theorems.Theorem) -> list[sp.Basic]:
    proof = theorem.proof
    if theorem.restated is not None or isinstance(proof, PlanarProof | PhaseLine):
        condition = proof.condition if theorem.restated is None else theorem.restated
        return [part for part in conjuncts(condition) if part != sp.true]
    return [*(gain < 1 for gain in (proof.region.gains if proof.region else ())), *proof.conditions]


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
