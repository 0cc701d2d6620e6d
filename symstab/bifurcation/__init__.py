"""How the equilibria change with one parameter: exactly for rational models, and what continuation shares with that."""
