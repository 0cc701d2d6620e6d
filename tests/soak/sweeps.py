"""Exact sweeps of random rational models, against two independent methods: `python tests/soak/sweeps.py COUNT`.

The branches must be the equilibria that the solver finds afresh at random values, with the same stability, and
each bifurcation that continuation finds must be among the exact ones.
"""

import random
import sys
from collections import Counter
from itertools import pairwise

import sympy as sp

from symstab.bifurcation.exact import sweep_exactly
from symstab.bifurcation.family import Family
from symstab.equilibria.laws import system_at_values
from symstab.errors import TooLarge
from symstab.model.model import Model
from symstab.simulation.continuation import sweep_by_continuation
from symstab.stability import at_numbers


def random_model(seed):
    """A Holling food web, an open mass-action network, or a polynomial system on the whole space."""
    rng = random.Random(seed)
    states = "xyz"[: rng.choice([2, 2, 3])]

    def number():
        return f"{rng.randint(11, 299)}/{rng.choice([71, 97, 103])}"

    def monomial(top):
        return "*".join(["1", *rng.choices(states, k=rng.randint(0, top))])

    if seed % 3 == 0:
        rates = {x: f"{'+-'[k > 0]}{number()}*{x} - {number()}*{x}^2/10" for k, x in enumerate(states)}
        for prey, predator in pairwise(states):
            eaten = f"{number()}*3*{prey}*{predator}/(1 + {number()}*{prey})"
            rates[prey] += f" - {eaten}"
            rates[predator] += f" + {number()}*{eaten}"
    elif seed % 3 == 1:
        rates = {x: f"{number()}/10 - {number()}*{x}" for x in states}
        for _ in range(3):
            source, target = rng.sample(states, 2)
            flux = f"{number()}*{source}*{rng.choice([monomial(1), target + '^2'])}"
            rates[source] += f" - {flux}"
            rates[target] += f" + {flux}"
    else:
        terms = {x: [x, rng.choice(states), monomial(1), monomial(2), monomial(5 - len(states))] for x in states}
        rates = {x: " ".join(f"{rng.choice('+-')} {number()}*{m}" for m in terms[x]) for x in states}
    x = rng.choice(states)
    rates[x] += f" + {rng.choice(['p*' + x, '-p*' + x, 'p'])}"
    return Model(rates, {"p": 1}, assume={"real": list(states) if seed % 3 == 2 else []})


def check(seed):
    """The kinds of bifurcation that were found, and "missed" for each one that continuation lacks."""
    model, rng = random_model(seed), random.Random(seed)
    family = Family.of(model, sp.Symbol("p"), sp.Rational(1, 20), sp.Integer(4))
    try:
        exact = sweep_exactly(family, samples=9)
    except TooLarge:
        return ["too large"]
    for value in (sp.Rational(rng.randint(600, 40_000), 10_007) for _ in range(6)):
        solved = at_numbers.solve(system_at_values(model.with_values(p=value)))
        over = [branch.counts for branch in exact.branches if branch.span[0] < value < branch.span[1]]
        if solved.complete and exact.complete:
            assert sorted(over) == sorted(e.counts for e in solved.equilibria), (seed, value)
    followed = sweep_by_continuation(family)
    for found in followed.bifurcations:
        twins = [b for b in exact.bifurcations if abs(b.value - found.value) < 1e-6 and b.kind is found.kind]
        assert any(found.criticality in (b.criticality, "undecided") for b in twins), (seed, found)
    return [str(b.kind) for b in exact.bifurcations] + ["missed"] * (
        len(exact.bifurcations) - len(followed.bifurcations)
    )


if __name__ == "__main__":
    print(dict(Counter(word for seed in range(int(sys.argv[1])) for word in check(seed))))
