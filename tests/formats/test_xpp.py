"""XPPAUT files. The values of formulas are those that XPPAUT 6.11 gives, or its manual where it lacks the form."""

import math
from pathlib import Path

import pytest

from symstab import InputError, Model, formats, load


def read(text):
    return formats.read(text, Path("model.ode"))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("2^3^2", 64),
        ("-2^2", -4),
        ("2**3", 8),
        ("1+2<2", 1),
        ("3>2*2", 2),
        ("2^2>3", 1),
        ("3>2>1", 0),
        ("-1<0", 0),
        ("1|0&0", 1),
        ("1&2+3", 4),
        ("2+0|0", 1),
        ("2*1&1", 1),
        ("not(0)+1", 2),
        ("heav(0)+HEAV(-1)", 1),
        ("mod(-1,3)", 2),
        ("flr(-1.5)", -2),
        ("ceil(1.5)", 2),
        ("log(10)", math.log(10)),
        ("log10(1000)", 3),
        ("atan2(1,-1)", 0.75 * math.pi),
        ("atan2(0,-1)", math.pi),
        ("If(1)Then(2)Else(3)+5", 7),
        ("if(1==2)then(2)else(if(2)then(3)else(4))", 3),
        ("sum(1,10)of(i')", 55),
        ("1-(2-3)/(4*5)*(-6)", 0.7),
    ],
)
def test_formula(formula, value):
    assert float(read(f"x'={formula}").equations["x"]) == pytest.approx(value)


def test_every_kind_of_line():
    gate = "ifelse(u{0} > theta and total > 0, u{0} - theta, 0)"
    model = load(Path(__file__).parent / "samples" / "features.ode")
    assert model == Model(
        {
            "u0": "Drive*ifelse(theta - u2 >= 0, 1, 0) - u0",
            "u1": f"half*(u0 - u1) + {gate.format(1)} - u1",
            "u2": f"half*(u1 - u2) + {gate.format(2)} - 2*u2",
        },
        {"last": 2, "g": 0.5, "theta": 1, "Drive": 2},
        definitions={"half": "g/2", "total": "u0 + u1 + u2", "mean": "total/3"},
        initial=dict.fromkeys(["u0", "u1", "u2"], 0.25),
    )
    assert model.tables["simulation"] == {"t0": 1, "t_end": 10}


def test_an_argument_hides_a_name_only_in_its_own_function():
    assert read("x'=f(2)\nf(x)=g(x+1)\ng(y)=x*y").tables["equations"] == {"x": "x*(2 + 1)"}


def test_short_directives_and_defaults():
    model = read("p a, b=-2\nn c = 3\np = a+b\ni y=1\ndx/dt=p\ny'=c\nb x-y'\nonly x\nd\nwhat follows is not read")
    assert (dict(model.values), dict(model.initial)) == ({"a": 0, "b": -2, "c": 3}, {"x": 0, "y": 1})


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("x'=if(x>1+x)then(1)else(0)", "x>a+b means (x>a)+b"),
        ("x'=x^2^3", "(a^b)^c"),
        ("x'=a\na=b\nb=1", "stale value"),
        ("x'=1\nx(0)=1/2", "leading number"),
        ("x'=1\naux wave=sin(t)\naux old=delay(x,1)", "left out: wave, old"),
    ],
)
def test_surprises_are_noted(text, note):
    assert note in read(text).notes[0]


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("x'=1\nglobal 1 x-1 {x=0}", "line 2: .*global event"),
        ("x'=-delay(x,2)", "delay"),
        ("wiener w\nx'=w", "noise"),
        ("x'=normal(0,1)", "noise"),
        ("markov z 2\n{0} {1}\n{1} {0}", "Markov"),
        ("x(t+1)=2*x", "map"),
        ("x'=2*x\n@ dt=1, METH=Discrete", "map"),
        ("x'=-x+int{exp(-t)#x}", "Volterra"),
        ("x'=y\n0=y+exp(y)-x\nsolv y=0", "algebraic"),
        ("table h h.tab\nx'=h(x)", '"h" is a table'),
        ("#include more.ode\nx'=1", "#include"),
        ("x'=erf(x)", 'no function "erf"'),
        ("par gain=1\nx'=gian", 'line 2: "gian" is not declared. Did you mean "gain"'),
        ("par a=1,A=2\nx'=a", "declared twice"),
        ("par a=1/2\nx'=a", "only its first digits"),
        ("f(u)=f(u)\nx'=f(x)", "uses itself"),
        ("f(u)=u\nx'=f(x,x)", "takes 1 argument"),
        ("x'=shift(x,1)", "no variable"),
        ("%[1..2]\nx[j]'=1", "not closed"),
        ("par a=1", "no differential equations"),
    ],
)
def test_refusal(text, said):
    with pytest.raises(InputError, match=said):
        read(text)
