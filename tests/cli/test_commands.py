import json
import os
import subprocess
import sys

import pytest

import symstab
from symstab.cli import run
from symstab.cli.dispatch import COMMANDS
from symstab.errors import SelfCheckError

LOGISTIC = """
equations = { x = "r*x*(1 - x/K)" }
parameters = { r = 2, K = 10 }
cases.small.parameters = { K = 3 }
"""


@pytest.fixture
def logistic(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "m.toml").write_text(LOGISTIC)
    return "m.toml"


def test_help_loads_no_mathematics():
    code = "import sys, symstab.cli as c; c.run(['--help']); print({'sympy', 'numpy', 'flint'} & set(sys.modules))"
    lines = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.splitlines()
    assert lines[-1] == "set()"
    assert set(COMMANDS) <= {line.split()[0] for line in lines if line}


def test_each_command_is_a_public_function_and_documented(root):
    assert set(COMMANDS) <= set(symstab.__all__)
    commands, python = ((root / "docs" / page).read_text(encoding="utf-8") for page in ("commands.md", "python.md"))
    assert [name for name in COMMANDS if f"`symstab {name}" not in commands] == []
    assert [name for name in symstab.__all__ if f"`{name}" not in python or not getattr(symstab, name).__doc__] == []


def test_analyze_prints_the_numbers_of_the_paper(co2, capsys):
    assert run(["analyze", str(co2.path)]) == 0
    row = " ".join([line for line in capsys.readouterr().out.splitlines() if line.startswith("E*")][-1].split())
    assert row == "E* (1858.069, 1502.787, 166.9601) -0.1002, -0.1868, -0.9290 stable node"


@pytest.mark.parametrize(("options", "capacity"), [([], 10), (["--set", "K=1/4"], 0.25), (["--case", "small"], 3)])
def test_json(logistic, capsys, options, capacity):
    assert run(["analyze", logistic, "--json", *options]) == 0
    data = json.loads(capsys.readouterr().out)
    assert (data["format"], data["states"], data["conserved"], data["r0"]) == (1, ["x"], [], None)
    formulas, numbers = (data[part]["equilibria"][1] for part in ("symbolic", "numeric"))
    assert [formulas[key] for key in ("point", "roots", "exists", "stable")] == [{"x": "K"}, {}, "true", "true"]
    assert [numbers[key] for key in ("point", "eigenvalues", "stability")] == [{"x": capacity}, [[-2, 0]], "stable"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("analyze none.toml", "none.toml"),
        ("analyze m.toml --set K", "NAME=VALUE"),
        ("analyze m.toml --set k=1", 'Did you mean "K"'),
        ("analyze m.toml --case smal", 'Did you mean "small"'),
        ("analyze m.toml --timeout 0", "positive"),
        ("analyze m.toml --only all", "symbolic"),
        ("report m.toml -o a.doc", ".tex, .html, .pdf"),
        ("report m.toml -o a.html -o none/a.tex", "no folder"),
        ("example co2", "co2_biomass"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(logistic, capsys, arguments, message):
    assert run(arguments.split()) == 2
    out, err = capsys.readouterr()
    assert message in err
    assert "Traceback" not in err
    assert (out, os.listdir()) == ("", ["m.toml"])


@pytest.mark.parametrize("fault", [SelfCheckError("residual"), ZeroDivisionError()])
def test_a_fault_exits_3(logistic, capsys, monkeypatch, fault):
    def failing(*arguments, **options):
        raise fault

    monkeypatch.setattr(symstab, "analyze", failing)
    assert run(["analyze", logistic]) == 3
    assert "fault of symstab's own" in capsys.readouterr().err


def test_report_writes_each_output_or_else_prints_latex(logistic, capsys, tmp_path):
    assert run(["report", logistic, "-o", "report.tex", "-o", "r.html"]) == 0
    out, err = capsys.readouterr()
    assert "stable node" in out
    assert err.splitlines() == ["Wrote report.tex", "Wrote r.html"]
    assert run(["report", logistic]) == 0
    assert capsys.readouterr().out == (tmp_path / "report.tex").read_text()
    assert "Case small" in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_example_copies_but_never_replaces(logistic, co2, tmp_path):
    assert run(["example", "co2_biomass"]) == run(["example", "co2_biomass"]) == 0
    copy = tmp_path / "co2_biomass" / "model.toml"
    assert symstab.load(copy) == co2
    copy.write_text("mine")
    assert run(["example", "co2_biomass"]) == 2
    assert copy.read_text() == "mine"


def test_equations_that_may_have_no_real_solution_are_not_called_always_feasible(tmp_path, capsys):
    (tmp_path / "m.toml").write_text('equations = { x = "x^4 + b*x + a" }\nassume = { real = ["x"] }')
    assert run(["analyze", str(tmp_path / "m.toml")]) == 0
    assert "feasible at each real solution, if there is one" in capsys.readouterr().out


def test_verify_takes_ranges(tmp_path, capsys):
    path = tmp_path / "m.toml"
    path.write_text(LOGISTIC + 'claims = [{ at = "x > 0", holds = "x < 12", for = "ranges" }]')
    assert [run(["verify", str(path), "--vary", word]) for word in ("K=19%", "K=20%", "K=3:1", "k=1:2")] == [0, 1, 2, 2]
    path.write_text(LOGISTIC + 'claims = [{ at = "x > 0", holds = "x < 12" }]')
    assert run(["verify", str(path), "--vary", "K=1:2"]) == 2
    assert 'no claim has for = "ranges"' in capsys.readouterr().err


def test_a_sum_of_squares_is_not_said_to_give_a_continuum(tmp_path, capsys):
    (tmp_path / "m.txt").write_text("x' = (x - a)^2 + (y - b)^2\ny' = x*((x - a)^2 + (y - b)^2)")
    assert run(["analyze", str(tmp_path / "m.txt")]) == 0
    assert "Perhaps a continuum of equilibria of dimension 1 or less" in capsys.readouterr().out
