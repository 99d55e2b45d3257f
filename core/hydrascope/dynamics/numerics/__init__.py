"""Newton's method and eigenvalues, which know nothing of models."""
