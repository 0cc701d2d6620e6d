"""Printed numbers are right if they all fit one equilibrium of their name.

The oscillator rests at x = 1, a and 6. For a = 3 its characteristic polynomials there are z^2 + z/2 + k with k = 10,
-6 and 15. So the frequencies are sqrt(k - 1/16) = 3.1524 and 3.8649, and the periods 1.9932 and 1.6257.
"""

import math

import pytest

import symstab
from symstab import Model
from symstab.render.json_verdicts import verification_data
from symstab.theory.questions.discrepancy import Discrepancy

OSCILLATOR = Model({"x": "y", "y": "-(x - 1)*(x - a)*(x - 6) - y/2"}, {"a": 3}, assume={"real": ["y"]})
EPIDEMIC = Model({"S": "-b*S*I", "I": "b*S*I - g*I"}, {"b": 2, "g": 1})
"""Every point with I = 0 is an equilibrium, with the eigenvalues 0 and 2*S - 1."""


def said(judgement):
    words = (word for remark in judgement.finding.remarks for word in remark)
    return "".join(f"{word:g}" if isinstance(word, float) else str(word) for word in words)


@pytest.mark.parametrize(
    ("claim", "where"),
    [
        ({"values": {"x": "1.00"}}, 1),
        ({"values": {"x": "3.00", "x^2": "9.0"}}, 3),
        ({"eigenvalues": ["-0.25 ± 3.86i"]}, 6),
        ({"period": "1.99"}, 1),
        ({"period": "1.63"}, 6),
        ({"table": [["a", "x"], [2, "2.0"]]}, 2),
    ],
)
def test_the_verdict_says_which_equilibrium_fits(judge, claim, where):
    found = judge(OSCILLATOR, at="x > 0", **claim)
    assert found.verdict == "confirmed"
    assert f"fits the one with x = {where}," in said(found)


@pytest.mark.parametrize(
    "claim",
    [
        {"values": {"x": "3.00", "x^2": "1.0"}},
        {"table": [["x", "x^2"], ["3.00", "1.0"]]},
        {"eigenvalues": ["-0.25 + 3.86i", "-0.25 - 3.15i"]},
    ],
)
def test_numbers_of_different_equilibria_do_not_mix(judge, claim):
    assert judge(OSCILLATOR, at="x > 0", **claim).verdict == "refuted"


def test_each_row_of_a_table_may_have_its_own(judge):
    assert judge(OSCILLATOR, at="x > 0", table=[["x", "x^2"], ["1.0", "1.0"], ["6.0", "36"]]).verdict == "confirmed"


def test_a_refutation_compares_with_the_nearest_and_says_how_far_off():
    model = Model(**{**OSCILLATOR.tables, "claims": [{"at": "x > 0", "values": {"x": "6.02"}}]})
    (entry,) = verification_data(symstab.verify(model, timeout=math.inf))["claims"][0]["entries"]
    assert entry["right"] == 6
    assert entry["off"] == pytest.approx({"absolute": 0.02, "relative": 0.02 / 6, "units": 2})


@pytest.mark.parametrize(
    ("printed", "true", "words"),
    [
        ("1.3e-3", 0.0012, "off by 0.0001 (8.3%, or 1 unit of its last digit)"),
        ("3.000", 1.0, "off by 2 (200%)"),
        ("0.2", 0.0, "off by 0.2 (2 units of its last digit)"),
        ("-3.0+4.05i", -3 + 4j, "off by 0.05 (1%, or 5 units of its last digit)"),
    ],
)
def test_the_words_for_a_discrepancy(printed, true, words):
    assert str(Discrepancy.between(printed, true)) == words


def test_an_exact_constant_fits_one_of_two(judge):
    model = Model({"x": "x^2 - 3*x + 1"})
    assert judge(model, at="x > 0", values={"x": "(3 + sqrt(5))/2"}).verdict == "confirmed"
    assert judge(model, at="x > 0", values={"x": "(3 + sqrt(6))/2"}).verdict == "refuted"


def test_on_a_continuum(judge):
    assert judge(EPIDEMIC, at="I = 0", values={"S": "0.37"}).verdict == "confirmed"
    assert judge(EPIDEMIC, at="I = 0", eigenvalues=["0.00", "-0.5"]).verdict == "confirmed"
    assert judge(EPIDEMIC, at="I = 0", eigenvalues=["0.00", "-3.0"]).verdict == "refuted"
    wrong = judge(EPIDEMIC, at="I = 0", values={"S": "0.37", "I": "0.2"})
    assert [entry.verdict for entry in wrong.finding.entries] == ["confirmed", "refuted"]
