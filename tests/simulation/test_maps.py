"""Stability maps against thresholds that are known in closed form."""

import csv
import json
import math
import runpy
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

import symstab
from symstab import InputError, Model
from symstab.cli import run
from symstab.simulation.batch.enclosures import Balls, real_roots
from symstab.simulation.batch.stability import Status, status_of


def mapped(model, vary, **options):
    with ThreadPoolExecutor(1) as here:
        return symstab.stability_map(model, vary, executor=here, timeout=math.inf, **options)


def where(result, test):
    return np.array([test(regime) for regime in result.regimes])[result.cells]


def test_lorenz_has_its_pitchfork_and_its_hopf_curve(reference):
    result = mapped(reference("lorenz").with_values(beta="8/3"), ["rho=0:60", "sigma=1:20"], grid=(90, 40))
    rho, sigma = np.meshgrid(result.x.centers, result.y.centers)
    hopf = rho * (sigma - 11 / 3) - sigma * (sigma + 17 / 3)
    assert (where(result, lambda r: len(r.stable) == 2) == ((rho > 1) & (hopf < 0))).all()
    assert (where(result, lambda r: r.stable == ("E0",)) == (rho <= 1)).all()  # At 1 by the center manifold.
    rho, sigma = result.boundaries[result.boundaries[:, 0, 0] > 2].reshape(-1, 2).T
    inner = (rho < 60) & (sigma < 20)
    assert rho[inner] == pytest.approx((sigma * (sigma + 17 / 3) / (sigma - 11 / 3))[inner], rel=5e-3)
    assert result.complete


def test_co2_has_its_interior_equilibrium_exactly_where_c_is_positive(co2):
    result = mapped(co2, {"s1": (1e-8, 1e-3), "delta": "0.001:0.3"}, log="s1", grid=60)
    s1, delta = np.meshgrid(result.x.centers, result.y.centers)
    c = 0.001 * (0.2 - 1500 * s1) + 5e-6 * (5 + 1500 * delta)
    assert (where(result, lambda r: r.stable == ("E*",)) == ((c > 0) & (s1 > 1e-7))).all()
    assert (where(result, lambda r: r.remark == "outside the assumptions") == (s1 <= 1e-7)).all()


def test_cells_that_floats_cannot_tell_apart_are_decided_exactly():
    result = mapped(Model({"x": "x*(a - b + 1e-30 - x)"}, {"a": 1, "b": 1}), ["a=0:1", "b=0:1"], grid=10)
    assert (where(result, lambda r: r.stable == ("E*",)) == np.triu(np.ones((10, 10)))).all()


def test_a_transcendental_model_is_searched_and_says_so():
    result = mapped(Model({"x": "a*(1 - exp(-x)) - b*x"}, {"a": 1, "b": 1}), ["a=0.1:2", "b=0.13:2"], grid=50)
    a, b = np.meshgrid(result.x.centers, result.y.centers)
    assert (where(result, lambda r: len(r.equilibria) == 2) == (a > b)).all()
    assert not result.complete and "Newton" in result.notes[0]


def test_a_center_is_not_called_stable_or_unstable():
    volterra = Model({"x": "x*(a - y)", "y": "y*(x - b)"}, {"a": 1, "b": 1})
    (regime,) = mapped(volterra, ["a=1:2", "b=1:2"], grid=20).regimes
    assert regime.equilibria == (("E0", "unstable"), ("E*", "undecided"))


def test_enclosures_hold_the_roots_of_clustered_polynomials():
    random = np.random.default_rng(1)
    roots = np.round(1 + random.normal(size=(300, 4)) * 10.0 ** random.integers(-4, 2, (300, 1)), 7)
    exact = [np.poly(np.array([Fraction(r) for r in row]))[::-1] for row in roots]
    with np.errstate(all="ignore"):
        whose, found, doubt = real_roots([Balls.rounded(c) for c in np.array(exact, dtype=float).T])
    assert 0 < doubt.sum() < 200 and (np.bincount(whose, minlength=300) == 4 * ~doubt).all()
    assert (np.abs(roots[whose] - found.mid[:, None]).min(axis=1) <= found.rad).all()


@pytest.mark.parametrize("size", [1, 2, 3, 4, 7])
def test_stability_of_matrices_with_known_eigenvalues(size):
    random = np.random.default_rng(size)
    leading = random.choice([-1, -1e-3, 0, 1e-3, 1], 200)
    triangular = np.triu(random.normal(size=(200, size, size)), 1) - np.diag(np.arange(1.0, size + 1))
    triangular[:, 0, 0] = leading
    basis = np.linalg.qr(random.normal(size=(200, size, size)))[0]
    matrices = (basis @ triangular @ basis.transpose(0, 2, 1)).transpose(1, 2, 0)
    status = status_of([[Balls.rounded(entry, np.full(200, 1e-13)) for entry in row] for row in matrices])
    assert (status == np.select([leading < 0, leading > 0], [Status.STABLE, Status.UNSTABLE], Status.UNDECIDED)).all()


@pytest.mark.parametrize("name", ["bazykin", "may_leonard", "sirs_closed"])
def test_maps_agree_with_analyze(root, name):
    disagreements = runpy.run_path(root / "tests/soak/maps.py")["disagreements"]
    assert not list(disagreements(root / f"tests/models/{name}.toml", seed=1, cells=3, grid=12))


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        (["s=2:1", "r=1:2"], {}, "reversed"),
        (["s=1:1", "r=1:2"], {}, "empty"),
        (["ss=1:2", "r=1:2"], {}, "no parameter"),
        (["s=1:2", "s=1:3"], {}, "two ranges"),
        (["s=1:2"], {}, "two parameters"),
        (["s=1:2", "r=1:2"], {"grid": 5000}, "limit"),
        (["s=0:2", "r=1:2"], {"log": "s"}, "above zero"),
        (["s=1:2", "r=1:2"], {"workers": 0}, "workers"),
        (["s=1:2", "r=1:2"], {"scheduler": "no address"}, "no address"),
    ],
)
def test_bad_input_names_its_cause(co2, vary, options, message):
    with pytest.raises(InputError, match=message):
        symstab.stability_map(co2, vary, **options)


def test_the_command(root, tmp_path, capsys):
    words = [
        "sweep",
        str(root / "tests/models/brusselator.toml"),
        "--vary",
        "A=0.5:2",
        "--vary",
        "B=1:5",
        "--grid",
        "9x7",
    ]
    assert run([*words, "--json", "-o", str(tmp_path / "map.csv"), "-o", str(tmp_path / "map.png")]) == 0
    assert json.loads(capsys.readouterr().out)["complete"]
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text().splitlines()))
    assert [bool(row["stable"]) for row in rows] == [float(row["B"]) < 1 + float(row["A"]) ** 2 for row in rows]
    assert len(rows) == 63 and (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")


def test_an_equilibrium_on_a_kink_is_not_called_stable():
    model = symstab.Model({"x": "a*abs(x) - b*x - x^2"}, {"a": 2, "b": 1})  # Zero repels, since a > b.
    result = symstab.stability_map(model, ["a=2:3", "b=0.5:1"], grid=8, workers=1)
    assert result.at(2.5, 0.7).stable == ("E*",)
