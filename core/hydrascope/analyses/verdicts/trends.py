"""Finds the stretches over which a mean rises, among the noise and the windows of chaos."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import isotonic_regression

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics import NARROW

SIGNIFICANT = 4
"""A change counts if it exceeds this many of its errors."""
_FLAT = 1e-6
"""A smaller share of a mean, or as much over the whole axis, is what solving leaves."""
_TIE = 1e-9
"""Solved means this close are one by the model's structure, as those of Ricker's cycles are."""
_LEAST_STEP = 1e-4
"""A shorter step that changes nothing takes the direction of the one before it."""
_STEEP = 0.05
"""Among cycles, a change by this share of the mean stands, however narrow it is."""
_LEAST_ROBUST = 0.01
"""A solved trend over this share of the axis stands, however small its height."""
_STALL, _FEWEST = 3 * NARROW, 4
"""No rise bridges a fall over this share of the axis, if it has so many steps."""
_PLATEAU, _SLUGGISH = 0.1, 1 / 8
"""Nor does one bridge a sampled stretch over this share of the axis, at that share of its pace."""


@dataclass
class _Run:
    first: int
    last: int
    rising: bool


def _unbroken(run: _Run, units: Floats, means: Floats, errors: Floats, robust: Flags) -> list[_Run]:
    """A rise, cut at each wide stretch over which the mean falls, in steps too short to stand."""
    own = np.arange(run.first, run.last + 1)
    falls = means[own, None] - means[own]
    wide = np.triu(np.abs(units[own, None] - units[own]) > _STALL)
    clear = falls > SIGNIFICANT * np.hypot(errors[own, None], errors[own])
    falls = np.where(wide & clear, falls, 0)
    peak, trough = own[list(np.unravel_index(falls.argmax(), falls.shape))].tolist()
    if not falls.any() or trough - peak < _FEWEST:
        return [run]
    # By medians, so that one window in chaos does not pass for the peak of a trend.
    early, late = np.array_split(means[peak : trough + 1], 2)
    if np.median(late) > np.median(early) and not robust[peak]:
        return [run]
    # The fall may be steep, and only part of that stretch.
    peak += int(means[peak:trough].argmax())
    trough = peak + 1 + int(means[peak + 1 : trough + 1].argmin())
    parts = (_Run(run.first, peak, True), _Run(trough, run.last, True))
    return [each for part in parts for each in _unbroken(part, units, means, errors, robust)]


def _off_plateaus(
    first: int, last: int, units: Floats, means: Floats, errors: Floats, robust: Flags
) -> list[tuple[int, int]]:
    """The parts of a rise on either side of each plateau: a wide stretch that gains no more than
    its error, and far less than at the rise's own pace.

    Gains are read off the best rising fit (isotonic regression), for a window that stands above
    the trend begins no plateau.
    """
    own = np.arange(first, last + 1)
    if abs(units[last] - units[first]) <= _PLATEAU or robust[own].all():
        return [(first, last)]
    widths = np.triu(np.abs(units[own] - units[own, None]))
    fit = isotonic_regression(means[own], weights=np.abs(np.gradient(units[own])) + _TIE).x
    gains, doubts = fit - fit[:, None], np.hypot(errors[own], errors[own, None])
    paced = widths * gains[0, -1] / widths[0, -1]
    solved = np.cumsum(np.append(False, robust[own[1:]] & robust[own[:-1]]))
    level = (widths > _PLATEAU) & (solved == solved[:, None]) & (paced > SIGNIFICANT * doubts)
    level &= gains <= np.minimum(doubts, _SLUGGISH * paced)
    if not level.any():
        return [(first, last)]
    start, stop = np.unravel_index((widths * level).argmax(), level.shape)
    parts = [
        (a, b)
        for a, b in ((0, start), (stop, -1))
        if means[own[b]] - means[own[a]] > SIGNIFICANT * doubts[a, b]
    ]
    return [
        each
        for a, b in parts
        for each in _off_plateaus(int(own[a]), int(own[b]), units, means, errors, robust)
    ] or [(first, last)]


def _middle(values: Floats, weights: Floats) -> int:
    """The index of the weighted median."""
    order = np.argsort(values, kind="stable")
    total = np.cumsum(weights[order])
    return int(order[np.searchsorted(total, total[-1] / 2)])


def _typical(units: Floats, values: Floats, exact: Flags) -> Ints:
    """For each node within chaos, the neighbour with the median value (Tukey's running median).

    A narrow window of order has a mean of its own, and a grid may or may not hit it. The median
    passes over such windows, and leaves a steady rise or fall as it is. It stops short of the
    `exact` nodes, which stand for themselves.
    """
    places, typical = np.abs(units - units[0]), np.arange(len(units))
    edges = np.concatenate([places[:1], (places[:-1] + places[1:]) / 2, places[-1:]])
    bounds = np.concatenate([places[[0, -1]], places[exact]])
    for i in np.flatnonzero(~exact):
        reach = min(NARROW, np.abs(bounds - places[i]).min())
        weights = np.diff(np.clip(edges, places[i] - reach, places[i] + reach))
        if len(near := np.flatnonzero(weights)):
            typical[i] = near[_middle(values[near], weights[near])]
    return typical


def rises(
    units: Floats, means: Floats, errors: Floats, robust: Flags, plain: Flags, orderly: Flags
) -> list[tuple[int, int]]:
    """The first and last node of each maximal rise. `plain` marks equilibria, and `orderly` the
    cycles that are not in a narrow window of chaos.

    The nodes are cut into runs up and down. Then, the lowest first, each run that is within its
    error, or a sliver within chaos, is merged with its neighbours (persistence simplification).
    """
    changes, widths = np.diff(means), np.abs(np.diff(units))
    solved = robust[:-1] & robust[1:]
    level = solved & (
        np.abs(changes) <= errors[:-1] + errors[1:] + _FLAT * np.abs(means[1:]) * widths
    )
    telling = orderly[:-1] & orderly[1:] & ~solved
    telling &= np.abs(changes) > SIGNIFICANT * (errors[:-1] + errors[1:]) + _TIE * np.abs(means[1:])
    runs: list[_Run] = []
    for i, change in enumerate(changes):
        idle = level[i] and widths[i] < _LEAST_STEP
        rising = bool(change > 0 and not level[i])
        if runs and (idle or runs[-1].rising == rising):
            runs[-1].last = i + 1
        elif not idle:
            runs.append(_Run(i if runs else 0, i + 1, rising))

    def height(run: _Run) -> float:
        return float(abs(means[run.last] - means[run.first]))

    def stands(run: _Run) -> bool:
        steps = slice(run.first, run.last)
        exact = solved[steps] & (
            (changes[steps] > 0) & ~level[steps]
            if run.rising
            else (changes[steps] < 0) | level[steps]
        )
        # A wide window of cycles has a trend of its own, even in a run that begins in chaos.
        windowed = telling[steps] & ((changes[steps] > 0) == run.rising)
        if (
            widths[steps][exact | windowed].sum() > _LEAST_ROBUST
            or (exact & plain[:-1][steps] & plain[1:][steps] & ~level[steps]).any()
        ):
            return True
        error = np.hypot(errors[run.first], errors[run.last])
        among_cycles = orderly[run.first : run.last + 1].all()
        steep = _STEEP * np.abs(means[[run.first, run.last]]).max()
        if among_cycles and height(run) > steep + SIGNIFICANT * error:
            return True
        least = _LEAST_ROBUST if among_cycles else 2 * NARROW
        return bool(widths[steps].sum() > least and height(run) > SIGNIFICANT * error)

    while len(runs) > 1:
        heights = [height(run) for run in runs]
        padded = [np.inf, *heights, np.inf]
        lowest = [
            k
            for k in np.argsort(heights).tolist()
            if heights[k] * (1 if 0 < k < len(runs) - 1 else 4) <= min(padded[k], padded[k + 2])
        ]
        k = next((k for k in lowest if not stands(runs[k])), None)
        if k is None:
            break
        first, last = max(k - 1, 0), min(k + 1, len(runs) - 1)
        runs[first : last + 1] = [_Run(runs[first].first, runs[last].last, not runs[k].rising)]

    def last_tie(end: int, other: int) -> int:
        """The solved node, farthest from this end of a run, at which the mean is the same again."""
        own = np.arange(end, other, np.sign(other - end))
        same = np.abs(means[own] - means[end]) <= SIGNIFICANT * errors[end] + _TIE * abs(means[end])
        exact = errors[own] <= _TIE * max(abs(means[end]), abs(means[other]))
        tied = own[same & exact & (np.abs(units[own] - units[end]) > _LEAST_STEP)]
        return int(tied[-1]) if len(tied) else end

    def trimmed(run: _Run) -> _Run:
        """Either end is left out, as far as solved means show that nothing is gained over it."""
        own = slice(run.first, run.last + 1)
        known = robust | orderly
        room = _FLAT * np.abs(means[own]).max()
        least, most = run.first + int(means[own].argmin()), run.first + int(means[own].argmax())
        first = least if known[least] and means[least] < means[run.first] - room else run.first
        last = most if known[most] and means[most] > means[run.last] + room else run.last
        if first >= last:
            return run
        first = last_tie(first, last)
        return _Run(first, last_tie(last, first), True)

    return [
        (run.first, run.last)
        for whole in runs
        if whole.rising
        for run in map(trimmed, filter(stands, _unbroken(whole, units, means, errors, robust)))
        if stands(run) and means[run.last] - means[run.first] > _FLAT * abs(means[run.last])
    ]


def rises_through_chaos(
    units: Floats, means: Floats, errors: Floats, robust: Flags, plain: Flags, orderly: Flags
) -> list[tuple[int, int]]:
    """As `rises`, but within chaos it goes by the typical mean around each value."""
    exact = orderly | robust
    typical = _typical(units, means, exact)
    trend = means[typical]
    # Sampled means scatter about their trend by more than the error of any one of them.
    scatter = np.abs(means - trend)
    errors = np.hypot(errors[typical], scatter[_typical(units, scatter, exact)])

    def clear(end: int, other: int) -> int:
        """A rise begins where it leaves the scatter of its trough, and ends likewise."""
        inward = np.arange(end, other, np.sign(other - end))
        inward = inward[np.cumprod(~exact[inward]) > 0]
        level = inward[np.abs(trend[inward] - trend[end]) <= errors[inward]]
        return int(level[-1]) if len(level) else end

    def ends(first: int, last: int) -> list[tuple[int, int]]:
        """The best ends that are in order. A gain that only cycles show is given by cycles."""
        choices = [(clear(first, last), clear(last, first)), (first, last)]
        cycles = first + np.flatnonzero(exact[first : last + 1])
        faint = trend[last] - trend[first] <= SIGNIFICANT * np.hypot(errors[first], errors[last])
        if faint and len(cycles) and trend[cycles[-1]] > trend[cycles[0]]:
            choices.insert(0, (cycles[0], cycles[-1]))
        return [(a, b) for a, b in typical[np.array(choices)].tolist() if a < b][:1]

    return [
        each
        for whole in rises(units, trend, errors, robust, plain, orderly)
        for part in _off_plateaus(*whole, units, trend, errors, robust)
        for each in ends(*part)
    ]
