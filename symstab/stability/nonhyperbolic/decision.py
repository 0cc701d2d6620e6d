"""The choice of a method by the eigenvalues on the axis, and the orders up to which each is carried."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import sympy as sp

from symstab.algebra.point import ExactPoint, Point
from symstab.equilibria.system import System
from symstab.errors import Unfinished
from symstab.model.names import ByName
from symstab.stability.nonhyperbolic import centers, focus, nilpotent, rays
from symstab.stability.nonhyperbolic.corner import Corner
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion
from symstab.stability.nonhyperbolic.results import Finding, NonlinearStability

LINE_ORDER = 11
PLANE_ORDER = 7
"""The highest degrees of the terms that are computed, on center manifolds of dimension one and two."""
MAX_FACES = 16

Test = Callable[[CenterManifold, Expansion, Corner], Finding | None]


def decide_nonhyperbolic(system: System, point: ExactPoint) -> NonlinearStability:
    """The stability of an equilibrium of a system at the numbers. No eigenvalue may have positive real part.

    >>> from symstab.model.model import Model
    >>> from symstab.equilibria.laws import system_at_values
    >>> system = system_at_values(Model({"x": "x*y - x^3", "y": "-y + 2*x^2"}, assume={"real": ["x", "y"]}))
    >>> outcome = decide_nonhyperbolic(system, Point.of(dict.fromkeys(system.states, 0)))
    >>> outcome.stability, outcome.manifold, outcome.reduced
    ('unstable', {'y': 2*x**2}, {'x': x**3})
    """
    if not isinstance(point, Point):
        return NonlinearStability(
            "undecided", "center manifold", "The equilibrium is not known as a point of a number field."
        )
    try:
        return _decide(system, point, [])
    except (Unfinished, ZeroDivisionError) as reason:
        return NonlinearStability("undecided", "center manifold", f"The nonlinear terms were not examined: {reason}.")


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
        return NonlinearStability("stable", "linearization", "Every eigenvalue has negative real part.")
    if found := centers.linear_system(manifold, corner):
        return NonlinearStability(found[0], "linear system", found[1])
    outcome = _by_series(manifold, corner)
    if outcome.stability != "undecided":
        return outcome
    if found := centers.strict_extremum(system, point, corner):
        return NonlinearStability(found[0], "first integral", found[1])
    return _on_a_face(manifold, corner, faces) or outcome


def _by_series(manifold: CenterManifold, corner: Corner) -> NonlinearStability:
    dimension, method = len(manifold.coordinates), "center manifold"
    if dimension > 2:
        return NonlinearStability(
            "undecided", method, f"The center manifold has dimension {dimension}; up to two are examined."
        )
    test: Test
    if dimension == 1:
        test, last = rays.on_a_line, LINE_ORDER
    elif manifold.polynomial[0]:
        test, last, method = focus.weak_focus, PLANE_ORDER, "Lyapunov coefficient"
        if found := centers.planar_center(manifold.system, manifold.point, corner):
            return NonlinearStability(found[0], "first integral", found[1])
    else:
        test, last = nilpotent.nilpotent if any(map(any, manifold.linear_part)) else rays.in_a_plane, PLANE_ORDER
    for expansion in manifold.expansions(last):
        if found := test(manifold, expansion, corner):
            if found is nilpotent.CENTER_OR_FOCUS:
                found = centers.planar_center(manifold.system, manifold.point, corner) or found
            states = manifold.system.states
            symbols = [states[k] for k in manifold.coordinates]
            graph = {x: h.expression(symbols) for x, h in zip(states, expansion.graph, strict=True) if x not in symbols}
            rates = {x: rate.expression(symbols) for x, rate in zip(symbols, expansion.rates, strict=True)}
            return NonlinearStability(found[0], method, found[1], expansion.order, ByName(graph), ByName(rates))
    return NonlinearStability(
        "undecided", method, f"The terms up to degree {last} on the center manifold do not decide."
    )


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
            if (found := _decide(face, manifold.point, seen)).stability == "unstable":
                return replace(found, reason=f"Solutions keep {wall.height} = 0; take those. {found.reason}")
    return None
