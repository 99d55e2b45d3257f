"""Equilibria under constant fishing, and the reference points among them."""
