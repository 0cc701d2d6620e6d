"""From a printed claim to a verdict, by asking `analysis` and `numerics`."""
