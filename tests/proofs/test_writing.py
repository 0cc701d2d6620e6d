"""The theorems about the flow, as a report has them."""

import math
import re

import pytest

import symstab
from symstab.render.document import Section, Theorem
from symstab.render.outline import walk


def report_of(**tables):
    return symstab.report(symstab.Model(**tables), timeout=math.inf)


@pytest.fixture(scope="module")
def paper(co2):
    return report_of(**{key: table for key, table in co2.tables.items() if key not in ("format", "claims", "figures")})


def test_the_co2_report_has_the_papers_lemmas_theorems_and_appendices(paper):
    labels = {node.label for node in walk(paper.document.blocks) if isinstance(node, Section | Theorem)}
    assert {"lem:region0", "II:lem:region0"} <= labels
    for prefix, suffix, study in (("", "", paper.study), ("II:", "-case", paper.cases[0])):
        for scope, theorems in (("local", study.flow.local_stability), ("global", study.flow.global_stability)):
            number = [theorem.name for theorem in theorems].index("E*")
            assert {f"{prefix}{kind}:{scope}{number}{suffix}" for kind in ("thm", "app")} <= labels
    assert "Neither this condition nor its pairwise form is needed" in " ".join(paper.latex().split())


def test_a_case_refers_to_the_function_of_the_model(paper):
    assert re.findall(r"its weights as in \S*\\ref\{(.*?)\}", " ".join(paper.latex().split())) == [
        "app-local0",
        "app-global1",
    ]


def test_the_json_has_the_condition_and_the_weights(paper):
    theorem = paper.data()["flow"]["global_stability"][-1]
    assert (theorem["name"], theorem["for"], theorem["holds_at_values"]) == ("E*", "parameters", True)
    assert theorem["weights"] == {"m1": "s1/r1", "m2": "s2/(delta1*eq(C))"}


def test_a_state_left_out_of_the_function_is_treated_last():
    text = " ".join(report_of(equations={"x": "a - b*x", "y": "x^2 - c*y"}).latex().split())
    assert text.index("we treat them first") < text.index("linear in its own state")
