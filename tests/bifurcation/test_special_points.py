"""Changes that are none of the four bifurcations. Each expected point is read off the equations by hand."""

import math

import pytest

import symstab
from symstab.bifurcation.exact import sweep_exactly
from symstab.bifurcation.family import Family, parse_varied
from symstab.model.model import Model
from symstab.render.sweep import sweep_document
from symstab.simulation.continuation import sweep_by_continuation

STRAINS = ["1 - x - p*x*y - 2*x*z", "p*x*y - y", "2*x*z - z"]


def made(rates, real=False, **tables):
    states = "xyzw"[: len(rates)]
    assume = {"real": list(states) if real else []}
    return Model(dict(zip(states, rates, strict=True)), {"p": 1}, assume=assume, **tables)


def family(rates, real, span):
    model = made(rates, real)
    return Family.of(model, *parse_varied(model, f"p={span}"))


def points(sweep):
    return sorted({(round(found.value, 6), str(found.kind)) for found in (*sweep.bifurcations, *sweep.events)})


def verdict(rates, real, span, kind="none"):
    model = made(rates, real, claims=[{"bifurcation": kind, "vary": f"p={span}"}])
    (judgement,) = symstab.verify(model, timeout=math.inf)
    return str(judgement.verdict)


SPECIAL = [
    (STRAINS, False, "1.5:3", (2, "continuum")),
    (["p - 1"], False, "0:2", (1, "continuum")),
    (["(p^2 - 2)*(1 + x)"], False, "0:2", (1.414214, "continuum")),
    (["x^2 + y^2 - 1", "x^2 + y^2 - p"], True, "0:2", (1, "continuum")),
    (["p^2 + x^2"], True, "-1:1", (0, "isolated")),
    (["(p^2 - 2)^2 + (x - p)^2", "x - y"], True, "-1:2", (1.414214, "isolated")),
    (["-(p - 1)^2 - x"], False, "0:2", (1, "isolated")),
    (["p - x"], False, "-1:0", (0, "boundary")),
    (["p - x^3"], True, "-1:1", (0, "nonhyperbolic")),
    (["p - x^3"], False, "0:1", (0, "nonhyperbolic")),
    (["-p^2*x - y - x^3", "x"], True, "-1:1", (0, "nonhyperbolic")),
    (["p*x - y", "x", "-p*z - 2*w", "z"], True, "-1:1", (0, "nonhyperbolic")),
    (["p*x - y", "x"], True, "-1:0", (0, "hopf")),
    (["x*(p - x)", "y*(p - y)"], False, "-1:1", (0, "degenerate")),
    (["1 - p*x"], True, "-1:1", (0, "escape")),
    (["1 - p*x"], False, "0:1", (0, "escape")),
    (["(1 - x)/(p - 1)^2"], False, "0:2", (1, "pole")),
]


@pytest.mark.parametrize(("rates", "real", "span", "expected"), SPECIAL)
def test_a_special_point_is_reported_and_refutes_none(rates, real, span, expected):
    sweep = sweep_exactly(family(rates, real, span), samples=9)
    assert points(sweep) == [expected]
    assert "There is no bifurcation" not in repr(sweep_document(sweep).blocks)
    assert "no bifurcation" not in repr(sweep)
    assert verdict(rates, real, span) == "refuted"


@pytest.mark.parametrize(
    ("rates", "real", "span"),
    [
        (["p - x"], False, "0:1"),
        (["p*x + y", "x"], True, "-1:1"),  # A neutral saddle at p = 0.
        (["(p - 1)*(1 + x)", "1 + x + y"], False, "0:2"),  # Its continuum is outside the domain.
        (["(x - 1)*((x + 1)^2 + p^2)"], False, "-1:1"),  # And so is its lone point.
        (["1 - (p^2 + 1e-100)*x"], True, "0:1"),
        (["(x - p)*(x - p - 1e-60)"], True, "1:2"),
    ],
)
def test_where_nothing_changes(rates, real, span):
    sweep = sweep_exactly(family(rates, real, span), samples=9)
    assert (points(sweep), sweep.complete) == ([], True)
    assert "There is no bifurcation" in repr(sweep_document(sweep).blocks)
    assert verdict(rates, real, span) == "confirmed"


@pytest.mark.parametrize(
    ("rates", "span"),
    [
        (["-y + p*x^3", "x + p*y^3"], "-1:1"),  # (x^2 + y^2)' = 2 p (x^4 + y^4), and the eigenvalues stay at +-i.
        (["p - abs(x)"], "-1:1"),
        (["p*tanh(x) - x"], "0.5:2"),
    ],
)
def test_two_values_refute_none_where_the_sweep_is_not_complete(rates, span):
    assert not symstab.sweep(made(rates, real=True), f"p={span}", cycles=False, timeout=math.inf).complete
    assert verdict(rates, True, span) == "refuted"


def test_an_exchange_through_a_continuum_refutes_no_name():
    assert verdict(STRAINS, False, "1.5:3", "transcritical") == "undecided"


@pytest.mark.parametrize(
    ("rates", "span", "kinds"),
    [
        (["exp(p) - x"], "0:60", set()),
        (["exp(-p) - x"], "0:200", set()),
        (["p - x/(1 + x) - 1e-20*x"], "0.5:2", set()),
        (["1 - p*log(x)"], "0.001:1", {"large"}),
        (["x*(exp(-p) - x)"], "0:60", {"small"}),
        (["x*(exp(-p) - x)", "x - y"], "0:60", {"small"}),
        (["p - tanh(x)"], "0.5:2", {"escape"}),
        (["p - sqrt(x)/(1 + sqrt(x))"], "0.5:2", {"escape"}),
    ],
)
def test_a_branch_that_is_only_large_or_tiny_neither_escapes_nor_bifurcates(rates, span, kinds):
    sweep = sweep_by_continuation(family(rates, False, span))
    assert {kind for _, kind in points(sweep)} == kinds
    assert "nonhyperbolic" not in {branch.stability for branch in sweep.branches}


@pytest.mark.parametrize("saving", [0.2, 0.05])
def test_the_capital_of_the_solow_model_is_finite_and_positive(saving):
    """It is (10 s)^(1/(1 - p)), stable for p < 1 and unstable for p > 1."""
    sweep = sweep_by_continuation(family([f"{saving}*x^p - 0.1*x"], False, "0.2:1.5"))
    assert {kind for _, kind in points(sweep)} <= {"large", "small", "lost"}
    below, above = sorted((branch for branch in sweep.branches if not branch.zero), key=lambda branch: branch.span)
    assert (below.stability, above.stability) == ("stable", "unstable")
    assert below.span[1] < 1 < above.span[0]


@pytest.mark.parametrize(
    ("rates", "span", "value"),
    [
        (["p - abs(x)", "-1e6*y"], "-1:1", 0),
        (["y - x + 2*max(x - 1, 0)", "p - x", "-1e6*z"], "0:2", 1),
        (["p - x + ifelse(x > 1, 1, 0)"], "0.5:2", 1),
    ],
)
def test_a_kink_is_no_fold_or_hopf_point_beside_a_fast_state(rates, span, value):
    assert points(sweep_by_continuation(family(rates, True, span))) == [(value, "kink")]


@pytest.mark.parametrize(
    ("rates", "span", "threshold"),
    [
        (["x*(p*exp(-x/1e12) - 1e-9)"], "0.5e-9:1e-9", 1e-9),
        (["x*(p*exp(-x/1e12) - 1 - x/1e12)", "1 - y"], "0.5:1.00001", 1),
        (["x*(p*exp(-x/1e30) - 1)"], "0.5:1", 1),
    ],
)
def test_a_branch_of_huge_states_is_no_continuum(rates, span, threshold):
    """The growth per head falls strictly with x, so each value of p has at most one positive equilibrium."""
    sweep = symstab.sweep(made(rates, real=False), f"p={span}", cycles=False, timeout=math.inf)
    (found,) = sweep.bifurcations
    assert (found.kind, found.direction, sweep.events) == ("transcritical", "forward", ())
    assert found.value == pytest.approx(threshold, rel=1e-8, abs=0)


@pytest.mark.parametrize("rate", ["x*(p - 1)*exp(-x)", "x*(p - 1)*(2 + sin(x))"])
def test_continuation_still_finds_a_true_continuum(rate):
    """At p = 1 the rate vanishes for every x."""
    sweep = symstab.sweep(made([rate], real=False), "p=0.5:1.5", cycles=False, timeout=math.inf)
    assert ("continuum", 1) in [(event.kind, round(event.value, 6)) for event in sweep.events]
