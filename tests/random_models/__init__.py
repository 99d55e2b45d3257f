"""Seeded random models, and a checker of what `effects`, `branches` and `risk` say about them.

The checker shares no code with the product: it calls `hydrascope.run`, and holds the JSON that
comes back against NumPy. `scripts/check-models` runs it.
"""
