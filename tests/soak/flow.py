"""Random models against simulation: `python tests/soak/flow.py COUNT [FIRST_SEED]`.

Each theorem about the flow whose hypotheses hold at the model's numbers is put to a numerical integrator, from starts
spread over several orders of magnitude, and each Lyapunov derivative is evaluated directly at random points.
"""

import math
import random
import sys
import warnings
from collections import Counter

import numpy as np
import sympy as sp
from scipy.integrate import odeint

from symstab.model.model import Model
from symstab.proofs.checker.certificates import LyapunovProof
from symstab.proofs.checker.statements import star
from symstab.runtime.budget import Budget
from symstab.theory.analysis import analyze_model
from symstab.theory.flow import study_flow

HORIZON = 3000.0


def random_model(seed):
    """Populations with growth or inflow, linked by predation, infection, competition, help and transfer."""
    source, values = random.Random(seed), {}
    states = list("xyz"[: source.choice([1, 2, 2, 2, 3, 3])])

    def rate():
        values[name := f"p{len(values)}"] = f"{source.randint(1, 12)}/{source.choice([2, 3, 5])}"
        return name

    own = ["{a}*{x} - {b}*{x}^2", "{a} - {b}*{x}", "-{b}*{x}", "-{a}*{x} - {b}*{x}^2", "{a} + {x} - {b}*{x}^2"]
    own += ["{x}*({a} - {x})*({x} - {b})", "{a}*{x}^2/(1 + {x}^2) - {b}*{x}"]
    rates = {}
    for k, x in enumerate(states):
        form = source.choices(own, [4, 4, 5 * bool(k), bool(k), 1, 0.5, 0.5])[0]
        rates[x] = form.format(x=x, a=rate() if "{a}" in form else "", b=rate())
    for _ in range(len(states) - 1 + source.randint(0, 1) if len(states) > 1 else 0):
        x, y = source.sample(states, 2) if source.random() < 0.5 else sorted(source.sample(states, 2))
        link = source.choice([f"{x}*{y}"] * 4 + [f"{x}*{y}/(1 + {x})", f"{x}*{y}/(1 + {y})", x, f"{x}^2*{y}"])
        first, second = source.choice(["-+", "-+", "-+", "-=", "-=", "--", "++", " +", " -"])
        a = rate()
        rates[x] += f" {first} {a}*{link}" * (first != " ")
        rates[y] += f" + {a}*{link}" if second == "=" else f" {second} {rate()}*{link}"
    used = {name: value for name, value in values.items() if any(name in text for text in rates.values())}
    real = [x for x in states if source.random() < 0.05]
    return Model(rates, used, assume={"real": real})


def faults(seed, tally=None):
    """What simulation says against the results for one model."""
    model, budget, tally = random_model(seed), Budget(math.inf), Counter() if tally is None else tally
    analysis = analyze_model(model, budget)
    flow, source = study_flow(analysis, budget), random.Random(seed)
    if analysis.system.laws or analysis.numeric is None:
        return
    field = sp.lambdify(model.states, [f.xreplace(model.values) for f in model.equations.values()], "math")
    signs = [(1, -1) if model.signs[x] == "real" else (1,) for x in model.states]
    starts = [[source.choice(ways) * 10 ** source.uniform(-1.5, 1.5) for ways in signs] for _ in range(40)]
    regions = [(r, values) for r, values in zip(flow.regions, flow.region_values, strict=True) if values]
    bounded = flow.trap or any(region.bounded for region, _ in regions)
    signed = np.array([ways == (1,) for ways in signs])
    tails = (
        [_tail(field, start, signed) for start in starts[:5]] if bounded or flow.globally_stable or flow.cycles else []
    )
    tally.update(models=1, regions=len(regions), cycles=len(flow.cycles))
    for region, values in regions:
        for bound, tail in ((bound, tail) for bound in region.bounds for tail in tails):
            quantity = sp.lambdify(model.states, (bound.total or bound.quantity).xreplace(model.values))(*tail.T)
            excess = (quantity - values[bound.symbol]) * (-1 if bound.lower else 1)
            if not excess.max() < 0.05:
                yield f"{bound.quantity} passes its bound"
    for cycle in flow.cycles:
        point = np.array(list(analysis.numeric[cycle.name].point.values()))
        if any(np.abs(tail - point).max() < 1e-6 or not np.isfinite(tail).all() for tail in tails):
            yield "there is no cycle"
    for theorem in (theorem for theorem in flow.global_stability if theorem.holds_at_values):
        tally[type(theorem.proof).__name__] += 1
        point = analysis.numeric[theorem.name].point
        if any(not np.abs(tail[-1] - list(point.values())).max() < 0.05 for tail in tails):
            yield f"{theorem.name} does not attract"
        if any(e.name != theorem.name and (e.is_stable or all(e.point.values())) for e in analysis.numeric.equilibria):
            yield f"{theorem.name} has a rival"
        if isinstance(theorem.proof, LyapunovProof) and not theorem.proof.region:
            function = theorem.proof.function.xreplace({star(x): point[x] for x in model.states})
            gradient = sp.lambdify(model.states, [function.xreplace(model.values).diff(x) for x in model.states])
            products = [np.multiply(gradient(*start), field(*start)) for start in starts]
            if any(parts.sum() > 1e-9 * np.abs(parts).sum() for parts in products):
                yield f"the function for {theorem.name} rises"


def _tail(field, start, signed):
    """The end of a solution. A non-negative state that rounding takes across zero is reflected back."""

    def mirrored(x, _):
        sides = np.where(signed & (x < 0), -1, 1)
        return sides * np.array(field(*(sides * x)))

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        times = [0, *np.linspace(0.9 * HORIZON, HORIZON, 50)]
        for atol in (1e-40, 1e-20):  # Underflow can spoil the tighter one.
            tail = odeint(mirrored, start, times, rtol=1e-8, atol=atol, mxstep=2_000_000)[1:]
            if np.isfinite(tail).all():
                break
    return np.where(signed, np.abs(tail), tail)


if __name__ == "__main__":
    first, counts = int(sys.argv[2]) if len(sys.argv) > 2 else 0, Counter()
    for number in range(first, first + int(sys.argv[1])):
        for fault in sorted(set(faults(number, counts))):
            counts["faults"] += 1
            print(number, fault, dict(random_model(number).equations), flush=True)
    print(dict(counts))
    sys.exit(1 if counts["faults"] else 0)
