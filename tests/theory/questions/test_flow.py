"""A Lyapunov function is taken up to a constant, however it is written.

For the SIR model the Volterra function has the derivative -Lambda*(S - S*)^2/(S*S*) (Korobeinikov and Wake, 2002).
"""

import pytest
import sympy as sp

from symstab import Model

SIR = Model(
    {"S": "Lambda - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"},
    {"Lambda": 2, "beta": 3, "mu": 1, "gamma": 1},
)
SHIFTED = Model({"x": "a - x + y", "y": "b - x - y"}, {"a": 3, "b": 1}, assume={"real": ["x", "y"]})
PLAIN = "S - eq(S)*log(S) + I - eq(I)*log(I)"
VOLTERRA = [
    PLAIN,
    "S - eq(S)*log(S/eq(S)) + I - eq(I)*log(I/eq(I))",
    "eq(S)*(S/eq(S) - log(S/eq(S))) + eq(I)*(I/eq(I) - log(I/eq(I)))",
    "S + eq(S)*log(eq(S)/S) + I + eq(I)*log(eq(I)/I)",
    "S + I - log(S^eq(S)*I^eq(I))",
    "S - (gamma + mu)/beta*log(beta*S/(gamma + mu)) + I - eq(I)*(1 + log(I))",
    "(S - eq(S) - eq(S)*(log(S) - log(eq(S))) + I - eq(I)*log(I))/beta - 7*exp(mu)",
]


@pytest.mark.parametrize("function", VOLTERRA)
@pytest.mark.parametrize(("scope", "verdict"), [("all", "proved"), ("values", "confirmed")])
def test_ways_to_write_a_volterra_function(judge, function, scope, verdict):
    found = judge(SIR, at="I > 0", lyapunov=function, **{"for": scope})
    assert found.verdict == verdict
    assert found.finding.steps[0].evidence.is_global


def test_the_function_of_the_proof_is_zero_at_the_equilibrium(judge):
    function = judge(SIR, at="I > 0", lyapunov=PLAIN).finding.steps[0].evidence.function
    assert sp.expand(function.xreplace({x: sp.Symbol(f"{x}*") for x in SIR.states})) == 0


def test_the_derivative_and_the_linearization(judge):
    assert judge(SIR, at="I > 0", lyapunov=PLAIN, derivative="-Lambda*(S - eq(S))^2/(S*eq(S))").verdict == "proved"
    assert judge(SIR, at="I > 0", lyapunov=PLAIN, derivative="-mu*(S - eq(S))^2/S").verdict == "refuted"
    quadratic = "S^2/2 - eq(S)*S + eq(S)/eq(I)*(I^2/2 - eq(I)*I)"
    assert judge(SIR, at="I > 0", lyapunov=quadratic, linearized=True).verdict == "proved"


def test_at_the_disease_free_state(judge):
    claim = {"at": "I = 0", "lyapunov": "S - Lambda/mu*log(S) + I"}
    assert judge(SIR, given="beta*Lambda <= mu*(gamma + mu)", **claim).verdict == "proved"
    assert judge(SIR, **claim).verdict == "refuted"
    assert judge(SIR, at="I = 0", lyapunov="S - eq(S)*log(S) + I - log(I)").verdict == "refuted"


@pytest.mark.parametrize(
    "function",
    [
        "x^2 - 2*eq(x)*x + y^2 - 2*eq(y)*y",
        "x^2 - (a + b)*x + y^2 - (b - a)*y",
        "(x - eq(x))^2 + (y - eq(y))^2 - a",
    ],
)
def test_ways_to_write_a_quadratic_function(judge, function):
    assert judge(SHIFTED, at="true", lyapunov=function).verdict == "proved"


@pytest.mark.parametrize("function", ["S - 2*eq(S)*log(S) + I - eq(I)*log(I)", "S - eq(S)*log(S) + 5", f"-({PLAIN})"])
def test_no_constant_mends_a_function_whose_minimum_is_elsewhere(judge, function):
    assert judge(SIR, at="I > 0", lyapunov=function).verdict == "refuted"
