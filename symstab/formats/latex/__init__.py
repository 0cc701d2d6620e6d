"""LaTeX. `source` finds the formulas, and `markup` turns each into typed text. Nothing is run by TeX."""
