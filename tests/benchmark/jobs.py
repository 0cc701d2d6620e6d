"""The timed pieces of work. Each runs in a process of its own, after its imports: `python jobs.py JOB ARGUMENT...`."""

import json
import math
import random
import statistics
import sys
import time
from functools import partial
from pathlib import Path

import baselines
import sympy as sp

import symstab
from symstab.equilibria.formulas.closed_forms import find_equilibria
from symstab.equilibria.formulas.naming import Names
from symstab.equilibria.laws import system_of
from symstab.equilibria.system import reserved_names
from symstab.runtime import worker
from symstab.runtime.budget import Budget
from symstab.stability.conditions import with_conditions
from symstab.stability.criteria import criterion_for
from symstab.stability.linearization import with_linearization
from symstab.theory.analysis import analyze_model

CO2 = Path(__file__).parents[2] / "derivations" / "co2_biomass" / "model.toml"
MAP = {"s1": (1e-5, 1e-3), "delta": (0.01, 0.5)}


def timed(work):
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def derive(path):
    """The baseline's work and no more: equilibria, Jacobians, Routh-Hurwitz conditions."""
    model = symstab.load(path)

    def work():
        system, reserved = system_of(model), reserved_names(model)
        for e in find_equilibria(system, reserved=reserved):
            with_conditions(with_linearization(e, system, Names(reserved, e.let.by_symbol())), criterion_for(system))

    return {"seconds": timed(work)[0]}


def prove(path):
    """All of the symbolic analysis: also existence, R0, a proof or refutation of each condition, and the checks."""
    model = symstab.load(path)
    seconds, _ = timed(lambda: analyze_model(model, Budget(math.inf), "symbolic"))
    # This fails unless the formulas agree with the certified numbers.
    numeric = analyze_model(model, Budget(math.inf)).numeric
    return {"seconds": seconds, "points": [list(e.point.values()) for e in numeric.equilibria]}


def sympy(path):
    model = symstab.load(path)
    seconds, points = timed(lambda: baselines.with_sympy(model))
    return {"seconds": seconds, "points": baselines.real_points(model, points)}


def symstab_map(side):
    model, stability_map = symstab.load(CO2), symstab.stability_map
    seconds, found = timed(lambda: stability_map(model, MAP, grid=int(side), timeout=600))
    feasible = [len(regime.equilibria) for regime in found.regimes]
    return {
        "seconds": seconds,
        "coexistence": sum(feasible[k] == 4 for k in found.cells.flat) if int(side) < 999 else 0,
    }


def scipy_map(side):
    model, side = symstab.load(CO2), int(side)
    xs, ys = ([low + (high - low) * (k + 0.5) / side for k in range(side)] for low, high in MAP.values())
    corner = model.with_values(dict(zip(MAP, (xs[0], ys[0]), strict=True)))
    starts = [list(e.point.values()) for e in symstab.analyze(corner, only="numeric").numeric.equilibria]
    seconds, counts = timed(lambda: baselines.with_scipy(model, *map(sp.Symbol, MAP), xs, ys, starts))
    return {"seconds": seconds, "coexistence": int((counts[:, :, 0] == 4).sum())}


def again(timeout):
    """The median over 200 sets of numbers, each within 20% of the paper's, through the public function."""
    model, generator = symstab.load(CO2), random.Random(0)
    analyze = partial(symstab.analyze, only="numeric", timeout=float(timeout))
    analyze(model)

    def once():
        values = {p: v * sp.Rational(generator.randint(800, 1200), 1000) for p, v in model.values.items()}
        seconds, result = timed(lambda: analyze(model.with_values(values)))
        assert result.numeric.complete and result.numeric["E*"].is_stable
        return seconds

    return {"seconds": statistics.median(once() for _ in range(200))}


def chain(size):
    """Each state feeds the next, and the last inhibits the first. There is one equilibrium."""
    n = int(size)
    rates = {"x1": f"a/(1 + x{n}) - k1*x1"} | {f"x{i}": f"k{i - 1}*x{i - 1} - k{i}*x{i}" for i in range(2, n + 1)}
    return _at_the_numbers(symstab.Model(rates, {"a": 3} | {f"k{i}": f"1 + {i}/10" for i in range(1, n + 1)}))


def competition(size):
    """Weak competition, so all 2^n equilibria are feasible."""
    n, generator = int(size), random.Random(1)
    others = [" + ".join(f"{generator.randint(1, 9)}/100*x{j}" for j in range(n) if j != i) for i in range(n)]
    return _at_the_numbers(symstab.Model({f"x{i}": f"x{i}*(1 - x{i} - ({others[i]}))" for i in range(n)}))


def _at_the_numbers(model):
    seconds, result = timed(lambda: analyze_model(model, Budget(math.inf), "numeric").numeric)
    assert result.complete
    return {"seconds": seconds, "answer": len(result.equilibria) * len(model.states)}


if __name__ == "__main__":
    worker.collect_seldom()  # As the command does. The baselines get the same.
    print(json.dumps(globals()[sys.argv[1]](*sys.argv[2:])))
