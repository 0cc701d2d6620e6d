"""Expected verdicts are from textbook examples, from normal forms in disguise, and from hand derivations."""

import random

import pytest
import sympy as sp
from flint import fmpz_poly

from symstab.algebra.point import Point
from symstab.algebra.real import real_roots
from symstab.equilibria.laws import system_at_values
from symstab.model.model import Model
from symstab.stability.nonhyperbolic import decide_nonhyperbolic


def outcome(equations, at=None, *, real=True, conditions=()):
    model = Model(equations, assume={"real": list(equations) if real else [], "conditions": list(conditions)})
    system = system_at_values(model)
    return decide_nonhyperbolic(system, Point.of(dict(zip(system.states, at or [0] * len(system.states), strict=True))))


@pytest.mark.parametrize(
    ("name", "at", "expected"),
    [
        ("hard_cancelling_decimals", [0], "stable"),
        ("hard_center_manifold", [0, 0], "unstable"),
        ("hard_weak_focus", [0, 0], "stable"),
        ("hard_line_and_point", [2, 1], "neutral"),
    ],
)
def test_reference_models(reference, name, at, expected):
    system = system_at_values(reference(name))
    assert decide_nonhyperbolic(system, Point.of(dict(zip(system.states, at, strict=True)))).stability == expected


@pytest.mark.parametrize(
    ("rates", "on_the_line", "in_the_orthant"),
    [
        (["-x^2"], "unstable", "stable"),
        (["x^2"], "unstable", "unstable"),
        (["-x^11"], "stable", "stable"),
        (["-x^13"], "undecided", "undecided"),
        (["sin(x) - x"], "stable", "stable"),
        (["1 - exp(x) + x"], "unstable", "stable"),
        (["-x*y", "-y + x^2"], "stable", "stable"),
        (["y - x - x^2", "x - y"], "unstable", "stable"),
        (["-x^2 - y", "-y"], "unstable", "undecided"),  # Solutions leave the quadrant, and are then repelled.
        (["-x^2", "-y^2"], "unstable", "stable"),
        (["x*(-x + 2*y)", "y*(2*x - y)"], "unstable", "unstable"),
        (["x*(-2*x + y)", "y*(x - 2*y)"], "unstable", "stable"),
        (["-x*(x + y)", "-y*(x + y)"], "unstable", "stable"),
        (["-x^3", "-y^3"], "stable", "stable"),
        (["-x^2", "y^3"], "unstable", "unstable"),
        (["-x^2", "-y^2", "z^2"], "undecided", "unstable"),
        (["-x*(x^2 + y^2) - y^3", "-y*(x^2 + y^2) + x^3"], "stable", "stable"),
        (["y", "x^2"], "unstable", "undecided"),
        (["y", "-x^3 - x^2*y"], "stable", "stable"),
        (["y", "-x^3 + x^2*y"], "unstable", "undecided"),
        (["y", "-x^3 + 4*x*y"], "unstable", "undecided"),
        (["y*(1 + x*y)", "-x^3*(1 + x*y)"], "neutral", "neutral"),
        (["-y + x*(x^2 + y^2)^2", "x + y*(x^2 + y^2)^2"], "unstable", "unstable"),
        (["-y - x*(x^2 + y^2)^3", "x - y*(x^2 + y^2)^3"], "stable", "stable"),
        (["-y + x*z", "x + y*z", "-z - x^2 - y^2"], "stable", "stable"),
        (["-y + x*z", "x + y*z", "-z + x^2 + y^2"], "unstable", "unstable"),
        (["y", "-sin(x)"], "neutral", "neutral"),
        (["y", "-x + x*y + x^3"], "neutral", "neutral"),
        (["-y", "x", "-z"], "neutral", "neutral"),
        (["-y + z", "x + w", "-w", "z"], "unstable", "unstable"),
        (["-x*abs(x)"], "undecided", "undecided"),
    ],
)
def test_known_points(rates, on_the_line, in_the_orthant):
    equations = dict(zip("xyzw", rates, strict=False))
    assert outcome(equations).stability == on_the_line
    assert outcome(equations, real=False).stability == in_the_orthant


def test_three_populations_repel_along_the_diagonal():
    found = outcome(
        {
            "G": "2*G/(1 + 3*G) + 2*G*P/(1 + 2*G) - 2*G*D/(1 + 2*G) - G^2/2",
            "P": "2*P/(1 + 3*P) + 2*G*P/(1 + 2*P) - 2*P*D/(1 + 2*P) - P^2/2",
            "D": "2*D/(1 + 3*D) - 2*D*G/(1 + 2*D) - 2*D*P/(1 + 2*D) - D^2/2",
        },
        [0, 0, 1],
        real=False,
    )
    G, P = sp.symbols("G P")
    assert found.stability == "unstable"
    # By hand: D - 1 = -(16/21)(G + P), so G' = G (-5/2 G + 2 P + 32/21 (G + P)).
    assert found.reduced["G"] == -sp.Rational(41, 42) * G**2 + sp.Rational(74, 21) * G * P


@pytest.mark.parametrize("seed", range(40))
def test_two_species_at_threshold(seed):
    """x' = x (a x + b y), y' = y (c x + d y) attracts the quadrant just if a, d < 0 and mutualism is weak."""
    rng = random.Random(seed)
    a, d, b, c = rng.choice([-5, -3, -1, 2]), rng.choice([-3, -1]), rng.choice([-2, 0, 2, 4]), rng.choice([-4, 2, 4])
    rates = {"x": f"x*(({a})*x + ({b})*z)", "y": f"y*(({c})*x + ({d})*z)", "z": "y - z"}  # z follows y.
    stable = a < 0 and (min(b, c) <= 0 or a * d > b * c)
    assert outcome(rates, real=False).stability == ("stable" if stable else "unstable")


def test_lotka_volterra_is_a_center():
    assert outcome({"x": "x*(2 - y)", "y": "y*(3*x - 3)"}, [1, 2], real=False).stability == "neutral"


def test_a_food_chain_of_four_has_a_first_integral():
    chain = {"x": "x*(1 - y)", "y": "y*(2*x - 1 - z)", "z": "z*(3*y - 2 - w)", "w": "w*(z - 1)"}
    assert outcome(chain, [1, 1, 1, 1], real=False).stability == "neutral"


def test_epidemic_threshold_is_stable_from_inside():
    seir = {"S": "1 - S - 4*S*I", "E": "4*S*I - 2*E", "I": "E - 2*I", "R": "I - R"}
    assert outcome(seir, [1, 0, 0, 0], real=False).stability == "stable"


def test_irrational_point_and_a_wall_from_a_condition():
    root = real_roots(fmpz_poly([-2, 0, 1]))[1]
    assert outcome({"x": "-(x^2 - 2)^3"}, [root]).stability == "stable"
    assert outcome({"x": "(x - 1)^2"}, [1]).stability == "unstable"
    assert outcome({"x": "(x - 1)^2"}, [1], conditions=["x <= 1"]).stability == "stable"


@pytest.mark.parametrize("seed", range(12))
def test_verdict_survives_a_nonlinear_change_of_coordinates(seed):
    """Push a normal form forward by a linear map and a quadratic shear, whose inverses are known."""
    rng, (x, y, z) = random.Random(seed), sp.symbols("x y z")
    sign = rng.choice([-1, 1])
    form = [
        [sign * x**5, -y, -2 * z],
        [-y + sign * x * (x**2 + y**2) ** 2, x + sign * y * (x**2 + y**2) ** 2, -z],
        [y, -(x**3) + sign * x**2 * y, -z],
        [sign * x**3, -(y**3), -z],
    ][seed % 4]
    a, b, c, d = (rng.randint(1, 3) for _ in range(4))
    shears = [(z, a * x * y + x**2), (x, b * z - y), (y, c * x + d * z)]
    for state, shift in shears:  # The new coordinate is state + shift.
        k = (x, y, z).index(state)
        form[k] += sum(shift.diff(s) * rate for s, rate in zip((x, y, z), form, strict=True))
        form = [rate.xreplace({state: state - shift}) for rate in form]
    assert outcome(dict(zip("xyz", form, strict=True))).stability == ("stable" if sign < 0 else "unstable")
