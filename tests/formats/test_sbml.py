"""SBML. Each expected rate is derived from the specification's rules for amounts and concentrations."""

import math
import re
import sys

import pytest
import sympy as sp

from symstab import InputError, formats
from symstab.model import parser

libsbml = pytest.importorskip("libsbml")

LISTS = {
    "functionDefinition": "FunctionDefinitions",
    "compartment": "Compartments",
    "species": "Species",
    "parameter": "Parameters",
    "initialAssignment": "InitialAssignments",
    "(?:assignment|rate|algebraic)Rule": "Rules",
    "reaction": "Reactions",
    "event": "Events",
}


def mathml(formula):
    return libsbml.writeMathMLToString(libsbml.parseL3Formula(formula)).partition("?>")[2]


def element(tag, formula="", **attributes):
    words = " ".join(
        f'{key}="{str(value).replace("True", "true").replace("False", "false")}"' for key, value in attributes.items()
    )
    return f"<{tag} {words}>{mathml(formula) if formula else ''}</{tag}>"


def species(name, **attributes):
    start = {} if "initialAmount" in attributes else {"initialConcentration": 1}
    flags = dict.fromkeys(["hasOnlySubstanceUnits", "boundaryCondition", "constant"], False)
    return element("species", **{"id": name, "compartment": "V", **start, **flags, **attributes})


def parameter(name, value=None, constant=True):
    return element("parameter", id=name, constant=constant, **({} if value is None else {"value": value}))


def reaction(name, formula, reactants=(), products=(), local=None, reference=None):
    def side(title, counts):
        more = {"constant": True} | (reference or {})
        entries = "".join(
            element("speciesReference", species=x, stoichiometry=n, **more) for x, n in dict(counts).items()
        )
        return f"<listOf{title}>{entries}</listOf{title}>" * bool(entries)

    own = "".join(element("localParameter", id=key, value=value) for key, value in (local or {}).items())
    law = f"<kineticLaw>{mathml(formula)}<listOfLocalParameters>{own}</listOfLocalParameters></kineticLaw>"
    sides = side("Reactants", reactants) + side("Products", products)
    return f'<reaction id="{name}" reversible="false">{sides}{law}</reaction>'


def document(*parts, attributes=""):
    if not any(part.startswith('<compartment id="V"') for part in parts):
        parts = (element("compartment", id="V", size=2, constant=True), *parts)
    lists = {name: "".join(p for p in parts if re.match(f"<{tag} ", p)) for tag, name in LISTS.items()}
    body = "".join(f"<listOf{name}>{text}</listOf{name}>" for name, text in lists.items() if text)
    root = '<sbml xmlns="http://www.sbml.org/sbml/level3/version2/core" level="3" version="2">'
    return f"{root}<model {attributes}>{body}</model></sbml>"


def read(*parts, **more):
    return formats.read(document(*parts, **more))


def check(model, **rates):
    assert list(model.equations) == list(rates)
    for name, text in rates.items():
        assert sp.cancel(model.equations[name] - parser.expression(text)) == 0


def driven(formula, *parts):
    return read(parameter("x", 1, constant=False), element("rateRule", formula, variable="x"), *parts)


def test_amounts_and_concentrations():
    model = read(
        element("compartment", id="W", size=5, constant=True),
        species("A", initialAmount=3),
        species("B", compartment="W"),
        species("C", hasOnlySubstanceUnits=True, initialConcentration=4),
        reaction("move", "V*A^2*C", {"A": 2}, {"B": 1, "C": 0.5}),
    )
    check(model, A="-2*A^2*C", B="V*A^2*C/W", C="V*A^2*C/2")
    assert dict(model.initial) == {"A": sp.Rational(3, 2), "B": 1, "C": 8}
    assert "These species are amounts, not concentrations: C." in model.notes


def test_species_that_nothing_changes_are_parameters():
    model = read(
        species("S"),
        species("food", boundaryCondition=True, initialAmount=6),
        species("water", constant=True, boundaryCondition=True, initialConcentration=0),
        species("enzyme"),
        species("idle"),
        reaction("r", "V*food*water*enzyme", {"food": 1, "water": 1, "enzyme": 1}, {"S": 1, "enzyme": 1}),
    )
    check(model, S="food*water*enzyme")
    assert dict(model.values) == {"food": 3, "water": 0, "enzyme": 1}
    assert "Left out, since no equation uses them: idle." in model.notes


def test_local_parameters_hide_global_ones():
    model = read(
        species("A"),
        parameter("k", 1),
        reaction("in", "V*k*c", products={"A": 1}, local={"c": 3}),
        reaction("out", "V*k*A", {"A": 1}, local={"k": 7}),
    )
    check(model, A="k*c - k_out*A")
    assert dict(model.values) == {"k": 1, "c": 3, "k_out": 7}


def test_functions_rules_and_initial_assignments():
    model = read(
        element("functionDefinition", "lambda(k, A, k/(1 + A))", id="f"),
        element("functionDefinition", "lambda(A, k, f(A, k) - A)", id="g"),
        *(species("A"), parameter("k", 3), parameter("half", 99), parameter("u", constant=False)),
        element("initialAssignment", "k/2", symbol="half"),
        element("initialAssignment", "half + 1 + time", symbol="A"),
        element("assignmentRule", "g(A, half)", variable="u"),
        element("rateRule", "u", variable="A"),
    )
    check(model, A="A/(1 + k/2) - A")
    assert model.initial["A"] == sp.Symbol("k") / 2 + 1


def test_a_constant_keeps_the_start_of_a_state():
    model = driven("x0 - x", parameter("x0"), element("initialAssignment", "3*x", symbol="x0"))
    check(model, x="x0 - x")
    assert model.values["x0"] == 3


def test_conversion_factors():
    parts = species("A"), species("B", conversionFactor="own"), parameter("all", 2), parameter("own", 3)
    model = read(*parts, reaction("r", "A", {"A": 1}, {"B": 1}), attributes='conversionFactor="all"')
    check(model, A="-all*A/V", B="own*A/V")


def test_stoichiometry_from_a_rule_and_a_reactions_rate_by_its_name():
    model = read(
        *(species("A"), parameter("x", 0, constant=False)),
        element("assignmentRule", "1 + x", variable="n"),
        element("rateRule", "r + rateOf(A)", variable="x"),
        reaction("r", "V*A", {"A": 1}, reference={"id": "n", "constant": False}),
    )
    check(model, A="-(1 + x)*A", x="V*A - (1 + x)*A")


def test_a_growing_compartment_dilutes():
    parts = element("compartment", id="V", size=1, constant=False), species("A"), species("B", boundaryCondition=True)
    parts += (reaction("r", "3", products={"A": 1}),)
    check(read(*parts, element("rateRule", "V/2", variable="V")), A="3/V - A/2", V="V/2")
    by_rule = driven("x", *parts, element("assignmentRule", "x^2", variable="V"))
    check(by_rule, A="3/x^2 - 2*A", x="x")


def test_level_2():
    text = f"""<sbml xmlns="http://www.sbml.org/sbml/level2/version4" level="2" version="4"><model>
      <listOfCompartments><compartment id="V"/></listOfCompartments>
      <listOfSpecies><species id="A" compartment="V" initialAmount="4"/></listOfSpecies>
      <listOfReactions><reaction id="r"><listOfReactants><speciesReference species="A">
        <stoichiometryMath>{mathml("1 + A")}</stoichiometryMath></speciesReference></listOfReactants>
        <kineticLaw>{mathml("k*A")}<listOfParameters><parameter id="k" value="0.1"/></listOfParameters></kineticLaw>
      </reaction></listOfReactions></model></sbml>"""
    model = formats.read(text)
    check(model, A="-(1 + A)*k*A/V")
    assert dict(model.values) == {"V": 1, "k": sp.Rational(1, 10)}
    with pytest.raises(InputError, match="fast reaction"):
        formats.read(text.replace('id="r"', 'id="r" fast="true"'))


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("piecewise(1, x > 2, 2, 0 < x <= 1, 3)", 2),
        ("piecewise(5, xor(x > 0, x > 2) && !(x == 3), 0)", 5),
        ("log10(100) + log(2, 8) + ln(exponentiale)", 6),
        ("root(3, -8) + sqrt(9)", 1),
        ("ceil(x/2) + floor(-x/2) + abs(-x)", 1),
        ("quotient(-7, 2) + 10*rem(-7, 2)", -13),
        ("factorial(4) + min(x, 2, 3) - max(x, 2)", 23),
        (
            "sec(x) + cot(x) + arcsinh(x) + arccoth(2*x)",
            1 / math.cos(1) + 1 / math.tan(1) + math.asinh(1) + math.atanh(0.5),
        ),
        ("2*pi*(x + 1)^-1 - -x", math.pi + 1),
        ("1.5e-7*avogadro", 1.5e-7 * 6.02214179e23),
        ("x - (x - 3)/(2*x)*(x > 0)", 2),
    ],
)
def test_mathml(formula, value):
    assert float(driven(formula).equations["x"].subs("x", 1)) == pytest.approx(value)


def test_identifiers_are_not_taken_for_time_or_pi():
    model = driven("t*time", parameter("t", 2))
    check(model, x="t_*t")
    assert model.time is not None
    named_pi = document(parameter("x", 1, False), parameter("pi", 2), element("rateRule", "p", variable="x"))
    assert formats.read(named_pi.replace("<ci> p </ci>", "<ci>pi</ci>")).values == {"pi": 2}


def test_a_species_that_the_flow_can_make_negative_is_real():
    assert read(species("A"), reaction("r", "1", {"A": 1})).signs["A"] == "real"


@pytest.mark.parametrize(
    ("formula", "parts", "said"),
    [
        ("delay(x, 1)", [], "a delay"),
        ("1", [element("event", id="dose", useValuesFromTriggerTime=True)], r"events \(dose\)"),
        ("1", [element("algebraicRule", "x - 1")], "algebraic rule"),
        ("1", ['<reaction id="r" reversible="false"></reaction>'], "no kinetic law"),
        ("gian", [parameter("gain", 1)], 'not declared. Did you mean "gain"'),
        ("a*b", [parameter("a", 1), parameter("b")], "no value for b"),
        ("a", [parameter("a", "INF")], "not a finite number"),
        ("a", [parameter("a", 1), parameter("a", 2)], "declared twice"),
        ("a", [parameter("a", 1, False), element("assignmentRule", "a + 1", variable="a")], "depends on itself"),
        ("f(x)", [], 'no function definition "f"'),
        ("1", ['<parameter id="a" value="0,5" constant="true"/>'], "line .*not valid SBML"),
    ],
)
def test_refusal(formula, parts, said):
    with pytest.raises(InputError, match=said):
        driven(formula, *parts)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("<model/>", "not SBML"),
        ("<sbml><model>", "not well-formed"),
        ('<sbml xmlns:comp="c" comp:required="true"/>', 'package "comp"'),
        (document(), "nothing changes"),
    ],
)
def test_wrong_document(text, said):
    with pytest.raises(InputError, match=said):
        formats.read(text)


def test_without_the_library(monkeypatch):
    monkeypatch.setitem(sys.modules, "libsbml", None)
    with pytest.raises(InputError, match=r'pip install "symstab\[sbml\]"'):
        formats.read(document())


GROWING = element("compartment", id="V", size=4, constant=False), element("rateRule", "2 - V", variable="V")


def rate_at(model, state, **point):
    return model.equations[state].xreplace(model.values).subs(point)


@pytest.mark.parametrize("flags", [{"constant": True}, {"boundaryCondition": True}, {}])
@pytest.mark.parametrize(
    ("start", "assignment", "amount"),
    [({"initialAmount": 3}, "", 3), ({"initialConcentration": 3}, "", 12), ({"initialAmount": 3}, "V + 1", 20)],
)
def test_a_species_that_nothing_changes_keeps_its_amount(flags, start, assignment, amount):
    assigned = [element("initialAssignment", assignment, symbol="S")] if assignment else []
    model = driven("S - x", *GROWING, species("S", **flags, **start), *assigned)
    assert list(model.equations) == ["x", "V"]
    assert rate_at(model, "x", x=0, V=2) == sp.Rational(amount, 2)
    assert any("constant amount" in note for note in model.notes)


def test_a_constant_amount_may_drive_its_own_compartment():
    parts = GROWING[0], element("rateRule", "S - V", variable="V"), species("S", constant=True, initialAmount=9)
    assert rate_at(read(*parts), "V", V=3) == 0


def test_the_rate_and_start_of_a_diluted_species():
    model = driven("rateOf(S)", *GROWING, species("S", constant=True), element("initialAssignment", "S", symbol="x"))
    assert rate_at(model, "x", V=1) == -4  # The derivative of 4/V, where V' = 1.
    assert model.initial["x"].xreplace(model.values) == 1


@pytest.mark.parametrize(("size", "rate"), [("2*k", 1), ("k*x", sp.Rational(1, 5)), ("k*(1 + time)", sp.S.Half)])
def test_only_a_size_that_changes_dilutes(size, rate):
    parts = GROWING[0], element("assignmentRule", size, variable="V"), parameter("k", 3), species("S", constant=True)
    model = driven("S", *parts)
    assert rate_at(model, "x", x=5, t=1) == rate
    assert ("S" in model.values) == (size == "2*k")


def test_a_size_that_jumps_is_refused():
    size = element("assignmentRule", "piecewise(1, x < 2, 3)", variable="V")
    with pytest.raises(InputError, match=r"rate of V.*may jump"):
        driven("1", GROWING[0], size, species("A"), reaction("r", "1", products={"A": 1}))


@pytest.mark.parametrize(("size", "rate"), [({}, 6), ({"size": 2}, 3)])
def test_a_compartment_without_dimensions_divides_only_if_it_has_a_size(size, rate):
    point = element("compartment", id="V", spatialDimensions=0, constant=True, **size)
    model = read(point, species("A", initialAmount=1), reaction("r", "6", products={"A": 1}))
    assert rate_at(model, "A") == rate


def test_the_rate_of_a_local_parameter_is_zero():
    check(
        driven("1", species("A"), reaction("r", "V*(3 + rateOf(x))", products={"A": 1}, local={"x": 1})), A="3", x="1"
    )


def test_the_rate_of_an_argument_is_that_of_what_was_passed():
    slope = element("functionDefinition", "lambda(x, rateOf(x))", id="slope")
    model = driven("slope(y)", slope, parameter("y", 0, constant=False), element("rateRule", "7", variable="y"))
    check(model, x="7", y="7")


def test_a_rate_rule_and_a_reaction_may_not_change_one_species():
    with pytest.raises(InputError, match='both a rate rule and a reaction change "A"'):
        read(species("A"), element("rateRule", "1", variable="A"), reaction("r", "1", products={"A": 1}))


def test_xor_of_one_number_is_a_truth_value():
    check(driven("xor(5)"), x="1")
