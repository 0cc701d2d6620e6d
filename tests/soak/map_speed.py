"""A map of the CO2 model against a loop of fsolve and eigvals: python tests/soak/map_speed.py CELLS_PER_SIDE.

Both run in this one process, and are timed by its CPU time. The loop is at its best: it has the exact Jacobian,
starts from the last cell's solutions, and is told that there are four equilibria.
"""

import math
import sys
import time
import warnings
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import sympy as sp
from scipy.optimize import fsolve

import symstab

MODEL = Path(__file__).parents[2] / "derivations" / "co2_biomass" / "model.toml"


def loop(model, xs, ys):
    """The number of stable feasible equilibria in each cell."""
    varied = sp.symbols("s1 delta")
    rates = sp.Matrix(list(model.equations.values())).subs({p: v for p, v in model.values.by_symbol().items() if p not in varied})
    f = sp.lambdify([model.states, *varied], list(rates))
    jacobian = sp.lambdify([model.states, *varied], rates.jacobian(model.states))
    first = [[0, 0, 5000], [0, 1500, 155000], [2000, 0, 5], [1858, 1503, 167]]
    counts = np.zeros((len(ys), len(xs)), dtype=int)
    for j, y in enumerate(ys):
        points = first
        for i, x in enumerate(xs):
            points = [fsolve(f, point, (x, y), jacobian) for point in points]
            feasible = (point for point in points if point.min() > -1e-9)
            counts[j, i] = sum(np.linalg.eigvals(jacobian(point, x, y)).real.max() < 0 for point in feasible)
    return counts


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    model, vary, here = symstab.load(MODEL), ["s1=1e-6:6e-4", "delta=0.001:0.3"], ThreadPoolExecutor(1)
    stability_map, start = symstab.stability_map, time.process_time()
    result = stability_map(model, vary, grid=int(sys.argv[1]), executor=here, timeout=math.inf)
    middle = time.process_time()
    counts = loop(model, result.x.centers, result.y.centers)
    ours, theirs = middle - start, time.process_time() - middle
    agreement = (counts == np.array([len(regime.stable) for regime in result.regimes])[result.cells]).mean()
    print(f"symstab {ours:.2f} s, loop {theirs:.2f} s, ratio {theirs / ours:.1f}; {agreement:.1%} of the cells agree")
