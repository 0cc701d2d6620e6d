"""Claims whose truth turns on a pole, a boundary, a special value or an instant. Each is worked out by hand."""

import math

import pytest
import sympy as sp

from symstab import InputError, Model

TRUE, FALSE = {"proved", "confirmed"}, {"refuted"}
NOT_TRUE, NOT_FALSE = {"refuted", "supported", "undecided"}, {"proved", "confirmed", "supported", "undecided"}
ORIGIN, BOTH = "x = 0 and y = 0", "x > 0 and y > 0"

# x = a. With a = 1 from x = 0, the solution is 1 - exp(-t), which passes 1/2 at t = log 2.
RELAXING = Model({"x": "a - x"}, {"a": 1}, initial={"x": 0})
CAPPED = Model({"x": "1 - x"}, {"K": 2}, assume={"conditions": ["x < K"]})
POLE = Model({"x": "(1 - x)/(x + a)"}, {"a": 2}, assume={"real": ["a"]})
# A share in [0, 1]. Both ends are equilibria, and everything between them tends to a.
SHARE = Model({"x": "x*(1 - x)*(a - x)"}, {"a": "1/2"}, assume={"conditions": ["x <= 1", "a < 1"]})
# With a = b = 1 the whole line x + y = 1 is at rest.
RIVALS = Model({"x": "x*(1 - x - a*y)", "y": "y*(1 - y - b*x)"}, {"a": "1/2", "b": "1/2"})
# At (c, r - e*c) the trace is -e*c and the determinant c*(r - e*c): a focus at these numbers.
FOCUS = Model({"x": "x*(r - e*x - y)", "y": "y*(x - c)"}, {"r": 3, "e": "1/2", "c": 1})
ROOT = "sqrt(e^2*c^2 - 4*c*(r - e*c))"
SPRING = Model({"x": "y", "y": "-k*x"}, {"k": 1}, assume={"real": ["x", "y"]})
SADDLE = {"x": "-x", "y": "y"}
PRODUCT = Model({"x": "a*b - x"}, {"a": 2, "b": 1}, assume={"nonnegative": ["b"]})
# The equilibrium a^2 attracts for a = 0 too, where the rate has no derivative.
DRAIN = Model({"x": "a - sqrt(x)"}, {"a": 1}, assume={"nonnegative": ["a"]})
# With m = 0 the total stays 1, and I' = I*(1 - 2*I).
SIS = Model(
    {"S": "m - m*S - b*S*I + g*I", "I": "b*S*I - g*I - m*I"}, {"b": 2, "g": 1, "m": 0}, initial={"S": 0.9, "I": 0.1}
)
SIR = Model({"S": "m - b*S*I - m*S", "I": "b*S*I - (g + m)*I"})
DAMPED = Model({"x": "y", "y": "-k*x - c*y"}, assume={"real": ["x", "y"]})
# The interior equilibrium is (1, 1), but for a = 1 the whole line x + y = 2 is at rest.
LINE = Model({"x": "x*(2 - x - y)", "y": "y*(1 + a - x - a*y)"}, {"a": 2})
# Goodwin's loop with equal decay rates. Its eigenvalues solve (z + d)^4 = -k with k > 0, so none is real.
LOOP = Model({"x": "a/(1 + w) - d*x", "y": "x - d*y", "z": "y - d*z", "w": "z - d*w"})
# With y = 0 the second rate is zero where it is defined, for x <= 1.
BOUNDED = Model({"x": "a - x", "y": "y*sqrt(1 - x) - 2*y"}, {"a": "1/2"})
AXIS = Model({"x": "x*(1 - x)", "y": "-a*y"}, {"a": 1})
QUADRATIC = Model({"x": "a - b*x - x^2"}, assume={"nonnegative": ["b"]})
STEEP = Model({"x": "-x", "y": "sqrt(x) - y"})
BACKWARD = Model({"x": "a*x + x^2 - x^3"}, {"a": 1}, assume={"real": ["a"]})
EMPTIED = Model({"S": "-b*S*I - g*I", "I": "b*S*I + g*I"}, initial={"S": 0, "I": 0})

CASES = [
    # A name from the analysis covers special values too.
    (LINE, {"at": "E*", "holds": "x = 1"}, FALSE),
    (LINE, {"at": "E*", "holds": "x = 1", "given": "a != 1"}, TRUE),
    (LINE, {"at": "E*", "count": 1}, FALSE),
    # Minors that vanish
    (LOOP, {"at": "true", "is": "oscillatory"}, TRUE),
    (LOOP, {"at": "true", "is": "oscillatory", "iff": "a < 0"}, FALSE),
    # A factor that is zero hides where the rest is undefined.
    (BOUNDED, {"at": "y = 0", "is": "feasible"}, FALSE),
    (BOUNDED, {"at": "y = 0", "is": "feasible", "iff": "a <= 1"}, TRUE),
    (BOUNDED, {"at": "y = 0", "holds": "x <= 1"}, TRUE),
    (AXIS, {"at": "y = 0", "holds": "y/x = 0"}, FALSE),
    (AXIS, {"at": "y = 0", "holds": "x = 1", "iff": "y/x = 0"}, TRUE),
    (AXIS, {"at": "y = 0", "holds": "y*sqrt(a - 1) = 0"}, FALSE),
    (AXIS, {"at": "x = 1", "holds": "x/(a - 2) = 1/(a - 2)"}, FALSE),
    (AXIS, {"at": "y = 0", "holds": "x = 1", "iff": "not (1/x < 0 or 1/x > 2)"}, TRUE),
    (AXIS, {"holds": "not (1/(a - 1) < 0 or 1/(a - 1) > 2)", "for": "values"}, FALSE),
    (AXIS, {"at": "x = 0 and y = 0", "values": {"y/x": "0"}}, FALSE),
    (AXIS, {"at": "y = 0", "eigenvalue": "y/x - a"}, FALSE),
    (AXIS, {"at": "y = 0", "jacobian": [["1 - 2*x", "y/x"], ["0", "-a"]]}, FALSE),
    (AXIS, {"at": "y = 0", "jacobian": [["1 - 2*x", "y/(1 + x)"], ["0", "-a"]]}, TRUE),
    (SPRING, {"at": ORIGIN, "period": "2*pi/sqrt(k) + y/(k - 1)"}, FALSE),
    (RELAXING, {"at": "true", "holds": "diff((x^2 - 1)/(x - 1), a) = 1"}, FALSE),
    (QUADRATIC, {"at": "true", "limit": {"b/(b*x + b)": "0"}, "as": "a -> infinity"}, NOT_TRUE),
    (QUADRATIC, {"at": "true", "limit": {"1/(x - 1)": "0"}, "as": "a -> infinity"}, TRUE),
    (SPRING, {"at": ORIGIN, "charpoly": ["k - 1", "0", "k*(k - 1)"], "iff": "k != 1"}, TRUE),
    # An infinite entry of the Jacobian that the eigenvalues do not show
    (STEEP, {"at": "true", "is": "stable"}, NOT_TRUE),
    (STEEP, {"at": "true", "charpoly": ["1", "2", "1"]}, NOT_TRUE),
    (STEEP, {"at": "true", "eigenvalue": "-1"}, NOT_TRUE),
    # Inequalities, or a total of zero, may leave no room for the unstable direction.
    (Model(SADDLE, assume={"conditions": ["y <= 0"]}), {"at": ORIGIN, "is": "nonlinearly unstable"}, NOT_TRUE),
    (Model(SADDLE, assume={"conditions": ["y <= 1"]}), {"at": ORIGIN, "is": "nonlinearly unstable"}, TRUE),
    (EMPTIED, {"at": "true", "is": "nonlinearly unstable"}, NOT_TRUE),
    # The branch a = x^2 - x leaves the origin towards a < 0, where the origin is stable.
    (BACKWARD, {"bifurcation": "subcritical transcritical", "vary": "a=-1:1"}, TRUE),
    (BACKWARD, {"bifurcation": "supercritical transcritical", "vary": "a=-1:1"}, FALSE),
    # The root of a negative number is part of a complex eigenvalue.
    (FOCUS, {"at": "y > 0", "eigenvalue": [f"(-e*c + {ROOT})/2", f"(-e*c - {ROOT})/2"]}, TRUE),
    (FOCUS, {"at": "y > 0", "eigenvalue": [f"(-e*c + {ROOT})/2", f"(-e*c + {ROOT})/2"]}, FALSE),
    (FOCUS, {"at": "y > 0", "eigenvalue": f"(e*c + {ROOT})/2"}, FALSE),
    (FOCUS, {"at": "y > 0", "eigenvalue": "(-e*c + sqrt(c)*sqrt(e^2*c - 4*r + 4*e*c))/2"}, NOT_FALSE),
    (FOCUS, {"at": "y > 0", "eigenvalue": f"(-e*c + {ROOT})/2", "for": "values"}, TRUE),
    (SPRING, {"at": ORIGIN, "eigenvalue": ["sqrt(-k)", "k/sqrt(-k)"]}, TRUE),
    (SPRING, {"at": ORIGIN, "eigenvalue": "1/sqrt(-k)"}, FALSE),
    (SPRING, {"at": ORIGIN, "eigenvalues": ["±i"]}, TRUE),
    (SPRING, {"at": ORIGIN, "eigenvalues": ["±i"], "set": {"k": 3}}, FALSE),
    # What the name asks of the parameters is claimed, not assumed.
    (CAPPED, {"at": "x = 1", "is": "feasible"}, FALSE),
    (CAPPED, {"at": "x = 1", "is": "feasible", "iff": "K > 1"}, TRUE),
    (CAPPED, {"at": "x = -1", "count": 0}, TRUE),
    (POLE, {"at": "x = 1", "is": "feasible"}, FALSE),
    (POLE, {"at": "x > 0 and a > 0", "is": "feasible"}, FALSE),
    # A condition fails where it is undefined.
    (RELAXING, {"count": 1, "iff": "1/(a - 2)^2 > 0"}, FALSE),
    (RELAXING, {"count": 1, "iff": "sqrt(a - 1) >= 0"}, FALSE),
    (RELAXING, {"at": "x > 0", "is": "globally stable", "iff": "1/(a - 2)^2 > 0"}, NOT_TRUE),
    (RELAXING, {"at": "x > 0", "is": "stable", "iff": "1/(a - 2)^2 > 0"}, FALSE),
    (RELAXING, {"at": "x > 0", "holds": "1/(x - 2)^2 > 0"}, FALSE),
    (RELAXING, {"at": "x > 0", "holds": "ifelse(x > 2, 1/(x - 2), 1) > 0"}, TRUE),
    (RIVALS, {"at": BOTH, "holds": "x = (1 - a)/(1 - a*b)"}, FALSE),
    (RIVALS, {"at": BOTH, "holds": "x = (1 - a)/(1 - a*b)", "given": "a*b != 1"}, TRUE),
    (PRODUCT, {"at": "true", "limit": {"x/(b + x)": "1"}, "as": "a -> infinity"}, FALSE),
    (PRODUCT, {"at": "x > 0", "limit": {"x/(b + x)": "1"}, "as": "a -> infinity"}, TRUE),
    (DRAIN, {"at": "true", "is": "asymptotically stable", "iff": "a > 0"}, NOT_TRUE),
    (SPRING, {"at": ORIGIN, "period": "2*pi/sqrt(k - 2)", "for": "values"}, FALSE),
    (SPRING, {"at": ORIGIN, "period": "1/y"}, FALSE),
    (SPRING, {"at": ORIGIN, "charpoly": ["y", "0", "5*y"]}, NOT_TRUE),
    (Model({"x": "0"}, initial={"x": 2}), {"at": "x > 0", "is": "globally stable"}, NOT_FALSE),
    (FOCUS, {"at": "y > 0", "is": "stable", "iff": "asin(r) > 0", "for": "values"}, FALSE),
    (FOCUS, {"at": "y > 0", "lyapunov": "sqrt(1 - r)*y", "for": "values"}, NOT_TRUE),
    (FOCUS, {"at": "y > 0", "limit": {"x": "1"}, "as": "e -> asin(r)", "for": "values"}, NOT_TRUE),
    (FOCUS, {"values": {"(r - 3)/(c - 1)": "1"}}, FALSE),
    # A conservation law that only the numbers have
    (SIS, {"at": "I > 0", "values": {"I": "0.500"}}, TRUE),
    (SIS, {"at": "I > 0", "eigenvalues": ["-1.00"]}, TRUE),
    (SIS, {"at": "I > 0", "is": "globally stable", "for": "values"}, TRUE),
    (SIS, {"at": "I > 0", "values": {"diff(I, b)": "0"}}, NOT_TRUE),
    # A continuum at special values
    (RIVALS, {"at": BOTH, "count": {"max": 1}}, FALSE),
    (RIVALS, {"at": BOTH, "is": "feasible", "set": {"a": 1, "b": 1}}, TRUE),
    (RIVALS, {"at": BOTH, "is": "feasible", "iff": "(a - 1)*(b - 1) > 0"}, FALSE),
    (RIVALS, {"at": BOTH, "limit": {"x": "1"}, "as": "a -> 0"}, TRUE),
    # A condition on the states has a boundary too.
    (SHARE, {"at": "0 < x < 1", "is": "globally stable"}, NOT_FALSE),
    (SHARE, {"region": "x <= a"}, NOT_FALSE),
    (Model(SADDLE, assume={"conditions": ["y = 0"]}), {"at": ORIGIN, "is": "nonlinearly unstable"}, NOT_TRUE),
    (Model(SADDLE, assume={"conditions": ["y = 0"]}), {"at": ORIGIN, "is": "asymptotically stable"}, NOT_FALSE),
    # Functions that are definite and fall in the interior only, or have no interior to do so in
    (Model(SADDLE), {"at": ORIGIN, "lyapunov": "x"}, NOT_TRUE),
    (Model({"x": "-x*y", "y": "-y"}), {"at": ORIGIN, "lyapunov": "x + y"}, NOT_TRUE),
    (Model({"x": "-x*y - x^2", "y": "-y"}), {"at": ORIGIN, "lyapunov": "log(1 + x) + y"}, TRUE),
    (Model({"x": "1 - x", "y": "0"}, initial={"x": 1, "y": 0}), {"at": "x = 1", "lyapunov": "-(x - 1)^2"}, NOT_TRUE),
    # A solution leaves these sets where their formulas end, and none leaves an empty one.
    (RELAXING, {"invariant": "1/(x - 2*a) > 0"}, NOT_TRUE),
    (RELAXING, {"invariant": "log(x - 2*a) <= 5"}, NOT_TRUE),
    (RELAXING, {"invariant": "x > 2*a and x < 2*a"}, NOT_FALSE),
    (RELAXING, {"invariant": "x > 2*a"}, FALSE),
    (Model({"x": "max(2*x, 0) - x"}, assume={"real": ["x"]}), {"at": "x = 0", "jacobian": [["-1"]]}, NOT_TRUE),
    # Textbook results: competitive exclusion, a Volterra function, and a level set of the energy
    (RIVALS, {"at": "x > 0 and y = 0", "is": "globally stable", "given": "a < 1 and b > 1"}, TRUE),
    (RIVALS, {"at": "x > 0 and y = 0", "is": "globally stable", "given": "b > 1"}, FALSE),
    (SIR, {"at": "I = 0", "lyapunov": "S - 1 - log(S) + I", "given": "b <= g + m"}, TRUE),
    (DAMPED, {"invariant": "k*x^2 + y^2 <= 1"}, TRUE),
    (DAMPED, {"invariant": "(x - 1)^3 >= 0"}, NOT_TRUE),
    # What happens between two steps of the integration
    (RELAXING, {"trajectory": "x = 0.5", "sometime": [0, 5]}, TRUE),
    (RELAXING, {"trajectory": "x = 0.5", "sometime": [0.7, 5]}, FALSE),
    (RELAXING, {"trajectory": "x != 0.5", "throughout": [0, 5]}, FALSE),
    (RELAXING, {"trajectory": "0.5 < x < 0.50001", "sometime": [0, 5]}, NOT_FALSE),
    (RELAXING, {"trajectory": "x < 0.6 or x > 0.4", "throughout": [0, 5]}, TRUE),
    (RELAXING, {"trajectory": "1/(x - 0.5) = 0", "sometime": [0, 5]}, NOT_TRUE),
]


@pytest.mark.parametrize(("model", "claim", "verdicts"), CASES, ids=[str(row[1]) for row in CASES])
def test_verdict(judge, model, claim, verdicts):
    finding = judge(model, **claim).finding
    assert finding.verdict in verdicts, finding.method


def test_a_condition_that_is_true_wherever_it_is_defined_is_not_necessary(judge):
    finding = judge(RELAXING, count=1, given="sqrt(a - 1) >= 0").finding
    assert finding.necessary is False and finding.example["a"] < 1


def test_an_infinite_limit_from_one_side_is_not_given_as_the_limit(judge):
    finding = judge(RELAXING, at="x > 0", limit={"1/(x - 1)": "infinity"}, **{"as": "a -> 1"}).finding
    assert finding.remarks[0][-2:] == (-sp.oo, " from one side.")


def test_a_name_that_rests_on_generic_formulas_says_so(judge):
    model = Model({"x": "(a - 1)*(x - 2)"}, assume={"real": ["x"]})  # For a = 1 every point is at rest.
    (remark,) = judge(model, at="E*", holds="x = 2").finding.remarks
    assert "Special parameter values may bring other equilibria" in "".join(remark)
    assert judge(model, at="true", holds="x = 2").verdict == "refuted"


@pytest.mark.parametrize("holds", ["diff(floor(x), a) = 0", "diff(abs(a - 1), a) < 2", "rate(max(x, 1)) = 0"])
def test_a_kink_is_not_differentiated(judge, holds):
    with pytest.raises(InputError, match="has a kink"):
        judge(RELAXING, at="true", holds=holds)


def test_a_table_row_without_its_equilibrium_gives_that_reason(judge):
    finding = judge(FOCUS, at="y > 0", table=[["r", "y"], [3, "2.5"], ["1/4", "-0.25"]]).finding
    assert finding.verdict == "undecided" and "no feasible equilibrium" in finding.method


def test_the_instant_at_which_two_sides_meet(judge):
    low, high = judge(RELAXING, trajectory="x != 0.5", throughout=[0, 5]).finding.counterexample["t"].between
    assert low < math.log(2) < high < low + 1e-6
