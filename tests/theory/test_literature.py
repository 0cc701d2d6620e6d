"""Models unlike the reference ones. Expected values are derived by hand, or by NumPy from one polynomial."""

import math

import numpy as np
import pytest
import sympy as sp
from scipy.optimize import brentq

from symstab import Model, analyze
from symstab.equilibria.formulas.results import LinearStability


def positive_roots(*coefficients, below=math.inf):
    return sorted(z.real for z in np.roots(coefficients) if abs(z.imag) < 1e-12 and 0 < z.real < below)


def tumor_sizes():
    growth, saturation = np.poly1d([-1.636 * 0.002, 1.636]), np.poly1d([1, 20.19])
    loss = np.poly1d([0.00311, 0.3743]) * saturation - np.poly1d([1.131, 0])
    return positive_roots(*(0.1181 * saturation - growth * loss).coeffs, below=500)


def box_flows():
    """T - S = 3/(1 + |q|) - 1/(0.3 + |q|) on each side of q = 0."""
    return sorted([*positive_roots(1, 1.3, -1.7, 0.1), *(-q for q in positive_roots(1, 1.3, 2.3, -0.1))])


CASES = {
    # S^2 - 4.5*S + 4.5 = 0, beside the washout
    "chemostat_haldane": ("S", [1.5, 3, 6], "sus"),
    "spruce_budworm": ("u", [0, *positive_roots(0.05, -0.5, 1.05, -0.5)], "usus"),
    "oregonator": ("x", [0, *positive_roots(1, 0.0008, -0.0016)], "uu"),
    "tumor_immune": ("y", [0, *tumor_sizes()], "usus"),
    "repressilator": ("p1", [brentq(lambda p: 20 / (1 + p**2.1) + 0.02 - p, 0, 20)], "u"),
    "stommel": ("T", sorted(3 / (1 + abs(q)) for q in box_flows()), "sus"),
    "driven_pendulum": ("theta", [math.pi / 6, 5 * math.pi / 6], "su"),
    "gompertz_angiogenesis": ("V", [(5.85 / 0.00873) ** 1.5], "s"),
    "rock_paper_scissors": ("x", [0, 0, 1 / 3, 1], "uusu"),
    # The trace at (1, 2) is 2/7 - 1/5.
    "leslie_gower": ("x", [1, 7], "uu"),
    # I = 0, and beta*(S + sigma*V) = mu + c with S + I + V = 1
    "sis_vaccination": ("I", [0, *positive_roots(3.75, -2.5175, 0.0502)], "sus"),
}


@pytest.mark.parametrize("name", CASES)
def test_equilibria_and_their_stability(reference, name):
    state, values, stabilities = CASES[name]
    result = analyze(reference(f"literature/{name}"), timeout=300)
    found = sorted(result.numeric.equilibria, key=lambda e: e.point[state])
    assert [e.point[state] for e in found] == pytest.approx(values)
    assert "".join(e.stability[0] for e in found) == stabilities
    assert {e.name for e in found} <= {e.name for e in result.symbolic}


def test_a_futile_cycle_has_three_laws_and_one_stable_state(reference):
    result = analyze(reference("literature/futile_cycle"), timeout=300)
    (e,) = result.numeric.equilibria
    assert (len(result.system.laws), len(e.eigenvalues), e.is_stable) == (3, 3, True)
    assert e.point["C"] == pytest.approx(2 * e.point["D"])


def test_logarithms_and_exponentials_are_inverted(reference):
    b, d, P = sp.symbols("b d P")
    e = analyze(reference("literature/gompertz_angiogenesis"), only="symbolic").symbolic["E*"]
    assert (e.point["V"], e.verdict) == ((b / d) ** sp.Rational(3, 2), LinearStability.STABLE)
    e = analyze(Model({"N": "P*N*exp(-N) - d*N"})).symbolic["E*"]
    assert e.point["N"].subs({P: sp.E**2, d: 1}) == 2


def test_equilibria_outside_an_assumed_region_are_left_out(reference):
    found = analyze(reference("literature/rock_paper_scissors"), only="symbolic").symbolic
    assert [e.name for e in found] == ["E0", "E1", "E2", "E*"]
    assert found["E*"].stable == (sp.Symbol("a") > sp.Symbol("b"))
