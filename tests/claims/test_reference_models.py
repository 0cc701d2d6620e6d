"""Ten claims on each of five textbook models, derived by hand. Each true one stands beside one that is nearly true."""

import pytest

BOTH, PREY, ORIGIN = "x > 0 and y > 0", "x > 0 and y = 0", "x = 0 and y = 0 and z = 0"
HOPF = "rho < sigma*(sigma + beta + 3)/(sigma - beta - 1)"
R0 = "beta*sigma/((sigma + mu)*(gamma + mu + delta))"

# model: pairs of a true claim and the keys that make it false
PAIRS = {
    # The Jacobian at (A, B/A) is [[B - 1, A^2], [-B, -A^2]].
    "brusselator": [
        ({"at": BOTH, "is": "stable", "iff": "B < 1 + A^2"}, {"iff": "B <= 1 + A^2"}),
        ({"at": BOTH, "is": "oscillatory", "iff": "(A - 1)^2 < B < (A + 1)^2"}, {"iff": "B < (A + 1)^2"}),
        ({"at": BOTH, "holds": "diff(y, A) = -B/A^2"}, {"holds": "diff(y, A) = -B/A"}),
        ({"at": BOTH, "eigenvalues": ["-0.125 ± 1.4947i"]}, {"eigenvalues": ["-0.125 ± 1.4946i"]}),
        ({"at": BOTH, "period": "4*pi/sqrt(4*A^2 - (B - 1 - A^2)^2)"}, {"period": "2*pi/A"}),
    ],
    # Off the origin x^2 = beta*(rho - 1), and the Hopf point exists only if sigma > beta + 1.
    "lorenz": [
        ({"at": ORIGIN, "is": "stable", "iff": "rho < 1"}, {"iff": "rho <= 1"}),
        ({"count": 3, "given": "rho > 1"}, {"given": "rho >= 1"}),
        ({"at": "x > 0", "is": "stable", "iff": HOPF, "given": "sigma > beta + 1"}, {"given": "sigma != beta + 1"}),
        (
            {"at": "x > 0", "charpoly": ["1", "sigma + beta + 1", "beta*(sigma + rho)", "2*sigma*beta*(rho - 1)"]},
            {"charpoly": ["1", "sigma + beta + 1", "beta*(sigma + rho)", "sigma*beta*(rho - 1)"]},
        ),
        ({"at": ORIGIN, "is": "globally stable", "given": "rho < 1"}, {"given": "rho < 1.001"}),
    ],
    # x* = m/(a*(e - m*h)), and E* is stable to the right of the hump of the prey's nullcline.
    "rosenzweig_macarthur": [
        ({"at": BOTH, "is": "feasible", "iff": "e*a*K > m*(1 + a*h*K)"}, {"iff": "e > m*h"}),
        ({"at": BOTH, "is": "stable", "iff": "K < 2*x + 1/(a*h)"}, {"iff": "K < 2*x + 1/h"}),
        ({"at": BOTH, "holds": "diff(x, K) = 0 and diff(y, K) > 0"}, {"holds": "diff(y, m) < 0"}),
        ({"at": PREY, "is": "saddle", "iff": "e*a*K > m*(1 + a*h*K)"}, {"iff": "e*a*K >= m*(1 + a*h*K)"}),
        ({"count": {"min": 2, "max": 3}}, {"count": 3}),
    ],
    # With N = 1000: S = gamma*N/beta, R = gamma*I/omega, I = omega*(N - S)/(gamma + omega).
    "sirs_closed": [
        ({"at": "I > 0", "is": "feasible", "iff": "beta > gamma"}, {"iff": "beta >= gamma"}),
        ({"at": "I > 0", "is": "stable"}, {"is": "oscillatory"}),
        ({"at": "I > 0", "holds": "diff(I, omega) > 0"}, {"holds": "diff(R, beta) > diff(I, beta)"}),
        ({"at": "I > 0", "values": {"S": "400.0", "I": "120.0"}}, {"values": {"S": "400.0", "I": "120.1"}}),
        ({"at": "I = 0", "eigenvalue": ["beta - gamma", "-omega"]}, {"eigenvalue": ["-omega", "-omega"]}),
    ],
    # The total N has the rate Lambda - mu*N - delta*I, so it is below Lambda/mu where the disease is endemic.
    "seir_demography": [
        ({"r0": R0}, {"r0": R0.replace(" + delta", "")}),
        ({"at": "I = 0", "is": "stable", "iff": f"{R0} < 1"}, {"iff": "beta < gamma + mu + delta"}),
        ({"at": "I > 0", "holds": f"S*{R0} = S + E + I + R"}, {"holds": f"S*{R0} = Lambda/mu"}),
        ({"region": "S + E + I + R <= Lambda/mu"}, {"region": "S + E + I + R <= Lambda/(mu + delta)"}),
        ({"invariant": "S + E + I + R <= Lambda/mu"}, {"invariant": "S + E + I + R >= Lambda/mu"}),
    ],
}
CASES = [pytest.param(name, *pair, id=f"{name}-{k}") for name in PAIRS for k, pair in enumerate(PAIRS[name], 1)]


@pytest.mark.parametrize(("name", "claim", "fault"), CASES)
def test_true_and_nearly_true(reference, judge, name, claim, fault):
    model = reference(name)
    true, false = judge(model, **claim), judge(model, **claim | fault)
    assert true.verdict == ("confirmed" if claim.keys() & {"values", "eigenvalues"} else "proved"), true.finding.method
    assert false.verdict == "refuted", false.finding.method
