import math
import os
import re
import runpy
import subprocess
import sys

import pytest

import symstab
from symstab.render import outline, overview, terminal
from symstab.render.document import Ref, Section

PREY = {"x": "r*x*(1 - x/K) - a*x*y - h*x", "y": "b*x*y - m*y"}
VALUES = {"r": 1, "K": 10, "a": 1, "h": 0.5, "b": 1, "m": 2}


def words(source):
    return " ".join(source.split())


@pytest.fixture(scope="module")
def prey():
    cases = {"no harvest": {"definitions": {"h": "0"}}, "hungry": {"parameters": {"m": 6}}}
    claims = [{"ref": "Theorem 1", "at": "E*", "holds": "x = m/b"}]
    figures = [{"kind": "eigenvalues", "name": "roots"}]
    name = r"50% of A & B_1 <x> \input{y}"
    return symstab.report(symstab.Model(PREY, VALUES, cases=cases, claims=claims, figures=figures, name=name))


def test_the_summary_comes_first_and_has_the_findings(prey):
    summary = words(prey.latex().split(r"\section")[1])
    assert summary.startswith("{Summary}")
    # By hand: x = m/b and y = (r(1 - x/K) - h)/a.
    assert r"E^{*} = (2,\, 0.3)" in summary
    assert "1 is proved" in summary


def test_every_reference_leads_somewhere(prey):
    whole = outline.Outline(prey.document.blocks)
    references = [node for node in outline.walk(whole.blocks) if isinstance(node, Ref)]
    assert len(references) > 5
    assert [reference for reference in references if not whole.target(reference)] == []


def test_a_case_is_derived_again_only_if_its_equations_differ(prey):
    cases = {block.label: block for block in prey.document.blocks if block.label.startswith("case:")}
    subsections = {name: [b.title for b in case.blocks if isinstance(b, Section)] for name, case in cases.items()}
    assert "Equilibria" in subsections["case:no harvest"]
    assert "Equilibria" not in subsections["case:hungry"]
    data = prey.data()["cases"]
    assert data["no harvest"]["numeric"]["equilibria"][-1]["point"] == {"x": 2, "y": 0.8}
    assert [e["point"]["y"] for e in data["hungry"]["numeric"]["equilibria"]] == [0, 0]


def test_latex_finds_its_figures_under_an_awkward_name(prey, tmp_path, compile_cleanly):
    path = prey.save(tmp_path / "my 100% report.tex")
    (picture,) = tmp_path.glob("*/*.pdf")
    name = picture.relative_to(tmp_path).as_posix()
    assert f"<use {name}>" in compile_cleanly(path.read_text(), {name: picture.read_bytes()}).log


def test_html_needs_nothing_from_elsewhere(prey):
    assert {address[:5] for address in re.findall(r'src="([^"]*)', prey.html())} == {"data:"}
    assert {address[0] for address in re.findall(r'href="([^"]*)', prey.html())} == {"#"}


def test_the_same_bytes_whatever_the_hash_seed():
    competitors = {"x": "x*(1 - x - a*y)", "y": "r*y*(1 - y - b*x)"}
    models = f"[symstab.Model({PREY}), symstab.Model({competitors})]"
    code = f"import symstab\nfor r in map(symstab.report, {models}): print(r.latex(), ascii(r.html()), r.data())"
    runs = [
        subprocess.run(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}, capture_output=True, check=True
        )
        for s in "12"
    ]
    assert runs[0].stdout == runs[1].stdout


def test_a_report_says_when_the_time_ran_out():
    report = symstab.report(symstab.Model({"u": "p*u - q*u^3"}, {"p": 1, "q": 3}), timeout=1e-6)
    source = words(report.latex())
    assert report.ran_out
    assert "The time or the memory ran out" in source
    assert "(not shown)" not in source
    assert "no feasible equilibrium" not in source


def test_a_command_in_a_name_is_refused_before_any_work():
    steps = []
    with pytest.raises(symstab.InputError, match=r'\[latex\], entry "x".*\\input'):
        symstab.report(symstab.Model({"x": "-x"}, latex={"x": r"\input{y}"}), progress=steps.append)
    assert steps == []


def test_the_threshold_case_of_an_epidemic_is_settled():
    rates = {"S": "b - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"}
    written = words(symstab.report(symstab.Model(rates, epidemic={"infected": ["I"]})).latex())
    assert "So $E_{0}$ is stable exactly when $E^{*}$ does not exist." in written


def test_unspecified_functions():
    functions = {"H": {"of": ["C"], "sign": "positive", "partials": {"C": "positive"}}}
    source = words(symstab.report(symstab.Model({"C": "Q - H(C)"}, functions=functions)).latex())
    assert r"H(C) > 0, \qquad H'(C) > 0" in source
    assert "(not shown)" not in source


def test_a_reference_model_compiles(root, compile_cleanly):
    faults = runpy.run_path(root / "tests" / "soak" / "reports.py")["faults"]
    assert faults(root / "tests" / "models" / "hard_names.toml") == []


def test_the_letters_of_the_threshold_theorem_avoid_the_models_names():
    model = symstab.Model({"S": "1 - q*S*V - S", "V": "q*S*V - 2*V"}, epidemic={"infected": ["V"]})
    text = symstab.report(model).latex()
    assert r"F \mathbf{V}^{-1}" in text
    assert r"As $\kappa$ is always negative" in text.replace(r"\(", "$").replace(r"\)", "$")


@pytest.mark.parametrize(("rate", "kind"), [("-y", "saddle"), ("y", "node")])
def test_an_undecided_equilibrium_gets_a_reason_and_no_type(rate, kind):
    # The growing direction, the x-axis, does not lie in the parabola, so the eigenvalue 1 decides nothing.
    model = symstab.Model({"x": "x", "y": rate}, assume={"conditions": ["x = y^2"]})
    report = symstab.report(model, timeout=math.inf)
    origin = report.analysis.numeric["E0"]
    assert (origin.stability, origin.kind) == ("undecided", kind)
    for written in (terminal.text(overview.overview(report.analysis)), report.latex()):
        assert "undecided" in written and kind not in written
        assert origin.reason in words(written)


def test_a_state_at_zero_that_moves_has_its_derivative():
    # x* = 3(a - 1) and y* = b. At a = 1, x* has no elasticity, but dx*/da = 3.
    rates = {"x": "3*(a - 1) - x", "y": "b - y"}
    report = symstab.report(symstab.Model(rates, {"a": 1, "b": 2}, assume={"real": ["x"]}), timeout=math.inf)
    written = words(terminal.text(report.document))
    assert "a - 0 3 0 b - 1 0 1" in written
    assert "does not respond" not in written


def test_a_vanishing_derivative_is_not_taken_for_no_change():
    # x* = 1 + (a - 1)^2 grows on both sides of a = 1.
    report = symstab.report(symstab.Model({"x": "1 + (a - 1)^2 - x"}, {"a": 1}), timeout=math.inf)
    assert "To first order, no parameter moves" in words(report.latex())
