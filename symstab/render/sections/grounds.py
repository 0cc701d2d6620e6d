"""The sentences that go with a verdict, the same in a report and on a terminal."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from symstab.claims.claim import Scope
from symstab.claims.discrepancy import Discrepancy
from symstab.claims.verdict import Entry, EquilibriumName, Verdict, Words
from symstab.claims.verification import Judgement
from symstab.model import printer
from symstab.render.document import Inline, Math, Name, Rounded
from symstab.render.wording import listed, sentence


def inline(words: Words) -> list[Inline]:
    def one(word: Any) -> Inline:
        if isinstance(word, str):
            return Name(str(word)) if isinstance(word, EquilibriumName) else word
        return Math(plain(word))

    return [one(word) for word in words]


def plain(formula: Any) -> Any:
    """The values of unspecified functions without their arguments, unless that would confuse two of them."""
    if not isinstance(formula, sp.Basic) or not (names := short_names(formula.free_symbols)):
        return formula
    with sp.evaluate(False):
        return formula.xreplace(names)


def short_names(symbols: Iterable[sp.Basic]) -> dict[sp.Symbol, sp.Symbol]:
    heads = {x: x.name.partition("(")[0] for x in symbols if x.is_Symbol and "(" in x.name}
    return {x: sp.Symbol(head) for x, head in heads.items() if [*heads.values()].count(head) == 1}


def spaced(sentences: Iterable[Inline]) -> list[Inline]:
    return [part for each in sentences for part in (" ", each)][1:]


def grounds(judgement: Judgement) -> Iterator[Inline]:
    """Why a claim is false or open, and the remarks on it, a sentence each."""
    finding = judgement.finding
    if not finding.verdict.is_true and (finding.verdict is not Verdict.REFUTED or not _explains_itself(judgement)):
        yield sentence(finding.method[:1].upper() + finding.method[1:])
    if not any(isinstance(entry.printed, str) for entry in finding.entries):  # The right numbers say it all.
        yield from _counterexample(judgement)
    if len(finding.entries) > 1 and not finding.verdict.is_true:
        right = sum(entry.verdict.is_true for entry in finding.entries)
        yield f"Of {len(finding.entries)} entries, {right or 'none'} {'are' if right > 1 else 'is'} right."
    yield from map(inline, finding.remarks)


def _explains_itself(judgement: Judgement) -> bool:
    """Whether the method of a refutation adds nothing to its entries or its counterexample."""
    return bool(judgement.finding.entries) or judgement.finding.method.startswith(("exact", "numerical"))


def _counterexample(judgement: Judgement) -> Iterator[Inline]:
    claim, example = judgement.claim, judgement.finding.counterexample
    if not example:
        return
    values = claim.model.values
    changed = {p: example[p] for p, value in values.items() if example.get(p, value) != value}
    if len(changed) > 1 or len(values) == len(changed) or any(p not in example for p in values):
        yield ["Counterexample: ", *_equations(dict(example)), "."]
        return
    others = {name: value for name, value in example.items() if name not in values}
    if changed or others or claim.scope is not Scope.VALUES:
        but = [" but ", *_equations(changed)] if changed else []
        yield ["Counterexample: the given values", *but, *([", with ", *_equations(others)] if others else []), "."]


def _equations(values: dict[str, Any]) -> list[Inline]:
    """Names with the same exact value share one equation."""
    groups: dict[Any, list[str]] = {}
    for name, value in values.items():
        groups.setdefault(value if isinstance(value, sp.Basic) else name, []).append(name)
    return listed((_equation(names, values[names[0]]) for names in groups.values()), "")


def _equation(names: list[str], value: Any) -> Math:
    *chain, _ = (part for name in names for part in (plain(sp.Symbol(name)), "="))
    if not isinstance(value, sp.Basic):
        return Math(*chain, r"\approx", float(value))
    decimal = value.is_Rational and not value.is_Integer and len(printer.number(value).strip("-0.")) <= 6
    return Math(*chain, "=", float(value) if decimal and "/" not in printer.number(value) else value)


def corrections(judgement: Judgement, most: int) -> Iterator[Inline]:
    """The entries that are not known to be right, a sentence each."""
    wrong = [entry for entry in judgement.finding.entries if not entry.verdict.is_true]
    yield from map(_correction, wrong[:most])
    if len(wrong) > most:
        yield f"The JSON output lists {len(wrong) - most} more."


def _correction(entry: Entry) -> Inline:
    right, printed = entry.right, inline((entry.printed,))
    if right is None:
        return [f"{entry.place}: ", *printed, f" is {entry.verdict}."]
    if isinstance(right, float | complex):
        digits = max(len(number.replace(".", "").lstrip("0")) for number in re.findall(r"[\d.]+|$", str(entry.printed)))
        true: Inline = Rounded(right, min(max(digits + 2, 5), 15))
    else:
        true = inline((right,))
    if entry.verdict is not Verdict.REFUTED:
        return [f"{entry.place}: whether ", *printed, " agrees with ", true, " is undecided."]
    if not isinstance(entry.printed, str):
        return [f"{entry.place}: should be ", true, "."]
    off = Discrepancy.of(entry)
    return [f"{entry.place}: should be ", true, ", not ", *printed, f". That is {off}." if off else "."]
