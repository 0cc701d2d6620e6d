import pytest
from sympy import Rational, Symbol

from symstab.algebra.domain import Sign
from symstab.errors import InputError
from symstab.model.model import Model
from symstab.model.ranges import parse_range, ranges_of, widened


def logistic(**tables):
    return Model({"x": "r*x*(1 - x/K) + h"}, {"r": -2, "K": 10, "h": 0}, definitions={"rK": "r*K"}, **tables)


@pytest.mark.parametrize("entry", [[8, 12.0], ["16/2", "1.2e1"], "8:12", " 8 : 12 ", "within 20%", "20 %", "±20%"])
def test_the_forms_of_a_range(entry):
    assert ranges_of(logistic(ranges={"K": entry})) == {"K": (8, 12)}


def test_a_range_on_the_command_line():
    assert parse_range(logistic(), "K=0.1:3") == (Symbol("K"), Rational(1, 10), 3)
    assert parse_range(logistic(), "r=10%") == (Symbol("r"), Rational(-11, 5), Rational(-9, 5))


@pytest.mark.parametrize(
    ("word", "cause"),
    [
        ("K=10:1", "reversed"),
        ("K=1:1", "empty"),
        ("K=0%", "empty"),
        ("K=1", "two ends"),
        ("K=1:2:3", "two ends"),
        ("K=:2", "missing"),
        ("K=1:pi", "not a rational"),
        ("K=1:r", "not a rational"),
        ("K", "NAME=LOW:HIGH"),
        ("k=1:2", 'Did you mean "K"'),
        ("x=1:2", "is a state"),
        ("rK=1:2", "is a definition"),
        ("h=5%", "has the value 0"),
    ],
)
def test_bad_ranges(word, cause):
    with pytest.raises(InputError, match=cause):
        parse_range(logistic(), word)


def test_an_error_in_the_file_names_its_place():
    with pytest.raises(InputError, match=r'\[ranges\], entry "K": the range is reversed'):
        ranges_of(logistic(ranges={"K": [2, 1]}))


def test_a_range_widens_a_default_sign_but_not_an_assumed_one():
    assert [widened(logistic(), {"K": (Rational(low), Rational(5))}).signs["K"] for low in (1, 0, -1)] == [
        Sign.POSITIVE,
        Sign.NONNEGATIVE,
        Sign.REAL,
    ]
    with pytest.raises(InputError, match=r"\[assume\] says that K is positive"):
        widened(logistic(assume={"positive": ["K"]}), {"K": (Rational(0), Rational(5))})


def test_a_range_may_be_added_under_a_greek_letter():
    model = Model({"x": "-β*x"}, {"β": 1}).with_ranges({"β": [1, 2]})
    assert dict(ranges_of(model)) == {"beta": (1, 2)}
