"""The claims of the four papers: each has the verdict of an independent computation, and is refuted once spoiled."""

import csv
import math
import re
import tomllib
from decimal import Decimal
from functools import cache
from pathlib import Path

import numpy as np
import pytest
import sympy as sp

import symstab
from symstab.theory.questions.judging import NOT_NEEDED

DERIVATIONS = Path(__file__).parents[2] / "derivations"
CO2, PLANT, CARBON = (f"{name}/model.toml" for name in ("co2_biomass", "plant_disease", "population_carbon"))
ENTRIES = {
    path.relative_to(DERIVATIONS).as_posix(): tomllib.loads(path.read_text()).get("claims", [])
    for path in sorted(DERIVATIONS.rglob("*.toml"))
}
ERRATA = {
    (CO2, "Remark on (11), r1"),
    (CARBON, "(6)"),
    (PLANT, "Table 3"),
    (PLANT, "Table 4"),
    (PLANT, "Discussion of Table 3"),
    ("human_populations/saturating_two.toml", "Section 3.1.1.2, Jacobian"),
    ("human_populations/saturating_cooperating.toml", "Section 3.1.2, Jacobian"),
    ("human_populations/saturating_competing.toml", "Section 3.2.1.5, Jacobian"),
}
TRUE = [(file, entry["ref"]) for file in ENTRIES for entry in ENTRIES[file] if (file, entry["ref"]) not in ERRATA]


@cache
def verified(file):
    return symstab.verify(DERIVATIONS / file, timeout=math.inf)


def is_about_numbers(entry):
    printed = entry.keys() & {"values", "eigenvalues", "table", "trajectory"} or entry.get("period", "")[-1:].isdigit()
    return bool(printed) or entry.get("for") == "values"


@pytest.mark.parametrize("file", ENTRIES)
def test_verdicts(file):
    expected = [
        "refuted" if (file, entry["ref"]) in ERRATA else "confirmed" if is_about_numbers(entry) else "proved"
        for entry in ENTRIES[file]
    ]
    assert [judgement.verdict for judgement in verified(file)] == expected
    assert verified(file).status(strict=True) == 0
    assert not any("z3" in judgement.finding.method for judgement in verified(file))


def moved(number):
    """Off by two units of the last digit, which neither rounding nor truncation explains."""
    value = Decimal(number)
    return str(value + 2 * Decimal(1).scaleb(value.as_tuple().exponent))


def flipped(condition):
    """The first inequality turned round, or else the first equation with one more term."""
    if re.search("[<>]", condition):
        return re.sub("[<>]", lambda sign: {"<": ">", ">": "<"}[sign[0]], condition, count=1)
    return condition.replace(" = ", " = 1/1000 + ", 1)


def first_moved(table):
    key = next(iter(table))
    return {**table, key: moved(table[key])}


def spoiled_table(table, entry, file):
    if isinstance(table, str):
        with open(DERIVATIONS / Path(file).parent / table) as stream:
            header, *rows = csv.reader(stream)
        row = [row for row in rows if row[0] == str(entry["where"]["table"])][7]
        row[header.index("x_new")] = f"{1.005 * float(row[header.index('x_new')]):.4f}"
        return [header, row]
    return [*table[:-1], [*table[-1][:-1], moved(table[-1][-1])]]


OPPOSITE = {
    "stable": "unstable",
    "unstable": "stable",
    "saddle": "stable",
    "asymptotically stable": "nonlinearly unstable",
    "nonlinearly unstable": "asymptotically stable",
}


def spoiled(entry, file):
    """The keys to change: a sign, a digit or a term."""
    match entry:
        case {"iff": condition}:
            return {"iff": re.sub(" ([<>=]) ", r" \1 1/1000 + ", condition, count=1)}
        case {"holds": condition}:
            return {"holds": flipped(condition)}
        case {"values": table}:
            return {"values": first_moved(table)}
        case {"eigenvalues": [*others, last]}:
            return {"eigenvalues": [*others, re.sub(r"[\d.]+", lambda number: moved(number[0]), last, count=1)]}
        case {"eigenvalue": roots}:
            return {"eigenvalue": f"1.001*({roots if isinstance(roots, str) else roots[0]})"}
        case {"charpoly": [*others, last]}:
            return {"charpoly": [*others, f"1.001*{last}"]}
        case {"jacobian": [*others, [*row, last]]}:
            return {"jacobian": [*others, [*row, f"-({last})"]]}
        case {"period": period}:
            return {"period": moved(period) if period[-1].isdigit() else period.replace("4*pi", "2*pi")}
        case {"count": number}:
            return {"count": number + 1}
        case {"limit": ends}:
            return {"limit": {**ends, "C": "beta/alpha"}}
        case {"region": region}:
            return {"region": region.replace("<=", "<= 1/100*", 1)}
        case {"lyapunov": _, "derivative": derivative}:
            return {"derivative": derivative.replace("-s", "s", 1)}
        case {"lyapunov": _, "given": condition}:
            return {"given": condition.replace("4*", "5*", 1)}
        case {"trajectory": said}:
            if "sometime" in entry:
                return {"sometime": [0, 40]}
            return {"trajectory": flipped(said) if isinstance(said, str) else first_moved(said)}
        case {"table": table}:
            return {"table": spoiled_table(table, entry, file)}
        case {"is": "feasible", "given": condition}:
            return {"given": flipped(condition)}
        case {"is": "globally stable"}:
            return {"at": "E0"}
        case {"is": "center"}:
            return {"case": "2"}
    return {"is": OPPOSITE[entry["is"]]}


@cache
def spoiled_verification(file):
    claims = [entry | spoiled(entry, file) for entry in ENTRIES[file] if (file, entry["ref"]) not in ERRATA]
    return symstab.verify(symstab.Model(**{**verified(file).model.tables, "claims": claims}), timeout=math.inf)


@pytest.mark.parametrize(("file", "ref"), TRUE)
def test_a_spoiled_claim_is_refuted(file, ref):
    finding = spoiled_verification(file)[ref].finding
    assert finding.verdict == "refuted", finding.method
    assert finding.counterexample


def wrong_entries(file, ref):
    return {entry.place: entry.right for entry in verified(file)[ref].finding.entries if entry.verdict == "refuted"}


def test_three_of_the_300_cells_are_misprinted():
    assert sum(len(verified(PLANT)[f"Table {k}"].finding.entries) for k in range(1, 6)) == 300
    third = {"y_new, t = 151": 0.001477, "y_new, t = 421": 0.000378}
    assert wrong_entries(PLANT, "Table 3") == pytest.approx(third, abs=5e-7)
    assert wrong_entries(PLANT, "Table 4") == pytest.approx({"y_new, t = 181": 0.001098}, abs=5e-7)
    assert wrong_entries(PLANT, "Discussion of Table 3") == pytest.approx({"change(y)": 0.4938}, abs=5e-5)


@pytest.mark.parametrize(
    ("name", "places"),
    [("two", ["PP", "DP", "DD"]), ("cooperating", ["GG", "PP", "DD"]), ("competing", ["PP", "DD", "GG"])],
)
def test_nine_entries_of_the_jacobians_are_wrong(name, places):
    file = f"human_populations/saturating_{name}.toml"
    wrong, rates = wrong_entries(file, 0), verified(file).model.equations
    assert list(wrong) == [f"d{y}'/d{x}" for y, x in places]
    for (y, x), right in zip(places, wrong.values(), strict=True):
        assert sp.cancel(right - rates[y].diff(sp.Symbol(x))) == 0


def test_the_period_is_corrected():
    values, formula = (remark[1::2] for remark in verified(CARBON)["(6)"].finding.remarks)
    assert values == pytest.approx((22.7318, 20.5602), abs=5e-5)
    alpha, gamma, delta, xi = sp.symbols("alpha gamma delta xi")
    assert sp.expand((4 * sp.pi / formula[0]) ** 2 - 4 * alpha * delta + (alpha * gamma / xi) ** 2) == 0


def test_the_counterexample_to_the_remark_on_r1():
    """B at E* comes from the paper's quadratic, and its slope from a difference."""

    def biomass(s, L, s1, s2, r, K, r1, Q, delta, delta0, delta1):
        a, c = delta1 * (s / L + K * r1 * s1 / r), delta0 * (s - s1 * K) + s2 * (Q + delta * K)
        b = s * delta0 / L + s1 * delta1 * K + K * r1 * s1 * delta0 / r - s * delta1 - K * r1 * s2 * delta / r
        return np.roots([a, b, -c]).max()

    example = verified(CO2)["Remark on (11), r1"].finding.counterexample
    point = {name: float(example[name]) for name in verified(CO2).model.values}
    assert min(point.values()) > 0 and point["s2"] < point["delta1"] and point["r1"] < point["s1"]
    assert biomass(**point) == pytest.approx(float(example["B"]))
    assert biomass(**point | {"r1": 1.001 * point["r1"]}) > biomass(**point)


def test_condition_12_is_not_necessary():
    finding = verified(CO2)["(12), existence"].finding
    s, s1, s2, K, Q, delta, delta0 = names = sp.symbols("s s1 s2 K Q delta delta0")
    c, point = delta0 * (s - s1 * K) + s2 * (Q + delta * K), {x: finding.example[x] for x in names}
    assert finding.necessary is False and (s - s1 * K).subs(point) <= 0 < c.subs(point)
    exact = finding.remarks[-1][1]
    assert sp.expand(exact.gts - exact.lts - c) == 0


def test_condition_13_is_not_needed():
    assert verified(CO2)["Theorem 2.1.1"].finding.remarks == ((NOT_NEEDED,),)
