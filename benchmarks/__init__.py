"""Speed against peers on the same work, as ratios within one run."""
