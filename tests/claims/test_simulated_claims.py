"""The claim kinds `trajectory` and `table`."""

import math

import pytest

import symstab
from symstab import InputError, Model
from symstab.claims.judging import verify_model
from symstab.runtime.budget import Budget
from symstab.theory.theory import Theory

ROTATION = {"equations": {"x": "w*y", "y": "-w*x"}, "parameters": {"w": 1}, "initial": {"x": 0, "y": 1}}
ROTATION["assume"] = {"real": ["x", "y"]}


def judged(claim, tables=ROTATION):
    return verify_model(Theory(Model(**tables, claims=[claim])), Budget(math.inf))[0].finding


@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"trajectory": {"x": "0.8415", "y": "0.5403"}, "time": 1}, "confirmed"),
        ({"trajectory": {"x": "0.8414"}, "time": 1}, "confirmed"),
        ({"trajectory": {"x": "0.8416"}, "time": 1}, "refuted"),
        ({"trajectory": {"x": "0.8413"}, "time": 1}, "refuted"),
        ({"trajectory": {"x": "-0.7568"}, "time": 4}, "confirmed"),
        ({"trajectory": {"x": "0.8430"}, "time": 1, "tolerance": "0.2%"}, "confirmed"),
        ({"trajectory": {"x": "0.8434"}, "time": 1, "tolerance": "0.2%"}, "refuted"),
        ({"trajectory": {"x": "0.841470984807896507"}, "time": 1}, "undecided"),
        ({"trajectory": {"x": "0.8415"}, "time": 3, "t0": 2}, "confirmed"),
        ({"trajectory": {"change(x)": "8.060"}, "time": 1, "scenario": {"w": 2}}, "confirmed"),
        ({"trajectory": "x > 0.99", "sometime": [0, 2]}, "confirmed"),
        ({"trajectory": "x > 1.01", "sometime": [0, 9]}, "refuted"),
        ({"trajectory": "x > 0", "throughout": [0.1, 3]}, "confirmed"),
        ({"trajectory": "x > 0", "throughout": [0.1, 3.2]}, "refuted"),
        ({"trajectory": "x^2 + y^2 = 1", "time": 2}, "undecided"),
        ({"trajectory": "x < 0.999999999", "throughout": [0, 3]}, "undecided"),
        ({"table": [["w", "t", "x"], [1, 1, "0.8415"], [2, 1, "0.9093"]]}, "confirmed"),
        ({"table": [["w", "t", "x"], [1, 1, "0.8415"], [2, 1, "0.8415"]]}, "refuted"),
    ],
)
def test_claims_about_sine_and_cosine(claim, verdict):
    assert judged(claim).verdict == verdict


def test_nothing_is_said_past_a_blow_up_or_deep_in_chaos(reference):
    assert (
        judged({"trajectory": "x > 0", "time": 3}, {"equations": {"x": "x^2"}, "initial": {"x": 1}}).verdict
        == "undecided"
    )
    lorenz = reference("lorenz").tables | {"initial": {"x": 1, "y": 1, "z": 1}}
    assert judged({"trajectory": {"x": "1.234"}, "time": 45}, lorenz).verdict == "undecided"


def test_a_table_of_equilibria_names_the_wrong_cell():
    logistic = {"equations": {"x": "x*(K - x^2)"}, "parameters": {"K": 1}}
    finding = judged({"at": "x > 0", "table": [["K", "x"], [2, "1.414"], [3, "1.723"]]}, logistic)
    assert [(e.place, e.verdict) for e in finding.entries] == [("x, K = 2", "confirmed"), ("x, K = 3", "refuted")]


def test_an_unchecked_column_may_be_a_state_that_is_named_like_a_parameter():
    """X = exp(-x*t), which is 0.3679 at x = t = 1."""
    decay = {"equations": {"X": "-x*X", "y": "X"}, "parameters": {"x": 1}, "initial": {"X": 1, "y": 0}}
    claim = {"table": [["t", "X", "y", "source"], [1, "0.3679", "0.6321", "Table 2"]], "columns": {"y": "y"}}
    assert judged(claim, decay).verdict == "confirmed"


def test_the_plant_disease_tables_have_three_misprints(root):
    model = symstab.load(root / "derivations/plant_disease/model.toml")
    tables = model.tables | {"claims": [claim for claim in model.tables["claims"] if "table" in claim]}
    entries = [
        (j.ref, e)
        for j in verify_model(Theory(Model(**tables, path=model.path)), Budget(math.inf))
        for e in j.finding.entries
    ]
    wrong = {(ref, entry.place): round(entry.right, 6) for ref, entry in entries if entry.verdict != "confirmed"}
    assert len(entries) == 300
    assert wrong == {
        ("Table 3", "y_new, t = 151"): 0.001477,
        ("Table 3", "y_new, t = 421"): 0.000378,
        ("Table 4", "y_new, t = 181"): 0.001098,
    }


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ({"trajectory": "x > 0"}, "say when"),
        ({"trajectory": "x > 0", "throughout": [2, 1]}, "two rising"),
        ({"trajectory": {"x": "a"}, "time": 1}, "not a printed number"),
        ({"trajectory": {"x": "1"}, "time": 1, "tolerance": 0.1}, "percentage"),
        ({"table": "missing.csv"}, "missing.csv"),
        ({"table": [["time", "x"], [1, 1]]}, 'no column "t"'),
        ({"table": [["t", "x"], [1, 1]], "where": {"t": 2}}, "selects no row"),
        ({"table": [["t", "z"], [1, 1]]}, 'column "z"'),
        ({"table": [["W", "t", "x"], [2, 1, "0.9093"]], "columns": {"x": "x"}}, 'column "W".*parameter "w"'),
        ({"table": [["W", "t", "x"], [2, 1, "0.9093"]], "where": {"W": 2}}, 'column "W".*parameter "w"'),
        ({"at": "x = 0", "table": [["W", "x"], [2, "0.0"]], "columns": {"x": "x"}}, 'column "W".*parameter "w"'),
    ],
)
def test_a_malformed_claim_is_named(claim, message):
    with pytest.raises(InputError, match=f"claim 1.*{message}"):
        judged(claim)
