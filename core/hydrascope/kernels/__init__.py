"""Compiled arithmetic: the drivers that step lanes, and the routines they call."""
