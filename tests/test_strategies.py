"""The strategies, and with them the papers' theorems as properties."""

from fractions import Fraction
from functools import cache
from random import Random

import pytest
import sympy as sp
from hypothesis import Phase, find, given, settings
from hypothesis import strategies as st

import symstab
from symstab.equilibria.laws import system_of
from symstab.equilibria.statics import along_equilibrium
from symstab.errors import InputError
from symstab.strategies import parameters

few = settings(max_examples=12)
slopes = cache(along_equilibrium)


def numeric(model, p):
    return symstab.analyze(model.with_values(p), only="numeric", timeout=float("inf")).numeric


def examples(strategy, count=200):
    found = []
    settings(max_examples=count)(given(strategy)(lambda p: found.append(p)))()
    return found


def toy(**tables):
    return symstab.Model({"x": "a - b*x - c*x^2"}, {"a": 0.5, "b": 0.25, "c": 0.25}, **tables)


def test_values_are_exact_and_spread_over_the_decades():
    drawn = [p["a"] for p in examples(parameters(toy()), 400)]
    assert all(isinstance(a, Fraction) and Fraction(1, 2000) <= a <= 500 for a in drawn)
    assert all(sum(Fraction(10) ** k <= 2 * a < Fraction(10) ** (k + 1) for a in drawn) > 10 for k in range(-3, 3))


def test_the_sources_of_a_range():
    model = toy(ranges={"a": [2, 3], "b": "within 1%"})
    for p in examples(parameters(model, ranges={"b": (-1, 1)}, vary=["a"]), 50):
        assert set(p) == {"a", "b"} and 2 <= p["a"] <= 3 and -1 <= p["b"] <= 1
    assert all(Fraction(2, 5) <= p["a"] <= Fraction(3, 5) for p in examples(parameters(model, within=0.2), 50))
    assert all(p["a"] > 0 for p in examples(parameters(model, within=3), 50))


def test_signs_are_covered_and_kept():
    model = symstab.Model({"x": "a + b*x + c*x^2"}, assume={"real": ["a"], "nonnegative": ["b"], "negative": ["c"]})
    drawn = examples(parameters(model))
    seen = {name: {(p[name] > 0) - (p[name] < 0) for p in drawn} for name in "abc"}
    assert seen == {"a": {-1, 0, 1}, "b": {0, 1}, "c": {-1}}


@pytest.mark.parametrize("condition", ["a + b + c = 1", "b <= c and c < 1.000001*b and a > b", "exp(a) < 2 + b/100"])
def test_narrow_conditions_are_met_without_filtering(condition):
    model = toy(assume={"conditions": [condition]})
    drawn = examples(parameters(model), 60)
    assert all(model.condition(condition).subs({k: sp.Rational(v) for k, v in p.items()}) for p in drawn)
    assert len({tuple(p.values()) for p in drawn}) > 30 and min(min(p.values()) for p in drawn) > 0


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"within": 0}, "positive"),
        ({"within": "20%"}, "positive"),
        ({"decades": 1000}, "below"),
        ({"vary": ["A"]}, 'Did you mean "a"'),
        ({"ranges": {"a": (2, 1)}}, "reversed"),
        ({"given": "x > 0"}, "only parameters"),
        ({"given": "a > 1", "within": 0.1}, "no rational parameters"),
    ],
)
def test_bad_options(options, cause):
    with pytest.raises(InputError, match=cause):
        parameters(toy(), **options)


@few
@given(data=st.data())
def test_co2_coexistence_is_stable_and_the_rest_is_not(co2, data):
    result = numeric(co2, data.draw(parameters(co2, given="s > s1*K")))
    assert result["E*"].is_stable and not any(result[name].is_stable for name in ("E0", "E1", "E2"))


def biomass_falls_with_r1(model, p):
    slope, _ = slopes(system_of(model), sp.Symbol("B"), sp.Symbol("r1"))
    there = slope.xreplace(model.with_values(p).values)
    return all(e.exact.sign(there) < 0 for e in numeric(model, p).all("E*"))


def test_it_finds_that_biomass_can_rise_with_r1(co2):
    unshrunk = settings(max_examples=300, phases=[Phase.generate], database=None)
    p = find(parameters(co2), lambda p: not biomass_falls_with_r1(co2, p), settings=unshrunk, random=Random(0))
    assert p["s2"] * p["delta"] > p["s1"] * (p["delta0"] + p["delta1"] * numeric(co2, p)["E*"].point["B"])


def test_examples_shrink_to_the_values_and_to_few_digits():
    found = find(parameters(toy()), lambda p: p["b"] > 37 * p["a"] >= Fraction(37, 2), random=Random(0))
    assert found == {"a": Fraction(1, 2), "b": 20, "c": Fraction(1, 4)}


@few
@given(data=st.data())
def test_without_emission_biomass_always_falls_with_r1(co2, data):
    model = co2.in_case("II")
    assert biomass_falls_with_r1(model, data.draw(parameters(model)))


@pytest.fixture(scope="module")
def paper(root):
    return lambda name: symstab.load(root / "derivations" / f"{name}.toml")


@few
@given(data=st.data())
def test_population_and_carbon_coexist_stably_exactly_when_xi_is_positive(paper, data):
    model = paper("population_carbon/model")
    p = data.draw(parameters(model))
    xi = p["beta"] * p["delta"] / p["epsilon"] - p["gamma"]
    assert [e.is_stable for e in numeric(model, p).all("E*")] == [True] * (xi > 0)


@few
@given(data=st.data())
def test_a_plant_alone_resists_the_other_exactly_when_that_cannot_grow(paper, data):
    model = paper("plant_disease/model")
    p = data.draw(parameters(model, within=0.9))
    if growth := p["alpha2"] - p["r2"] * p["alpha1"] / p["beta1"]:
        assert numeric(model, p)["E1"].is_stable == (growth < 0)


@few
@given(data=st.data())
def test_the_empty_world_of_two_populations_is_unstable(paper, data):
    model = paper("human_populations/saturating_two")
    p = data.draw(parameters(model, within=0.5))
    rates = sorted(z.real for z in numeric(model, p)["E0"].eigenvalues)
    assert rates == pytest.approx(sorted([float(p["a1"]), float(p["a2"])]))
