"""The equilibria at the numbers, as exact or certified points."""
