"""What the author of an epidemic model takes for granted: that no rate of new infections is negative.

With a leaky vaccine, I' = beta*S*I + (1 - e)*beta*V*I - ... keeps solutions in the domain for every e. Yet e <= 1 is
meant, and hypothesis A1 of the next-generation theorem needs it.
"""

from __future__ import annotations

from sympy.logic.boolalg import Boolean

from symstab.epidemic.infections import Split
from symstab.equilibria import standing
from symstab.errors import InputError, Unfinished
from symstab.model.model import Model


def standing_assumptions(model: Model) -> tuple[Boolean, ...]:
    """The bounds that keep solutions in the domain, and with `[epidemic]` those that the new infections need."""
    try:
        new = Split.of(model).new if model.infected else ()
    except (InputError, Unfinished):  # The derivation of R0 says so.
        new = ()
    return standing.standing_assumptions(model, nonnegative=new)
