import csv
import json

import pytest

from symstab.cli import run


@pytest.fixture
def sweep(root, capsys):
    def call(name, *words):
        status = run(["sweep", str(root / "tests" / "models" / f"{name}.toml"), *map(str, words)])
        return status, *capsys.readouterr()

    return call


def test_terminal_output_and_files(sweep, tmp_path):
    outputs = ["-o", tmp_path / "a.csv", "-o", tmp_path / "a.svg"]
    status, out, _ = sweep("rosenzweig_macarthur", "--vary", "K=0.5:8", "--show", "y", *outputs)
    assert status == 0
    assert "Hopf, supercritical" in out
    assert "K = m/(a*(e - h*m))" in out
    assert "stable cycles for K from 4 to 8" in out
    rows = list(csv.DictReader((tmp_path / "a.csv").read_text().splitlines()))
    coexisting = [row for row in rows if row["kind"] == "stable" and float(row["y"]) > 0]
    assert len(coexisting) > 30
    assert [float(row["y"]) for row in coexisting] == pytest.approx([1.5 * (1 - 1 / float(r["K"])) for r in coexisting])
    assert "supercritical Hopf" in (tmp_path / "a.svg").read_text()


def test_json(sweep):
    data = json.loads(sweep("brusselator", "--vary", "B=1:6", "--json")[1])
    (hopf,) = data["bifurcations"]
    assert (data["complete"], data["method"], data["events"], data["cycles"]) == (True, "exact", [], [])
    assert (hopf["exact"], hopf["frequency"], hopf["criticality"]) == ("13/4", 1.5, "supercritical")
    assert hopf["point"] == pytest.approx({"x": 1.5, "y": 3.25 / 1.5})


def test_two_parameters_give_a_map(sweep, tmp_path):
    words = ["--vary", "A=1:2", "--vary", "B=1:6", "--grid", 5, "--workers", 1, "-o", tmp_path / "map.csv"]
    assert sweep("brusselator", *words)[0] == 0
    rows = list(csv.DictReader((tmp_path / "map.csv").read_text().splitlines()))
    assert [bool(row["stable"]) for row in rows] == [float(row["B"]) < 1 + float(row["A"]) ** 2 for row in rows]


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--vary", "B=6:1"], "reversed"),
        (["--vary", "B=1:1"], "empty"),
        (["--vary", "B=1:1e400"], "too large"),
        (["--vary", "b=1:2"], 'Did you mean "B"'),
        (["--vary", "x=1:2"], "is a state"),
        (["--vary", "B=1:2", "--show", "z"], 'no state "z"'),
        (["--vary", "B=1:2", "--workers", "2"], "two --vary"),
        (["--vary", "B=1:2", "--vary", "A=1:2", "--show", "x"], "one --vary"),
        (["--vary", "B=1:2", "-o", "out.gif"], "must end in"),
    ],
)
def test_bad_input(sweep, words, message):
    status, out, err = sweep("brusselator", *words)
    assert (status, out) == (2, "")
    assert message in err
