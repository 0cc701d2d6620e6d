"""Curves and surfaces of equilibria, and their transverse stability.

On a continuum of dimension d the characteristic polynomial has the factor x^d. Where the roots of the other factor
are all left of the axis, the continuum is normally attracting: nearby solutions converge to one of its points.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import sympy as sp
from sympy.logic.boolalg import Boolean

from symstab.algebra.domain import Sign, equal
from symstab.algebra.elimination import manifest_sign
from symstab.algebra.matrices import charpoly, determinant, diagonal_blocks
from symstab.algebra.point import ExactPoint
from symstab.algebra.rational import Ratio, Ring, is_rational
from symstab.algebra.solving import QUICK
from symstab.algebra.varieties import Stratum, approaches, samples
from symstab.equilibria.constraints import JUMPS
from symstab.equilibria.points.algebraic import AlgebraicBranch
from symstab.equilibria.points.problem import EquilibriumProblem
from symstab.equilibria.system import System
from symstab.errors import TooLarge
from symstab.stability.at_numbers.classify import Classifier
from symstab.stability.at_numbers.results import Continuum, Transverse
from symstab.stability.hurwitz import hurwitz_matrix
from symstab.stability.spectrum import Spectrum

MAX_BLOCK = 5
MAX_CONDITION_TERMS = 40
MAX_SAMPLES = 24


@dataclass(frozen=True)
class Component:
    """A continuum, with what is needed to tell which points lie on it."""

    continuum: Continuum
    part: AlgebraicBranch | None
    """None if the equations are transcendental."""
    strata: list[Stratum]

    def reaches(self, point: ExactPoint) -> bool:
        """Whether the point is in the closure, and not beyond a jump. Raises `TooLarge` if that is not decided."""
        if any(point.holds(condition) is False for condition in self.continuum.conditions):
            return False
        if self.part and any(point.sign(x - value) for x, value in self.part.problem.solved.items()):
            return False
        if self.part is None or (inner := self.part.inward(point)) is None:
            if any(point.holds(equation) is False for equation in self.continuum.equations):
                return False
            raise TooLarge("it is not decided whether a point lies on a continuum")
        return any(approaches(self.part.space, stratum, inner, QUICK) for stratum in self.strata)

    def covers(self, other: Component) -> bool:
        """Whether the other one, of lower dimension, evidently meets this one's description."""
        mine, theirs = self.continuum, other.continuum
        if theirs.dimension >= mine.dimension or mine.conditions != theirs.conditions:
            return False
        rule = {e.lhs: e.rhs for e in theirs.equations if e.lhs.is_Symbol}
        wanted, given = ([(e.lhs - e.rhs).xreplace(rule) for e in c.equations] for c in (mine, theirs))
        ring = Ring.of([*wanted, *given])
        try:
            known = [p for e in given if (p := ring.ratio(e).num)]
            return all(not p or any(not p % q for q in known) for p in (ring.ratio(e).num for e in wanted))
        except ZeroDivisionError:
            return False


def family(classifier: Classifier, part: AlgebraicBranch, strata: list[Stratum]) -> Component:
    """The continuum that the strata of one branch make up."""
    dimension = max(len(stratum.free) for stratum in strata)
    largest = [stratum for stratum in strata if len(stratum.free) == dimension]
    points = [point for stratum in largest for point in stratum.samples]
    quantities = _hurwitz_quantities(part, dimension)
    throughout = False
    if quantities is not None and all(quantities):
        signs = [manifest_sign(q.num * q.den, [s.strict for s in part.space.signs]) for q in quantities]
        throughout = Sign.NEGATIVE in signs or set(signs) <= {Sign.POSITIVE}
        if dimension == 1 and len(largest) == 1 and all(map(is_rational, part.space.conditions)):
            # A root can cross the axis only where one of the quantities vanishes, so one point a segment tells all.
            cut = replace(largest[0].branch, nonzero=[*largest[0].branch.nonzero, *(q.num for q in quantities)])
            points = samples(part.space, replace(largest[0], branch=cut), QUICK) or points
            throughout = len(points) <= MAX_SAMPLES
    outer = [part.outward(point) for point in points[:MAX_SAMPLES]]
    continuum = sampled(classifier, part.problem, _equations(part, classifier.system.states), dimension, outer)
    smooth = all(len(classifier.pieces_around(point)) == 1 for point in outer)
    where = _condition(part, quantities) if quantities is not None and smooth else None
    return Component(
        replace(continuum, throughout=continuum.throughout and throughout, attracting_where=where), part, strata
    )


def sampled(
    classifier: Classifier,
    problem: EquilibriumProblem,
    equations: tuple[sp.Eq, ...],
    dimension: int,
    outer: list[ExactPoint],
) -> Continuum:
    """A continuum as some of its points show it. `throughout` only says that each of those was decided."""
    spectra = [
        classifier.spectrum(found[0], p) if len(found := classifier.pieces_around(p)) == 1 else None for p in outer
    ]
    verdicts = [_verdict(spectrum, dimension) for spectrum in spectra]
    shown = next((k for k, verdict in enumerate(verdicts) if verdict is not Transverse.UNDECIDED), 0)
    across = list(spectrum.eigenvalues) if (spectrum := spectra[shown]) else []
    for zero in sorted(across, key=abs)[:dimension]:
        across.remove(zero)
    mixed = {Transverse.ATTRACTING, Transverse.UNSTABLE} <= set(verdicts)
    return Continuum(
        equations=equations,
        dimension=dimension,
        sample=classifier.coordinates(outer[shown]),
        eigenvalues=tuple(across),
        transverse=Transverse.MIXED if mixed else verdicts[shown],
        throughout=Transverse.UNDECIDED not in verdicts,
        conditions=_closed(classifier.system, problem, equations),
    )


def _closed(system: System, problem: EquilibriumProblem, equations: tuple[sp.Eq, ...]) -> tuple[Boolean, ...]:
    """The inequalities of the piece. Its boundary belongs to the continuum where the rates vanish there too."""
    conditions = [c for c in problem.piece if not isinstance(c, sp.Eq)]
    jumps = any(rate.has(*JUMPS) for rate in system.rates)
    for k, condition in enumerate(conditions):
        if isinstance(condition, sp.Lt | sp.Gt):
            widened = [*conditions[:k], condition.weak, *conditions[k + 1 :]]
            if not jumps or _is_at_rest(system, [*equations, *widened, sp.Eq(*condition.args)]):
                conditions[k] = condition.weak
    return tuple(conditions)


def _is_at_rest(system: System, facts: list[Boolean]) -> bool:
    from symstab.algebra.signs import Effort, Truth, decide  # Slow to import, and seldom needed.

    at_rest = sp.And(*(equal(rate) for rate in system.rates))
    return decide(at_rest, system.domain().given(*facts), Effort.MODERATE).truth is Truth.PROVED


def _equations(part: AlgebraicBranch, states: tuple[sp.Symbol, ...]) -> tuple[sp.Eq, ...]:
    ring = part.space.ring
    values = {ring.symbols[k]: ring.factored(value) for k, value in part.branch.solved.items()}
    sides = [(x, values[x] if x in values else part.problem.solved.get(x, x).xreplace(values)) for x in states]
    sides += [(x, values[x]) for x in part.radicals if x in values]
    sides += [(ring.expression(p), sp.S.Zero) for p in part.branch.equations]
    sides = [(left.xreplace(part.radicals).doit(), right.xreplace(part.radicals).doit()) for left, right in sides]
    return tuple(sp.Eq(left, right, evaluate=False) for left, right in sides if left != right)


def _verdict(spectrum: Spectrum | None, dimension: int) -> Transverse:
    if spectrum and spectrum.has_right:
        return Transverse.UNSTABLE
    attracts = spectrum and spectrum.counts and spectrum.counts.on == dimension and spectrum.counts.left
    return Transverse.ATTRACTING if attracts else Transverse.UNDECIDED


def _hurwitz_quantities(part: AlgebraicBranch, dimension: int) -> list[Ratio] | None:
    """Functions on a parametrized continuum that are all positive exactly where it attracts (Lienard-Chipart)."""
    ring, branch, rates = part.space.ring, part.branch, part.problem.rates
    free = len(ring.symbols) - len(branch.solved)
    if branch.equations or free != dimension or part.problem.solved or not all(map(is_rational, rates)):
        return None
    one, found, zeros = Ratio.of(ring.constant(1)), [], 0
    try:
        matrix = [
            [f.derivative(k).substitute(branch.solved) for k in range(len(rates))] for f in map(ring.ratio, rates)
        ]
        for block in diagonal_blocks([list(map(bool, row)) for row in matrix]):
            if len(block) > MAX_BLOCK or sum(matrix[i][j].size for i in block for j in block) > 200:
                return None
            a = charpoly([[matrix[i][j] for j in block] for i in block], one)
            while not a[-1]:
                a, zeros = a[:-1], zeros + 1
            n = len(a) - 1
            found += [*a[n:0:-2], *(determinant(hurwitz_matrix(a, k), one) for k in range(n - 1, 0, -2))]
    except (TooLarge, ZeroDivisionError):
        return None
    return found if zeros == dimension and found else None


def _condition(part: AlgebraicBranch, quantities: list[Ratio]) -> sp.Basic | None:
    ring = part.space.ring
    if not all(quantities):
        return sp.false
    signs = [manifest_sign(q.num * q.den, part.space.signs) for q in quantities]
    if {Sign.NEGATIVE, Sign.NONPOSITIVE} & set(signs):
        return sp.false
    needed = [q for q, sign in zip(quantities, signs, strict=True) if sign is not Sign.POSITIVE]
    return (
        sp.And(*(ring.factored(q) > 0 for q in needed)) if sum(q.size for q in needed) < MAX_CONDITION_TERMS else None
    )
