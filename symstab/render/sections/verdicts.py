"""The claims of a model: a table of verdicts, and an appendix with each proof and counterexample."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import sympy as sp

from symstab.algebra.signs import Proof
from symstab.claims.claim import Scope
from symstab.claims.verdict import Entry, EquilibriumName, Finding, Step, Verdict, Words
from symstab.claims.verification import Judgement, Verification
from symstab.model import printer
from symstab.render.document import (
    Block,
    Display,
    Document,
    Inline,
    Items,
    Math,
    Name,
    Paragraph,
    Ref,
    Section,
    Strong,
    Table,
    Theorem,
)
from symstab.render.sections import model as model_section
from symstab.render.wording import listed, sentence

MAX_ENTRIES = 40


def inline(words: Words) -> list[Inline]:
    def one(word: Any) -> Inline:
        if isinstance(word, str):
            return Name(str(word)) if isinstance(word, EquilibriumName) else word
        return Math(_plain(word))

    return [one(word) for word in words]


def _plain(formula: Any) -> Any:
    """The values of unspecified functions without their arguments, unless that would confuse two of them."""
    if not isinstance(formula, sp.Basic) or not (names := _short_names(formula.free_symbols)):
        return formula
    with sp.evaluate(False):
        return formula.xreplace(names)


def _short_names(symbols: Iterable[sp.Basic]) -> dict[sp.Symbol, sp.Symbol]:
    heads = {x: x.name.partition("(")[0] for x in symbols if x.is_Symbol and "(" in x.name}
    return {x: sp.Symbol(head) for x, head in heads.items() if [*heads.values()].count(head) == 1}


def document_of(verification: Verification, blocks: Sequence[Block], title: str = "") -> Document:
    cases = list(dict.fromkeys(judgement.claim.model for judgement in verification))
    return model_section.document_of(verification.model, blocks, title, "", cases)


def wrong_entries(finding: Finding) -> list[Entry]:
    return [entry for entry in finding.entries if not entry.verdict.is_true]


def grounds(judgement: Judgement) -> Iterator[Inline]:
    """The counterexample and the remarks, a sentence each."""
    claim, finding = judgement.claim, judgement.finding
    if example := finding.counterexample:
        values = claim.model.values
        same = [p for p, value in values.items() if example.get(p) == value]
        usual = bool(same) and len(same) >= len(values) - 1
        shown = [_equation(name, value) for name, value in example.items() if not (usual and name in same)]
        if shown:
            yield ["Counterexample: ", "the file's numbers, with " * usual, *listed(shown, ""), "."]
        elif claim.scope is not Scope.VALUES:
            yield "Counterexample: the file's numbers."
    yield from map(inline, finding.remarks)


def _equation(name: str, value: Any) -> Math:
    symbol = _plain(sp.Symbol(name))
    if not isinstance(value, sp.Basic):
        return Math(symbol, r"\approx", float(value))
    decimal = value.is_Rational and not value.is_Integer and len(printer.number(value).strip("-0.")) <= 6
    return Math(symbol, "=", float(value) if decimal and "/" not in printer.number(value) else value)


def sections(verification: Verification) -> list[Section]:
    if not verification.claims:
        return []
    details = {judgement.claim.number: list(_details(judgement)) for judgement in verification}
    rows = [_row(judgement, bool(details[judgement.claim.number])) for judgement in verification]
    meaning = Paragraph(
        "A claim is ",
        Strong("proved"),
        " if it holds for all admissible parameters, and ",
        Strong("confirmed"),
        " if it holds at the model's numbers. A printed number is right if it is the true value rounded or "
        "truncated. Each counterexample has been checked exactly. A verdict concerns the claim as it was entered.",
    )
    table = Table("The claims and their verdicts.", ["Where", "Claim", "Verdict", "Grounds"], rows, "tab:claims")
    found = [Section("Claims", [meaning, table], "sec:claims")]
    if blocks := [block for number in details for block in details[number]]:
        found.append(Section("Proofs and counterexamples for the claims", blocks, "sec:claim-proofs", appendix=True))
    return found


def table(verification: Verification) -> Table:
    """The verdicts alone, with nothing to link to."""
    rows = [[*_row(j, False)[:3], [[line, " "] for line in grounds(j)]] for j in verification]
    return Table("The claims and their verdicts.", ["Where", "Claim", "Verdict", "Remarks"], rows)


def _label(judgement: Judgement) -> str:
    return f"claim:{judgement.claim.number}"


def _row(judgement: Judgement, linked: bool) -> list[Inline]:
    claim = judgement.claim
    verdict = [Strong(str(judgement.verdict)), " (erratum)" * (claim.erratum and judgement.verdict is Verdict.REFUTED)]
    how = Ref(_label(judgement)) if linked else judgement.finding.method
    return [claim.ref or str(claim.number), inline(judgement.statement), verdict, how]


def _details(judgement: Judgement) -> Iterator[Block]:
    claim, finding = judgement.claim, judgement.finding
    where, statement = f"({claim.ref}) " * bool(claim.ref), inline(judgement.statement)
    if isinstance(statement[0], str):
        statement[0] = statement[0][:1].upper() + statement[0][1:]
    notes = [Paragraph(claim.written["note"])] if "note" in claim.written else []
    remarks = [Paragraph(*(part for line in lines for part in (line, " ")))] if (lines := [*grounds(judgement)]) else []
    if finding.verdict is Verdict.PROVED:
        proof = [block for step in finding.steps for block in _step(step)] or [Paragraph(sentence(finding.method))]
        yield Theorem([Paragraph(where, *statement, "."), *notes, *remarks], proof, _label(judgement), "Proposition")
        return
    listing = wrong_entries(finding) if len(finding.entries) > 8 or not finding.verdict.is_true else finding.entries
    if remarks or listing or notes:
        outcome = Paragraph(where, *statement, ". This is ", Strong(str(finding.verdict)), f": {finding.method}.")
        yield Theorem([outcome, *notes, *remarks, *_entries(listing)], (), _label(judgement), "Remark")


def _entries(entries: Sequence[Entry]) -> Iterator[Block]:
    items = []
    for entry in entries[:MAX_ENTRIES]:
        right = () if entry.right is None else (", and is ", entry.right)
        items.append(inline((f"{entry.place} ({entry.verdict}) is printed as ", entry.printed, *right, ".")))
    if items:
        yield Items(items + [[f"There are {len(entries) - MAX_ENTRIES} more."]] * (len(entries) > MAX_ENTRIES))


def _step(step: Step) -> Iterator[Block]:
    if step.says:
        yield Paragraph(*inline(step.says))
    if step.formulas:
        yield Display([Math(_plain(formula)) for formula in step.formulas])
    if isinstance(step.evidence, Proof):
        from symstab.render.sections.proofs import proof_blocks

        yield from proof_blocks(step.evidence, _short_names(x for a in step.evidence.arguments for x in a.ring.symbols))
    elif step.evidence is not None:
        from symstab.render.sections.flow_proofs import evidence_blocks

        yield from evidence_blocks(step.evidence)
