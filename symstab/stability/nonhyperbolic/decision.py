"""The choice of a method by the eigenvalues on the axis, and the orders up to which each is carried."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symstab.algebra.point import ExactPoint, Point
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.stability.criteria import Conclusion, Stability
from symstab.stability.nonhyperbolic import centers, focus, nilpotent, rays
from symstab.stability.nonhyperbolic.corner import Corner
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion
from symstab.stability.nonhyperbolic.results import NonlinearStability

LINE_ORDER = 11
PLANE_ORDER = 7
"""The highest degrees of the terms that are computed, on center manifolds of dimension one and two."""
MAX_FACES = 16

Test = Callable[[CenterManifold, Expansion, Corner], Conclusion | None]


def decide_nonhyperbolic(system: System, point: ExactPoint) -> NonlinearStability:
    """The stability of an equilibrium of a system at the numbers. No eigenvalue may have positive real part.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_at_values
    >>> system = system_at_values(Model({"x": "x*y - x^3", "y": "-y + 2*x^2"}, assume={"real": ["x", "y"]}))
    >>> outcome = decide_nonhyperbolic(system, Point.of(dict.fromkeys(system.states, 0)))
    >>> str(outcome.stability), outcome.manifold, outcome.reduced
    ('unstable', {'y': 2*x**2}, {'x': x**3})
    """
    if not isinstance(point, Point):
        return NonlinearStability(
            Stability.UNDECIDED, "center manifold", "The equilibrium is not known as a point of a number field."
        )
    try:
        return _decide(system, point, [])
    except (Unfinished, ZeroDivisionError) as reason:
        return NonlinearStability(
            Stability.UNDECIDED, "center manifold", f"The nonlinear terms were not examined: {reason}."
        )


def first_lyapunov_sign(system: System, point: Point) -> int | None:
    """The exact sign at a point with one imaginary pair, or None if other eigenvalues are each other's negatives."""
    manifold = CenterManifold(system, point)
    if len(manifold.coordinates) != 2:
        return None
    *_, cubic = manifold.expansions(3)
    return focus.lyapunov_coefficient(cubic.rates).sign()


def _decide(system: System, point: Point, faces: list[tuple[sp.Symbol, ...]]) -> NonlinearStability:
    corner = Corner(system, point)
    heights = [wall.height for wall in corner.walls]
    manifold = CenterManifold(system, point, [k for k, x in enumerate(system.states) if x in heights])
    if not manifold.coordinates:
        return NonlinearStability(Stability.STABLE, "linearization", "Every eigenvalue has negative real part.")
    found = centers.linear_system(manifold, corner)
    if found is not None:
        return NonlinearStability(found.stability, "linear system", found.reason)
    outcome = _by_series(manifold, corner)
    if outcome.stability is not Stability.UNDECIDED:
        return outcome
    found = centers.strict_extremum(system, point, corner)
    if found is not None:
        return NonlinearStability(found.stability, "first integral", found.reason)
    return _on_a_face(manifold, corner, faces) or outcome


def _by_series(manifold: CenterManifold, corner: Corner) -> NonlinearStability:
    """Expand the flow on the center manifold degree by degree, until the test for its linear part decides."""
    dimension = len(manifold.coordinates)
    method = "center manifold"
    if dimension > 2:
        reason = f"The center manifold has dimension {dimension}; up to two are examined."
        return NonlinearStability(Stability.UNDECIDED, method, reason)
    test: Test
    if dimension == 1:
        test = rays.on_a_line
    elif manifold.polynomial[0]:  # An imaginary pair.
        center = centers.planar_center(manifold.system, manifold.point, corner)
        if center is not None:
            return NonlinearStability(center.stability, "first integral", center.reason)
        test = focus.weak_focus
        method = "Lyapunov coefficient"
    elif any(map(any, manifold.linear_part)):
        test = nilpotent.nilpotent
    else:
        test = rays.in_a_plane
    last = LINE_ORDER if dimension == 1 else PLANE_ORDER
    for expansion in manifold.expansions(last):
        found = test(manifold, expansion, corner)
        if found is nilpotent.CENTER_OR_FOCUS:
            found = centers.planar_center(manifold.system, manifold.point, corner) or found
        if found is not None:
            graph, rates = _as_formulas(manifold, expansion)
            return NonlinearStability(found.stability, method, found.reason, expansion.order, graph, rates)
    reason = f"The terms up to degree {last} on the center manifold do not decide."
    return NonlinearStability(Stability.UNDECIDED, method, reason)


def _as_formulas(manifold: CenterManifold, expansion: Expansion) -> tuple[ByName[sp.Expr], ByName[sp.Expr]]:
    """The manifold's graph, and the rates on it."""
    states = manifold.system.states
    symbols = [states[k] for k in manifold.coordinates]
    graph = {x: h.expression(symbols) for x, h in zip(states, expansion.graph, strict=True) if x not in symbols}
    rates = {x: rate.expression(symbols) for x, rate in zip(symbols, expansion.rates, strict=True)}
    return ByName(graph), ByName(rates)


def _on_a_face(
    manifold: CenterManifold, corner: Corner, seen: list[tuple[sp.Symbol, ...]]
) -> NonlinearStability | None:
    """What is unstable within an invariant face of the domain is unstable."""
    system = manifold.system
    for wall in corner.walls:
        kept = tuple(x for x in system.states if x != wall.height)
        if not 0 < len(kept) < len(system.states) or kept in seen or len(seen) >= MAX_FACES:
            continue
        if any(manifold.tangential(wall.gradient)) and corner.is_invariant([wall]):
            seen.append(kept)
            rates = tuple(rate for x, rate in zip(system.states, system.rates, strict=True) if x in kept)
            face = replace(system, states=kept, rates=rates).substitute(ByName({wall.height: sp.S.Zero}))
            face = replace(face, signs=system.signs)
            found = _decide(face, manifold.point, seen)
            if found.stability is Stability.UNSTABLE:
                return replace(found, reason=f"Solutions keep {wall.height} = 0; take those. {found.reason}")
    return None
