"""What happens near an equilibrium: the linearization, the criterion of linear stability, and non-hyperbolic points."""
