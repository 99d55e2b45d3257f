"""Which starts end on which attractor."""
