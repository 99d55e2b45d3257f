"""Continuous time: integrating, sampling and shooting for limit cycles."""
