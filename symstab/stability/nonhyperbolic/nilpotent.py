"""A double zero eigenvalue with one eigenvector, by the theorem of Andronov, Leontovich, Gordon and Maier.

Write the flow on the center manifold as u' = w + ..., w' = ..., and follow the curve u' = 0. There, let
w' = a u^m + ... and let the divergence be b u^n + ... If m is even or a > 0, the point has a hyperbolic sector. If
not, and n < m: for even n it is a node or a focus that the sign of b decides, and for odd n it has an elliptic and
a hyperbolic sector when n < k, or n = k and b^2 + 4 a (k + 1) >= 0, where m = 2 k + 1.
"""

from __future__ import annotations

from symstab.algebra.series import ONE, ZERO, Series
from symstab.stability.criteria import Conclusion, Stability
from symstab.stability.nonhyperbolic.corner import Corner
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion

_INTRODUCTION = "The double zero eigenvalue has one eigenvector"
CENTER_OR_FOCUS = Conclusion(
    Stability.UNDECIDED, f"{_INTRODUCTION}, and on the center manifold the point is a center or a focus."
)


def nilpotent(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Conclusion | None:
    """None while the terms so far do not show the type."""
    force, divergence = _on_the_nullcline(expansion)
    if not force:
        return None
    m, n = force.lowest, divergence.lowest
    a, b = force[(m,)], divergence[(n,)]
    k = m // 2
    if m % 2 == 0 or a > 0:
        shape = "a saddle" if m % 2 else "a cusp or a saddle-node"
    elif n < m and n % 2 == 0:
        if b < 0:
            return Conclusion(
                Stability.STABLE,
                f"{_INTRODUCTION}, and on the center manifold the point is an attracting node or focus.",
            )
        shape = "a repelling node or focus"
    elif n < k or (n == k and not b * b + a * 4 * (k + 1) < 0):
        shape = "the vertex of an elliptic and a hyperbolic sector"
    else:
        return CENTER_OR_FOCUS
    found = f"{_INTRODUCTION}, and on the center manifold the point is {shape}"
    if corner.is_interior:
        return Conclusion(Stability.UNSTABLE, f"{found}.")
    return Conclusion(Stability.UNDECIDED, f"{found}, but the solutions that it repels may lie outside the domain.")


def _on_the_nullcline(expansion: Expansion) -> tuple[Series, Series]:
    """w' and the divergence. The latter is right only below the order of the expansion."""
    first, second = expansion.rates
    if not first[0, 1]:
        first, second = (rate.like({p[::-1]: c for p, c in rate.terms.items()}) for rate in (second, first))
    scale = first[0, 1]
    u, v = Series.linear([ONE], expansion.order), Series.linear([ZERO], expansion.order)
    for _ in range(expansion.order):
        v -= first.at([u, v]) * scale**-1
    # With w the linear part of u', and u' = 0 on the curve, w' is scale*v'.
    return second.at([u, v]) * scale, (first.derivative(0) + second.derivative(1)).at([u, v])
