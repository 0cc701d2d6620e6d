"""What a competent user would write without symstab."""

import itertools

import numpy as np
import sympy as sp
from scipy.optimize import fsolve


def with_sympy(model):
    """Equilibria by `solve` on each choice of factors, then the Jacobian, its polynomial and the Hurwitz minors."""
    states, rates = list(model.states), list(model.equations.values())
    jacobian, z = sp.Matrix(rates).jacobian(states), sp.Dummy()
    choices = [[f for f, _ in sp.factor_list(sp.numer(sp.together(rate)))[1] if f.has(*states)] for rate in rates]
    points = []
    for system in itertools.product(*choices):
        for point in sp.solve(system, states, dict=True, check=False, simplify=False):
            if point not in points:
                points.append(point)
    for point in points:
        # As in a paper, the zeros are put in and the other states stay as symbols.
        there = jacobian.subs({x: 0 for x, value in point.items() if value == 0})
        if not there.has(sp.nan, sp.zoo):
            coefficients = there.charpoly(z).all_coeffs()
            names = dict(enumerate([1, *sp.symbols(f"a1:{len(coefficients)}")]))
            for order in range(1, len(coefficients) - 1):
                sp.Matrix(order, order, lambda i, j, names=names: names.get(2 * j - i + 1, 0)).det()
    return points


def real_points(model, points):
    """The formulas at the model's numbers."""
    found = []
    for point in points:
        values = [point.get(x, x).xreplace(model.values).evalf(40) for x in model.states]
        if all(v.is_number and v.is_finite and abs(sp.im(v)) < 1e-20 for v in values):
            found.append([float(sp.re(v)) for v in values])
    return found


def with_scipy(model, first, second, xs, ys, starts):
    """For each cell, which of the equilibria that continue `starts` are feasible, and which of those are stable."""
    fixed = {p: value for p, value in model.values.by_symbol().items() if p not in (first, second)}
    rates = sp.Matrix([rate.xreplace(fixed) for rate in model.equations.values()])
    f = sp.lambdify([model.states, first, second], list(rates), "math")
    jacobian = sp.lambdify([model.states, first, second], rates.jacobian(model.states).tolist(), "math")
    counts = np.zeros((len(ys), len(xs), 2), dtype=int)
    for j, y in enumerate(ys):
        points = starts = [fsolve(f, point, (xs[0], y), jacobian) for point in starts]
        for i, x in enumerate(xs):
            points = [fsolve(f, point, (x, y), jacobian) for point in points]
            # Past a crossing, two starts may have ended on one branch.
            feasible = {tuple(point > 1e-9): point for point in points if point.min() > -1e-9}.values()
            counts[j, i] = len(feasible), sum(np.linalg.eigvals(jacobian(p, x, y)).real.max() < 0 for p in feasible)
    return counts
