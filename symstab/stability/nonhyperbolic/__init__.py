"""Stability within the domain where no eigenvalue is right of the imaginary axis, and some are on it.

Everything is computed exactly, in the number field of the equilibrium.
"""

from symstab.stability.nonhyperbolic.decision import decide_nonhyperbolic, first_lyapunov_sign
from symstab.stability.nonhyperbolic.results import Outcome

__all__ = ["Outcome", "decide_nonhyperbolic", "first_lyapunov_sign"]
