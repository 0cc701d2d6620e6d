"""Terms that look like something else. Each R0 is derived by hand, route by route."""

import math

import pytest

from symstab import Model, analyze, verify

CASES = {
    "awareness that spreads by imitation is no predation": (
        {
            "S": "mu - b*S*I - k*S*A + w*A - mu*S",
            "A": "k*S*A - s*b*A*I - (w + mu)*A",
            "I": "b*S*I + s*b*A*I - (g + mu)*I",
        },
        {"mu": 0.02, "b": 0.9, "k": 0.2, "w": 0.08, "s": 0.2, "g": 0.2},
        "I",
        {},
        0.9 * (0.5 + 0.2 * 0.5) / 0.22,
    ),
    "a predator's feeding is no infection, even with no yield": (
        {"X": "X*(2 - X) - a*X*S - a*X*I", "S": "a*X*S - S - b*S*I", "I": "b*S*I + a*X*I - 3*I"},
        {"a": 1, "b": 4},
        "I",
        {},
        4 * 1 / (3 - 1),
    ),
    "reinfection is no crowding": (
        {
            "S": "L - b*S*(I + C) - mu*S",
            "C": "p*b*S*(I + C) - (1 - p)*b*C*(I + C) - (mu + k)*C",
            "I": "(1 - p)*b*(S + C)*(I + C) + k*C - (mu + g)*I",
        },
        {"L": 1, "b": 0.01, "mu": 0.05, "p": 0.6, "k": 0.1, "g": 0.3},
        "CI",
        {},
        0.2 * (0.6 / 0.15 + (0.4 + 0.6 * 0.1 / 0.15) / 0.35),
    ),
    "not each cell that the virus enters becomes infected": (
        {"T": "s - d*T - k1*V*T - k2*T*I", "I": "k3*V*T + k2*T*I - a*I", "V": "n*a*I - k1*V*T - c*V"},
        {"s": 10, "d": 0.02, "k1": 2.4e-5, "k3": 2e-5, "k2": 1e-4, "a": 0.26, "n": 500, "c": 2.4},
        "IV",
        {},
        500 * (2e-5 * 500 / (2.4 + 2.4e-5 * 500) + 1e-4 / 0.26),
    ),
    "patients return from intensive care": (
        {
            "S": "-b*S*I/N",
            "I": "b*S*I/N - I/Ti",
            "H": "(1 - m)*I/Ti + (1 - f)*C/Tc - H/Th",
            "C": "c*H/Th - C/Tc",
            "R": "m*I/Ti + (1 - c)*H/Th",
            "D": "f*C/Tc",
        },
        {"b": 0.5, "N": 1000, "Ti": 3, "m": 0.8, "f": 0.3, "Tc": 14, "Th": 4, "c": 0.2},
        "IHC",
        {"S": 970, "I": 10, "H": 10, "C": 10, "R": 0, "D": 0},
        1.5,
    ),
}


@pytest.mark.parametrize(("equations", "values", "infected", "initial", "expected"), CASES.values(), ids=list(CASES))
def test_r0(equations, values, infected, initial, expected):
    model = Model(equations, values, initial=initial, epidemic={"infected": list(infected)})
    assert analyze(model, only="numeric", timeout=math.inf).r0.value == pytest.approx(expected)


def test_the_formula_is_not_refuted_where_the_vectors_die_out():
    equations = {
        "S": "mu*H - b*S*Z/H - mu*S",
        "I": "b*S*Z/H - (mu + g)*I",
        "X": "r*(X + Z)*(1 - (X + Z)/K) - c*X*I/H - m*X",
        "Z": "c*X*I/H - m*Z",
    }
    values = {"H": 1000, "b": 0.5, "c": 0.4, "mu": 0.01, "g": 0.1, "r": 0.05, "K": 1000, "m": 0.1}
    claims = [{"r0": "sqrt(b*c*K*(1 - m/r)/H/(m*(mu + g)))"}]
    model = Model(equations, values, epidemic={"infected": ["I", "Z"]}, claims=claims)
    assert verify(model, timeout=math.inf)[0].verdict == "proved"
