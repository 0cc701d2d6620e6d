"""Expected values are the reference list of tests/models, normal forms, and textbook formulas."""

import json
import math
import pickle
import random
import runpy
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab.algebra.resultants import norm
from symstab.bifurcation.curves import P, T
from symstab.bifurcation.exact import is_exact, sweep_exactly
from symstab.bifurcation.family import Family, parse_varied
from symstab.bifurcation.thresholds import with_thresholds
from symstab.model.model import Model
from symstab.simulation.continuation import sweep_by_continuation

EXPECTED = json.loads((Path(__file__).parents[1] / "models" / "expected.json").read_text())
SCANS = [(name.removesuffix(".toml"), scan) for name, entry in EXPECTED.items() for scan in entry.get("sweeps", ())]


def family(model, vary):
    return Family.of(model, *parse_varied(model, vary))


def exactly(model, vary):
    return sweep_exactly(family(model, vary), samples=9)


def followed(model, vary):
    return sweep_by_continuation(family(model, vary))


def made(rates, real=False):
    states = "xyzw"[: len(rates)]
    return Model(dict(zip(states, rates, strict=True)), {"p": 1}, assume={"real": list(states) if real else []})


def summary(sweep):
    points = [(b.value, " ".join(filter(None, [b.direction, b.criticality, b.kind]))) for b in sweep.bifurcations]
    return [(round(value, 6), words) for value, words in [*points, *((e.value, e.kind) for e in sweep.events)]]


@pytest.mark.parametrize(("name", "scan"), SCANS, ids=[f"{name}-{scan['vary']}" for name, scan in SCANS])
def test_reference_models(reference, name, scan):
    model = reference(name)
    found = (exactly if is_exact(family(model, scan["vary"])) else followed)(model, scan["vary"])
    assert found.complete == EXPECTED[f"{name}.toml"]["rational"]
    assert not found.events
    for b, wanted in zip(found.bifurcations, scan["bifurcations"], strict=True):
        assert (b.kind, b.value) == (wanted["kind"], pytest.approx(wanted["value"], rel=1e-8))
        assert b.criticality == wanted.get("criticality", b.criticality)


@pytest.mark.parametrize("method", [exactly, followed])
@pytest.mark.parametrize(
    ("rates", "real", "vary", "expected"),
    [
        (["1 - (x - 3)^2 - (p - 2)^2"], False, "p=0:4", [(1, "fold"), (3, "fold")]),
        (["x*(p - 1 - x)"], False, "p=1:2", [(1, "forward transcritical")]),
        (["x*(p + x)"], False, "p=-1:1", [(0, "backward transcritical")]),
        (["x*(p - x)"], True, "p=-1:1", [(0, "transcritical")]),
        (["p*x + x^3"], False, "p=-1:1", [(0, "backward subcritical pitchfork")]),
        (["p*x - x^3"], True, "p=-1:1", [(0, "supercritical pitchfork")]),
        (["p - x^2", "2*p + 1 - y^2"], True, "p=-1:2", [(0, "fold"), (0, "fold")]),
        (["p - x/(1 + x)"], False, "p=0.5:2", [(1, "escape")]),
        (["p - x"], False, "p=-1:1", [(0, "boundary")]),
        (["x*(1 - x - p*y)", "y*(1 - y - p*x)"], False, "p=0.5:2", [(1, "continuum")] * 3),
        (["x*(p - y)", "y*(x - 1)"], False, "p=-1:1", [(0, "continuum")] * 2),
        (["x*(p - x)", "y*(p - y)"], False, "p=-1:1", [(0, "degenerate")]),
        (["y", "z", "w", "-x - p*z"], True, "p=-3:3", [(2, "degenerate")]),
        (
            ["x*(1 - x) - p*x*y/(x + y)", "-y/2 + x*y/(x + y)"],
            False,
            "p=0.5:3",
            [(1.666667, "supercritical hopf"), (2, "pole")],
        ),
    ],
)
def test_normal_forms_and_events(method, rates, real, vary, expected):
    assert summary(method(made(rates, real), vary)) == expected


@pytest.mark.parametrize("method", [exactly, followed])
@pytest.mark.parametrize(("a", "omega"), [(-3, 1), (2, 5)])
def test_lyapunov_coefficient_of_the_normal_form(method, a, omega):
    """For z' = (p + i w) z + a z |z|^2 and a unit eigenvector, l1 = 2 a / w."""
    rates = [f"p*x - {omega}*y + ({a})*x*z", f"{omega}*x + p*y + ({a})*y*z", "x^2 + y^2 - z"]
    hopf = next(b for b in method(made(rates, real=True), "p=-0.01:0.01").bifurcations if b.value == 0)
    assert (hopf.frequency, hopf.lyapunov_coefficient) == pytest.approx((omega, 2 * a / omega))


def test_only_exact_arithmetic_calls_a_hopf_point_degenerate():
    model = made(["(p^2 - 2)*x - y - x*(x^2 + y^2)^2", "x + (p^2 - 2)*y - y*(x^2 + y^2)^2"], real=True)
    assert summary(exactly(model, "p=1:2")) == [(1.414214, "degenerate hopf")]
    assert summary(followed(model, "p=1:2")) == [(1.414214, "undecided hopf")]


def test_nothing_is_stepped_over():
    isola = exactly(made(["1e-24 - (x - 3)^2 - (p - 2)^2"]), "p=0:4")
    assert [b.exact.rational for b in isola.bifurcations] == [2 + k * sp.Rational(1, 10**12) for k in (-1, 1)]
    growth = "(1e-20 - (p - 1)^2)"
    bubble = exactly(made([f"{growth}*x - y - x^3", f"x + {growth}*y"], real=True), "p=0:4")
    assert [b.kind for b in bubble.bifurcations] == ["hopf", "hopf"]


def test_a_continuum_at_every_value_makes_the_sweep_incomplete():
    found = exactly(made(["-p*x*y", "p*x*y - y"]), "p=0.1:1")
    assert (found.complete, found.branches, found.events) == (False, (), ())
    assert "y = 0" in found.notes[0]


def test_a_conserved_total_can_be_varied():
    model = Model({"S": "-2*S*I + I", "I": "2*S*I - I"}, {"N": 1}, initial={"S": "N", "I": 0})
    found = exactly(model, "N=0.1:2")
    assert summary(found) == [(0.5, "forward transcritical")]
    assert dict(found.bifurcations[0].point) == {"S": 0.5, "I": 0}


@pytest.mark.parametrize(
    ("rates", "real", "vary", "expected"),
    [
        (["p - abs(x)"], True, "p=-1:1", [(0, "kink")]),
        (["p*exp(x) - x"], False, "p=0.1:1", [(round(math.exp(-1), 6), "fold")]),
        (["x*log(p/x) - x*y", "y*(x - 1)"], False, "p=0.5:3", [(1, "forward transcritical")]),
        (["p*tanh(x) - x"], True, "p=0.5:2", [(1, "supercritical pitchfork")]),
        (["p + exp(x)"], False, "p=1:2", []),
    ],
)
def test_models_that_are_not_rational(rates, real, vary, expected):
    found = symstab.sweep(made(rates, real), vary, timeout=math.inf)
    assert (summary(found), found.method, found.complete) == (expected, "continuation", False)


@pytest.mark.parametrize(
    ("name", "vary", "formulas"),
    [
        ("lorenz", "rho=0.3:35", ["1", *["sigma*(sigma + beta + 3)/(sigma - beta - 1)"] * 2]),
        ("rosenzweig_macarthur", "K=0.5:8", ["m/(a*(e - m*h))", "(e + m*h)/(a*h*(e - m*h))"]),
        ("seir_demography", "beta=0.05:1", ["(sigma + mu)*(gamma + mu + delta)/sigma"]),
    ],
)
def test_threshold_formulas(reference, name, vary, formulas):
    model = reference(name)
    found = pickle.loads(pickle.dumps(with_thresholds(exactly(model, vary))))
    for b, text in zip(found.bifurcations, formulas, strict=True):
        assert b.threshold.lhs == found.parameter
        assert sp.cancel(b.threshold.rhs - model.expression(text)) == 0


def test_backward_bifurcation_at_r0_one(reference):
    found = symstab.sweep(reference("sir_hospital_beds"), {"mu1": (10.2, 10.8)}, cycles=False, timeout=math.inf)
    assert [(b.at_r0_one, b.direction) for b in found.bifurcations] == [
        (True, "backward"),
        (False, None),
        (False, None),
    ]


def test_cycles_have_the_radius_of_the_normal_form():
    """The radius is sqrt(p (1 - p)) between the two Hopf points, and the period is pi."""
    growth = "(p*(1 - p) - x^2 - y^2)"
    model = made([f"{growth}*x - 2*y", f"2*x + {growth}*y"], real=True)
    (cycles,) = symstab.sweep(model, "p=-1:2", timeout=math.inf).cycles
    assert (cycles.values[0], cycles.values[-1]) == (0, 1)
    assert cycles.highest["x"] == pytest.approx([math.sqrt(p * (1 - p)) for p in cycles.values], abs=1e-3)
    assert cycles.periods == pytest.approx([math.pi] * len(cycles.values), rel=1e-3)


def test_stable_cycles_around_a_subcritical_point_reach_back_to_their_fold():
    """r' = r (p + r^2 - r^4) has the stable cycles r^2 = (1 + sqrt(1 + 4 p))/2 for p > -1/4."""
    growth = "(p + (x^2 + y^2) - (x^2 + y^2)^2)"
    model = made([f"{growth}*x - y", f"x + {growth}*y"], real=True)
    (cycles,) = symstab.sweep(model, "p=-1:0.5", timeout=math.inf).cycles
    assert (cycles.values[0], cycles.values[-1]) == pytest.approx((-0.25, 0.5), abs=2e-3)
    radii = [math.sqrt((1 + math.sqrt(1 + 4 * p)) / 2) for p in cycles.values]
    assert cycles.highest["y"] == pytest.approx(radii, abs=1e-3)


@pytest.mark.parametrize("seed", range(20))
def test_norm_is_the_resultant(seed):
    rng = random.Random(seed)
    a, b = (
        T**3 * (P - k) + sum(rng.randint(-3, 3) * T ** rng.randint(0, 2) * P ** rng.randint(0, 4) for _ in range(5))
        for k in (0, 2)
    )
    assert sum(c * P**k for k, c in enumerate(norm(a, b).coeffs())) == a.resultant(b, 0)


def test_random_models_agree_with_two_other_methods(root):
    check = runpy.run_path(str(root / "tests" / "soak" / "sweeps.py"))["check"]
    assert {"fold", "transcritical", "hopf"} <= {word for seed in (1, 2, 15, 18) for word in check(seed)}


def test_a_hill_exponent_can_be_varied():
    branches = followed(made(["3*x^p/(1 + x^p) - x"]), "p=1.5:4").branches
    assert sorted((bool(b.zero), b.stability) for b in branches) == [
        (False, "stable"),
        (False, "unstable"),
        (True, "stable"),
    ]


def test_a_branch_along_a_kink_is_not_called_stable():
    # The origin repels along x = y, which the partial derivatives there do not show.
    sweep = followed(made(["p*min(x, y) - x - x^2", "p*min(x, y) - y"]), "p=1.5:2")
    assert [b.zero for b in sweep.branches] == [()]
    assert "not smooth" in sweep.notes[-1]


def test_a_followed_branch_ends_in_its_bifurcation_point():
    (interior,) = [b for b in followed(made(["p*x*exp(-x) - x"]), "p=0.5:3").branches if not b.zero]
    assert (interior.points["x"][0], interior.points["x"][-1]) == (0, pytest.approx(math.log(3)))
