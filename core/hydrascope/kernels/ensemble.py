"""Runs replicates of a noisy map as lanes, and reduces their years to statistics."""

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.kernels.jit import call, kernel

_BITS = 12


@kernel
def simulate(address: int, rows: Floats, carried: int, noise: Floats, history: Floats) -> None:
    """Step once for each year of `noise`, which fills the last rows; keep the last years' series.

    `history` has the shape (series, years, replicates).
    """
    series, years, count = history.shape
    height, stride = rows.shape
    target, burn_in = np.empty((carried + series, stride)), noise.shape[1] - years
    for year in range(noise.shape[1]):
        for k in range(len(noise)):
            for lane in range(count):
                rows[height - len(noise) + k, lane] = noise[k, year, lane]
        call(address, rows, target, stride, 0, stride, 0)
        for row in range(carried):
            for lane in range(stride):
                rows[row, lane] = target[row, lane]
        for k in range(series if year >= burn_in else 0):
            for lane in range(count):
                history[k, year - burn_in, lane] = target[carried + k, lane]


@kernel
def reduce_years(values: Floats, limit: float) -> tuple[Floats, Floats]:
    """Each replicate's sum, least, greatest and total change; and each year's count below."""
    years, count = values.shape
    totals, below = np.zeros((4, count)), np.zeros(years)
    sums, lows, highs, changes = totals[0], totals[1], totals[2], totals[3]
    for lane in range(count):
        lows[lane] = highs[lane] = values[0, lane]
    for year in range(years):
        now, before, under = values[year], values[max(year - 1, 0)], 0
        for lane in range(count):
            sums[lane] += now[lane]
            lows[lane] = now[lane] if now[lane] < lows[lane] else lows[lane]
            highs[lane] = now[lane] if now[lane] > highs[lane] else highs[lane]
            changes[lane] += abs(now[lane] - before[lane])
            under += now[lane] < limit
        below[year] = under
    return totals, below


@kernel
def shortlist(bits: Ints, low: int, high: int, ranks: Ints) -> tuple[Ints, Ints]:
    """The few numbers among which the given ranks lie, and those ranks within the few.

    The numbers are doubles of at least 0, read as integers, which keeps their order. One pass
    counts them into bins and a second picks out the bins wanted, so nearly none are sorted.
    """
    shift = 0
    while (high - low) >> shift >= 1 << _BITS:
        shift += 1
    counts = np.zeros(1 << _BITS, np.int32)
    for i in range(len(bits)):
        counts[np.uint64(max(bits[i] - low, 0) >> shift)] += 1
    wanted, places = np.zeros(1 << _BITS, np.uint8), np.empty(len(ranks), np.int64)
    passed = kept = 0
    for cell in range(len(counts)):
        for k in range(len(ranks)):
            if passed <= ranks[k] < passed + counts[cell]:
                wanted[cell], places[k] = 1, kept + ranks[k] - passed
        passed += counts[cell]
        kept += counts[cell] * wanted[cell]
    few, taken = np.empty(kept + 1, np.int64), np.uint64(0)
    for i in range(len(bits)):
        few[taken] = bits[i]
        taken += np.uint64(wanted[np.uint64(max(bits[i] - low, 0) >> shift)])
    return few[:kept], places
