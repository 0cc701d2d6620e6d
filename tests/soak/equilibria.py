"""Generated systems against an independent search: `python tests/soak/equilibria.py COUNT [FIRST_SEED]`.

The reference shares nothing with symstab: SciPy finds zeros from many starts, and mpmath polishes them and gives
their eigenvalues at 60 digits.
"""

import random
import sys
import warnings
from collections import Counter

import mpmath as mp
import numpy as np
import sympy as sp
from scipy.optimize import root

from symstab.equilibria.laws import system_at_values
from symstab.model.model import Model
from symstab.runtime.budget import Budget
from symstab.stability.at_numbers import solve


def number(source):
    return sp.Rational(source.randint(1, 30), 10)


def planted(source, states):
    """Sparse quadratic rates, shifted so that a chosen point is an equilibrium."""
    point = {x: number(source) for x in states}
    rates = []
    for x in states:
        terms = (source.randint(-4, 4) * sp.Mul(*source.choices(states, k=source.randint(1, 2))) for _ in range(4))
        rate = sum(terms) - x * source.choice(states)
        rates.append(rate - rate.xreplace(point))
    return rates, point


def mass_action(source, states):
    """A reaction network with at most two molecules a side, and some inflows and outflows."""
    rates = {x: source.choice([0, 1]) * number(source) - source.choice([0, 1, 1]) * number(source) * x for x in states}
    for _ in range(len(states) + 2):
        before, after = (source.choices(states, k=source.randint(1, 2)) for _ in range(2))
        flux = number(source) * sp.Mul(*before)
        for x in states:
            rates[x] += (after.count(x) - before.count(x)) * flux
    return list(rates.values()), None


def food_web(source, states):
    """Each species eats some of those before it, with a Holling response of type I, II or III."""
    rates = {
        x: x * (number(source) - number(source) * x / 4) if x == states[0] else -number(source) * x / 8 for x in states
    }
    for k, predator in enumerate(states[1:], 1):
        rates[predator] -= source.choice([0, 1]) * number(source) * predator**2 / 10
        for prey in source.sample(states[:k], source.randint(1, min(k, 2))):
            response = source.choice([prey, prey / (number(source) + prey), prey**2 / (number(source) + prey**2)])
            flux = number(source) * response * predator
            rates[prey] -= flux
            rates[predator] += flux * sp.Rational(source.randint(3, 9), 10)
    return list(rates.values()), None


def transcendental(source, states):
    """Decay, and production through sigmoids, fractional Hill terms, humps and kinks."""

    def response(x):
        u, power = number(source) * x, sp.Rational(source.choice([15, 25, 27, 31]), 10)
        shapes = [1 + sp.tanh(2 * (u - 1)), x**power / (1 + x**power), 1 / (1 + x**power), u * sp.exp(-x)]
        return source.choice([*shapes, 1 - sp.exp(-u), sp.Min(u, 1), sp.log(1 + u)])

    return [sum(number(source) * response(source.choice(states)) for _ in range(2)) - x for x in states], None


def generated(seed):
    """A system, and an equilibrium that it has by construction, or None."""
    source = random.Random(seed)
    kind = (planted, mass_action, food_web, transcendental)[seed % 4]
    states = sp.symbols(f"x:{source.randint(1, 2) if kind is transcendental else source.randint(2, 4)}")
    rates, point = kind(source, states)
    model = Model(dict(zip(states, rates, strict=True)), initial=point or dict.fromkeys(states, 1))
    return system_at_values(model), point


def reference(system, seed):
    """Feasible simple zeros, each with its eigenvalues."""
    states, source = system.states, np.random.default_rng(seed)
    rates = [rate.rewrite(sp.Piecewise) for rate in system.rates] if "Min" in str(system.rates) else system.rates
    quick = sp.lambdify([states], list(system.rates), "numpy")
    f, everything = (sp.lambdify(states, list(e), "mpmath") for e in (system.rates, system.full_state.values()))
    jacobian = sp.lambdify(states, sp.Matrix(rates).jacobian(states), "mpmath") if rates is system.rates else None
    guesses = {}
    for _ in range(60):
        with warnings.catch_warnings(action="ignore"):
            found = root(quick, 10 ** source.uniform(-2, 1.5, len(states)) * (source.random(len(states)) < 0.8))
        if found.success and found.x.min() > -1e-9 and found.x.max() < 1e6:
            guesses.setdefault(tuple(found.x.round(5)), found.x * (found.x > 1e-9))
    for guess in guesses.values():
        try:
            x = list(mp.findroot(f, tuple(map(mp.mpf, guess)), solver="mdnewton", J=jacobian, tol=1e-90))
            x = [mp.chop(value, 1e-40) for value in x]
            values = mp.eig(jacobian(*x) if jacobian else mp.jacobian(f, x))[0]
        except (ValueError, ZeroDivisionError, TypeError):
            continue
        if all(mp.im(v) == 0 and v > -1e-40 for v in everything(*x)) and min(map(abs, values)) > 1e-10:
            yield [float(value) for value in x], [complex(z) for z in values]


def compare(seed, budget=None):
    """Asserts that symstab says nothing false of this system, and tells what was compared."""
    system, point = generated(seed)
    result = solve(system, budget)
    listed = [[e.point[x] for x in system.states] for e in result.equilibria]
    tally = Counter(systems=1, complete=int(result.complete), listed=len(listed), continua=len(result.continua))
    if point and result.complete and not result.continua:
        assert any(np.allclose(x, [float(point[s]) for s in system.states]) for x in listed), f"seed {seed}: planted"
    with mp.workdps(60):
        zeros = list(reference(system, seed)) if system.states else []
    for x, values in zeros:
        same = [e for e, y in zip(result.equilibria, listed, strict=True) if np.allclose(x, y, 1e-9, 1e-30)]
        assert len(same) == 1 or not (same or result.complete), f"seed {seed}: {x} is listed {len(same)} times"
        if same and same[0].eigenvalues:
            assert np.allclose(np.poly(same[0].eigenvalues), np.poly(values)), f"seed {seed}: eigenvalues at {x}"
            if abs(largest := max(z.real for z in values)) > 1e-10:
                assert same[0].stability == ("stable" if largest < 0 else "unstable"), f"seed {seed}: verdict at {x}"
        tally["confirmed" if same else "missing from an incomplete list"] += 1
    return tally


if __name__ == "__main__":
    count, first = int(sys.argv[1]), int(sys.argv[2]) if sys.argv[2:] else 0
    print(dict(sum((compare(seed, Budget(20)) for seed in range(first, first + count)), Counter())))
