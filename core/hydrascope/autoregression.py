"""Good and bad years that come in runs."""

import numpy as np

from hydrascope.arrays import Floats, Ints


def correlate(z: Floats, rho: Floats | float, gaps: Ints | None = None) -> None:
    """Turns independent standard normal numbers, a row for each year, into a first-order
    autoregression of the same variance. The first row stays. `gaps` has the years since each
    row's predecessor, by default 1.
    """
    for year in range(1, len(z)):
        kept = rho if gaps is None else rho ** gaps[year]
        z[year] = kept * z[year - 1] + np.sqrt(1 - kept**2) * z[year]
