"""The behavior of solutions: regions, first integrals, Lyapunov functions and the theory of the plane.

A method only searches. `methods` has the table of them, each takes a `subject`, and `checker` verifies what they find,
with the sign certificates that `grounds` fetches. `counterexamples` looks for the opposite.

- Sets: `invariance`, `regions`, `lasting` and `energy`, which `sets` offers as methods.
- Lyapunov functions: `lyapunov` finds one; `given` and `candidate` take the user's. The derivative is written by
  `forms` and judged by `definite` or `means`, and `lasalle` finds where it vanishes.
- Comparison with a linear system: `extinction`.
- The line and the plane: `planar`, `dulac` and `integrals`.
- Shared tools: `equilibrium_ring`, `estimates` and `weights`.
"""
