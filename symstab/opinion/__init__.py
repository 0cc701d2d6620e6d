"""A second opinion on results, in floating point, from the model's equations as they were written.

Nothing here comes from the derivation: not its reduced system, its Jacobians, its equilibria or its arithmetic.
An opinion never proves or refutes. It can only object, and then the result is withheld as a fault of symstab's own.
So it must not object wrongly. Every number carries a margin, a question has the answers yes, no and "not clear",
and whatever is near a boundary, ill-conditioned, at a kink or overflowing is not clear.

From the bottom up: `formulas` and `points` evaluate; `newton`, `laws`, `spectrum` and `instance` find the equilibria
of a model at one set of numbers; `sampling` chooses those numbers; `kinds`, `claims` and `theorems` object.
"""
