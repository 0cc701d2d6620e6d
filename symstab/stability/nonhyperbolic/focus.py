"""An imaginary pair: the Lyapunov coefficients of the flow on the center manifold.

Lyapunov's theorem: with Q the quadratic form that the linear part conserves, there is a series V = Q + ... whose
derivative is L1 Q^2 + L2 Q^3 + ... The first nonzero coefficient decides: negative is asymptotically stable.
"""

from __future__ import annotations

from collections.abc import Sequence

from symstab.algebra import field_matrices
from symstab.algebra.field import Number
from symstab.algebra.series import ONE, ZERO, Series, monomials
from symstab.stability.criteria import Conclusion, Stability
from symstab.stability.nonhyperbolic.corner import Corner
from symstab.stability.nonhyperbolic.manifold import CenterManifold, Expansion

ORDINALS = ("first", "second", "third", "fourth")


def lyapunov_coefficient(rates: Sequence[Series]) -> Number:
    """L_k, up to a positive factor, for rates of the odd order 2k + 1 whose earlier coefficients vanish."""
    top = rates[0].order + 1
    field = [rate.to(top) for rate in rates]
    rotation = [rate.part(1) for rate in field]
    a, b, c = field[0][1, 0], field[0][0, 1], field[1][1, 0]
    form = field[0].like({(2, 0): c, (1, 1): a * -2, (0, 2): -b}) * Number.of(c.sign())
    candidate = power = form
    last = ZERO
    for degree in range(3, top + 1):
        terms = monomials(2, degree)
        images = [form.like({p: ONE}).along(rotation) for p in terms]
        if degree % 2 == 0:
            power *= form
            images.append(power * -ONE)
        change = candidate.along(field)
        found = field_matrices.solved([[image[p] for p in terms] for image in images], [-change[p] for p in terms])
        candidate += form.like(dict(zip(terms, found, strict=False)))
        last = found[-1]
    return last


def weak_focus(manifold: CenterManifold, expansion: Expansion, corner: Corner) -> Conclusion | None:
    """None while every coefficient so far is zero."""
    if expansion.order % 2 == 0:
        return None
    sign = lyapunov_coefficient(expansion.rates).sign()
    if not sign:
        return None
    number = expansion.order // 2
    which = f"The {ORDINALS[number - 1]} Lyapunov coefficient"
    if number > 1:
        which += " is the first that is not zero, and"
    if sign < 0:
        return Conclusion(Stability.STABLE, f"{which} is negative.")
    if corner.has_interior:  # The starts that are not repelled form a manifold of codimension two.
        return Conclusion(Stability.UNSTABLE, f"{which} is positive.")
    return Conclusion(
        Stability.UNDECIDED, f"{which} is positive, but the domain may hold no solution that is repelled."
    )
