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
        ("not(2)>3", 1),
        ("not(0)*3", 3),
        ("5-.0-2", 3),
        ("5*.0*2", 0),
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


@pytest.mark.parametrize(
    ("a", "b", "value"), [(7, 3, 1), (-7, 3, 2), (7, -3, 1), (-7, -3, -4), (-6, -3, 0), (-6, 3, 0), (5.5, -2, 1.5)]
)
def test_mod_adds_the_modulus_to_a_negative_remainder(a, b, value):
    for text in (f"x'=mod({a},{b})", f"par a={a},b={b}\nx'=mod(a,b)"):
        model = read(text)
        assert float(model.equations["x"].xreplace(model.values)) == value


def test_a_derived_parameter_may_not_use_a_state():
    with pytest.raises(InputError, match="line 2: the derived parameter k depends on x"):
        read("u=2*x\n!k=u+1\nx'=-k*x")


def test_derived_parameters_are_worked_out_before_fixed_quantities():
    assert not any("stale" in note for note in read("u=k*x\n!k=2*a\npar a=1\nx'=-u").notes)


def test_shift_counts_among_constants_or_among_variables():
    assert read("par a=1\n!k=2*a\npar b=3\nx'=shift(a,1)").tables["equations"] == {"x": "k"}
    with pytest.raises(InputError, match="leads to no variable"):
        read("par a=1\nx'=shift(a,1)")


def test_an_array_may_count_down_and_have_formulas_as_starts():
    model = read("z[2..1]'=-z[j]\nz[1..2](0)=[j]/4\ndone.\nnot read")
    assert [(name, float(start)) for name, start in model.initial.items()] == [("z2", 0.5), ("z1", 0.25)]
    assert not any("leading number" in note for note in model.notes)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        ("# the rate \\alpha\ninit x=5\nx'=-x", "joins line 2 to the comment"),
        ("x'=1\n@ fold=x", "folds x onto a circle"),
        ("x'=x&not(x)", "miscalculates"),
    ],
)
def test_a_note_says_where_xppaut_would_differ(text, note):
    assert any(note in line for line in read(text).notes)
