"""A fault in one step of a report costs only that step."""

import math

import pytest

import symstab
from symstab.errors import FaultWarning, SelfCheckError
from symstab.render.sections import figures, linearization
from symstab.theory import analysis, derivation
from symstab.theory import flow as study


def crash(*arguments, **options):
    raise ZeroDivisionError("injected")


@pytest.fixture
def logistic(monkeypatch):
    monkeypatch.setattr(analysis, "_memory", {})
    return symstab.Model({"x": "r*x*(1 - x/K)"}, parameters={"r": 1, "K": 10}, initial={"x": 1})


@pytest.mark.parametrize(
    ("home", "name"),
    [
        (analysis, "find_equilibria"),
        (derivation, "readable_jacobian"),
        (study._Study, "with_regions"),
        (study, "_candidates"),
        (figures, "content_of"),
        (figures, "_draw"),
        (linearization, "sections"),
    ],
)
def test_the_rest_of_the_report_is_written(logistic, monkeypatch, tmp_path, home, name):
    monkeypatch.setattr(home, name, crash)
    with pytest.warns(FaultWarning, match="injected"):
        report = symstab.report(logistic, tmp_path / "report.html", timeout=math.inf)
    written = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert report.faults
    assert "symstab has a fault (ZeroDivisionError: injected)" in written
    assert "<b>stable</b> node" in written


def test_formulas_that_fail_their_check_are_withheld(logistic, monkeypatch):
    def contradicted(*arguments):
        raise SelfCheckError("the rates do not vanish")

    monkeypatch.setattr(analysis, "check_formulas", contradicted)
    with pytest.warns(FaultWarning, match="do not vanish"):
        result = symstab.analyze(logistic, timeout=math.inf)
    assert len(result.symbolic) == 0 and "symstab has a fault" in result.symbolic.reason
    assert result.numeric["E*"].point == {"x": 10}
