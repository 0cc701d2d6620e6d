"""The local analysis with symbolic parameters: equilibria, their existence, linearization and stability."""
