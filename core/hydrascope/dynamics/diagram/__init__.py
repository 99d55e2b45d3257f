"""Joins branches and a sweep into attractors, each from its birth to its end."""
