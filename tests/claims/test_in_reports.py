"""The verdicts in a report, and its comparative statics."""

import math

import pytest

import symstab
from symstab.render.document import Ref, Table, Theorem
from symstab.render.outline import Outline, walk

CLAIMS = [
    {"at": "E*", "is": "stable"},
    {"at": "E*", "holds": "x = K*(1 - u)", "let": {"u": "h/r", "unused": "r*K"}},
    {"at": "E*", "holds": "diff(x, h) < 0"},
    {"at": "E*", "holds": "diff(x, K) < 0"},
    {"at": "E*", "values": {"x": "7.5"}},
    {"at": "E*", "is": "globally stable", "case": "free"},
]


@pytest.fixture(scope="module")
def report():
    tables = {"equilibria": {"E*": "x > 0"}, "cases": {"free": {"definitions": {"h": "0"}}}, "claims": CLAIMS}
    model = symstab.Model({"x": "r*x*(1 - x/K) - h*x"}, {"r": 4, "K": 10, "h": 1}, **tables)
    return symstab.report(model, timeout=math.inf)


def test_a_proof_is_printed_only_where_the_report_lacks_it(report):
    nodes = list(walk(report.document.blocks))
    (table,) = (node for node in nodes if isinstance(node, Table) and node.label == "tab:claims")
    links = [next((node for node in walk(row[-1]) if isinstance(node, Ref)), None) for row in table.rows]
    labels = ["local:1", None, "claim:3", "claim:4", None, "free:thm:global0-case"]
    assert [link and link.label for link in links] == labels
    assert all(Outline(report.document.blocks).target(link) for link in links if link)
    own = {node.label: node.kind for node in nodes if isinstance(node, Theorem) and node.label.startswith("claim:")}
    assert own == {"claim:3": "Proposition", "claim:4": "Remark"}


def test_the_shorthands_of_a_statement_are_defined(report):
    assert {str(name): str(value) for name, value in report.verification.shorthands[2].items()} == {"u": "h/r"}
    assert "u = h/r" in report.latex() and "unused" not in report.latex()


def test_elasticities(report):
    """x = K*(1 - h/r) = 7.5."""
    (statics,) = report.study.statics
    found = {p: (row["x"].derivative, row["x"].elasticity) for p, row in statics.responses.items()}
    assert found == {
        p: pytest.approx(v) for p, v in {"r": (10 / 16, 1 / 3), "K": (0.75, 1), "h": (-2.5, -1 / 3)}.items()
    }
