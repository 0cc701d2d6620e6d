"""Textbook inequalities, and those of the models' papers, each with its known truth."""

import pickle
import runpy

import pytest
import sympy as sp

from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.point import Point
from symstab.algebra.real import RealAlgebraic
from symstab.algebra.signs import Effort, Truth, at_a_glance, decide, find_point, move_into, search_point, sign_of
from symstab.equilibria.laws import system_of
from symstab.model.parser import condition, expression

x, y = sp.symbols("x y")

C = "delta0*(s - s1*K) + s2*(Q + delta*K)"
B = "s*delta0/L + s1*delta1*K + K*r1*s1*delta0/r - s*delta1 - K*r1*s2*delta/r"


def given(positive="", facts="true"):
    return Hypotheses({sp.Symbol(name): Sign.POSITIVE for name in positive.split()}).given(condition(facts))


def interior(model):
    system = system_of(model)
    return system, system.domain(interior=True).given(*(sp.Eq(rate, 0) for rate in system.rates))


def hurwitz(jacobian):
    """Of a 3 x 3 matrix, from its principal minors."""
    a1, a3 = -jacobian.trace(), -jacobian.det(method="laplace")
    a2 = sum(jacobian.minor_submatrix(k, k).det(method="laplace") for k in range(3))
    return a1, a2, a3, a1 * a2 - a3


def assert_certified(claim, hypotheses, effort=Effort.FULL):
    proof = decide(claim, hypotheses, effort).proof
    assert proof is not None and proof.check() and not proof.by_solver
    return proof


@pytest.mark.parametrize(
    ("claim", "positive", "facts", "method"),
    [
        ("x + 1/x > 0", "x", "true", "the signs of the terms"),
        ("x/y + y/z + z/x >= 3", "x y z", "true", "AM-GM"),
        ("x^4*y^2 + x^2*y^4 + 1 >= 3*x^2*y^2", "", "true", "AM-GM"),  # Motzkin's, which is no sum of squares
        ("a*(2 - x - 1/x) + b*(3 - 1/x - x*y/z - z/y) <= 0", "a b x y z", "true", "AM-GM"),
        ("x^2 + y^2 + z^2 >= x*y + y*z + z*x", "", "true", "squares"),
        ("(x^2 + x*y - 3*y + 1)^2 + (y^2 - 2*x + y)^2 + (x*y + x - 3)^2 + (x^2 - y^2)^2 > 0", "", "true", "squares"),
        ("a*x^2 + b*x + c > 0", "a", "b^2 < 4*a*c", ""),
        ("R0^2 > 1", "", "R0 > 1", ""),
        ("beta*S > mu", "beta mu gamma", "beta*S > mu + gamma", "slack"),
        ("x*y <= 1/2", "", "x^2 + y^2 <= 1", ""),
        ("2*a*x + b > 0", "a c x", "a*x^2 + b*x = c", "equations"),
        ("x < K", "x K a b c", "a*x^2 + b*x = c and a*K^2 + b*K > c", ""),
        ("x^4 = 4", "", "x^2 = 2", ""),
        ("x^5 - 4*x^3 + 3*x + 2.1 > 0", "", "0 <= x <= 3", "Bernstein"),
        ("x = 0 or y = 0", "", "x*y = 0", ""),
        ("x^2 >= 1", "", "x >= 1 or x <= -1", ""),
        ("false", "", "x > 2 and x^2 < 3", ""),
        ("sqrt(b^2 + 4*a*c) > b", "a c", "true", ""),
        ("sqrt(x) + sqrt(y) > sqrt(x + y)", "x y", "true", ""),
        ("abs(x + y) <= abs(x) + abs(y)", "", "true", ""),
        ("min(x, y) <= ifelse(x > 1, x, y)", "", "true", ""),
        ("x - 1 - log(x) >= 0", "x", "true", ""),
        ("exp(-x) < 1", "x", "true", ""),
        ("n*x^(n - 1)/(1 + x^n) < n/x", "x n", "true", ""),
        ("3.14159 < pi and pi < 22/7", "", "true", ""),
    ],
)
def test_true_claims_have_certificates(claim, positive, facts, method):
    assert method in assert_certified(condition(claim), given(positive, facts)).method


@pytest.mark.parametrize(
    ("claim", "positive", "facts", "point"),
    [
        ("x + 1/x > 2", "x", "true", {x: 1}),
        ("x > 0", "", "x >= 0", {x: 0}),
        ("(x - 1/3)^2 + (y - 7/5)^2 > 0", "", "true", {x: sp.Rational(1, 3), y: sp.Rational(7, 5)}),
        ("x + y != 0", "x", "y != 0", {x: 1, y: -1}),
        ("x + y != 0", "", "x != 0 and y != 0", None),
        ("x < 0.123456789 or x > 0.12345679", "x", "true", None),
        ("(10^30*x - 1)*(10^31*x - 7) > 0", "x", "true", None),
        ("exp(x) > 2.72*x", "x", "true", {x: 1}),
        ("exp(x) < 1 + x + x^2", "x", "true", None),
        ("sqrt(x) != 1 - x", "x", "true", None),
        ("x + y < 2", "", "x^2 + y^2 = 3 and x^3 + y^3 = 4.5", None),
        ("x > 0 and y > 0", "x", "true", None),
    ],
)
def test_false_claims_have_exact_counterexamples(claim, positive, facts, point):
    claim, hypotheses = condition(claim), given(positive, facts)
    found = decide(claim, hypotheses).counterexample
    assert found is not None and found == (point or found) and set(found) >= claim.free_symbols
    if not claim.has(sp.sqrt(x)):
        assert Point.of(found).holds(claim) is False and Point.of(found).holds(sp.And(*hypotheses.facts))
    else:
        assert float(found[x]) == pytest.approx((3 - 5**0.5) / 2)


def test_a_counterexample_may_have_to_be_algebraic():
    root = decide(sp.Ne(x**2, 2), given("x")).counterexample[x]
    assert isinstance(root, RealAlgebraic) and root.polynomial.coeffs() == [-2, 0, 1] and root > 0


@pytest.mark.parametrize("claim", ["1/x > 0", "x/x^2 > 0", "log(x) < x", "sqrt(x - 1) >= 0", "x^(n - 1) >= 0"])
def test_a_claim_that_is_undefined_somewhere_is_not_proved(claim):
    decision = decide(condition(claim), given("n", "x >= 0"), Effort.MODERATE)
    assert decision.truth is Truth.UNDECIDED and ("defined" in decision.reason or "^(" in claim)


def test_a_guard_makes_a_claim_defined():
    assert_certified(condition("x = 0 or 1/x > 0"), given("", "x >= 0"))


def test_an_unspecified_function_is_known_by_its_sign_alone():
    f = sp.Function("f")(x)
    assert sign_of(f * x, Hypotheses({x: Sign.POSITIVE, f: Sign.NEGATIVE})) is Sign.NEGATIVE
    decision = decide(f > 0, given("x"))
    assert decision.truth is Truth.UNDECIDED and "unspecified" in decision.reason


def test_a_result_of_z3_says_so():
    schur = condition("a^3 + b^3 + c^3 + 3*a*b*c >= a*b*(a + b) + b*c*(b + c) + a*c*(a + c)")
    proof = decide(schur, given("a b c")).proof
    assert proof.by_solver and "z3" in proof.method and not proof.check()


def test_intervals_know_the_true_functions():
    """The root of exp(-a*x) = x falls with a, to 0.4263 at a = 2."""
    hypotheses = given("x", "exp(-a*x) = x and 1 <= a <= 2")
    proof = decide(condition("x > 0.42"), hypotheses).proof
    assert proof.method == "interval branch and bound" and not proof.by_solver
    assert decide(condition("x > 0.43"), hypotheses, Effort.MODERATE).truth is not Truth.PROVED


def test_co2_interior_equilibrium(co2):
    system, at = interior(co2)
    for quantity in hurwitz(system.jacobian):
        assert_certified(quantity > 0, at, Effort.CHEAP)
    assert_certified(condition(f"{C} > 0"), at, Effort.CHEAP)
    assert_certified(condition(f"delta1*(s/L + K*r1*s1/r)*B^2 + ({B})*B = {C}"), at, Effort.CHEAP)
    assert_certified(condition(f"{B} > 0"), system.admissible().given(condition(f"{C} <= 0")), Effort.CHEAP)


def test_co2_comparative_statics(co2):
    system, at = interior(co2)

    def slope(name):
        """dB/dp, by Cramer's rule."""
        column = -sp.Matrix(system.rates).diff(sp.Symbol(name))
        return column.row_join(system.jacobian[:, 1:]).det(method="laplace") / system.jacobian.det(method="laplace")

    for claim in (slope("Q") > 0, slope("delta") > 0, slope("s1") < 0):
        assert_certified(claim, at, Effort.MODERATE)
    point = decide(slope("r1") < 0, at).counterexample
    assert [rate.xreplace(point) for rate in system.rates] == [0, 0, 0] and min(point.values()) > 0
    assert condition("s2*delta >= s1*(delta0 + delta1*B)").xreplace(point)


def test_seir_endemic_equilibrium_is_stable(reference):
    system, at = interior(reference("seir_demography"))
    for quantity in hurwitz(system.jacobian[:3, :3]):
        assert_certified(quantity > 0, at, Effort.MODERATE)


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        ("x + y^2", "positive"),
        ("-1/x", "negative"),
        ("(x - y)^2", "nonnegative"),
        ("-y^2", "nonpositive"),
        ("y", "real"),
    ],
)
def test_sign_of(text, sign):
    assert sign_of(expression(text), given("x")) is Sign(sign)


def test_points_of_hypotheses():
    assert find_point(given("x y", "x*y = 6 and x = y + 1")) == {x: 3, y: 2}
    assert find_point(given("x", "x + 1 < 0")) is None
    moved = move_into(given("x y", "x < y"), {x: sp.S(50), y: sp.S(7)})
    assert 0 < moved[x] < moved[y] and (moved[x] == 50 or moved[y] == 7)


def test_the_short_searches():
    assert at_a_glance(condition("x^2 > x*y"), given("x y", "x > y"))[0]
    holds, work = at_a_glance(condition("x > y"), given("x y"))
    assert not holds and work > 0
    assert search_point(given("x y", "x*y = 6 and x = y + 1")) == {x: 3, y: 2}
    assert search_point(given("x", "x + 1 < 0")) is None


def test_a_proof_can_be_checked_after_pickling():
    decision = decide(condition("2*a*x + b > 0"), given("a c x", "a*x^2 + b*x = c"))
    assert pickle.loads(pickle.dumps(decision)).proof.check()


def test_generated_inequalities_get_no_wrong_verdict(root):
    tally = runpy.run_path(str(root / "tests" / "soak" / "signs.py"))["run"](range(100, 180))
    assert tally["proved"] > 25 and tally["refuted"] > 25
