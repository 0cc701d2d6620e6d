"""The split into new infections and transfers. The expected ones are those that the models' authors make."""

import pytest
import sympy as sp

from symstab import Model
from symstab.epidemic.infections import Split
from symstab.errors import Unfinished

S = "L - b*S*I - m*S"
CASES = {
    "fast and slow progression": (
        {"S": S, "E": "(1 - p)*b*S*I - (k + m)*E", "I": "p*b*S*I + k*E - d*I"},
        {"E": "(1 - p)*b*S*I", "I": "p*b*S*I"},
    ),
    "eliminated susceptibles": (
        {"I": "b*(N - I - V)*I + s*b*V*I - g*I", "V": "f*(N - I - V) - s*b*V*I - m*V"},
        {"I": "b*(N - I - V)*I + s*b*V*I"},
    ),
    "a leaky vaccine whose term merges with the total's": (
        {"I": "b*(N - I - V)*I + (1 - e)*b*V*I - g*I", "V": "f*(N - I - V) - (1 - e)*b*V*I - m*V"},
        {"I": "b*(N - I - V)*I + (1 - e)*b*V*I"},
    ),
    "eliminated susceptibles with progression": (
        {"E": "(1 - p)*b*(1 - E - I)*I - (k + m)*E", "I": "p*b*(1 - E - I)*I + k*E - g*I"},
        {"E": "(1 - p)*b*(1 - E - I)*I", "I": "p*b*(1 - E - I)*I"},
    ),
    "the total as a state": (
        {"I": "b*(N - I - R)*I/N - (g + d)*I", "R": "g*I - m*R", "N": "L - m*N - d*I"},
        {"I": "b*(N - I - R)*I/N"},
    ),
    "R0 as a parameter": ({"I": "R*m*I*(1 - I) - m*I"}, {"I": "R*m*I*(1 - I)"}),
    "Ross and Macdonald": (
        {"x": "a*b*m*y*(1 - x) - r*x", "y": "a*c*x*(1 - y) - u*y"},
        {"x": "a*b*m*y*(1 - x)", "y": "a*c*x*(1 - y)"},
    ),
    "two patches": (
        {"I": "b*I*(1 - I) - g*I - m*I + m*J", "J": "c*J*(1 - J) - g*J - m*J + m*I"},
        {"I": "b*I*(1 - I)", "J": "c*J*(1 - J)"},
    ),
    "shedding into water, where the bacteria grow": (
        {"S": "L - b*S*B/(K + B) - m*S", "I": "b*S*B/(K + B) - g*I", "B": "r*B*(1 - B/C) + x*I - d*B"},
        {"I": "b*S*B/(K + B)", "B": "0"},
    ),
    "shedding by a share of the total": (
        {"s": "m - b*s*W - m*s", "i": "b*s*W - g*i", "N": "L - m*N", "W": "x*N*i - d*W"},
        {"i": "b*s*W", "W": "0"},
    ),
    "infected cells that divide, and virus that is absorbed": (
        {
            "T": "s + r*T*(1 - (T + I)/K) - d*T - b*T*V",
            "I": "b*T*V + q*I*(1 - (T + I)/K) - e*I",
            "V": "n*e*I - c*V - b*T*V",
        },
        {"I": "b*T*V", "V": "0"},
    ),
    "target cells whose loss is neglected": (
        {"T": "s - d*T", "I": "b*T*V - e*I - (1 - u)*p*I*Z", "V": "n*e*I - c*V", "Z": "a - h*Z"},
        {"I": "b*T*V", "V": "0"},
    ),
    "crowding that acts on births and deaths": (
        {
            "S": "(c - a*r*(S + I)/K)*(S + I) - b*S*I - (d + (1 - a)*r*(S + I)/K)*S",
            "I": "b*S*I - (g + d + (1 - a)*r*(S + I)/K)*I",
        },
        {"I": "b*S*I"},
    ),
    "contacts that the media lessen": (
        {"S": "L - (b - c*I/(h + I))*S*I - m*S", "I": "(b - c*I/(h + I))*S*I - g*I"},
        {"I": "(b - c*I/(h + I))*S*I"},
    ),
    "isolation that awareness drives": (
        {"S": S, "I": "b*S*I - q*M*I - m*I", "Q": "q*M*I - m*Q", "M": "a + c*I - m*M"},
        {"I": "b*S*I", "Q": "0"},
    ),
    "vertical transmission": ({"S": f"{S} - p*c*I", "I": "b*S*I + p*c*I - g*I - h*I^2"}, {"I": "b*S*I"}),
    "a predator": (
        {"S": "r*S*(1 - (S + I)/K) - b*S*I - a*S*P", "I": "b*S*I - a*I*P - d*I", "P": "a*(S + I)*P - m*P"},
        {"I": "b*S*I"},
    ),
    "vertical transmission with logistic births": (
        {
            "S": "c*(S + (1 - p)*I)*(1 - (S + I)/K) - d*S - b*S*I",
            "I": "p*c*I*(1 - (S + I)/K) + b*S*I - g*I",
        },
        {"I": "b*S*I"},
    ),
    "vertical transmission with theta-logistic births": (
        {
            "S": "c*(S + (1 - p)*I)*(1 - ((S + I)/K)^2) - d*S - b*S*I",
            "I": "p*c*I*(1 - ((S + I)/K)^2) + b*S*I - g*I",
        },
        {"I": "b*S*I"},
    ),
    "vertical transmission with a falling birth rate": (
        {"S": "(c - k*(S + I))*(S + (1 - p)*I) - d*S - b*S*I", "I": "p*(c - k*(S + I))*I + b*S*I - g*I"},
        {"I": "b*S*I"},
    ),
    "vertical transmission that only the healthy crowd": (
        {"S": "c*(S + (1 - p)*I)*(1 - S/K) - b*S*I", "I": "p*c*I*(1 - S/K) + b*S*I - g*I"},
        {"I": "b*S*I"},
    ),
    "births to the infected less those that are healthy": (
        {"S": "(c*S + q*I)*(1 - (S + I)/K) - b*S*I", "I": "(c - q)*I*(1 - (S + I)/K) + b*S*I - g*I"},
        {"I": "b*S*I"},
    ),
    "proportions with deaths, and s eliminated": (
        {"i": "b*(1 - i - r)*i - (m + g + a)*i + a*i^2", "r": "g*i - m*r + a*i*r"},
        {"i": "b*(1 - i - r)*i"},
    ),
    "proportions with deaths, and one state": ({"i": "b*(1 - i)*i - g*i - a*i*(1 - i)"}, {"i": "b*(1 - i)*i"}),
    "proportions with deaths, written with the other states": (
        {"s": "m - m*s - b*s*i + a*i*s", "i": "b*s*i - (m + g)*i - a*i*(s + r)", "r": "g*i - m*r + a*i*r"},
        {"i": "b*s*i"},
    ),
    "contacts that awareness lessens": (
        {"S": "L - (b - c*M/(h + M))*S*I - m*S", "I": "(b - c*M/(h + M))*S*I - g*I", "M": "a + I - m*M"},
        {"I": "(b - c*M/(h + M))*S*I"},
    ),
    "a difference of rates, with eliminated susceptibles": (
        {"i": "(b - c)*(1 - i - r)*i - g*i", "r": "g*i - m*r"},
        {"i": "(b - c)*(1 - i - r)*i"},
    ),
    "an infected predator that breeds": (
        {"X": "r*X*(1 - X/K) - a*X*(S + I)", "S": "e*a*X*S - b*S*I - m*S", "I": "b*S*I + e*a*X*I - d*I"},
        {"I": "b*S*I"},
    ),
    "Wolbachia": (
        {"U": "b*U*(U + (1 - q)*W)/(U + W) + (1 - v)*c*W - d*U*(U + W)", "W": "v*c*W - e*W*(U + W)"},
        {"W": "v*c*W"},
    ),
    "a chance of escape": (
        {"S": "L - S*(1 - exp(-b*I)) - m*S", "I": "S*(1 - exp(-b*I)) - g*I"},
        {"I": "S*(1 - exp(-b*I))"},
    ),
    "standard incidence": ({"S": "L - b*S*I/(S + I) + g*I", "I": "b*S*I/(S + I) - g*I"}, {"I": "b*S*I/(S + I)"}),
}


@pytest.mark.parametrize("rewrite", [None, sp.expand, sp.factor], ids=["as typed", "expanded", "factored"])
@pytest.mark.parametrize("case", CASES)
def test_new_infections(case, rewrite):
    equations, expected = CASES[case]
    typed = Model(equations)
    rates = {x: rewrite(rate) for x, rate in typed.equations.items()} if rewrite else equations
    split = Split.of(Model(rates, epidemic={"infected": list(expected)}))
    # Only the first order counts for R0, and a rewriting may move terms of the second.
    wanted = sp.Matrix([typed.expression(text) for text in expected.values()]).jacobian(split.infected)
    difference = (split.jacobians()[0] - wanted).xreplace(dict.fromkeys(split.infected, 0))
    assert difference.applyfunc(sp.cancel).is_zero_matrix
    if not rewrite:
        assert split.new == tuple(map(typed.expression, expected.values()))


@pytest.mark.parametrize(
    ("equations", "advice"),
    [
        ({"S": S, "E": "b*S*I - k*E", "I": "k*E - g*I"}, '["E", "I"]'),
        ({"S": "S*(1 - S) + w*R - b*S*W", "I": "b*S*W - g*I", "R": "g*I - w*R", "W": "x*I - W"}, '["I", "W"]'),
    ],
)
def test_a_carrier_that_is_not_listed_is_named(equations, advice):
    with pytest.raises(Unfinished) as raised:
        Split.of(Model(equations, epidemic={"infected": ["I"]}))
    assert str(raised.value).endswith(f"list infected = {advice}")


def test_hosts_are_told_from_what_they_release():
    equations = {"T": "-b*T*V", "E": "b*T*V - k*E", "I": "q*k*E - d*I", "A": "(1 - q)*k*E - A", "V": "n*d*I - c*V"}
    split = Split.of(Model(equations, epidemic={"infected": ["E", "I", "A", "V"]}))
    assert dict(split.origins) == dict.fromkeys("EIA", (sp.Symbol("T"),))
