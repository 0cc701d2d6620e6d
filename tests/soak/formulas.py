"""Formulas of random models against the exact solver at random numbers: `python tests/soak/formulas.py N [FIRST]`."""

import random
import sys
import traceback
from itertools import count

import sympy as sp

import symstab
from symstab.equilibria.formulas.results import LinearStability

SHAPES = ["{p}", "{p}*{y}", "{p}*{x}", "{p}*{x}^2", "{p}*{x}*{y}", "{p}*{x}*{y}", "{p}*{x}*{y}/(1 + {q}*{y})"]
SHAPES += ["{p}*{x}*{y}/({q} + {x})", "{p}*{x}^2*{y}", "{p}/(1 + {y}^2)", "{p}*{x}^3"]


def random_model(generator):
    states, names = ["x", "y", "z"][: generator.choice([1, 2, 2, 2, 3])], (f"k{k}" for k in count(1))

    def term(x, sign):
        p, q = (next(names) if generator.random() < 0.7 else generator.choice(["1", "2", "k0"]) for _ in "pq")
        return sign + generator.choice(SHAPES).format(x=x, y=generator.choice(states), p=p, q=q)

    rates = {x: " ".join(term(x, sign) for sign in ["+", "-", generator.choice("+-")]) for x in states}
    return symstab.Model(rates, assume={"real": [x for x in states if generator.random() < 0.15]})


def true_at(e, condition, values, point=None):
    there = e.expand(condition).xreplace(values)
    return point.exact.holds(there) if point else bool(there)


def compare(found, values, points):
    owners = [0] * len(points)
    for e in found:
        formulas = [sp.Eq(x, v) for x, v in e.point.by_symbol().items()] + [sp.Eq(p, 0) for p in e.roots.values()]
        own = [k for k, n in enumerate(points) if true_at(e, sp.And(e.exists, *formulas), values, n)]
        for k in own:
            owners[k] += 1
            counts = points[k].counts
            assert e.stable is None or true_at(e, e.stable, values, points[k]) == (not counts.on + counts.right), e.name
            assert e.verdict is not LinearStability.UNSTABLE or counts.right, e.name
        assert e.existence is None or true_at(e, e.existence, values) == bool(own), e.name
        assert len(own) < 2 or not e.unique, e.name
        if e.count and true_at(e, e.count.sufficient, values):
            assert len(own) == 1 if e.count.unique else own, e.name
    assert owners == [1] * len(points) or not found.complete


def run(seed):
    """The number of parameter sets at which the formulas of one model were compared."""
    generator = random.Random(seed)
    model, compared = random_model(generator), 0
    result = symstab.analyze(model, only="symbolic", timeout=120)
    if result.system.laws or result.symbolic.continua:
        return 0
    for _ in range(6):
        values = {p: sp.Rational(round(10 ** generator.uniform(4, 6)), 99991) for p in model.parameters}
        numeric = symstab.analyze(model.with_values(values), only="numeric").numeric
        if numeric.complete and not numeric.continua:
            compare(result.symbolic, values, numeric.equilibria)
            compared += 1
    return compared


if __name__ == "__main__":
    first, total, failures = int(sys.argv[2]) if sys.argv[2:] else 0, 0, 0
    for seed in range(first, first + int(sys.argv[1])):
        try:
            total += run(seed)
        except Exception:
            failures += 1
            print(seed, symstab.convert(random_model(random.Random(seed))), traceback.format_exc(), flush=True)
    print(f"{total} comparisons, {failures} failures")
    sys.exit(bool(failures))
