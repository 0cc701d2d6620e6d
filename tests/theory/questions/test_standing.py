"""A refutation that needs a value which the author took to be excluded says so."""

import math

import sympy as sp

from symstab import Model, verify

LEAKY = {"S": "1 - b*S*I - 2*S", "V": "S - (1 - e)*b*V*I - V", "I": "b*S*I + (1 - e)*b*V*I - I"}


def finding(condition):
    model = Model(LEAKY, epidemic={"infected": ["I"]}, claims=[{"holds": condition}])
    return verify(model, timeout=math.inf)[0].finding


def test_a_vaccine_that_is_more_than_fully_effective_is_named():
    """R0 = b*(1 - e/2) is at least b/2 exactly when e <= 1. Solutions keep to the domain for every e."""
    found = finding("b*(1 - e/2) >= b/2")
    e = sp.Symbol("e")
    assert found.verdict == "refuted"
    assert found.remarks[-2:] == (
        ("The counterexample has ", e > 1, ", so a rate of new infections can be negative."),
        ("With ", e <= 1, " under [assume], the claim is proved."),
    )


def test_a_counterexample_within_the_assumption_is_preferred():
    assert sp.Rational(1, 2) <= finding("e < 1/2").counterexample["e"] <= 1
