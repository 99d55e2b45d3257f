"""Reads verdicts off diagrams, grids and runs, and puts them into words."""
