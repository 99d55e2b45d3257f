"""Pseudo-arclength continuation of equilibria, cycles and their bifurcations."""
