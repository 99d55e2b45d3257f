"""Reads the verdicts of `effects` off a diagram."""
