"""One model from five formats, and `convert` followed by `load`."""

import json
import runpy
from decimal import Decimal
from pathlib import Path

import pytest
import sympy as sp

import symstab
from symstab import cli

TESTS = Path(__file__).parent.parent
SAMPLES = TESTS / "formats" / "samples"
FILES = [*TESTS.glob("models/*.toml"), *TESTS.parent.glob("derivations/*/*.toml"), *SAMPLES.glob("*.[!c]*")]


@pytest.mark.parametrize("suffix", ["txt", "tex", "ode", "xml"])
def test_the_co2_model_from_each_format(co2, suffix):
    model = symstab.load(SAMPLES / f"co2.{suffix}")
    assert (model.states, model.values, model.initial, model.signs) == (co2.states, co2.values, co2.initial, co2.signs)
    assert all(sp.expand(model.equations[x] - co2.equations[x]) == 0 for x in co2.states)
    equilibria = symstab.analyze(model, only="numeric").numeric.equilibria
    stable = [tuple(e.point.values()) for e in equilibria if e.is_stable]
    assert len(equilibria) == 4
    assert stable == [pytest.approx((1858.069, 1502.787, 166.960), abs=1e-3)]


@pytest.mark.parametrize("path", sorted(FILES), ids=lambda path: f"{path.parent.name}/{path.name}")
def test_convert_then_load(tmp_path, path):
    model = symstab.load(path)
    symstab.convert(model, tmp_path / "out.toml")
    again = symstab.load(tmp_path / "out.toml")
    assert again == model
    assert (again.name, again.cases) == (model.name, model.cases)
    assert all(again.tables.get(key) == model.tables.get(key) for key in ("claims", "figures", "scenarios", "describe"))


def test_any_text_survives(tmp_path):
    title = 'a "b" \\input{c}\n\t\x7f é'
    model = symstab.Model({"é": "a"}, {"a": "1/3"}, name=title, notes=["one\n[two]"], simulation={"t_end": 0.5})
    symstab.convert(model, tmp_path / "out.toml")
    again = symstab.load(tmp_path / "out.toml")
    assert (again, again.name, again.tables["simulation"]) == (model, title, {"t_end": Decimal("0.5")})


def test_command(tmp_path, capsys):
    source = SAMPLES / "every_table.toml"
    assert cli.run(["convert", str(source), "--case", "no treatment", "--set", "beta=1/3"]) == 0
    (tmp_path / "out.toml").write_text(capsys.readouterr().out, encoding="utf-8")
    assert symstab.load(tmp_path / "out.toml") == symstab.load(source).in_case("no treatment").with_values(beta="1/3")
    assert cli.run(["convert", str(SAMPLES / "co2.tex"), "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["equations"]["N"] == "r*N*(1 - N/K) + r1*N*B"


def test_an_input_is_never_replaced(tmp_path, capsys):
    path = tmp_path / "m.txt"
    path.write_text("x' = -x")
    assert cli.run(["convert", str(path), "-o", str(path)]) == 2
    assert "never overwritten" in capsys.readouterr().err
    assert path.read_text() == "x' = -x"


def test_a_refusal_leaves_the_output_as_it_was(tmp_path, capsys):
    (tmp_path / "m.ode").write_text("x'=-delay(x,1)")
    (tmp_path / "out.toml").write_text("old")
    assert cli.run(["convert", str(tmp_path / "m.ode"), "-o", str(tmp_path / "out.toml")]) == 2
    assert "line 1: the model has a delay" in capsys.readouterr().err
    assert (tmp_path / "out.toml").read_text() == "old"


def test_fuzzed_input_is_read_or_refused():
    read, faults = runpy.run_path(str(TESTS / "soak" / "readers.py"))["run"](600)
    assert faults == []
    assert 100 < read < 500
