"""Floating-point work: trajectories, continuation, parameter grids and samples.

- One solution: `field` compiles the rates, `chart` chooses coordinates, `integration` takes the steps, and `sticking`
  finds the errors that a second run would not show. `solution` and `timeline` serve the claims about it.
- Many solutions: `plan`, `scenarios`, `figures` and `portrait`.
- One parameter: `sweeps`, by `continuation`; then `cycles`.
- Many parameters: `maps` and `uncertainty`, both on the solvers of `batch`.
"""
