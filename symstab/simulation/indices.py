"""Measures of how much each input matters to an output, from a sample."""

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


def sobol(values: Floats) -> Floats:
    """First-order and total indices from outputs [row, variant], by the estimators of Saltelli (2010) and Jansen."""
    centered = values - values[:, :2].mean()
    centered /= np.abs(centered).max() or 1.0
    a, b, mixed = centered[:, :1], centered[:, 1:2], centered[:, 2:]
    with np.errstate(all="ignore"):
        return np.array([(b * (mixed - a)).mean(axis=0), ((a - mixed) ** 2).mean(axis=0) / 2]) / centered[:, :2].var()


def sobol_errors(values: Floats, seed: int) -> Floats:
    """Half the width of a 95% interval around each index, by resampling the rows."""
    random = np.random.default_rng(seed)
    resampled = [sobol(values[random.integers(len(values), size=len(values))]) for _ in range(RESAMPLES)]
    return 1.96 * np.std(resampled, axis=0)


def prcc(inputs: Floats, output: Floats) -> Floats:
    """Partial rank correlations: that of each input with the output, once the other inputs are regressed out.

    It is 0 for an input where the others leave nothing to explain.

    >>> x = np.random.default_rng(0).random((50, 2))
    >>> prcc(x, np.exp(-x[:, 1])).round(6).tolist()
    [0.0, -1.0]
    """
    from scipy import stats

    ranks, result = stats.rankdata(np.column_stack([inputs, output]), axis=0), []
    ranks -= ranks.mean(axis=0)
    for k in range(inputs.shape[1]):
        others, pair = np.delete(ranks, [k, -1], axis=1), ranks[:, [k, -1]]
        own, rest = (pair - others @ np.linalg.lstsq(others, pair)[0]).T
        explained = rest @ rest <= 1e-18 * (ranks[:, -1] @ ranks[:, -1])
        result.append(0.0 if explained else own @ rest / np.sqrt((own @ own) * (rest @ rest)))
    return np.clip(result, -1, 1)
