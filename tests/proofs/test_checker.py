"""The checker accepts what the methods find, and rejects each certificate in which one thing is spoiled."""

import math
from dataclasses import replace

import pytest
import sympy as sp

import symstab
from symstab import Model
from symstab.algebra.domain import Hypotheses, Sign
from symstab.algebra.signs import Effort
from symstab.algebra.signs.certificates import Clash, Evident
from symstab.algebra.signs.checker import Rejected
from symstab.model.names import ByName
from symstab.proofs.checker import certificates as c
from symstab.proofs.checker import check
from symstab.proofs.checker import statements as s
from symstab.proofs.checker.statements import star
from symstab.proofs.grounds import SignProver
from symstab.proofs.methods import candidates

x, y, S, I, a, b, m = sp.symbols("x y S I a b m")  # noqa: E741
PLANE = {"real": ["x", "y"]}
GLOBAL = s.GloballyStable()

PREDATION = Model({"x": "r*x*(1 - x/K) - a*x*y", "y": "e*a*x*y - m*y"})
COMPETITION = Model({"x": "x*(r - a*x - b*y)", "y": "y*(s - c*x - d*y)"})
VIRUS = Model({"T": "s - d*T - b*T*V", "I": "b*T*V - a*I", "V": "k*I - u*V"})
SIR = Model({"S": "A - b*S*I - m*S", "I": "b*S*I - (g + m)*I", "R": "g*I - m*R"})
STANDARD = Model({"S": "A - b*S*I/(S + I) - m*S", "I": "b*S*I/(S + I) - (g + m)*I"})
CLOSED = Model({"S": "-b*S*I + g*I", "I": "b*S*I - g*I"})
MUTUAL = Model({"x": "x*(1 - x + a*y)", "y": "y*(1 - y + b*x)"})
SWITCH = Model({"x": "a/(1 + y^2) - x", "y": "x^2/(1 + x^2) + b - y"})
VOLTERRA = Model({"x": "x*(a - y)", "y": "y*(x - b)"})
DUFFING = Model({"x": "y - x^3", "y": "-x - y"}, assume=PLANE)


def first(subject, statement, kind=object):
    proofs = [*candidates(subject, statement), *candidates(subject, statement, last_resort=True)]
    return next(proof for proof in proofs if isinstance(proof, kind))


def with_first(items, **changes):
    return (replace(items[0], **changes), *items[1:])


def with_last(items, **changes):
    return (*items[:-1], replace(items[-1], **changes))


def doubled(mapping):
    return ByName({name: 2 * value for name, value in mapping.items()})


def lower_bound(region):
    """The first bound at half its value, stated consistently."""
    bound = region.bounds[0]
    let = ByName({**region.let, bound.symbol.name: bound.value / 2})
    return replace(region, bounds=with_first(region.bounds, value=bound.value / 2), let=let)


def half_the_inflow(region):
    """The same, with a comparison to match."""
    bound = region.bounds[0]
    comparison = bound.comparison - bound.comparison.xreplace({bound.quantity: 0}) / 2
    spoiled = lower_bound(region)
    return replace(spoiled, bounds=with_first(spoiled.bounds, comparison=comparison))


SPOILED = {
    (PREDATION, "E*", GLOBAL, c.LyapunovProof): {
        "a weight": lambda p: replace(p, weights=doubled(p.weights)),
        "a sign": lambda p: replace(p, terms=with_first(p.terms, coefficient=-p.terms[0].coefficient)),
        "a step less": lambda p: replace(p, steps=p.steps[:-1]),
        "a wrong step": lambda p: replace(p, steps=with_last(p.steps, value=2 * star(y))),
        "a wrong reason": lambda p: replace(p, steps=with_last(p.steps, because=None)),
        "no face barred": lambda p: replace(p, positive=()),
        "a wall too many": lambda p: replace(p, walls=(*p.walls, 1 - x)),
        "a wrong expansion": lambda p: replace(p, expansion=p.expansion[1:]),
        "a follower that feeds back": lambda p: replace(p, followers=(y,)),
        "a part less": lambda p: replace(p, convexity=replace(p.convexity, volterra=p.convexity.volterra[1:])),
        "a wrong solution": lambda p: replace(p, elimination=replace(p.elimination, solved=((m, a * star(x)),))),
        "a wrong zero": lambda p: replace(p, elimination=replace(p.elimination, zero=(y,))),
        "not global": lambda p: replace(p, is_global=False),
    },
    (COMPETITION, "E*", GLOBAL, c.LyapunovProof): {
        "a dropped hypothesis": lambda p: replace(p, conditions=()),
        "no block": lambda p: replace(p, blocks=()),
        "a better matrix": lambda p: replace(p, blocks=with_first(p.blocks, matrix=2 * p.blocks[0].matrix)),
        "a wrong minor": lambda p: replace(p, blocks=with_first(p.blocks, minors=(sp.S.One, sp.S.One))),
        "weak pairs": lambda p: replace(p, pairwise=(a > b,)),
    },
    (VIRUS, "E*", GLOBAL, c.LyapunovProof): {
        "a weight": lambda p: replace(p, weights=doubled(p.weights)),
        "a bracket less": lambda p: replace(p, terms=p.terms[1:]),
        "a wrong bracket": lambda p: replace(p, terms=with_first(p.terms, factor=p.terms[0].factor - 1)),
        "no means": lambda p: replace(p, steps=()),
    },
    (SIR, "E0", GLOBAL, c.LyapunovProof): {
        "a dropped hypothesis": lambda p: replace(p, conditions=()),
        "a state left out": lambda p: replace(p, followers=()),
    },
    (STANDARD, "E0", GLOBAL, c.ExtinctionProof): {
        "a dropped hypothesis": lambda p: replace(p, conditions=()),
        "a better matrix": lambda p: replace(p, matrix=p.matrix - sp.ImmutableMatrix([[b]])),
        "a better estimate": lambda p: replace(p, estimates=with_first(p.estimates, comparison=-m * I, slack=())),
        "a coupling less": lambda p: replace(p, couplings=()),
        "a smaller coupling": lambda p: replace(p, couplings=with_first(p.couplings, limit=I / 2)),
        "a pole overlooked": lambda p: replace(p, region=replace(p.region, decay=())),
    },
    (SIR, None, s.Bounded(), c.Region): {
        "a lower bound": lower_bound,
        "a lower comparison": half_the_inflow,
        "a bound less": lambda p: replace(p, bounds=p.bounds[:-1]),
        "a lower state": lambda p: replace(p, upper=ByName({name: value / 2 for name, value in p.upper.items()})),
        "negative slack": lambda p: replace(p, bounds=with_first(p.bounds, slack=(-S,))),
    },
    (MUTUAL, None, s.Bounded(), c.Region): {
        "a dropped proviso": lambda p: replace(p, gains=(), loops=()),
        "a smaller gain": lambda p: replace(p, let=ByName({**p.let, "p": p.let["p"] / 2})),
    },
    (SIR, None, s.Invariant(), c.Invariance): {
        "a face less": lambda p: replace(p, faces=p.faces[1:]),
        "a wrong rate": lambda p: replace(p, faces=with_first(p.faces, rate=m)),
    },
    (STANDARD, None, s.Invariant(), c.Invariance): {"a pole overlooked": lambda p: replace(p, smooth=True)},
    (DUFFING, None, s.Bounded(), c.Trap): {
        "a wrong derivative": lambda p: replace(p, derivative=p.derivative - x**2),
        "no energy": lambda p: replace(p, function=x**2, derivative=2 * x * (y - x**3)),
    },
    (PREDATION, None, s.NoCycles(), c.Dulac): {
        "a wrong multiplier": lambda p: replace(p, multiplier=1 / x),
        "a wrong divergence": lambda p: replace(p, divergence=-1 / y),
    },
    (SWITCH, "E*", GLOBAL, c.PlanarProof): {
        "no Dulac function": lambda p: replace(p, dulac=None),
        "no bound": lambda p: replace(p, bounded=None),
        "an invader that is none": lambda p: replace(p, invaders=(x,)),
    },
    (PREDATION, "E*", GLOBAL, c.PlanarProof): {"an invader less": lambda p: replace(p, invaders=(x,))},
    (VOLTERRA, "E*", s.IsCenter(), c.Center): {
        "a wrong integral": lambda p: replace(p, integral=replace(p.integral, function=p.integral.function + x)),
        "a constant": lambda p: replace(p, integral=replace(p.integral, function=a)),
        "a wrong determinant": lambda p: replace(p, determinant=a),
    },
    (VOLTERRA, None, s.Conserved(), c.Integral): {"a logarithm of zero": lambda p: replace(p, positive=())},
}


@pytest.mark.parametrize(
    ("case", "spoil"),
    [
        pytest.param(case, spoil, id=f"{case[3].__name__} {k}: {what}")
        for k, (case, spoilers) in enumerate(SPOILED.items())
        for what, spoil in spoilers.items()
    ],
)
def test_a_spoiled_certificate_is_rejected(at, case, spoil):
    model, name, statement, kind = case
    subject = at(model, name)
    proof = first(subject, statement, kind)
    assert subject.check(statement, proof, proof.condition) == frozenset()
    spoiled = spoil(proof)
    with pytest.raises(Rejected):
        subject.check(statement, spoiled, spoiled.condition)


def test_a_condition_must_be_met(at):
    subject = at(COMPETITION, "E*")
    proof = first(subject, GLOBAL)
    with pytest.raises(Rejected, match="holds"):
        subject.check(GLOBAL, proof)
    assert at(COMPETITION, "E*", "a*d > 2*b*c").check(GLOBAL, proof) == frozenset()


def test_a_certificate_proves_nothing_of_another_model_or_statement(at):
    proof = first(at(PREDATION, "E*"), GLOBAL)
    other = Model({"x": "a*x*y - r*x*(1 - x/K)", "y": "m*y - e*a*x*y"})
    with pytest.raises(Rejected):
        replace(at(PREDATION, "E*"), model=other).check(GLOBAL, proof)
    with pytest.raises(Rejected):
        at(PREDATION, "E*").check(s.NoCycles(), proof)
    with pytest.raises(Rejected, match="as stated"):
        at(PREDATION, "E*").check(s.LyapunovFunction(2 * proof.function), proof)


@pytest.mark.parametrize("value", ["T - 2*S", "T"])
def test_a_wrong_reduction_is_rejected(at, value):
    subject = at(CLOSED, None)
    proof, prover = first(subject, s.Invariant()), SignProver(Effort.FULL)
    assert check(subject.setting, s.Invariant(), proof, prover) == frozenset()
    with pytest.raises(Rejected, match="the laws give"):
        check(
            replace(subject.setting, eliminated=ByName({I: sp.sympify(value, {"S": S})})), s.Invariant(), proof, prover
        )


def test_a_law_must_be_kept_and_its_pivot_must_not_vanish(at):
    subject, total = at(CLOSED, None), sp.Symbol("T")
    proof, prover = first(subject, s.Invariant()), SignProver(Effort.FULL)
    not_kept = replace(subject.setting, laws=((2 * S + I, total),), eliminated=ByName({I: total - 2 * S}))
    with pytest.raises(Rejected, match="solutions keep"):
        check(not_kept, s.Invariant(), proof, prover)
    given = Hypotheses({**subject.given.signs, a: Sign.NONNEGATIVE, total: Sign.NONNEGATIVE})
    pivot = replace(subject.setting, given=given, laws=((a * (S + I), total),), eliminated=ByName({I: total / a - S}))
    with pytest.raises(Rejected, match="pivot"):
        check(pivot, s.Invariant(), proof, prover)


def test_the_prover_is_not_trusted(at):
    """It offers its proof of 1 > 0, or of the claim under a fact that is not given."""
    subject, honest = at(COMPETITION, "E*"), SignProver(Effort.FULL)
    proof = first(subject, GLOBAL)
    liars = [
        lambda claim, known, hard: honest(claim, known, hard) or honest(a + b > 0, known, hard),
        lambda claim, known, hard: honest(claim, known.given(claim), hard),
        lambda claim, known, hard: replace(honest(a + b > 0, known, hard), refutation=Clash(0, Evident())),
    ]
    for liar in liars:
        with pytest.raises(Rejected):
            check(subject.setting, GLOBAL, proof, liar)


def test_a_check_can_be_replayed_with_no_search(at):
    subject, honest, record = at(STANDARD, "E0"), SignProver(Effort.FULL), {}
    proof = first(subject, GLOBAL, c.ExtinctionProof)

    def recording(*question):
        return record.setdefault(question, honest(*question))

    check(subject.setting, GLOBAL, proof, recording, proof.condition)
    assert any(record.values())
    assert check(subject.setting, GLOBAL, proof, lambda *question: record[question], proof.condition) == frozenset()


@pytest.mark.parametrize(
    "claim",
    [
        {"at": "y > 0", "is": "globally stable"},
        {"at": "y > 0", "is": "globally stable", "for": "values"},
        {"at": "y > 0", "lyapunov": "x - eq(x)*log(x) + y - eq(y)*log(y)"},
        {"invariant": "domain"},
        {"invariant": "x <= 2"},
        {"region": "x <= 2"},
        {"solutions": "bounded"},
        {"cycles": "none"},
    ],
    ids=str,
)
def test_nothing_is_proved_without_the_checker(monkeypatch, claim):
    def reject(*_):
        raise Rejected("it is not shown")

    model = Model({"x": "x*(k - x - y)", "y": "y*(x - 1)"}, {"k": 2}, assume={"conditions": ["k <= 2"]}, claims=[claim])
    assert symstab.verify(model, timeout=math.inf)[0].verdict.is_true
    monkeypatch.setattr("symstab.proofs.subject.check", reject)
    assert not symstab.verify(model, timeout=math.inf)[0].verdict.is_true
    assert symstab.report(model, timeout=math.inf).study.flow.theorems == ()


def test_a_function_does_not_lean_on_an_equation_that_solutions_leave():
    """The origin is a saddle. V falls on the line x = 2 y, but no solution stays there."""
    claims = [{"at": "x = 0 and y = 0", "lyapunov": "x^2 + y^2"}]
    model = Model({"x": "-x", "y": "y"}, assume={**PLANE, "conditions": ["x = 2*y"]}, claims=claims)
    assert not symstab.verify(model, timeout=math.inf)[0].verdict.is_true


HYPERBOLA = {"positive": ["x", "y"], "conditions": ["x*y = 1"]}
ORIGIN = "x = 0 and y = 0"


@pytest.mark.parametrize(
    ("equations", "assume", "claim"),
    [
        # A state that a law gives may escape while the others settle.
        ({"x": "-x", "y": "y"}, HYPERBOLA, {"solutions": "bounded"}),
        ({"x": "-x", "y": "y"}, HYPERBOLA, {"region": "y <= 5"}),
        ({"x": "1 - x", "y": "-y^2*(1 - x)"}, {**PLANE, "conditions": ["x*y = 1"]}, {"solutions": "bounded"}),
        (
            {"x": "1 - x", "y": "-y^2*(1 - x)"},
            {**PLANE, "conditions": ["x*y = 1"]},
            {"at": "x = 1", "is": "globally stable"},
        ),
        # y = t^2/4 starts on y = 0.
        ({"x": "-x", "y": "sqrt(y)"}, {"conditions": ["y = 0"]}, {"solutions": "bounded"}),
        # Every orbit leaves the half-plane.
        ({"x": "-y", "y": "x"}, {**PLANE, "conditions": ["x <= 0"]}, {"at": ORIGIN, "is": "center"}),
        # A constant must have a value too.
        ({"x": "-a*x"}, {}, {"at": "x = 0", "lyapunov": "x^2 + log(a - 1)"}),
        ({"x": "-a*x"}, {}, {"at": "x = 0", "lyapunov": "x^2", "derivative": "-2*a*x^2*(a^2 - 1)/((a - 1)*(a + 1))"}),
    ],
)
def test_a_false_claim_is_not_proved(equations, assume, claim):
    assert not symstab.verify(Model(equations, assume=assume, claims=[claim]), timeout=math.inf)[0].verdict.is_true


def test_a_multiplier_must_be_defined_for_all_parameters(at):
    """At a = 0 there is a center."""
    subject = at(Model({"x": "y", "y": "-x - a*y"}, assume={**PLANE, "nonnegative": ["a"]}), None)
    multiplier = sp.exp((x**2 + y**2) / (2 * a))
    with pytest.raises(Rejected, match="multiplier is defined"):
        subject.check(s.NoCycles(), c.Dulac(multiplier, -multiplier * (a + y**2)))


def test_a_wall_cannot_empty_the_interior(at):
    subject = at(SWITCH, "E*")
    proof = first(subject, GLOBAL, c.PlanarProof)
    with pytest.raises(Rejected, match="within the walls"):
        subject.check(GLOBAL, replace(proof, dulac=None, walls=(*proof.walls, sp.S.Zero)))


def test_a_weight_cannot_take_the_name_of_a_parameter(at):
    subject = at(PREDATION, "E*")
    proof = first(subject, GLOBAL)
    with pytest.raises(Rejected, match="names are new"):
        subject.check(GLOBAL, replace(proof, weights=ByName({**proof.weights, "a": -a})))
