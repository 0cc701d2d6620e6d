"""Zero eigenvalues with a full set of eigenvectors: the lowest terms of the flow on the center manifold decide.

Those terms are a homogeneous field F. A ray on which F points straight out is tangent to a solution that leaves the
equilibrium (Kamenkov's theorem). On a line or in a plane, if F keeps a closed sector and points straight in on each
of its invariant rays there, and has one, then F has a homogeneous Lyapunov function on the sector, which the higher
terms cannot upset (Krasovskii). Here the sector is what the walls that hold leave of the center subspace.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import pairwise

from symstab.algebra import field_matrices
from symstab.algebra.field import Number
from symstab.algebra.field_matrices import Vector
from symstab.algebra.series import ONE, ZERO, Series
from symstab.stability.nonhyperbolic.corner import Corner, Wall
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion
from symstab.stability.nonhyperbolic.results import Finding


def on_a_line(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Finding | None:
    """u' = a u^k + ... None while every term so far is zero."""
    (rate,), degree = expansion.rates, expansion.order
    if not rate:
        return None
    leading = rate[(degree,)].sign()
    outward = [[ONE * side] for side in (1, -1) if leading * side ** (degree + 1) > 0]
    term = f"The flow on the center manifold starts with a term of degree {degree}"
    if not outward:
        return "stable", f"{term}, which attracts on both sides."
    if corner.is_known and any(not _against(manifold, corner.walls, ray) for ray in outward):
        return "unstable", f"{term}, which repels{'' if corner.is_interior else ' into the domain'}."
    if all(_against(manifold, corner.holding, ray) for ray in outward):
        return "stable", f"{term}, which repels only outside the domain."
    return "undecided", f"{term}, which repels outside the domain, and solutions are not proved to stay in the domain."


def in_a_plane(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Finding | None:
    """None while every term so far is zero."""
    if not any(expansion.rates):
        return None
    field, degree = expansion.rates, expansion.order
    terms = f"The flow on the center manifold starts with terms of degree {degree}"
    corners = _directions([manifold.tangential(wall.gradient) for wall in corner.walls])
    pieces = [*((d, d) for d in corners), *pairwise([*corners, corners[0]])]
    found = [([a + b for a, b in zip(*piece, strict=True)], *_radial_signs(field, *piece)) for piece in pieces]
    for ray, on_rays, _ in found:
        along = [wall for wall in corner.walls if not field_matrices.dot(manifold.tangential(wall.gradient), ray)]
        inside = corner.is_known and not _against(manifold, corner.walls, ray) and corner.is_invariant(along)
        if 1 in on_rays and inside:
            return "unstable", f"{terms}, which repel along a ray{'' if corner.is_interior else ' in the domain'}."
    sector = [entry for entry in found if not _against(manifold, corner.holding, entry[0])]
    where = " in the domain" * (len(sector) < len(found))
    if not sector:
        return "stable", "The center manifold lies outside the domain."
    if all(_keeps(manifold, corner.holding, field, d) for d in corners):
        if set().union(*(on_rays for _, on_rays, _ in sector)) == {-1}:
            return "stable", f"{terms}, which attract along each of their invariant rays{where}."
        if all(everywhere == {-1} for *_, everywhere in sector):
            return "stable", f"{terms}, which point inward in every direction{where}."
    if corner.has_interior and all(everywhere == {1} for *_, everywhere in found):
        return "unstable", f"{terms}, which point outward in every direction."
    return "undecided", f"{terms}, which do not decide."


def _against(manifold: CenterManifold, walls: Sequence[Wall], ray: Vector) -> bool:
    """Whether the ray leaves through one of the walls."""
    return any(field_matrices.dot(manifold.tangential(wall.gradient), ray) < 0 for wall in walls)


def _keeps(manifold: CenterManifold, walls: Sequence[Wall], field: Sequence[Series], ray: Vector) -> bool:
    """Whether the field, on this ray, does not lead out of the sector."""
    if _against(manifold, walls, ray):
        return True
    touching = [wall for wall in walls if not field_matrices.dot(manifold.tangential(wall.gradient), ray)]
    return not _against(manifold, touching, [rate.at(_segment(ray, ray, 0)).constant for rate in field])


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


def _radial_signs(field: Sequence[Series], start: Vector, end: Vector) -> tuple[set[int], set[int]]:
    """The signs of u.F(u) between two directions, or on one: on the invariant rays, and anywhere."""
    order = field[0].order + 1
    u, v = _segment(start, end, order)
    f, g = (rate.at([u, v]) for rate in field)
    radial, angular = (_coefficients(p) for p in (u * f + v * g, u * g - v * f))
    if start == end or not radial:
        everywhere = {radial[0].sign() if radial else 0}
    else:  # Over an open arc: the sign at each extremum and near both ends, and zero if it is taken.
        everywhere = field_matrices.signs_at_roots(radial, [ZERO]) | {
            _first_sign(radial),
            _first_sign(_mirrored(radial)),
        }
        everywhere |= (
            field_matrices.signs_at_roots(field_matrices.derivative(radial), radial) if len(radial) > 1 else set()
        )
    if not angular:
        return everywhere, everywhere
    return field_matrices.signs_at_roots(angular, radial), everywhere


def _coefficients(p: Series) -> Vector:
    return field_matrices.trimmed([p[(k,)] for k in range(p.order + 1)])


def _mirrored(p: Vector) -> Vector:
    """p(1 - t)."""
    return _coefficients(Series({(k,): c for k, c in enumerate(p)}, 1, len(p)).at(_segment([ONE], [ZERO], len(p))))


def _first_sign(p: Sequence[Number]) -> int:
    return next(c.sign() for c in p if c)
