"""Discrete time: stepping, sampling and solving for cycles."""
