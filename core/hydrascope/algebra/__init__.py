"""Formulas as graphs: parsing, differentiation and rewriting. Nothing here compiles."""
