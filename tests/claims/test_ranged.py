"""Claims on a box of parameters. Thresholds come from SciPy's root finder or from a formula."""

import math
from itertools import product

import numpy as np
import pytest
from scipy.optimize import brentq

from symstab.claims.judging import verify_model
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Verdict
from symstab.theory.theory import Theory


def judged(model, ranges, **claim):
    tables = {key: table for key, table in model.tables.items() if key not in ("format", "cases", "figures")}
    boxed = Model(**tables | {"ranges": ranges, "claims": [{"for": "ranges", **claim}]})
    (judgement,) = verify_model(Theory(boxed), Budget(math.inf)).claims
    return judgement.finding


def biomass(s, L, s1, s2, r, K, r1, Q, delta, delta0, delta1):
    """B at E*, from the paper's quadratic."""
    a, c = delta1 * (s / L + K * r1 * s1 / r), delta0 * (s - s1 * K) + s2 * (Q + delta * K)
    b = s * delta0 / L + s1 * delta1 * K + K * r1 * s1 * delta0 / r - s * delta1 - K * r1 * s2 * delta / r
    return (np.sqrt(b * b + 4 * a * c) - b) / (2 * a)


@pytest.mark.parametrize("word", ["feasible", "stable"])
def test_co2_within_20_percent(co2, word):
    finding = judged(co2, dict.fromkeys(co2.values, "within 20%"), at="E*", **{"is": word})
    assert len(co2.values) == 11 and finding.verdict is Verdict.PROVED and "z3" not in finding.method


def test_a_claim_that_fails_in_one_corner_of_2048(co2):
    corners = [
        [k * float(v) for k, v in zip(ks, co2.values.values(), strict=True)] for ks in product((0.8, 1.2), repeat=11)
    ]
    least, second = sorted(biomass(**dict(zip(co2.values, corner, strict=True))) for corner in corners)[:2]
    ranges, bound = dict.fromkeys(co2.values, "within 20%"), (least + second) / 2
    finding = judged(co2, ranges, at="E*", holds=f"B > {bound:.12f}")
    assert finding.verdict is Verdict.REFUTED
    point = {name: float(finding.counterexample[name]) for name in co2.values}
    assert all(0.7999 < point[name] / float(value) < 1.2001 for name, value in co2.values.items())
    assert biomass(**point) == pytest.approx(float(finding.counterexample["B"])) and biomass(**point) <= bound
    assert judged(co2, ranges, at="E*", holds=f"B > {least - 0.01:.3f}").verdict is Verdict.PROVED


@pytest.mark.parametrize(("top", "verdict"), [("2.999999", Verdict.PROVED), ("3.000001", Verdict.REFUTED)])
def test_stability_up_to_a_hopf_point(top, verdict):
    """Here x* = 1, and the Hopf point is at K = 2*x* + 1."""
    model = Model(
        {"x": "r*x*(1 - x/K) - x*y/(1 + x)", "y": "y*(x/(1 + x) - 1/2)"},
        {"r": 1, "K": 2},
        equilibria={"E*": "x > 0 and y > 0"},
    )
    assert judged(model, {"K": ["1.5", top], "r": [0.1, 10]}, at="E*", **{"is": "stable"}).verdict is verdict


@pytest.mark.parametrize(("margin", "verdict"), [(-1e-4, Verdict.PROVED), (1e-4, Verdict.REFUTED)])
def test_a_transcendental_equilibrium(margin, verdict):
    model = Model({"x": "b*exp(-a*x) - x"}, {"a": 1.5, "b": 1.5}, equilibria={"E*": "x > 0"})
    least = brentq(lambda x: math.exp(-2 * x) - x, 0, 1)
    assert judged(model, {"a": [1, 2], "b": [1, 2]}, at="E*", holds=f"x > {least + margin:.8f}").verdict is verdict
