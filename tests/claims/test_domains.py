"""Domains that are thin, empty or cut by a kink, and parameters that a reduction leaves out."""

import pytest

from symstab import Model, analyze, report, verify


def verdicts(equations, claims, **tables):
    return [str(judgement.verdict) for judgement in verify(Model(equations, claims=claims, **tables))]


def test_a_domain_that_loses_its_interior_at_one_value():
    """With a = 0 the domain is the line y = 0, on which the origin attracts. The unstable direction is off it."""
    tables = {"assume": {"nonnegative": ["a"], "conditions": ["y <= a"]}, "equilibria": {"O": "x = 0 and y = 0"}}
    claims = [{"at": "O", "is": "nonlinearly unstable"}, {"at": "O", "is": "nonlinearly unstable", "given": "a > 0"}]
    everywhere, with_interior = verdicts({"x": "-x", "y": "y*(1 - y)"}, claims, initial={"y": "a/2"}, **tables)
    assert everywhere == "refuted"
    assert with_interior == "proved"


def test_a_total_of_zero_leaves_one_point():
    model = Model({"S": "-S*I", "I": "S*I"}, initial={"S": 0, "I": 0})
    assert [str(e.stability) for e in analyze(model).numeric.equilibria] != ["unstable"]


def test_a_continuum_made_by_max_ends_at_its_kink():
    """The equilibria of x' = -max(x - 1, 0) are the points of [0, 1]."""
    claims = [
        {"count": 0, "at": "x > 1"},
        {"at": "x >= 0", "holds": "x <= 1"},
        {"at": "x >= 0", "holds": "x < 1"},
        {"count": 1, "at": "x >= 1"},
    ]
    assert verdicts({"x": "-max(x - 1, 0)"}, claims) == ["proved", "proved", "refuted", "proved"]


def test_a_claim_covers_the_values_at_which_every_pivot_vanishes():
    """b x + a y is conserved. With a = b = 0 nothing moves, so the equilibria are not isolated."""
    equations = {"x": "-a*(x - y)", "y": "b*(x - y)"}
    tables = {"assume": {"nonnegative": ["a", "b"]}, "initial": {"x": 1, "y": 2}}
    (verdict,) = verdicts(equations, [{"at": "x >= 0", "holds": "x = y"}], **tables)
    assert verdict == "refuted"


def test_an_empty_domain_is_left_by_no_solution():
    claims = [{"invariant": "domain", "given": "a < 1"}]
    (verdict,) = verdicts({"x": "1"}, claims, assume={"conditions": ["x > 1", "x < a"]}, definitions={"b": "a"})
    assert verdict != "refuted"


@pytest.mark.parametrize("equations", [{"x": "0"}, {"x": "0", "y": "0"}])
def test_a_model_in_which_nothing_moves(equations, tmp_path):
    model = Model(equations, initial=dict.fromkeys(equations, 1))
    assert any("Every state is constant" in note for note in analyze(model).notes)
    report(model, tmp_path / "r.tex")
    assert "not shown" not in (tmp_path / "r.tex").read_text()
