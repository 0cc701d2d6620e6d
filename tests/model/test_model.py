"""What the tables of a model mean."""

import pickle

import pytest
import sympy as sp

from symstab import InputError, Model
from symstab.algebra.domain import Sign

x, y, r, K, t = sp.symbols("x y r K t")


def logistic(**tables):
    return Model({"x": "r*x*(1 - x/K)"}, {"r": 0.1, "K": 10}, **tables)


def test_names_and_default_signs():
    model = Model({"y": "b*x - y", "x": "a - x"})
    assert model.states == (y, x)
    assert dict(model.signs) == {"y": "nonnegative", "x": "nonnegative", "b": "positive", "a": "positive"}
    assert not model.has_values


def test_floats_mean_their_decimals():
    assert logistic().values["r"] == sp.Rational(1, 10)


def test_pi_and_t_are_the_users_where_declared():
    plain = Model({"x": "pi*t"})
    assert (plain.equations["x"], plain.time, plain.parameters) == (sp.pi * t, t, ())
    for own in (Model({"x": "pi*t"}, {"pi": 1, "t": 2}), Model({"x": "pi*t"}, describe={"pi": "births", "t": "tax"})):
        assert (own.equations["x"], own.time) == (sp.Symbol("pi") * t, None)


def test_definitions_are_written_out_in_any_order():
    model = Model({"x": "u"}, definitions={"u": "2*v", "v": "r*x"})
    assert model.equations["x"] == 2 * r * x
    assert list(model.definitions) == ["v", "u"]
    assert model.expression("u + v") == 3 * r * x


@pytest.mark.parametrize(("value", "sign"), [(0, Sign.NONNEGATIVE), (-1, Sign.REAL), ("1 - sqrt(2)", Sign.REAL)])
def test_a_value_widens_a_default_sign(value, sign):
    for model in (Model({"x": "r*x"}, {"r": value}), logistic().with_values(r=value)):
        assert model.signs["r"] is sign
        assert f"r is taken as {sign}" in model.notes[0]


def test_a_value_does_not_widen_an_assumed_sign():
    with pytest.raises(InputError, match=r"r = 0, but \[assume\] says that r is positive"):
        logistic(assume={"positive": ["r"]}).with_values(r=0)


def test_with_values_leaves_the_model_as_it_is():
    model = logistic(initial={"x": "K/2"})
    changed = model.with_values({K: "8/3"}, x=1)
    assert (changed.values["K"], changed.initial["x"]) == (sp.Rational(8, 3), 1)
    assert (model.values["K"], model.initial["x"]) == (10, K / 2)
    assert changed != model == pickle.loads(pickle.dumps(model))
    with pytest.raises(AttributeError, match="immutable"):
        model.name = "other"


@pytest.mark.parametrize(
    ("values", "said"),
    [({"k": 1}, 'Did you mean "K"'), ({"u": 1}, "is a definition"), ({"r": "K"}, "not a number"), ({"r": 20}, "false")],
)
def test_wrong_values(values, said):
    with pytest.raises(InputError, match=said):
        logistic(definitions={"u": "r*K"}, assume={"conditions": ["r < K"]}).with_values(values)


def test_a_case_replaces_a_parameter_everywhere():
    model = logistic(assume={"positive": ["r"]}, cases={"slow": {"definitions": {"r": "1/K"}}}).in_case("slow")
    assert (model.parameters, model.case) == ((K,), "slow")
    assert model.equations["x"] == x * (1 - x / K) / K


def test_a_case_gives_a_value_in_place_of_a_definition():
    model = Model({"x": "r*x"}, {"K": 1}, definitions={"r": "2*K"}, cases={"free": {"parameters": {"r": 3}}})
    assert model.in_case("free").equations["x"] == r * x
    assert model.in_case("free").values["r"] == 3


def test_a_case_keeps_the_readers_notes_and_makes_its_own():
    model = Model({"x": "r*x"}, {"r": -1}, notes=["Time is taken as days."], cases={"up": {"parameters": {"r": 1}}})
    assert len(model.notes) == 2
    assert model.in_case("up").notes == ("Time is taken as days.",)
    assert model.in_case("up").signs["r"] is Sign.POSITIVE


def test_errors_name_the_case():
    model = logistic(cases={"II": {"equations": {"x": "q*x"}}})
    with pytest.raises(InputError, match=r'no case "ii"\. Did you mean "II"'):
        model.in_case("ii")
    with pytest.raises(InputError, match='case II, equation for x: "q" has no value'):
        model.in_case("II")


def test_unspecified_functions():
    model = Model({"x": "f(x) - x"}, functions={"f": {"of": ["u"], "partials": {"u": "negative"}}})
    assert model.equations["x"] == sp.Function("f")(x) - x
    assert model.functions["f"].partials == (Sign.NEGATIVE,)
