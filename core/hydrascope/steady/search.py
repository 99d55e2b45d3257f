"""Roots and peaks of many functions at once, by dividing a bracket again and again.

A function takes an array of one row, or of a row for each case, and returns a row for each case.
No derivative is needed, so a kink or a cliff is found as surely as a smooth point.
"""

from collections.abc import Callable

import numpy as np

from hydrascope.arrays import Flags, Floats

Function = Callable[[Floats], Floats]
Test = Callable[[Floats], Flags]

ROOT_PRECISION, PEAK_PRECISION = 1e-14, 1e-9
"""Of the first bracket. A smooth peak is flat to rounding within the root of a double's 1e-16."""
_CELLS = 64
"""Trials in a round over all cases: up to here NumPy's time is nearly all overhead."""
_LEVEL = 1e-10
"""A peak stands above its surroundings by at least this share. Less is rounding on a plateau."""


def _pick(values: Floats, places: np.ndarray) -> Floats:
    return np.take_along_axis(values, places[:, None], 1)


def _divisions(cases: int, least: int, cells: int = _CELLS) -> Floats:
    return np.linspace(0, 1, max(cells // cases, least) + 1)


def boundary(
    holds: Test,
    inside: Floats,
    outside: Floats,
    precision: float = ROOT_PRECISION,
    cells: int = _CELLS,
) -> Floats:
    """The last point on the way from `inside` to `outside` before the test first fails."""
    shares = _divisions(len(inside), 2, cells)
    start, span = inside[:, None], (outside - inside)[:, None]
    for _ in range(int(np.ceil(np.log(precision) / np.log(shares[1])))):
        passed = np.cumprod(holds(start + span * shares[1:-1]), axis=1).sum(axis=1, keepdims=True)
        start, span = start + span * shares[passed], span * shares[1]
    return start[:, 0]


def first_failure(holds: Test, grid: Floats) -> Floats:
    """Where the test first fails along the grid; NaN if it never does, or never holds."""
    held = holds(grid)
    grid, failed = np.broadcast_to(grid, held.shape), (~held).argmax(axis=1)
    inside, outside = (_pick(grid, place)[:, 0] for place in (np.maximum(failed - 1, 0), failed))
    return np.where(failed > 0, boundary(holds, inside, outside), np.nan)


def summit(function: Function, low: Floats, high: Floats) -> Floats:
    """The place of the greatest value between the two."""
    shares = _divisions(len(low), 5)
    low, high = low[:, None], high[:, None]
    for _ in range(int(np.ceil(np.log(PEAK_PRECISION) / np.log(2 * shares[1])))):
        tried = low + (high - low) * shares
        best = np.nan_to_num(function(tried), nan=-np.inf).argmax(axis=1)
        low, high = (_pick(tried, np.clip(best + way, 0, len(shares) - 1)) for way in (-1, 1))
    return _pick(tried, best)[:, 0]


def peak(function: Function, grid: Floats) -> Floats:
    """The place of the highest peak from which the function falls again; NaN if it has none."""
    values = np.nan_to_num(function(grid), nan=-np.inf)
    grid = np.broadcast_to(grid, values.shape)
    least_after = np.minimum.accumulate(values[:, ::-1], axis=1)[:, ::-1]
    peaked = (values - least_after > _LEVEL * np.abs(values))[:, 1:-1]
    peaked &= (values[:, 1:-1] > values[:, :-2]) & (values[:, 1:-1] >= values[:, 2:])
    best = np.where(peaked, values[:, 1:-1], -np.inf).argmax(axis=1)
    found = summit(function, _pick(grid, best)[:, 0], _pick(grid, best + 2)[:, 0])
    return np.where(peaked.any(axis=1), found, np.nan)
