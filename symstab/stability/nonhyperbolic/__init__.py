"""Stability within the domain where no eigenvalue is right of the imaginary axis, and some are on it.

Everything is computed exactly, in the number field of the equilibrium.
"""

from symstab.stability.nonhyperbolic.decision import decide_nonhyperbolic, first_lyapunov_sign
from symstab.stability.nonhyperbolic.results import NonlinearStability

__all__ = ["NonlinearStability", "decide_nonhyperbolic", "first_lyapunov_sign"]
