"""Finds where orbits end, names what they do there, and tells attractors apart."""
