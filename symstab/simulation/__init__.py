"""Floating-point work: trajectories, parameter grids and samples. Nothing here proves anything."""
