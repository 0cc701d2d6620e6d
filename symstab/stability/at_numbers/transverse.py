"""The transverse stability of a curve or surface of equilibria.

On a continuum of dimension d the characteristic polynomial has the factor x^d. Where the roots of the other factor
are all left of the axis, the continuum is normally attracting: nearby solutions converge to one of its points.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import sympy as sp

from symstab.algebra.domain import Sign
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.matrices import charpoly
from symstab.algebra.point import ExactPoint
from symstab.algebra.rational import Ratio, is_rational
from symstab.algebra.solving import QUICK
from symstab.algebra.varieties import samples
from symstab.equilibria.points.algebraic import AlgebraicBranch
from symstab.equilibria.points.components import Component
from symstab.equilibria.points.results import coordinates
from symstab.errors import TooLarge
from symstab.stability.at_numbers.classify import PointClassifier
from symstab.stability.at_numbers.results import Continuum, Transverse
from symstab.stability.hurwitz import hurwitz_determinant
from symstab.stability.spectrum import Spectrum, irreducible_blocks

MAX_BLOCK = 5
MAX_BLOCK_TERMS = 200
MAX_CONDITION_TERMS = 40
MAX_SAMPLES = 24


def with_transverse_stability(component: Component, classifier: PointClassifier) -> Continuum:
    """The component, with its stability at some points, and wherever else that can be proved."""
    part = component.part
    if part is None:
        return replace(_sampled(component, component.zeros, classifier), throughout=False)
    largest = [stratum for stratum in component.strata if len(stratum.free) == component.dimension]
    points = [point for stratum in largest for point in stratum.samples]
    quantities = _hurwitz_quantities(part, component.dimension)
    samples_tell_all = False
    if quantities is not None and all(quantities):
        inner_signs = [sign.strict for sign in part.space.signs]
        signs = [manifest_sign(q.num * q.den, inner_signs) for q in quantities]
        samples_tell_all = Sign.NEGATIVE in signs or set(signs) <= {Sign.POSITIVE}
        if component.dimension == 1 and len(largest) == 1 and all(map(is_rational, part.space.conditions)):
            # A root can cross the axis only where one of the quantities vanishes, so one point a segment tells all.
            (curve,) = largest
            cut = replace(curve.branch, nonzero=[*curve.branch.nonzero, *(q.num for q in quantities)])
            points = samples(part.space, replace(curve, branch=cut), QUICK) or points
            samples_tell_all = len(points) <= MAX_SAMPLES
    tried = [part.outward(point) for point in points[:MAX_SAMPLES]]
    continuum = _sampled(component, tried, classifier)
    is_smooth = all(len(classifier.pieces_around(point)) == 1 for point in tried)
    where = _attracting_where(part, quantities) if quantities is not None and is_smooth else None
    return replace(continuum, throughout=continuum.throughout and samples_tell_all, attracting_where=where)


def _sampled(component: Component, points: Sequence[ExactPoint], classifier: PointClassifier) -> Continuum:
    """A continuum as some of its points show it. `throughout` only says that each of those was decided."""
    spectra = []
    for point in points:
        pieces = classifier.pieces_around(point)
        spectra.append(classifier.spectrum(pieces[0], point) if len(pieces) == 1 else None)
    verdicts = [_verdict(spectrum, component.dimension) for spectrum in spectra]
    shown = next((k for k, verdict in enumerate(verdicts) if verdict is not Transverse.UNDECIDED), 0)
    spectrum = spectra[shown]
    across = list(spectrum.eigenvalues) if spectrum else []
    for zero in sorted(across, key=abs)[: component.dimension]:
        across.remove(zero)
    is_mixed = {Transverse.ATTRACTING, Transverse.UNSTABLE} <= set(verdicts)
    return Continuum(
        equations=component.equations,
        dimension=component.dimension,
        sample=coordinates(classifier.system, points[shown]),
        eigenvalues=tuple(across),
        transverse=Transverse.MIXED if is_mixed else verdicts[shown],
        throughout=Transverse.UNDECIDED not in verdicts,
        conditions=component.conditions,
    )


def _verdict(spectrum: Spectrum | None, dimension: int) -> Transverse:
    if spectrum is None:
        return Transverse.UNDECIDED
    if spectrum.has_right:
        return Transverse.UNSTABLE
    if spectrum.counts and spectrum.counts.on == dimension and spectrum.counts.left:
        return Transverse.ATTRACTING
    return Transverse.UNDECIDED


def _hurwitz_quantities(part: AlgebraicBranch, dimension: int) -> list[Ratio] | None:
    """Functions on a parametrized continuum that are all positive exactly where it attracts (Lienard-Chipart)."""
    ring, branch = part.space.ring, part.branch
    is_parametrized = not branch.equations and len(ring.symbols) - len(branch.solved) == dimension
    if not is_parametrized or part.problem.solved or not all(map(is_rational, part.problem.rates)):
        return None
    one = Ratio.of(ring.constant(1))
    quantities = []
    zero_roots = 0
    try:
        rates = [ring.ratio(rate) for rate in part.problem.rates]
        jacobian = [[rate.derivative(k).substitute(branch.solved) for k in range(len(rates))] for rate in rates]
        for block in irreducible_blocks(jacobian):
            if len(block) > MAX_BLOCK or sum(entry.size for row in block for entry in row) > MAX_BLOCK_TERMS:
                return None
            a = charpoly(block, one)
            while not a[-1]:
                a.pop()
                zero_roots += 1
            n = len(a) - 1
            quantities += a[n:0:-2]
            quantities += [hurwitz_determinant(a, order, one) for order in range(n - 1, 0, -2)]
    except (TooLarge, ZeroDivisionError):
        return None
    return quantities if zero_roots == dimension and quantities else None


def _attracting_where(part: AlgebraicBranch, quantities: list[Ratio]) -> sp.Basic | None:
    """That all the quantities are positive, if that is short."""
    if not all(quantities):
        return sp.false
    signs = [manifest_sign(q.num * q.den, part.space.signs) for q in quantities]
    if Sign.NEGATIVE in signs or Sign.NONPOSITIVE in signs:
        return sp.false
    needed = [q for q, sign in zip(quantities, signs, strict=True) if sign is not Sign.POSITIVE]
    if sum(q.size for q in needed) >= MAX_CONDITION_TERMS:
        return None
    return sp.And(*(part.space.ring.factored(q) > 0 for q in needed))
