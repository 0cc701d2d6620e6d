"""The Rosenzweig-MacArthur model has a forward transcritical point at K = 1 and a supercritical Hopf point at 4."""

import math

import pytest

import symstab
from symstab import InputError, Model

RATES = {"x": "x*(1 - x/K) - a*x*y/(1 + a*h*x)", "y": "e*a*x*y/(1 + a*h*x) - m*y"}
VALUES = {"K": 3, "a": 1, "h": 0.5, "e": 0.6, "m": 0.4}


def verdict(claim, rates=RATES, values=VALUES):
    model = Model(rates, values, ranges={"K": [0.5, 8]}, claims=[{"vary": "K", **claim}])
    return symstab.verify(model, timeout=math.inf)[0].verdict


@pytest.mark.parametrize(
    ("claim", "expected"),
    [
        ({"bifurcation": "hopf", "value": "4.00"}, "confirmed"),
        ({"bifurcation": "supercritical Hopf", "value": "(e + m*h)/(a*h*(e - m*h))"}, "confirmed"),
        ({"bifurcation": "hopf", "value": "(e + m*h)/(a*(e - m*h))"}, "refuted"),
        ({"bifurcation": "hopf", "value": "4.01"}, "refuted"),
        ({"bifurcation": "subcritical hopf"}, "refuted"),
        ({"bifurcation": "forward"}, "confirmed"),
        ({"bifurcation": "backward"}, "refuted"),
        ({"bifurcation": "none", "vary": "K=1.5:3"}, "confirmed"),
        ({"bifurcation": "none"}, "refuted"),
    ],
)
def test_verdicts(claim, expected):
    assert verdict(claim) == expected


def test_continuation_neither_confirms_nor_refutes():
    model = {"rates": {"x": "exp(x) - K*x"}, "values": {"K": 3}}
    assert verdict({"bifurcation": "saddle-node", "value": "2.718"}, **model) == "supported"
    assert verdict({"bifurcation": "hopf"}, **model) == "undecided"


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"bifurcation": "hopff"}, 'Did you mean "hopf"'),
        ({"bifurcation": "hopf fold"}, "one kind"),
        ({"bifurcation": "hopf", "vary": "K=3:1"}, "reversed"),
        ({"bifurcation": "hopf", "value": "9"}, "range"),
        ({"bifurcation": "hopf", "value": "2*x"}, "other parameters"),
    ],
)
def test_bad_claims(claim, message):
    with pytest.raises(InputError, match=message):
        verdict(claim)
