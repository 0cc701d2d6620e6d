"""The grammar, and printing followed by parsing."""

import random
from fractions import Fraction

import pytest
import sympy as sp
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from symstab.errors import InputError
from symstab.model import functions, parser, printer

x, y, z = sp.symbols("x y z")
R = sp.Rational


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2", -(x**2)),
        ("x^y^z", x ** (y**z)),
        ("2^-x*y", 2**-x * y),
        ("x/y/z", x / (y * z)),
        ("x - y - z", x - y - z),
        ("-(x + y)*z", sp.Mul(-1, x + y, z)),
        ("x**2 + ln(y)", x**2 + sp.log(y)),
        ("0.1 + 0.2 - 0.3", 0),
        ("1e-5 + 1E-05 + .5e1 + 2.", R(2, 100_000) + 7),
        ("1×10⁻⁵ − x²·y", R(1, 100_000) - x**2 * y),
        ("β₁*µ", sp.Symbol("beta1") * sp.Symbol("mu")),
        ("I*E*S*N*lambda*gamma", sp.Mul(*sp.symbols("I E S N lambda gamma"))),
        ("sin(pi/6)", R(1, 2)),
        ("ifelse(x > 1, y, z)", sp.Piecewise((y, x > 1), (z, True))),
        ("max(x, 1, 2)", sp.Max(x, 2)),
        ("android + order + note", sp.Add(*sp.symbols("android order note"))),
    ],
)
def test_expression(text, value):
    assert parser.expression(text) == value


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0 < x <= 1", sp.And(sp.Lt(0, x), x <= 1)),
        ("x = 0 or y == 0 and z != 0", sp.Eq(x, 0) | (sp.Eq(y, 0) & sp.Ne(z, 0))),
        ("not x > 0 and true", x <= 0),
        ("x ≥ y", x >= y),
    ],
)
def test_condition(text, value):
    assert parser.condition(text) == value


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("", "empty"),
        ("2 x", 'character 3 of "2 x". Write "*"'),
        ("r*(1 - x", '")" is missing'),
        ("x)", 'closes no "("'),
        ("x +", "a term is missing"),
        ("0,5*x", "decimals with a point"),
        ("r*[1 - x]", "round brackets"),
        ("a(x + 1)", 'write "a*(...)"'),
        ("sqr(x)", 'Did you mean "sqrt"'),
        ("exp(x, y)", "takes 1 argument, not 2"),
        ("x > 1", "ifelse"),
        ("ifelse(x, 1, 2)", "where a condition belongs"),
        ("x/(1 - 1)", "division by zero"),
        ("log(0)", "no real value"),
        ("sqrt(-2)", "no real value"),
        ("asin(2)", "no real value"),
        ("__import__('os')", "not part of the syntax"),
        ("x.real", "not part of the syntax"),
    ],
)
def test_wrong_expression(text, said):
    with pytest.raises(InputError) as error:
        parser.expression(text)
    assert said in str(error.value)


NUMBERS = st.fractions(-20, 20, max_denominator=12).map(sp.Rational)


def _combined(parts):
    two = st.tuples(parts, parts)
    return st.one_of(
        two.map(lambda p: p[0] + p[1]),
        two.map(lambda p: p[0] - p[1]),
        two.map(lambda p: p[0] * p[1]),
        two.map(lambda p: p[0] / p[1]),
        st.tuples(parts, st.sampled_from([-2, -1, 2, 3])).map(lambda p: p[0] ** p[1]),
        st.tuples(parts, st.sampled_from([R(1, 2), R(-1, 2), R(2, 3), -y])).map(lambda p: (p[0] ** 2 + 1) ** p[1]),
        st.tuples(st.sampled_from([sp.sin, sp.atan, functions.Abs, functions.sign]), parts).map(lambda p: p[0](p[1])),
        two.map(lambda p: sp.Piecewise((p[0], (x > y) | (z <= 1)), (p[1], True))),
        parts.map(lambda p: p * sp.exp(-x) + sp.Max(x, y)),
    )


@settings(max_examples=150)
@given(st.recursive(st.sampled_from([x, y, z, sp.pi]) | NUMBERS, _combined, max_leaves=8))
def test_printed_expression_parses_to_the_same_function(value):
    assume(not value.has(sp.zoo, sp.nan, sp.AccumBounds))
    again = parser.expression(printer.text(value))
    for point in ({x: R(3, 7), y: R(11, 13), z: R(17, 5)}, {x: R(19, 7), y: R(-2, 11), z: R(1, 23)}):
        before, after = (sp.N(sp.S(e.xreplace(point)), 30) for e in (value, again))
        assert not before.is_finite or abs(before - after) <= 1e-25 * (1 + abs(before))


RELATIONS = st.builds(
    lambda relation, left, right: relation(left, right),
    st.sampled_from([sp.Lt, sp.Le, sp.Gt, sp.Ge, sp.Eq, sp.Ne]),
    st.sampled_from([x, y - 1, x * z]),
    NUMBERS,
)


@settings(max_examples=60)
@given(
    st.recursive(RELATIONS, lambda c: st.builds(sp.And, c, c) | st.builds(sp.Or, c, c) | c.map(sp.Not), max_leaves=5)
)
def test_printed_condition_parses_to_itself(condition):
    assert parser.condition(printer.text(condition)) == condition


@given(st.fractions())
def test_printed_number_is_exact(number):
    text = printer.number(sp.Rational(number))
    assert Fraction(text) == number
    assert parser.constant(text) == parser.expression(text) == sp.Rational(number)


def test_order_of_operations_is_that_of_python():
    rng = random.Random(0)
    for _ in range(300):
        operands = [rng.choice(["", "-"]) + str(rng.randint(1, 3)) for _ in range(4)]
        operators = rng.sample(["+", "-", "*", "/", "**"], 3)
        text = "".join(a + b for a, b in zip(operands, [*operators, ""], strict=True))
        assert float(parser.expression(text.replace("**", "^"))) == pytest.approx(eval(text))


@settings(max_examples=300)
@given(st.text("xy019.e+-*/^(),<=> ²β", max_size=12) | st.text(max_size=6))
def test_any_text_is_real_or_refused(text):
    try:
        value = parser.expression(text)
    except InputError as error:
        assert error.cause.endswith((".", "?"))
    else:
        assert not value.has(sp.I, sp.zoo, sp.nan)
