"""The carbon dioxide model against the formulas of its paper."""

import pytest
import sympy as sp

from symstab import analyze
from symstab.algebra.domain import Sign
from symstab.equilibria.formulas.results import LinearStability


@pytest.fixture(scope="module")
def found(co2):
    return analyze(co2, only="symbolic").symbolic


@pytest.fixture(scope="module")
def same(co2):
    return lambda value, text: sp.cancel(value - co2.expression(text)) == 0


def test_the_four_equilibria(found, same):
    assert [e.name for e in found] == ["E0", "E1", "E2", "E*"]
    assert found.complete
    assert all(map(same, found["E0"].point.values(), ["0", "0", "Q/delta0"]))
    assert all(map(same, found["E1"].point.values(), ["0", "K", "(Q + delta*K)/delta0"]))
    assert (found["E2"].existence, found["E2"].unique) == (sp.true, True)


def test_the_quadratic_and_its_coefficients(found, same):
    e = found["E*"]
    a, b, c, B = sp.symbols("a b c B")
    assert e.roots["B"] == a * B**2 + b * B - c
    assert same(e.let["a"], "delta1*(s/L + K*r1*s1/r)")
    assert same(e.let["b"], "s*delta0/L + s1*delta1*K + K*r1*s1*delta0/r - s*delta1 - K*r1*s2*delta/r")
    assert same(e.let["c"], "delta0*(s - s1*K) + s2*(Q + delta*K)")
    assert (e.existence_as_shown, e.unique) == (c > 0, True)


def test_the_jacobian_is_simplified_as_an_author_would(found, co2):
    assert found["E*"].jacobian[0, 0] == co2.expression("-s*B/L")
    assert found["E*"].jacobian[1, 1] == co2.expression("-r*N/K")


def test_the_coefficients_at_the_numbers(found, co2):
    at = {**co2.values, "B": 1858.069296, "N": 1502.787104, "C": 166.9601350}
    values = [float(found["E*"].let[f"a_{k}"].subs(at)) for k in (1, 2, 3)]
    assert values == pytest.approx([1.216027385, 0.2853767223, 0.01739295424], rel=1e-8)


def test_the_verdicts(found, same):
    assert [e.verdict for e in found] == [
        LinearStability.UNSTABLE,
        LinearStability.CONDITIONAL,
        LinearStability.UNSTABLE,
        LinearStability.STABLE,
    ]
    assert all(i.proof.check() for factor in found["E*"].factors for i in factor.inequalities)
    e = found["E1"]
    assert any(same(value, "s - s1*K + s2*(Q + delta*K)/delta0") for value in e.eigenvalues)
    assert (e.stable, e.exchange.other, e.exchange.quadratic) == (sp.Symbol("c") < 0, "E*", Sign.NEGATIVE)


def test_case_two_has_no_delta(co2):
    e = analyze(co2.in_case("II"), only="symbolic").symbolic["E*"]
    assert e.let["c"] == co2.expression("delta0*(s - s1*K) + s2*Q")
    assert e.verdict is LinearStability.STABLE
