import json
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

from symstab.algebra.point import Point
from symstab.equilibria.laws import system_at_values
from symstab.errors import InputError, NameLookupError, SelfCheckError
from symstab.model.model import Model
from symstab.runtime import worker
from symstab.stability.at_numbers import solve
from symstab.stability.at_numbers.check import CHECKS, Checker
from symstab.stability.spectrum import Jacobian

EXPECTED = json.loads((Path(__file__).parents[2] / "models" / "expected.json").read_text())
x, y = sp.symbols("x y")


def points(result):
    return [tuple(e.point.values()) for e in result.equilibria]


@pytest.mark.parametrize("name", EXPECTED)
def test_reference_models(name, reference):
    expected, result = EXPECTED[name], solve(system_at_values(reference(name.removesuffix(".toml"))))
    assert result.complete
    assert (len(result.equilibria), bool(result.continua)) == (len(expected["equilibria"]), "continua" in expected)
    for wanted in expected["equilibria"]:
        (found,) = (e for e in result.equilibria if dict(e.point) == pytest.approx(wanted["point"], rel=1e-7))
        values = [complex(*z) for z in wanted["eigenvalues"]]
        assert np.poly(found.eigenvalues) == pytest.approx(np.poly(values), rel=1e-6)
        assert wanted["stability"] in (found.stability, "marginal")


def test_the_carbon_dioxide_paper(co2):
    result = pickle.loads(worker.dumps(solve(system_at_values(co2))))
    assert [e.kind for e in result.equilibria] == ["saddle", "saddle", "saddle", "node"]
    interior = result.equilibria[-1]
    assert list(interior.point.values()) == pytest.approx([1858.069296, 1502.787104, 166.9601350], rel=1e-9)
    assert interior.eigenvalues == pytest.approx([-0.100216134, -0.186820387, -0.928990864], rel=1e-8)
    assert interior.is_stable and interior.counts == (3, 0, 0) and result.checks == CHECKS
    assert interior.exact.sign(co2.expression("N - K*(1 + r1*B/r)").xreplace(co2.values)) == 0


def test_three_populations(solved):
    result = solved(
        "2*x/(1 + 3*x) + 2*x*y/(1 + 2*x) - 2*x*z/(1 + 2*x) - x^2/2",
        "2*y/(1 + 3*y) + 2*y*x/(1 + 2*y) - 2*y*z/(1 + 2*y) - y^2/2",
        "2*z/(1 + 3*z) - 2*z*x/(1 + 2*z) - 2*z*y/(1 + 2*z) - z^2/2",
    )
    a, b = 0.52606637, 2.15890001
    table = [(0, 0, 0), (0, 0, 1), (0, 1, 0), (1, 0, 0), (0, a, a), (a, 0, a), (b, b, 0)]
    assert result.complete and np.allclose(points(result), table)
    assert [e.stability for e in result.equilibria] == ["unstable"] * 6 + ["stable"]
    assert result.equilibria[1].eigenvalues == (0, 0, -0.875) and result.equilibria[1].counts == (1, 2, 0)


def test_scales_and_close_roots(solved):
    result = solved("(x - 1e-12)*(x - 1)*(x - 1 - 1e-12)*(x - 1e12)")
    assert points(result) == [(1e-12,), (1,), (1 + 1e-12,), (1e12,)]
    assert [e.is_stable for e in result.equilibria] == [True, False, True, False]


def test_a_double_root_once_beside_one_that_doubles_cannot_tell_from_it(solved):
    assert sorted(e.counts for e in solved("(x^2 - 2)^2*(x^2 - 2 - 1e-24)").equilibria) == [(0, 0, 1), (0, 1, 0)]


def test_no_root_at_a_pole_as_written(solved):
    result = solved("(x^2 - 1)/(x - 1) - 2")
    assert result.complete and not result.equilibria and "nowhere" in result.reason
    assert points(solved("x*(1 - x) - x*y/(x + y)", "y*(x/(x + y) - 0.5)")) == [(1, 0), (0.5, 0.5)]


def test_conditions_and_eliminated_states_bound_the_domain(solved):
    assert points(solved("x*(1 - x)*(2 - x)", conditions=["0 < x <= 1"])) == [(1,)]
    # With x + y = 1, the root x = 2 would make y negative.
    assert points(solved("x*(2 - x)", "-x*(2 - x)", initial={"x": 1, "y": 0})) == [(0, 1)]


def test_a_total_needs_a_number(solved):
    with pytest.raises(InputError, match="initial"):
        solved("y - x", "x - y")


def test_no_state_is_left(solved):
    assert points(solved("0", initial={"x": 2})) == [(2,)]


def test_repeated_eigenvalues_are_exact(solved):
    (found,) = solved("y", "z", "-x - 3*y - 3*z", real="xyz").equilibria
    assert found.eigenvalues == (-1, -1, -1) and found.kind == "node"


@pytest.mark.parametrize(("shift", "counts"), [("-1e-80", (3, 0, 0)), ("0", (1, 2, 0)), ("1e-80", (1, 0, 2))])
def test_at_and_beside_the_hopf_point_of_lorenz(solved, shift, counts):
    result = solved("10*(y - x)", f"x*(470/19 + {shift} - z) - y", "x*y - 8/3*z", real="xyz")
    assert [e.counts for e in result.equilibria[1:]] == [counts] * 2


def test_twelve_states():
    """A Goodwin loop is at rest where x*(1 + x^4) = 2, with eigenvalues -1 + w, where w^12 = -2."""
    rates = {f"x{k}": f"x{k - 1} - x{k}" if k else "2/(1 + x11^4) - x0" for k in range(12)}
    (found,) = solve(system_at_values(Model(rates))).equilibria
    assert set(found.point.values()) == {1} and found.counts == (10, 0, 2)
    assert [(z + 1) ** 12 for z in found.eigenvalues] == pytest.approx([-2] * 12)


def test_every_face_of_weak_competition():
    """With k species present, each has the density 1/(1 + (k - 1)/10), and only full coexistence is stable."""
    total = " + ".join(f"x{k}" for k in range(6))
    result = solve(system_at_values(Model({f"x{k}": f"x{k}*(1 - 0.9*x{k} - ({total})/10)" for k in range(6)})))
    assert result.complete and len(set(points(result))) == 64
    assert all(v in (0, 10 / (9 + np.count_nonzero(p))) for p in points(result) for v in p)
    assert [e.is_stable for e in result.equilibria] == [False] * 63 + [True]


def test_names(solved):
    result = solved("x*(1 - x)*(x - 2)")
    result = replace(
        result, equilibria=tuple(replace(e, name=n) for e, n in zip(result.equilibria, "ABB", strict=True))
    )
    assert result["A"].point["x"] == 0 and len(result.all("B")) == 2
    for name, message in (("B", r"\.all"), ("C", "is feasible")):
        with pytest.raises(NameLookupError, match=message):
            result[name]


def test_the_check_finds_each_kind_of_fault():
    rates, point = (x * (1 - y), x - 2 * y), Point.of({x: 2, y: 1})
    checker, right = Checker((x, y), rates), Jacobian((x, y), rates).at(point)
    assert checker.check(point, right)
    nudge = sp.Rational(1, 10**9)
    faults = [
        (Point.of({x: 2 + nudge**2, y: 1}), right),
        (point, Jacobian((x, y), (rates[0] + nudge * (y - 1), rates[1])).at(point)),
        (point, replace(right, eigenvalues=tuple(z + 1e-9 for z in right.eigenvalues))),
    ]
    for fault, message in zip(faults, CHECKS, strict=True):
        with pytest.raises(SelfCheckError, match=message):
            checker.check(*fault)
