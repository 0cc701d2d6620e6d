"""Measures of how much each input matters to an output, from a sample.

The first-order Sobol' index of an input is the share of the output's variance that is due to it alone, and the total
index adds all its interactions. SciPy estimates both, by the formulas of Saltelli (2010) and Jansen.
"""

from __future__ import annotations

import numpy as np

from symstab.simulation.compiled import Floats

LEVELS = (0.0, 0.05, 0.25, 0.5, 0.75, 0.95, 1.0)
"""The quantiles that are reported."""

RESAMPLES = 200


def saltelli_design(dimension: int, rows: int, seed: int) -> Floats:
    """Points of the unit cube, [row, variant, input]: from A, from B, and from A with each input in turn from B.

    A and B are the two halves of one scrambled Sobol' sequence. `rows` is a power of two.
    """
    from scipy import stats

    a, b = np.hsplit(stats.qmc.Sobol(2 * dimension, rng=seed).random(rows), 2)
    mixed = np.where(np.eye(dimension, dtype=bool), b[:, None], a[:, None])
    return np.concatenate([a[:, None], b[:, None], mixed], axis=1)


def sobol(values: Floats, seed: int) -> Floats:
    """From the outputs [row, variant] of that design, four rows: the first-order and total indices, and their errors.

    An error is half the width of a 95% interval, by resampling the rows. SciPy's own intervals take no seed.
    """
    # SciPy wants a power of two, which a study that ran out of time need not have.
    rows = 1 << (len(values).bit_length() - 1)
    values = values[:rows] / np.abs(values).max()
    random = np.random.default_rng(seed)
    resampled = [_indices(values[random.integers(rows, size=rows)]) for _ in range(RESAMPLES)]
    return np.vstack([_indices(values), 1.96 * np.std(resampled, axis=0)])


def _indices(values: Floats) -> Floats:
    from scipy import stats

    # SciPy fails on one output of one input, so the output is given twice.
    outputs = np.repeat(values.T[:, None, :], 2, axis=1)
    found = stats.sobol_indices(func={"f_A": outputs[0], "f_B": outputs[1], "f_AB": outputs[2:]}, n=len(values))
    return np.reshape([found.first_order, found.total_order], (2, 2, -1))[:, 0]


def prcc(inputs: Floats, output: Floats) -> Floats:
    """Partial rank correlations: that of each input with the output, once the other inputs are regressed out.

    It is 0 for an input where the others leave nothing to explain.

    >>> x = np.random.default_rng(0).random((50, 2))
    >>> prcc(x, np.exp(-x[:, 1])).round(6).tolist()
    [0.0, -1.0]
    """
    from scipy import stats

    ranks = stats.rankdata(np.column_stack([inputs, output]), axis=0)
    ranks -= ranks.mean(axis=0)
    correlations = []
    for k in range(inputs.shape[1]):
        others = np.delete(ranks, [k, -1], axis=1)
        pair = ranks[:, [k, -1]]
        own, rest = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        is_explained = rest @ rest <= 1e-18 * (ranks[:, -1] @ ranks[:, -1])
        correlations.append(0.0 if is_explained else own @ rest / np.sqrt((own @ own) * (rest @ rest)))
    return np.clip(correlations, -1, 1)
