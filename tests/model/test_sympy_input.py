"""Models from SymPy's expressions and equations."""

import pytest
import sympy as sp

from symstab import InputError, Model

t, a, b, tau = sp.symbols("t a b tau")
x, y = sp.Function("x"), sp.Function("y")
X, Y = sp.symbols("x y")
EXPECTED = Model({"x": "a*x - x*y", "y": "(x - y)/b"})
RATES = [a * x(t) - x(t) * y(t), (x(t) - y(t)) / b]


@pytest.mark.parametrize(
    "equations",
    [
        [sp.Eq(x(t).diff(t), RATES[0]), sp.Eq(y(t).diff(t), RATES[1])],
        [sp.Eq(RATES[0], x(t).diff(t)), sp.Eq(b * y(t).diff(t) + y(t), x(t))],
        [sp.Eq(f(t).diff(t), rate).subs(t, tau) for f, rate in zip((x, y), RATES, strict=True)],
        {x(t): RATES[0], y(t): RATES[1]},
        {x(t).diff(t): RATES[0], y(t).diff(t): "(x - y)/b"},
        {x: RATES[0], y: RATES[1]},
        {X: a * X - X * Y, Y: (X - Y) / b},
    ],
)
def test_each_spelling_gives_the_same_model(equations):
    assert Model(equations) == EXPECTED


def test_other_tables_take_sympy_keys():
    model = Model(sp.Eq(x(t).diff(t), a - x(t)), {a: sp.Float(0.1)}, initial={x(t): a / 2}, assume={"real": [x(t)]})
    assert (model.values["a"], model.initial["x"], model.signs["x"]) == (sp.Rational(1, 10), a / 2, "real")


def test_the_signs_of_symbols_are_assumed():
    p, q, s = sp.Symbol("p", negative=True), sp.Symbol("q", real=True), sp.Symbol("s", nonnegative=True)
    v, time = sp.Function("v", real=True), sp.Symbol("t", positive=True)
    equation = sp.Eq(v(time).diff(time), p * v(time) + q + s + a)
    assert dict(Model([equation]).signs) == {
        "v": "real",
        "p": "negative",
        "q": "real",
        "s": "nonnegative",
        "a": "positive",
    }
    assert Model([equation], assume={"positive": ["q"]}).signs["q"] == "positive"
    with pytest.raises(InputError, match="p is negative"):
        Model([equation], {p: 1, q: 1, s: 1, a: 1})


def test_names_from_a_notebook():
    model = Model({X: sp.Symbol(r"\beta_{1}") * sp.Symbol("pi") * sp.Symbol("I")})
    assert {p.name for p in model.parameters} == {"beta_1", "pi", "I"}


def test_another_symbol_for_time():
    assert Model([sp.Eq(x(tau).diff(tau), sp.sin(tau))]).equations["x"] == sp.sin(t)


@pytest.mark.parametrize(
    ("equations", "said"),
    [
        ([sp.Eq(x(t).diff(t, 2), -x(t))], "higher order"),
        ([sp.Eq(x(t).diff(t), -x(t - tau))], "delay"),
        ([sp.Eq(x(t).diff(t) ** 2, x(t))], "not linear"),
        ([sp.Eq(x(t).diff(t), y(t).diff(t))], "several derivatives"),
        ([sp.Eq(x(t, a).diff(t), 1)], "time alone"),
        ([sp.Eq(x(t).diff(t), 1), sp.Eq(y(tau).diff(tau), 1)], "one variable"),
        ([sp.Eq(x(t).diff(t), 1), sp.Eq(x(t).diff(t), 2)], "given twice"),
        ([sp.Eq(X, 1)], "not an equation with a derivative"),
        ("x' = 1", "expected equations"),
        ({X: sp.I * X}, "constant I"),
        ({X: sp.oo}, "constant oo"),
        ({X: sp.gamma(X)}, 'no function "gamma"'),
        ({X: sp.Symbol("a + b")}, "is not a name"),
        ({X: sp.Symbol("a", positive=True) + sp.Symbol("a", negative=True)}, "two symbols"),
        ({X: sp.Symbol("pi") + sp.pi}, "both the constant pi"),
    ],
)
def test_wrong_input(equations, said):
    with pytest.raises(InputError, match=said):
        Model(equations)
