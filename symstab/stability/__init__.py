"""What happens near an equilibrium: the linearization, the Routh-Hurwitz criterion, and non-hyperbolic points."""
