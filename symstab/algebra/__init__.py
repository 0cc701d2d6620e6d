"""Polynomials, elimination, real roots and signs. Nothing here knows of differential equations.

- Rational functions: `rational` does the arithmetic; `grouping`, `terms` and `inequalities` put results in short forms.
- Exact numbers: `real`, `field`, `point` and `series`, with `euclid`, `roots`, `matrices` and `field_matrices`.
- Polynomial systems: `elimination` splits one, `solving` finds its points, and `varieties` its continua.
- Other equations: `program` compiles them for `balls`, `intervals` and `growth`. `krawczyk` proves one zero,
  `branch_and_prune` finds all in a box, and `box` shows that a box has no point with given signs.
- Signs: `domain` says what is assumed, and `signs` proves what follows.
"""
