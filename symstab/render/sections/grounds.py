"""The sentences that go with a verdict, the same in a report and on a terminal."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

import sympy as sp

from symstab.algebra.steps import Words
from symstab.claims.verification import Judgement
from symstab.model import printer
from symstab.render.document import Inline, Math, Name, Rounded
from symstab.render.wording import interspersed, listed, sentence
from symstab.theory.questions.discrepancy import Discrepancy
from symstab.theory.questions.findings import Entry, EquilibriumName, Verdict
from symstab.theory.questions.question import Scope


def inline(words: Words) -> list[Inline]:
    """A finding's words and formulas as running text."""

    def one(word: Any) -> Inline:
        if isinstance(word, str):
            return Name(str(word)) if isinstance(word, EquilibriumName) else word
        return Math(plain(word))

    return [one(word) for word in words]


def plain(formula: Any) -> Any:
    """The values of unspecified functions without their arguments, unless that would confuse two of them."""
    names = short_names(formula.free_symbols) if isinstance(formula, sp.Basic) else {}
    if not names:
        return formula
    with sp.evaluate(False):
        return formula.xreplace(names)


def short_names(symbols: Iterable[sp.Basic]) -> dict[sp.Symbol, sp.Symbol]:
    """f for each symbol "f(x)", unless f occurs with other arguments too."""
    heads = {x: x.name.partition("(")[0] for x in symbols if x.is_Symbol and "(" in x.name}
    uses = Counter(heads.values())
    return {x: sp.Symbol(head) for x, head in heads.items() if uses[head] == 1}


def spaced(sentences: Iterable[Inline]) -> list[Inline]:
    return interspersed(sentences, " ")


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
        further = [", with ", *_equations(others)] if others else []
        yield ["Counterexample: the given values", *but, *further, "."]


def _equations(values: dict[str, Any]) -> list[Inline]:
    """Names with the same exact value share one equation."""
    groups: dict[Any, list[str]] = {}
    for name, value in values.items():
        groups.setdefault(value if isinstance(value, sp.Basic) else name, []).append(name)
    return listed((_equation(names, values[names[0]]) for names in groups.values()), "")


def _equation(names: list[str], value: Any) -> Math:
    chain = interspersed((plain(sp.Symbol(name)) for name in names), "=")
    if not isinstance(value, sp.Basic):
        return Math(*chain, r"\approx", float(value))
    if value.is_Rational and not value.is_Integer:
        typed = printer.number(value)
        if "/" not in typed and len(typed.strip("-0.")) <= 6:  # So short a decimal is exact as a float's digits.
            value = float(value)
    return Math(*chain, "=", value)


def corrections(judgement: Judgement, most: int) -> Iterator[Inline]:
    """The entries that are not known to be right, a sentence each."""
    wrong = [entry for entry in judgement.finding.entries if not entry.verdict.is_true]
    yield from map(_correction, wrong[:most])
    if len(wrong) > most:
        yield f"The JSON output lists {len(wrong) - most} more."


def _correction(entry: Entry) -> Inline:
    right = entry.right
    printed = inline((entry.printed,))
    if right is None:
        return [f"{entry.place}: ", *printed, f" is {entry.verdict}."]
    if isinstance(right, float | complex):
        # Two digits more than were printed show how the true value rounds.
        numbers = re.findall(r"[\d.]+", str(entry.printed))
        digits = max((len(number.replace(".", "").lstrip("0")) for number in numbers), default=0)
        true: Inline = Rounded(right, min(max(digits + 2, 5), 15))
    else:
        true = inline((right,))
    if entry.verdict is not Verdict.REFUTED:
        return [f"{entry.place}: whether ", *printed, " agrees with ", true, " is undecided."]
    if not isinstance(entry.printed, str):
        return [f"{entry.place}: should be ", true, "."]
    off = Discrepancy.of(entry)
    return [f"{entry.place}: should be ", true, ", not ", *printed, f". That is {off}." if off else "."]
