"""Polynomials, elimination, real roots and signs. Nothing here knows of differential equations."""
