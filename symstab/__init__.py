"""Symbolic stability analysis of ODE models."""
