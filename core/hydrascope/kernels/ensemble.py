"""Runs replicates of a noisy map as lanes, and reduces their years to statistics."""

import numpy as np
from numpy.typing import NDArray

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.kernels.jit import call, kernel

_BITS = 12
_CACHED, _LANES = 4096, 16
"""The doubles in a first-level cache, and the lanes that a yearly routine steps together."""


@kernel
def simulate(
    addresses: Ints,
    rows: Floats,
    carried: int,
    noise: Floats,
    past: Floats,
    groups: Ints,
    picks: NDArray[np.uint8],
    lasting: Flags,
    history: Floats,
) -> None:
    """Step once for each year of `noise`, and keep the last years' series.

    The routine at the first address steps the years before those, and need give no series. The
    last rows take each year's `noise`. Those before them take the rows of `past`, each at the
    column that its group picks; only the `lasting` ones move the state.
    `history` has the shape (series, years, replicates).
    Replicates go through all their years in blocks small enough to stay in the nearest cache.
    """
    series, years, count = history.shape
    height, burn_in = len(rows), noise.shape[1] - years
    noisy, drawn = height - len(noise), height - len(noise) - len(groups)
    width = min(max(_CACHED // (height + series) // _LANES, 1) * _LANES, rows.shape[1])
    block = np.empty((height + series, width))
    for first in range(0, count, width):
        lanes, used = min(width, rows.shape[1] - first), np.uint64(min(width, count - first))
        start = np.uint64(first)
        for k in range(height):
            for lane in range(lanes):
                block[k, lane] = rows[k, first + lane]
        for year in range(noise.shape[1]):
            for k in range(len(groups)):
                if year >= burn_in or lasting[k]:
                    row, group = np.uint64(drawn + k), np.uint64(groups[k])
                    for lane in range(used):
                        block[row, lane] = past[k, picks[group, year, start + lane]]
            for k in range(len(noise)):
                for lane in range(used):
                    block[np.uint64(noisy + k), lane] = noise[k, year, start + lane]
            call(addresses[int(year >= burn_in)], block, block, width, 0, lanes, 0)
            for k in range(series if year >= burn_in else 0):
                row, kept = np.uint64(height + k), np.uint64(year - burn_in)
                for lane in range(used):
                    history[k, kept, start + lane] = block[row, lane]
        for k in range(carried):
            for lane in range(lanes):
                rows[k, first + lane] = block[k, lane]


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
