"""Saturating rates, whose slope is mostly rounding far out. Each is monotone in x, so it has no fold."""

import pytest

from symstab import Model
from symstab.bifurcation.family import Family, parse_varied
from symstab.simulation.continuation import sweep_by_continuation


def followed(rates, vary):
    model = Model(rates, {"a": 1, "V": 2})
    return sweep_by_continuation(Family.of(model, *parse_varied(model, vary)))


@pytest.mark.parametrize(
    "saturating", ["x^2.5/(3 + x^2.5)", "x^4/(5 + x^4)", "x/sqrt(1 + x^2)", "2*exp(x)/(1 + exp(x)) - 1"]
)
@pytest.mark.parametrize(
    ("rate", "vary", "limit", "stability"),
    [
        ("a - V*({})", "a=0.5:3", 2, "stable"),
        ("a - V*({})", "V=0.5:3", 1, "stable"),
        ("V*({}) - a", "a=0.5:3", 2, "unstable"),
    ],
)
def test_a_branch_escapes_where_the_inflow_reaches_the_greatest_outflow(saturating, rate, vary, limit, stability):
    sweep = followed({"x": rate.format(saturating)}, vary)
    assert not sweep.bifurcations
    assert [(event.kind, event.value) for event in sweep.events] == [("escape", pytest.approx(limit))]
    assert [branch.stability for branch in sweep.branches] == [stability]


def test_a_branch_that_saturates_at_a_pole():
    sweep = followed({"x": "a - V/2/(1 + exp(-1/(1 - x)))"}, "a=0.8:3")
    assert not sweep.bifurcations
    assert [(event.kind, event.value) for event in sweep.events] == [("pole", pytest.approx(1))]


def test_a_true_fold_beside_a_saturating_branch():
    """x/(1 + x^2.5) has its maximum where x^2.5 = 2/3."""
    sweep = followed({"x": "a - V*x/(1 + x^2.5)"}, "a=0.5:3")
    assert [(b.kind, b.value) for b in sweep.bifurcations] == [("fold", pytest.approx(1.2 * (2 / 3) ** 0.4))]
