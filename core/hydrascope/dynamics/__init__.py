"""Attractors, their continuation, and bifurcation points."""
