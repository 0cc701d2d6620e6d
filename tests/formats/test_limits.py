"""Input that would take too long or too much memory is refused, and the message names the limit."""

import pytest

from symstab import InputError, Model, convert, formats, load

SBML = '<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>{}</model></sbml>'
DOUBLING = "f0(u)=u\n" + "".join(f"f{k + 1}(u)=f{k}(f{k}(u))\n" for k in range(40))


def rate(text, more=""):
    return f'[equations]\nx = "{text}"\n{more}'


def chain(step, count):
    return rate(
        f"d{count}", '[definitions]\nd0 = "x"\n' + "".join(f'd{k + 1} = "{step}"\n'.format(k) for k in range(count))
    )


TOO_MUCH = {
    "size.xml": (" " * 10_000_001, "10 MB"),
    "size.toml": ("#" * 1_000_001, "1 MB"),
    "lines.txt": ("x' = 1" + "\n" * 20_001, "20000 lines"),
    "length.toml": (rate("x+" * 50_000 + "x"), "100000 characters"),
    "tower.toml": (rate("9^9^9"), "exponent passes the limit of 1000"),
    "tower.txt": ("x' = 9^9^9", "exponent passes"),
    "tower.tex": (r"\dot x = 9^{9^{9}}", "exponent passes"),
    "tower.ode": ("x'=9^(9^9)", "exponent passes"),
    "irrational tower.toml": (rate("pi^pi^pi^pi"), "exponent passes"),
    "tower of values.toml": (rate("a^a^a", "[parameters]\na = 9"), "at the parameters' values: an exponent passes"),
    "squares.toml": (rate("(" * 30 + "a" + "^2 + 1)" * 30, "[parameters]\na = 3"), "10000 digits"),
    "exp.toml": (rate("exp(exp(exp(9)))"), "argument of exp"),
    "exp of log.toml": (rate("exp(9999*log(9))"), "exponent passes"),
    "digits.toml": ("a = " + "1" * 5000, "1000 digits"),
    "decimal exponent.toml": (rate("a", "[parameters]\na = 1e999999999"), "1000 digits"),
    "long decimal exponent.toml": ("a = 1e" + "9" * 30, "1000 digits"),
    "brackets.toml": (rate("(" * 61 + "x" + ")" * 61), "60 levels"),
    "brackets.txt": ("x' = " + "(" * 5000 + "x" + ")" * 5000, "60 levels"),
    "brackets.ode": ("x'=" + "(" * 5000 + "x" + ")" * 5000, "60 levels"),
    "braces.tex": (r"\dot x = " + r"\frac{1}{" * 5000 + "x" + "}" * 5000, "60 levels"),
    "signs.toml": (rate("-" * 5000 + "x"), "60 levels"),
    "powers.txt": ("x' = " + "x^" * 5000 + "x", "nested deeper"),
    "arrays.toml": ("a = " + "[" * 5000, "nested deeper"),
    "keys.toml": ("a." * 5000 + "b = 1", "60 levels"),
    "tanh.toml": (rate("tanh(" * 30 + "x" + ")" * 30), "limit of 6"),
    "tests.toml": (rate("ifelse(" * 25 + "x" + "".join(f" > a{k}, b{k}, c{k})" for k in range(25))), "8 comparisons"),
    "doubling definitions.toml": (chain("d{0}*(d{0} + 1)", 60), "200000 characters"),
    "deep definitions.toml": (chain("sin(d{0})", 200), "limit of 100"),
    "functions.ode": (DOUBLING + "x'=f40(x)", "150000 parts"),
    "functions.txt": (DOUBLING + "x'=f19(x)", "150000 parts"),
    "nested functions.txt": (DOUBLING + "x'=f40(x)", "limit of 20"),
    "sum.ode": ("x'=sum(1,1e12)of(0)", "150000 parts"),
    "macros.tex": (r"\def\a{\a}\[\dot x = \a\]", "limit of 20"),
    "states.toml": ("[equations]\n" + "".join(f'x{k} = "1"\n' for k in range(1001)), "1001 states"),
    "states.txt": ("".join(f"A{k} -> B{k}; k\n" for k in range(501)), "1002 states"),
    "states.ode": ("x[1..99999999]'=1", "1000 entries"),
    "states.xml": (SBML.format('<species id="a"/>' * 1001), "1001 states"),
    "nesting.xml": (SBML.format("<apply>" * 5000 + "</apply>" * 5000), "150 levels"),
    "operands.xml": (SBML.format("<apply>" + "<ci>x</ci>" * 5000 + "</apply>"), "2000 operands"),
    "elements.xml": (SBML.format("<a/>" * 60_001), "60000 elements"),
    "entities.xml": ('<!DOCTYPE s [<!ENTITY a "b">]>' + SBML.format("&a;"), "entities are not expanded"),
}


@pytest.mark.parametrize("name", TOO_MUCH)
def test_refusal(tmp_path, name):
    text, said = TOO_MUCH[name]
    (tmp_path / name).write_text(text)
    with pytest.raises(InputError, match=said):
        load(tmp_path / name)


def test_a_new_value_is_measured_too():
    with pytest.raises(InputError, match="exponent passes"):
        Model({"x": "a^a^a"}, {"a": 2}).with_values(a=9)


def test_the_limits_are_above_real_use(tmp_path):
    (tmp_path / "chain.ode").write_text("par k=1e-300,n=12.345678\nu0'=-u0^100\nu[1..299]'=k*u[j-1]^n-u[j]")
    assert len(load(tmp_path / "chain.ode").states) == 300


def test_a_complex_argument_of_min_is_refused():
    with pytest.raises(InputError, match="no real value"):
        Model({"x": "min(1, log(min(-1, x)))"})


def test_a_number_beyond_floating_point_is_converted():
    model = Model({"x": "-k*x"}, {"k": "1001e999"})
    assert formats.read(convert(model)) == model
