import math
import pickle

import mpmath as mp
import pytest
import sympy as sp

from symstab.runtime import worker

W = lambda z, branch=0: float(mp.lambertw(z, branch).real)  # noqa: E731


def summary(result):
    assert result.complete
    return [(pytest.approx(e.point["x"], rel=1e-13), e.stability) for e in result.equilibria]


@pytest.mark.parametrize(
    ("rate", "real", "expected"),
    [
        ("4*x*exp(-x) - x", "", [(0, "unstable"), (math.log(4), "stable")]),
        ("x*log(5/x)", "", [(5, "stable")]),
        ("x - exp(x) + 2", "x", [(-2 - W(-math.exp(-2)), "unstable"), (-2 - W(-math.exp(-2), -1), "stable")]),
        ("log(x) - x^0.1", "", [(math.exp(-10 * W(-0.1)), "unstable"), (math.exp(-10 * W(-0.1, -1)), "stable")]),
        ("sin(x) - x", "x", [(0, "stable")]),
        ("exp(x) - 1 - x", "x", [(0, "unstable")]),
        ("2*sqrt(x) - x", "", [(0, "unstable"), (4, "stable")]),
        ("2*x^0.37 - x", "", [(0, "unstable"), (2 ** (1 / 0.63), "stable")]),
        ("sqrt(2) - x^2", "", [(2**0.25, "stable")]),
        ("pi - x^3", "", [(math.pi ** (1 / 3), "stable")]),
        ("2*x^2.37/(1 + x^2.37) - 1", "", [(1, "unstable")]),
        ("x/(1 - exp(-x)) - 1/(1 - exp(-1))", "x", [(1, "unstable")]),
        ("exp(x) + 1", "x", []),
        ("abs(x) - 1", "x", [(-1, "stable"), (1, "unstable")]),
        ("2*min(x, 1) - x", "", [(0, "unstable"), (2, "stable")]),
        ("ifelse(x < 1, 1, 0) - x/2", "", []),
        ("-x*abs(x) - x", "x", [(0, "stable")]),
    ],
)
def test_one_state(solved, rate, real, expected):
    assert summary(solved(rate, real=real)) == expected


def test_no_equilibrium_is_listed_in_a_removable_hole(solved):
    assert not solved("x/(1 - exp(-x)) - 1", real="x").equilibria


def test_a_coordinate_too_small_for_doubles_passes_the_check(solved):
    assert [e.is_stable for e in solved("exp(-2000) - x + y - 1", "1 - y").equilibria] == [True]


@pytest.mark.parametrize(("growth", "counts"), [(1, (0, 0, 2)), (0, (0, 2, 0))])
def test_a_radius_has_no_derivative_at_the_origin_but_these_rates_have(solved, growth, counts):
    gain = f"({growth} - sqrt(x^2 + y^2))"
    (found,) = solved(f"x*{gain} - y", f"y*{gain} + x", real="xy").equilibria
    assert (found.eigenvalues, found.counts) == ((growth + 1j, growth - 1j), counts)


def test_a_kink_is_flagged(solved):
    (found,) = solved("max(0, 1 - x) - y", "x - 1 - y").equilibria
    assert (dict(found.point), found.kind, found.stability) == ({"x": 1, "y": 0}, "non-smooth", "undecided")
    assert "kink" in found.reason and not found.eigenvalues
    assert summary(solved("abs(x - 1)/2 - (x - 1)")) == [(1, "stable")]
    assert summary(solved("-abs(x)", real="x")) == [(0, "undecided")]


def test_steps_are_searched_without_a_false_zero_at_the_jump(solved):
    assert [e.point["x"] for e in solved("floor(x)/2 + 1.25 - x").equilibria] == [1.75, 2.25]


def test_infinitely_many_equilibria_come_with_a_box(solved):
    result = solved("y", "-sin(x) - y", real="xy")
    low, high = result.box["x"]
    turns = {round(e.point["x"] / math.pi): e.is_stable for e in result.equilibria}
    assert not result.complete and high > 10 and f"{low:g} <= x <= {high:g}" in result.reason
    assert all(turns[k] == (k % 2 == 0) for k in range(math.ceil(low / math.pi), math.floor(high / math.pi) + 1))


def test_a_condition_makes_the_list_complete(solved):
    result = solved("y", "-sin(x)", real="xy", conditions=["-1 < x < 7"])
    assert [e.counts for e in result.equilibria] == [(0, 2, 0), (1, 0, 1), (0, 2, 0)] and result.complete


def test_three_coupled_neurons(solved):
    """The rates point inward on a large cube, so the indices of the equilibria sum to one (Poincare-Hopf)."""
    result = solved("tanh(2*x - y + z) - x", "tanh(x + 3*y - z) - y", "tanh(x + y + 2*z) - z", real="xyz")
    assert result.complete and sum((-1) ** e.counts.right for e in result.equilibria) == 1
    s = float(mp.findroot(lambda u: mp.tanh(3 * u) - u, 1))
    assert (s, 0, s) in [pytest.approx(tuple(e.point.values())) for e in result.equilibria]


def test_a_zero_on_the_face_of_a_fractional_power(solved):
    result = solved("2 - exp(x - 1) - x + tanh(y)", "y^2.7/(1 + y^2.7) - y - tanh(y)*exp(-x)")
    assert result.complete and [dict(e.point) for e in result.equilibria] == [{"x": 1, "y": 0}]


def test_a_zero_is_refined_after_a_journey(solved):
    (found,) = pickle.loads(worker.dumps(solved("exp(-x) - x"))).equilibria
    with mp.workdps(220):
        assert found.exact.ball(sp.Symbol("x"), 700).str(200, radius=False) == mp.nstr(mp.lambertw(1), 200)


def test_a_row_of_unrecognized_zeros_passes_the_check(solved):
    result = solved("2 - exp(x)", "y*(exp(2*x) - 4)", conditions=["y <= 0"])
    assert [(e.point["x"], e.stability) for e in result.equilibria] == [(pytest.approx(math.log(2)), "undecided")]
