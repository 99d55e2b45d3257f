"""Proves chaos by turbulence (Block & Coppel 1992; Liz & Ruiz-Herrera 2012, Appendix B)."""
