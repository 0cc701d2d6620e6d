import pytest

from symstab import InputError, Model, analyze, convert, load, report, verify
from symstab.equilibria.standing import standing_assumptions

SHARED = {"x": "(1 - p)*a - x", "y": "p*a - y"}


@pytest.mark.parametrize(
    ("equations", "expected"),
    [
        (SHARED, ["p <= 1"]),
        ({"x": "a - p*a - q*a - x", "y": "(1 - p)*x - y"}, ["p + q <= 1"]),
        ({"x": "a - x", "y": "(1 - u)*(1 - e*v)*x/(1 + x + y) - y"}, ["e*v <= 1", "u <= 1"]),
        # At y = 0 the rate is 0, whatever u is.
        ({"x": "a - x", "y": "(1 - u)*x*y - y"}, []),
        # 1 + (1 - u)*x + x^2 stays positive up to u = 3.
        ({"x": "a - x", "y": "1 + (1 - u)*x + x^2 - y"}, []),
        ({"x": "(a - b) - x"}, []),
        # Solutions leave the domain for every u < 1.
        ({"x": "a - x", "y": "-(1 - u)*x - y"}, []),
    ],
)
def test_only_what_keeps_solutions_in_the_domain_is_assumed(equations, expected):
    assert list(map(str, standing_assumptions(Model(equations)))) == expected


def test_nothing_is_assumed_against_the_file():
    assert not standing_assumptions(Model(SHARED, {"a": 1, "p": 2}))
    assert not standing_assumptions(Model(SHARED, assume={"conditions": ["p > 2"]}))
    assert not standing_assumptions(Model(SHARED, assume={"conditions": ["p < 1"]}))
    assert not standing_assumptions(Model(SHARED, assume={"real": ["x"]}))


def test_the_analysis_says_once_what_it_assumes():
    written = report(Model(SHARED, {"a": 1, "p": 0.5}))
    assert written.data()["assumed"] == ["p <= 1"]
    assert " ".join(written.latex().split()).count("since solutions can otherwise leave the domain") == 1
    assert "Assumed: " in analyze(Model(SHARED))._repr_html_()


def test_a_claim_keeps_to_the_declared_domain():
    claims = [{"invariant": "domain"}, {"holds": "p < 1/2"}]
    invariant, small = verify(Model(SHARED, claims=claims))
    assert (invariant.verdict, small.verdict) == ("refuted", "refuted")
    assert invariant.finding.counterexample["p"] > 1
    assert invariant.finding.remarks[-1][-1] == " under [assume], the claim is proved."
    assert small.finding.counterexample["p"] <= 1


def test_fractions():
    model = Model(SHARED, {"a": 1, "p": 0}, assume={"fractions": ["p"]}, claims=[{"invariant": "domain"}])
    assert (model.signs["p"], list(map(str, model.conditions)), model.notes) == ("nonnegative", ["p <= 1"], ())
    assert verify(model)[0].verdict == "proved"
    for value in (-1, 2):
        with pytest.raises(InputError, match=r"\[assume\]"):
            model.with_values(p=value)


def test_convert_writes_them_down(tmp_path):
    convert(Model(SHARED, {"a": 1, "p": 0.5}), tmp_path / "model.toml")
    model = load(tmp_path / "model.toml")
    assert (model.tables["assume"], model.signs["p"]) == ({"fractions": ["p"], "positive": ["p"]}, "positive")
    assert "fractions" not in convert(Model(SHARED, {"a": 1, "p": 0.5}, cases={"odd": {"parameters": {"p": 2}}}))
