"""One module for each analysis: `plan`, `compute` and `merge`."""
