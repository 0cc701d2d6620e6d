import json
from pathlib import Path

import pytest

from symstab import Model, verify

EXPECTED = json.loads((Path(__file__).parents[1] / "models" / "compartments" / "expected.json").read_text())
RELAPSE = {"S": "L - b*S*I - m*S", "I": "b*S*I - (m + g)*I + d*R", "R": "g*I - (m + d)*R"}


def judged(equations, claim, values=None, infected="I"):
    return verify(Model(equations, values, epidemic={"infected": list(infected)}, claims=[claim]))[0].finding


@pytest.mark.parametrize("name", EXPECTED)
def test_an_authors_formula_is_proved_and_a_spoiled_one_refuted(reference, name):
    tables, expected = reference(f"compartments/{name.removesuffix('.toml')}").tables, EXPECTED[name]
    formula = expected["r0_formula"]
    claims = [{"let": expected["r0_let"], "r0": formula}, {"r0": f"1.01*({formula})", "for": "values"}]
    result = verify(Model(**tables | {"claims": claims}), timeout=300)
    assert [judgement.verdict for judgement in result] == ["proved", "refuted"]


def test_a_formula_that_leaves_out_relapse_is_not_proved():
    finding = judged(RELAPSE, {"r0": "b*L/(m*(m + g))"})
    assert (finding.verdict, finding.method[-26:]) == ("undecided", 'list infected = ["I", "R"]')
    assert judged(RELAPSE, {"r0": "b*L*(m + d)/(m^2*(m + g + d))"}, infected="IR").verdict == "proved"


def test_relapse_that_is_zero_at_the_numbers_does_no_harm():
    assert judged(RELAPSE, {"r0": "0.75"}, {"L": 1, "b": 1.5, "m": 1, "g": 1, "d": 0}).verdict == "confirmed"


def test_a_verdict_names_the_conditions_of_the_theorem():
    equations = {"S": "1 - (1 - u)*b*S*I - S", "I": "(1 - u)*b*S*I - g*I"}
    finding = judged(equations, {"r0": "(1 - u)*b/g"})
    assert (finding.verdict, str(finding.remarks[0][1])) == ("proved", "u <= 1")
    finding = judged(equations, {"r0": "1.0"}, {"u": 2, "b": 1, "g": 1})
    assert (finding.verdict, finding.method[-15:]) == ("undecided", "(hypothesis A1)")


def test_a_pathogen_that_grows_by_itself_has_no_r0():
    equations = {"S": "1 - S - S*B", "I": "S*B - 2*I", "B": "I + (n - 1)*B"}
    finding = judged(equations, {"r0": "0.5"}, {"n": 2}, "IB")
    assert finding.verdict == "undecided"
    assert "hypothesis A5" in finding.method
