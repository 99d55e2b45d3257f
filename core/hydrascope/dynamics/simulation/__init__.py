"""Orbits through time: one start, or many replicates under noise."""
