"""Zero eigenvalues with a full set of eigenvectors: the lowest terms of the flow on the center manifold decide.

Those terms are a homogeneous field F. A ray on which F points straight out is tangent to a solution that leaves the
equilibrium (Kamenkov's theorem). On a line or in a plane, if F keeps a closed sector and points straight in on each
of its invariant rays there, and has one, then F has a homogeneous Lyapunov function on the sector, which the higher
terms cannot upset (Krasovskii). Here the sector is what the walls that hold leave of the center subspace.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from symstab.algebra import field_matrices
from symstab.algebra.field import Number
from symstab.algebra.field_matrices import Vector
from symstab.algebra.series import ONE, ZERO, Series
from symstab.stability.criteria import Conclusion, Stability
from symstab.stability.nonhyperbolic.corner import Corner, Wall
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion


class _Arc(NamedTuple):
    """One direction, or all strictly between two, with the signs of the radial part u.F(u) there."""

    middle: Vector
    on_invariant_rays: set[int]
    everywhere: set[int]


def on_a_line(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Conclusion | None:
    """u' = a u^k + ... None while every term so far is zero."""
    (rate,) = expansion.rates
    degree = expansion.order
    if not rate:
        return None
    leading = rate[(degree,)].sign()
    outward = [[ONE * side] for side in (1, -1) if leading * side ** (degree + 1) > 0]
    term = f"The flow on the center manifold starts with a term of degree {degree}"
    if not outward:
        return Conclusion(Stability.STABLE, f"{term}, which attracts on both sides.")
    if corner.is_known and any(not _against(manifold, corner.walls, ray) for ray in outward):
        where = "" if corner.is_interior else " into the domain"
        return Conclusion(Stability.UNSTABLE, f"{term}, which repels{where}.")
    if all(_against(manifold, corner.holding, ray) for ray in outward):
        return Conclusion(Stability.STABLE, f"{term}, which repels only outside the domain.")
    return Conclusion(
        Stability.UNDECIDED,
        f"{term}, which repels outside the domain, and solutions are not proved to stay in the domain.",
    )


def in_a_plane(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Conclusion | None:
    """None while every term so far is zero."""
    if not any(expansion.rates):
        return None
    field = expansion.rates
    terms = f"The flow on the center manifold starts with terms of degree {expansion.order}"
    directions = _directions([manifold.tangential(wall.gradient) for wall in corner.walls])
    arcs = [_arc(field, direction, direction) for direction in directions]
    arcs += [_arc(field, start, end) for start, end in pairwise([*directions, directions[0]])]
    for arc in arcs:
        if 1 in arc.on_invariant_rays and _enters_the_domain(manifold, corner, arc.middle):
            where = "" if corner.is_interior else " in the domain"
            return Conclusion(Stability.UNSTABLE, f"{terms}, which repel along a ray{where}.")
    sector = [arc for arc in arcs if not _against(manifold, corner.holding, arc.middle)]
    if not sector:
        return Conclusion(Stability.STABLE, "The center manifold lies outside the domain.")
    if all(_keeps(manifold, corner.holding, field, direction) for direction in directions):
        where = " in the domain" if len(sector) < len(arcs) else ""
        if {sign for arc in sector for sign in arc.on_invariant_rays} == {-1}:
            return Conclusion(Stability.STABLE, f"{terms}, which attract along each of their invariant rays{where}.")
        if all(arc.everywhere == {-1} for arc in sector):
            return Conclusion(Stability.STABLE, f"{terms}, which point inward in every direction{where}.")
    if corner.has_interior and all(arc.everywhere == {1} for arc in arcs):
        return Conclusion(Stability.UNSTABLE, f"{terms}, which point outward in every direction.")
    return Conclusion(Stability.UNDECIDED, f"{terms}, which do not decide.")


def _enters_the_domain(manifold: CenterManifold, corner: Corner, ray: Vector) -> bool:
    """Whether the ray leaves through no wall, and solutions keep the walls along which it runs."""
    if not corner.is_known or _against(manifold, corner.walls, ray):
        return False
    return corner.is_invariant(_along(manifold, corner.walls, ray))


def _along(manifold: CenterManifold, walls: Sequence[Wall], ray: Vector) -> list[Wall]:
    return [wall for wall in walls if not field_matrices.dot(manifold.tangential(wall.gradient), ray)]


def _against(manifold: CenterManifold, walls: Sequence[Wall], ray: Vector) -> bool:
    """Whether the ray leaves through one of the walls."""
    return any(field_matrices.dot(manifold.tangential(wall.gradient), ray) < 0 for wall in walls)


def _keeps(manifold: CenterManifold, walls: Sequence[Wall], field: Sequence[Series], ray: Vector) -> bool:
    """Whether the field, on this ray, does not lead out of the sector."""
    if _against(manifold, walls, ray):
        return True
    velocity = [rate.at(_segment(ray, ray, 0)).constant for rate in field]
    return not _against(manifold, _along(manifold, walls, ray), velocity)


def _directions(normals: Sequence[Vector]) -> list[Vector]:
    """Directions in cyclic order, at most a right angle apart, between which no normal changes its sign."""
    axes = [[ONE, ZERO], [ZERO, ONE], [-ONE, ZERO], [ZERO, -ONE]]

    def on_edge(start: Vector, end: Vector) -> Iterator[Vector]:
        heights = [(field_matrices.dot(normal, start), field_matrices.dot(normal, end)) for normal in normals]
        cuts = sorted(a / (a - b) for a, b in heights if a * b < 0)
        for before, t in pairwise([-ONE, ZERO, *cuts]):
            if t != before:
                yield [a + (b - a) * t for a, b in zip(start, end, strict=True)]

    return [d for edge in pairwise([*axes, axes[0]]) for d in on_edge(*edge)]


def _segment(start: Vector, end: Vector, order: int) -> list[Series]:
    return [Series({(0,): a, (1,): b - a}, 1, order) for a, b in zip(start, end, strict=True)]


def _arc(field: Sequence[Series], start: Vector, end: Vector) -> _Arc:
    """On the chord u(t) from `start` to `end`, the invariant rays are the roots of the angular part u x F(u)."""
    u, v = _segment(start, end, field[0].order + 1)
    f, g = (rate.at([u, v]) for rate in field)
    radial = _coefficients(u * f + v * g)
    angular = _coefficients(u * g - v * f)
    if not radial:
        everywhere = {0}
    elif start == end:
        everywhere = {radial[0].sign()}
    else:  # Over an open arc: the sign at each extremum and near both ends, and zero if it is taken.
        everywhere = field_matrices.signs_at_roots(radial, [ZERO])
        everywhere |= {_first_sign(radial), _first_sign(_mirrored(radial))}
        if len(radial) > 1:
            everywhere |= field_matrices.signs_at_roots(field_matrices.derivative(radial), radial)
    on_rays = field_matrices.signs_at_roots(angular, radial) if angular else everywhere
    return _Arc([a + b for a, b in zip(start, end, strict=True)], on_rays, everywhere)


def _coefficients(p: Series) -> Vector:
    return field_matrices.trimmed([p[(k,)] for k in range(p.order + 1)])


def _mirrored(p: Vector) -> Vector:
    """p(1 - t)."""
    return _coefficients(Series({(k,): c for k, c in enumerate(p)}, 1, len(p)).at(_segment([ONE], [ZERO], len(p))))


def _first_sign(p: Sequence[Number]) -> int:
    return next(c.sign() for c in p if c)
