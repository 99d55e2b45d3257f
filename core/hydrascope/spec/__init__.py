"""Models, requests and results as pydantic types. Imports without numba."""
