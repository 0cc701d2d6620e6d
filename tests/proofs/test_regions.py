"""Invariance, attracting regions and first integrals."""

import pytest
import sympy as sp

from symstab.algebra.signs import Truth
from symstab.equilibria.integrals import first_integrals
from symstab.equilibria.laws import system_of
from symstab.model.model import Model
from symstab.proofs.checker.statements import Attracting, Invariant
from symstab.proofs.energy import trap
from symstab.proofs.regions import attracting_regions

SIR = Model({"S": "A - b*S*I - m*S", "I": "b*S*I - (g + m + d)*I", "R": "g*I - m*R"})
GAIN = "L*s2*r1*delta*K/(s*delta0*r)"
B_M = f"(L/s)*(s + s2*(Q + delta*K)/delta0)/(1 - {GAIN})"
N_M = f"K*(r + r1*{B_M})/r"
C_M = f"(Q + delta*{N_M})/delta0"


def general(model, *given):
    system = system_of(model)
    return system, system.admissible().given(*map(model.condition, given))


def test_lemma_2_1_1_of_the_co2_paper(co2, flow_of):
    flow = flow_of(co2)
    box = flow.regions[0]
    for name, printed in {"p": GAIN, "B_m": B_M, "N_m": N_M, "C_m": C_M}.items():
        assert sp.cancel(box.written_out(sp.Symbol(name)) - co2.expression(printed)) == 0
    assert list(flow.region_values[0].values()) == pytest.approx([0.0075, 9823.677582, 1514.735516, 156473.5516])
    assert flow_of(co2.in_case("II")).regions[0].proviso == sp.true


def test_the_box_needs_its_proviso(answer, at, co2):
    box = co2.condition(f"B <= {B_M} and N <= {N_M} and C <= {C_M}")
    assert answer(at(co2, None, f"{GAIN} < 1"), Attracting(box)).truth is Truth.PROVED
    assert answer(at(co2, None), Attracting(box)).truth is Truth.REFUTED


@pytest.mark.parametrize(
    ("region", "invariant", "attracts"),
    [
        ("S + I + R <= A/m", Truth.PROVED, Truth.PROVED),
        ("S + I + R <= 2*A/m", Truth.PROVED, Truth.PROVED),
        ("S + I + R <= A/(m + d)", Truth.REFUTED, Truth.REFUTED),
        ("S + I + R <= A/m and S + I + R >= A/(m + d)", Truth.PROVED, Truth.UNDECIDED),
        ("S <= A/m or I <= 1", Truth.UNDECIDED, Truth.PROVED),
    ],
)
def test_sets_of_an_sir_model(answer, at, region, invariant, attracts):
    assert answer(at(SIR, None), Invariant(SIR.condition(region))).truth is invariant
    assert answer(at(SIR, None), Attracting(SIR.condition(region))).truth is attracts


def test_a_solution_leaves_the_quadrant(answer, at):
    model = Model({"P": "a*P - b*P*C + g*C", "C": "-d*C + e*C*P"}, assume={"real": ["g"]})
    found = answer(at(model, None), Invariant())
    point = {x.name: value for x, value in found.counterexample.items()}
    assert found.truth is Truth.REFUTED and point["P"] == 0 and point["g"] * point["C"] < 0
    assert answer(at(model, None, "g >= 0"), Invariant()).truth is Truth.PROVED
    assert attracting_regions(*general(model)) == ()


@pytest.mark.parametrize(
    ("rate", "conditions", "truth"),
    [
        ("x*(1 - x)", ["x <= 1"], Truth.PROVED),
        ("x*(2 - x)", ["x <= 1"], Truth.REFUTED),
        ("-1/x", [], Truth.UNDECIDED),
        ("ifelse(x > 0, -1, 0)", [], Truth.UNDECIDED),
    ],
)
def test_conditions_poles_and_jumps(answer, at, rate, conditions, truth):
    assert answer(at(Model({"x": rate}, assume={"conditions": conditions}), None), Invariant()).truth is truth


def test_a_tangent_that_is_no_wall(answer, at):
    """x^3 has the rate 0 where it vanishes, and yet solutions pass."""
    model = Model({"x": "-1"}, assume={"real": ["x"]})
    assert answer(at(model, None), Invariant(model.condition("x^3 >= 0"))).truth is not Truth.PROVED


def test_a_weighted_total_bounds_a_predator():
    model = Model({"x": "r*x*(1 - x/K) - a*x*y/(1 + h*x)", "y": "e*a*x*y/(1 + h*x) - m*y"})
    (region,) = attracting_regions(*general(model))
    assert region.bounds[-1].total == model.expression("x + y/e")
    assert sp.cancel(region.bounds[-1].value - model.expression("K*(r + m)^2/(4*r*m)")) == 0


@pytest.mark.parametrize(
    "equations",
    [{"x": "x*(a - y)", "y": "y*(x - b)"}, {"x": "1 + x^2 - x"}, {"x": "1 - x/(1 + x)"}, {"x": "(a - b)*x"}],
)
def test_nothing_bounds_what_is_unbounded(equations):
    assert not any(region.bounded for region in attracting_regions(*general(Model(equations))))
    assert trap(*general(Model(equations))) is None


def test_the_energy_of_the_lorenz_system(reference):
    model = reference("lorenz")
    rest = trap(*general(model)).function - model.expression("(x^2 + y^2 + (z - sigma - rho)^2)/2")
    assert not sp.expand(rest).has(*model.states)


@pytest.mark.parametrize(
    ("equations", "known"),
    [
        ({"x": "a*x - b*x*y", "y": "c*x*y - d*y"}, "c*x - d*log(x) + b*y - a*log(y)"),
        ({"S": "-b*S*I", "I": "b*S*I - g*I"}, "S + I - g/b*log(S)"),
        ({"x": "y", "y": "x - x^3"}, "y^2/2 - x^2/2 + x^4/4"),
        ({"x": "y", "y": "-w*sin(x)"}, "y^2/2 - w*cos(x)"),
        ({"x": "x*(1 - y)/(1 + x + y)", "y": "y*(x - 1)/(1 + x + y)"}, "x - log(x) + y - log(y)"),
        ({"x": "x*(1 - x - 2*y)", "y": "y*(2*x + y - 1)"}, "x*y*(1 - x - y)"),
        ({"x": "x*(2 - 2*x - 3*y)", "y": "y*(6*x + 5*y - 5)"}, "x^5*y^2*(1 - x - y)"),
    ],
)
def test_first_integrals(equations, known):
    model = Model(equations)
    found, expected = first_integrals(system_of(model))[0].function, model.expression(known)
    assert found.has(*model.states)
    assert sp.simplify(sp.Matrix([found, expected]).jacobian(model.states).det()) == 0


def test_no_first_integral_with_damping():
    assert first_integrals(system_of(Model({"x": "x*(1 - x - y)", "y": "y*(2*x - 1)"}))) == ()


@pytest.mark.parametrize(
    "equations",
    [
        {"x": "-x*y^2/(x^2 + y^2)", "y": "x^2*y/(x^2 + y^2)", "z": "1 - z"},
        {"x": "a + x*y/(x + y)", "y": "b", "z": "1 - z"},
    ],
)
def test_a_denominator_that_never_falls_has_no_rate_of_decay(answer, at, equations):
    """x^2 + y^2 is constant in the first model, and x + y grows in the second."""
    model = Model(equations)
    found = answer(at(model, None), Attracting(model.condition("z <= 1")))
    assert found.truth is Truth.PROVED
    assert [estimate.comparison for estimate in found.evidence.decay] == [0]
