"""Verdicts as plain data for JSON."""

from __future__ import annotations

import math
from typing import Any

import sympy as sp

from symstab.algebra.real import RealAlgebraic
from symstab.claims.verdict import Enclosed, Entry, Words
from symstab.claims.verification import Judgement, Verification
from symstab.model.printer import text
from symstab.render.json import FORMAT, Data


def verification_data(verification: Verification) -> Data:
    return {"format": FORMAT, "name": verification.model.name, "claims": list(map(_judgement, verification))}


def _judgement(judgement: Judgement) -> Data:
    claim, finding = judgement.claim, judgement.finding
    example = finding.counterexample
    return {
        "ref": claim.ref,
        "kind": claim.kind,
        "claim": _sentence(judgement.statement),
        "erratum": claim.erratum,
        "verdict": str(finding.verdict),
        "method": finding.method,
        "counterexample": None if example is None else {name: _exact(name, value) for name, value in example.items()},
        "remarks": list(map(_sentence, finding.remarks)),
        "necessary": finding.necessary,
        "trials": finding.trials,
        "entries": list(map(_entry, finding.entries)),
    }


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
    return value if math.isfinite(value) else None


def _entry(entry: Entry) -> Data:
    right: Any = entry.right
    if isinstance(right, complex):
        right = [_double(right.real), _double(right.imag)]
    elif right is not None:
        right = _double(right) if isinstance(right, float) else _word(right)
    return {"place": entry.place, "verdict": str(entry.verdict), "printed": _word(entry.printed), "right": right}


def _word(word: str | sp.Basic | float | complex) -> str:
    if isinstance(word, float | complex):
        return f"{word:.7g}".replace("j", "i")
    return word if isinstance(word, str) else text(word)


def _sentence(words: Words) -> str:
    return "".join(map(_word, words))
