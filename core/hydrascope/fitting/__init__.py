"""Stock-recruitment curves: least squares, a bootstrap, and reference points."""
