import json
from pathlib import Path

import pytest

from symstab import Model, verify

EXPECTED = json.loads((Path(__file__).parents[2] / "models" / "compartments" / "expected.json").read_text())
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


ALLEE = {"S": "r*S*(S/A - 1)*(1 - S/K) - b*S*I", "I": "b*S*I - d*I"}


@pytest.mark.parametrize("values", [None, {"r": 1, "A": 2, "K": 10, "b": 1, "d": 20}], ids=["general", "with values"])
@pytest.mark.parametrize(
    ("claim", "verdict"),
    [
        ({"r0": "b*A/d", "at": "S = A and I = 0"}, "proved"),
        ({"r0": "b*K/d", "at": "S = A and I = 0"}, "refuted"),
        ({"r0": "b*max(A, K)/d", "at": "S = A and I = 0"}, "refuted"),
        ({"r0": "b*K/d", "at": "S = 0 and I = 0"}, "refuted"),
        ({"r0": "b*K/d", "given": "A < K"}, "proved"),
        ({"r0": "b*A/d", "given": "A < K"}, "refuted"),
        ({"r0": "b*K/d", "given": "A > K"}, "refuted"),
        ({"r0": "b*A/d", "given": "A > K", "at": "I = 0"}, "proved"),
    ],
)
def test_the_states_of_a_host_with_an_allee_effect(values, claim, verdict):
    # R0 = b*S/d, and the larger of S = A and S = K is the stable one.
    assert judged(ALLEE, claim, values).verdict == verdict


def test_a_formula_for_one_of_two_states_must_say_which():
    finding = judged(ALLEE, {"r0": "b*K/d"})
    assert finding.verdict == "undecided"
    assert str(finding.remarks[-1][1]) == "K > A"


@pytest.mark.parametrize("death", [None, 2, 20])
def test_given_decides_whether_the_predator_is_there(death):
    # It persists if m < K, at S = m. Otherwise S = K.
    equations = {"S": "S*(1 - S/K) - b*S*I - S*P", "I": "b*S*I - I", "P": "S*P - m*P"}
    values = death and {"K": 10, "b": 1, "m": death}
    claims = [{"r0": formula, "given": given} for given in ("m < K", "m > K") for formula in ("b*m", "b*K")]
    verdicts = [judged(equations, claim, values).verdict for claim in claims]
    assert verdicts == ["proved", "refuted", "refuted", "proved"]


def test_a_claim_may_name_another_state_of_a_continuum():
    equations = {"S": "-b*S*I", "I": "b*(S + s*R)*I - g*I", "R": "g*I - s*b*R*I"}
    assert judged(equations, {"r0": "s*b*R/g", "at": "I = 0 and S = 0"}).verdict == "proved"
    assert judged(equations, {"r0": "b*S/g", "given": "R > 0"}).verdict == "refuted"


def test_an_endemic_state_is_not_said_to_be_missing():
    finding = judged(RELAPSE, {"r0": "b", "at": "I > 0"}, infected="IR")
    assert finding.method.startswith("vacuous: no feasible equilibrium I > 0 without disease exists")
