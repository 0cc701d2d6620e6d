"""Where an assumption leaves out a part of the ranges, the output names it."""

import sympy as sp

from symstab import Model

h, r = sp.symbols("h r")


def harvest(low, high, *conditions):
    equations, values = {"x": "r*x*(1 - x/K) - h*x"}, {"r": 1, "K": 10, "h": 0.5}
    return Model(equations, values, assume={"conditions": list(conditions)}, ranges={"h": [low, high]})


def named(judgement):
    return [word for remark in judgement.finding.remarks for word in remark if isinstance(word, sp.Rel)]


def test_a_proof_names_the_condition_that_cuts_the_box(judge):
    found = judge(harvest(0.1, 2, "h < r and h < 3*r", "x <= K"), **{"at": "x > 0", "is": "feasible", "for": "ranges"})
    assert found.verdict == "proved"
    assert named(found) == [h < r]


def test_a_cut_inside_the_box_is_named_too(judge):
    found = judge(harvest(0.1, 2, "h != r"), **{"holds": "(h - 1)^2 > 0", "for": "ranges"})
    assert named(found) == [sp.Ne(h, r)]


def test_a_box_within_the_assumptions_has_no_remark(judge):
    found = judge(harvest(0.1, 0.9, "h < r"), **{"holds": "h < 1", "for": "ranges"})
    assert found.verdict == "proved" and not found.finding.remarks


def test_a_widened_sign_is_told(judge):
    found = judge(harvest(-1, 0.9), **{"holds": "h < 1", "for": "ranges"})
    assert "h is taken as real" in found.finding.remarks[0][0]
