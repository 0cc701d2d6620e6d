"""Verdicts as plain data for JSON."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import sympy as sp

from symstab.algebra.real import RealAlgebraic
from symstab.algebra.steps import Words
from symstab.claims.verification import Judgement, Verification
from symstab.model.printer import text
from symstab.render.document import Math
from symstab.render.json import FORMAT, Data
from symstab.render.math.printer import Printer
from symstab.render.sections.verdicts import document_of
from symstab.theory.questions.discrepancy import Discrepancy
from symstab.theory.questions.findings import Enclosed, Entry, Verdict


def verification_data(verification: Verification) -> Data:
    printer = Printer.of(document_of(verification, [])).flattened
    return {
        "format": FORMAT,
        "name": verification.model.name,
        "notes": list(verification.model.notes),
        "claims": [_judgement(j, printer) for j in verification],
    }


def _judgement(judgement: Judgement, printer: Printer) -> Data:
    claim, finding = judgement.claim, judgement.finding
    return {
        "ref": claim.ref,
        "kind": claim.kind,
        "claim": _sentence(judgement.statement, printer),
        "erratum": claim.erratum,
        "verdict": str(finding.verdict),
        "method": finding.method,
        "counterexample": _point(finding.counterexample),
        "remarks": [_sentence(remark, printer) for remark in finding.remarks],
        "necessary": finding.necessary,
        "example": _point(finding.example),
        "trials": finding.trials,
        "entries": [_entry(entry, printer) for entry in finding.entries],
    }


def _point(values: Mapping[str, Any] | None) -> Data | None:
    return None if values is None else {name: _exact(name, value) for name, value in values.items()}


def _exact(name: str, value: Any) -> str | Data:
    """A rational as text; another number by an interval, with its polynomial if it has one."""
    if not isinstance(value, RealAlgebraic | Enclosed):
        return text(sp.S(value))
    enclosed = {"between": list(map(text, value.between)), "value": _double(float(value))}
    if isinstance(value, Enclosed):
        return enclosed
    if value.rational is not None:
        return text(value.rational)
    x = sp.Symbol(name.replace("*", "_star") if "(" not in name else "x")
    return {"root": text(sp.Add(*(int(c) * x**k for k, c in enumerate(value.polynomial.coeffs())))), **enclosed}


def _double(value: float) -> float | None:
    """JSON has no number that is not finite."""
    return value if math.isfinite(value) else None


def _entry(entry: Entry, printer: Printer) -> Data:
    right: Any = entry.right
    if isinstance(right, complex):
        right = [_double(right.real), _double(right.imag)]
    elif isinstance(right, float):
        right = _double(right)
    elif right is not None:
        right = _sentence((right,), printer)
    printed = _sentence((entry.printed,), printer)
    return {"place": entry.place, "verdict": str(entry.verdict), "printed": printed, "right": right, "off": _off(entry)}


def _off(entry: Entry) -> Data | None:
    off = Discrepancy.of(entry) if entry.verdict is Verdict.REFUTED else None
    if off is None:
        return None
    return {name: None if size is None else _double(size) for name, size in asdict(off).items()}


def _sentence(words: Words, printer: Printer) -> str:
    return "".join(word if isinstance(word, str) else printer.box(Math(word)).text for word in words)
