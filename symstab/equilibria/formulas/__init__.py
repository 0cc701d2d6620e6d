"""The equilibria for symbolic parameters: their formulas, and when they are feasible."""
