"""A claim that crashes, or runs out of time or memory, costs no verdict but its own."""

import json
import math
from dataclasses import replace

import pytest

import symstab
from symstab import cli
from symstab.claims import conditions
from symstab.claims.judging import verify_model
from symstab.errors import FaultWarning, OutOfBudget
from symstab.runtime.budget import Budget
from symstab.theory.questions.findings import Finding, Verdict
from symstab.theory.theory import Theory

LOGISTIC = """
[equations]
x = "r*x*(1 - x/K)"
[[claims]]
at = "x > 0"
is = "stable"
[[claims]]
at = "x > 0"
holds = "x = K"
[[claims]]
at = "x = 0"
is = "stable"
"""


def crash(*arguments):
    raise ZeroDivisionError("injected")


def unprintable(claim, budget):
    return Finding(Verdict.PROVED, "inspection", remarks=((object(),),))


BREAKAGES = [{"read": crash}, {"judge": crash}, {"describe": crash}, {"judge": unprintable}]


@pytest.fixture(params=BREAKAGES, ids=["read", "judge", "describe", "typeset"])
def broken(request, monkeypatch, tmp_path):
    """A file whose second claim is of a kind that has a fault."""
    monkeypatch.setattr(conditions, "HOLDS", replace(conditions.HOLDS, **request.param))
    path = tmp_path / "model.toml"
    path.write_text(LOGISTIC)
    return str(path)


def test_json_has_the_other_verdicts(broken, capsys):
    with pytest.warns(FaultWarning, match="claim 2"):
        assert cli.run(["verify", broken, "--json", "--timeout", "inf"]) == 3
    claims = json.loads(capsys.readouterr().out)["claims"]
    assert [claim["verdict"] for claim in claims] == ["proved", "undecided", "refuted"]
    assert "symstab has a fault" in claims[1]["method"]


def test_the_terminal_has_the_other_verdicts(broken, capsys):
    with pytest.warns(FaultWarning, match="claim 2"):
        assert cli.run(["verify", broken, "--timeout", "inf"]) == 3
    out = capsys.readouterr().out
    assert out.count("1 proved, 1 refuted, 1 undecided") == 1
    assert "has a fault" in out


def test_a_report_has_the_other_verdicts(broken, capsys):
    with pytest.warns(FaultWarning, match="claim 2"):
        assert cli.run(["report", broken, "--timeout", "inf"]) == 3
    out = capsys.readouterr().out
    assert all(words in out for words in (r"\textbf{proved}", r"\textbf{refuted}", "has a fault"))


class Simulated(Budget):
    """A clock that only the claims move: a hard one takes all that it is given, and its worker must start again."""

    def __init__(self, hard, cheap_seconds, restart_seconds):
        super().__init__(60)
        self.hard, self.cheap_seconds, self.restart_seconds = hard, cheap_seconds, restart_seconds
        self.spent, self.killed = 0.0, False

    @property
    def left(self):
        return max(0.0, self.seconds - self.spent)

    def wait_for_worker(self, module):
        waited = self.restart_seconds if self.killed else 0.0
        self.spent += waited
        self.killed = False
        return waited

    def run(self, step, function, claim, *arguments, share):
        if step.startswith("reading"):
            return function(claim)
        if claim.number <= self.hard or share * self.left < self.cheap_seconds:
            self.spent += share * self.left
            self.killed = True
            raise OutOfBudget("the time ran out")
        self.spent += self.cheap_seconds
        return Finding(Verdict.PROVED, "simulation")


@pytest.mark.parametrize(("hard", "cheap"), [(1, 20), (10, 10), (20, 1), (20, 5)])
def test_hard_claims_leave_time_for_the_cheap_ones_after_them(hard, cheap):
    model = symstab.Model({"x": "-k*x"}, claims=[{"holds": "k > 0"}] * (hard + cheap))
    result = verify_model(Theory(model), Simulated(hard, cheap_seconds=0.5, restart_seconds=1))
    assert [str(claim.verdict) for claim in result] == ["undecided"] * hard + ["proved"] * cheap
    assert result.status() == 0


def test_a_claim_that_takes_too_long_to_read_is_undecided():
    nested = "rate(" * 14 + "x" + ")" * 14
    claims = [{"holds": f"{nested} > 0"}, {"holds": "a > 0"}]
    model = symstab.Model({"x": "a*y/(1 + x^2) - exp(x*y)", "y": "x*y/(a + x + y) - y"}, claims=claims)
    result = symstab.verify(model, timeout=15)
    assert [str(claim.verdict) for claim in result] == ["undecided", "proved"]
    assert "ran out" in result[0].finding.method


def test_the_warning_can_stop_at_the_first_fault(monkeypatch):
    """The suite's own filter does that."""
    monkeypatch.setattr(conditions, "HOLDS", replace(conditions.HOLDS, judge=crash))
    with pytest.raises(FaultWarning, match="ZeroDivisionError: injected"):
        symstab.verify(symstab.Model({"x": "-k*x"}, claims=[{"holds": "k > 0"}]), timeout=math.inf)
