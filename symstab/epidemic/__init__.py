"""Compartment models: new infections, the disease-free state, and the basic reproduction number R0."""
