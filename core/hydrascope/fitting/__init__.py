"""Stock-recruitment curves and production models: fits, bootstraps, and reference points."""
