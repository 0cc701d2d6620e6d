"""Equilibria, linearization, stability and thresholds. Returns frozen results and prints nothing."""
