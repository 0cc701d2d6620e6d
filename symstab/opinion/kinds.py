"""What each kind of claim says of one place, in floating point: True, False, or None where that is not clear.

A test that can only look for a violation never answers True. Nor is an equation ever clearly true.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np
import sympy as sp

from symstab.opinion.crossing import finds_crossing
from symstab.opinion.formulas import as_float, compiled
from symstab.opinion.instance import Place
from symstab.opinion.motion import global_stability, invariant, lyapunov, region
from symstab.opinion.spectrum import FloatSpectrum

Interval: TypeAlias = tuple[sp.Expr, sp.Expr]
"""The true values that a printed number stands for."""


class Reach(Enum):
    """The places of an instance that a claim is about."""

    EACH = auto()
    """Each equilibrium of its name; without one, each point of the domain."""
    ANY = auto()
    """One of the equilibria of its name."""
    WHOLE = auto()
    """Each equilibrium of its name; without one, the instance as a whole."""
    COUNT = auto()
    """The instance as a whole, whose equilibria of that name are counted."""


@dataclass(frozen=True)
class Test:
    """How one kind of claim is tried."""

    holds: Callable[[Any, Place], bool | None]
    """It takes what the claim says, in the form that its annotation gives."""
    reach: Reach = Reach.EACH
    pointwise: bool = True
    """Whether the states of a counterexample are the place at which the claim fails."""


def _stable(spectrum: FloatSpectrum) -> bool | None:
    return spectrum.is_stable


def _of_spectrum(test: Callable[[FloatSpectrum], bool | None]) -> Callable[[Any, Place], bool | None]:
    return lambda _, place: None if place.spectrum is None else test(place.spectrum)


def _unstable(spectrum: FloatSpectrum) -> bool | None:
    return None if spectrum.is_stable is None else not spectrum.is_stable


def _saddle(spectrum: FloatSpectrum) -> bool | None:
    if spectrum.left + spectrum.right < len(spectrum):
        return None
    return bool(spectrum.left and spectrum.right)


def _oscillatory(spectrum: FloatSpectrum) -> bool | None:
    """Real eigenvalues are clearly so only if they are apart: two that meet may be a complex pair."""
    if (abs(spectrum.values.imag) > spectrum.margins).any():
        return True
    ordered = sorted(zip(spectrum.values.real, spectrum.margins, strict=True))
    apart = all(low + below < high - above for (low, below), (high, above) in pairwise(ordered))
    return False if apart else None


def _one_sided(spectrum: FloatSpectrum) -> bool | None:
    if spectrum.left and spectrum.right:
        return False
    return True if spectrum.left + spectrum.right == len(spectrum) else None


def _node(spectrum: FloatSpectrum) -> bool | None:
    is_complex = _oscillatory(spectrum)
    return all_hold([_one_sided(spectrum), None if is_complex is None else not is_complex])


def _focus(spectrum: FloatSpectrum) -> bool | None:
    return all_hold([_one_sided(spectrum), _oscillatory(spectrum)])


def _center(spectrum: FloatSpectrum) -> bool | None:
    return False if spectrum.left or spectrum.right else None


def _holds(condition: sp.Basic, place: Place) -> bool | None:
    return place.points.holds(condition)


def lies_in(value: float, margin: float, interval: Interval) -> bool | None:
    """Whether a number with its margin lies in the interval, if that is clear."""
    low, high = map(as_float, interval)
    margin += 1e-11 * max(abs(low), abs(high))
    if value + margin < low or value - margin > high:
        return False
    return True if low < value - margin and value + margin < high else None


def all_hold(answers: Sequence[bool | None]) -> bool | None:
    """ "And", in the logic in which None is unclear."""
    if False in answers:
        return False
    return None if None in answers else True


def _values(rows: Sequence[tuple[sp.Expr, Interval]], place: Place) -> bool | None:
    return all_hold([lies_in(*place.points.ball(compiled(formula)), interval) for formula, interval in rows])


def _spectrum_of_size(size: int, place: Place) -> FloatSpectrum | None:
    """A claim may list the eigenvalues of the whole space, or those within the domain."""
    spectrum = place.whole_spectrum if size == len(place.x) else place.spectrum
    return spectrum if spectrum is not None and len(spectrum) == size else None


def _eigenvalues(printed: Sequence[tuple[Interval, Interval]], place: Place) -> bool | None:
    """Each printed number has an interval for its real part, and one for its imaginary part."""
    spectrum = _spectrum_of_size(len(printed), place)
    if spectrum is None:
        return None
    taken: set[int] = set()
    for real, imaginary in printed:
        balls = zip(spectrum.values, spectrum.margins, strict=True)
        fits = [all_hold([lies_in(z.real, margin, real), lies_in(z.imag, margin, imaginary)]) for z, margin in balls]
        if all(fit is False for fit in fits):
            return False
        free = [k for k, fit in enumerate(fits) if fit and k not in taken]
        if free:
            taken.add(free[0])
    return True if len(taken) == len(printed) else None


def _eigenvalue(formulas: Sequence[sp.Expr], place: Place) -> bool | None:
    """A formula that is not real has the value NaN, and gets no opinion."""
    spectrum = place.whole_spectrum
    if spectrum is None:
        return None
    for formula in formulas:
        value, margin = place.points.ball(compiled(formula))
        if (abs(spectrum.values - value) > spectrum.margins + margin).all():
            return False
    return None


def _charpoly(coefficients: Sequence[sp.Expr], place: Place) -> bool | None:
    """The coefficients are sums of products of eigenvalues, so they move most where all of those grow in size."""
    spectrum = _spectrum_of_size(len(coefficients) - 1, place)
    if spectrum is None:
        return None
    right = np.poly(spectrum.values).real
    bounds = np.poly(-abs(spectrum.values) - spectrum.margins) - np.poly(-abs(spectrum.values))
    values, margins = np.array([place.points.ball(compiled(c / coefficients[0])) for c in coefficients]).T
    return False if (abs(values - right) > margins + bounds).any() else None


def _jacobian(rows: Sequence[Sequence[sp.Expr]], place: Place) -> bool | None:
    """The matrix of a reduced system depends on the states that were eliminated, and gets no opinion."""
    if len(rows) != len(place.x):
        return None
    balls = np.array([[place.points.ball(compiled(entry)) for entry in row] for row in rows])
    right, margins = place.jacobian
    return False if (abs(balls[:, :, 0] - right) > balls[:, :, 1] + margins).any() else None


def _count(claimed: tuple[sp.Basic, int, float], place: Place) -> bool | None:
    """The name of the equilibria, and their least and greatest number. A search shows only that there are so many."""
    name, least, most = claimed
    found = sum(bool(other.points.holds(name, loosely=True)) for other in place.instance.equilibria)
    if found > most:
        return False
    return True if found >= least and most == np.inf else None


def _no_bifurcation(varied: tuple[str, sp.Rational, sp.Rational], place: Place) -> bool | None:
    parameter, low, high = varied
    return False if finds_crossing(place.instance, parameter, as_float(low), as_float(high)) else None


TESTS = {
    "stable": Test(_of_spectrum(_stable)),
    "unstable": Test(_of_spectrum(_unstable)),
    "saddle": Test(_of_spectrum(_saddle)),
    "oscillatory": Test(_of_spectrum(_oscillatory)),
    "node": Test(_of_spectrum(_node)),
    "focus": Test(_of_spectrum(_focus)),
    "asymptotically stable": Test(_of_spectrum(_stable)),
    "nonlinearly unstable": Test(_of_spectrum(_unstable)),
    "center": Test(_of_spectrum(_center), pointwise=False),
    "globally stable": Test(global_stability, pointwise=False),
    "holds": Test(_holds),
    "count": Test(_count, Reach.COUNT),
    "values": Test(_values, Reach.ANY),
    "eigenvalues": Test(_eigenvalues, Reach.ANY),
    "eigenvalue": Test(_eigenvalue),
    "charpoly": Test(_charpoly),
    "jacobian": Test(_jacobian),
    "lyapunov": Test(lyapunov, pointwise=False),
    "invariant": Test(invariant, Reach.WHOLE, pointwise=False),
    "region": Test(region, Reach.WHOLE, pointwise=False),
    "no bifurcation": Test(_no_bifurcation, Reach.WHOLE, pointwise=False),
}
