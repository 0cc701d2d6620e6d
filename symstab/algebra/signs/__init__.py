"""The sign prover: a proof, an exact counterexample, or the reason why there is neither.

Searching and checking are apart. `translation` and `functions` turn conditions into facts about polynomials;
`search` and its methods look for `certificates`; `checker`, on `facts`, accepts or rejects them. `points` and
`witnesses` find counterexamples, and `solver` asks z3.
"""

from symstab.algebra.signs.proof import Decision, Effort, Proof, Truth
from symstab.algebra.signs.prover import at_a_glance, decide, find_point, move_into, proved, search_point, sign_of
from symstab.algebra.signs.witnesses import Witness

__all__ = [
    "Decision",
    "Effort",
    "Proof",
    "Truth",
    "Witness",
    "at_a_glance",
    "decide",
    "find_point",
    "move_into",
    "proved",
    "search_point",
    "sign_of",
]
