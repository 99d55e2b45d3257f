"""Reads the traces that the integrator leaves: returns to a Poincaré section, and turns."""

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.kernels.jit import REGISTER, call, inner, kernel

_BETTER = 0.25
"""A later return replaces an earlier one only if it comes this much closer."""
_RAREST = 1e-100
"""A scale shrinks by no more, so that its square is still a double."""
_SECTION_HALVINGS = 20
"""Of a step, to find where it crosses a section: finer than the cubic follows the orbit."""
_HALVINGS = 14
"""Of a step, to find a turn within it. The error of the extreme is the square of what is left."""


@inner
def _hermite(a: float, b: float, rise_a: float, rise_b: float, s: float) -> float:
    """The cubic from a to b, with these rises over a whole step, at the share s of the step."""
    return a + s * (b - a) + s * (1 - s) * ((1 - s) * (rise_a - b + a) - s * (rise_b - b + a))


@inner
def _earlier(place: int, length: int) -> int:
    """A trace is a ring."""
    return (place or length) - 1


@inner
def _later_range(path: Floats, last: int, low: Floats, high: Floats) -> None:
    """Each variable's least and greatest value in the later half of a trace."""
    for i in range(len(low)):
        place, least, most = last % len(path), np.inf, -np.inf
        for _ in range(min(last, len(path) - 1) // 2 + 1):
            value, place = path[np.uint64(place), 1 + i], _earlier(place, len(path))
            least, most = min(least, value), max(most, value)
        low[i], high[i] = least, most


@kernel
def peaks(trace: Floats, steps: Ints, size: int) -> tuple[Floats, Floats]:
    """That range for each lane."""
    low, high = np.empty((len(steps), size)), np.empty((len(steps), size))
    for lane in range(len(steps)):
        _later_range(trace[lane], steps[lane], low[lane], high[lane])
    return low, high


@inner
def _measure(
    end: Floats, low: Floats, high: Floats, blur: Floats, populations: Ints, scale: Floats
) -> None:
    """The change of each variable that counts as large at this point: its range, as a rule.

    Where a whole population without logarithms is rare, it is as much less. Otherwise any two
    states with so few would seem the same, though the time to the next bloom depends on them.
    """
    for i in range(len(scale)):
        share = 0.0
        for j in range(len(scale) if populations[i] >= 0 else 0):
            if populations[j] == populations[i] and high[j] > 0:
                share = max(share, end[1 + j] / high[j])
        scale[i] = (high[i] - low[i] + blur[i]) * (max(share, _RAREST) if share > 0 else 1.0)


@inner
def _crossing(
    a: Floats, b: Floats, normal: Floats, before: float, after: float, point: Floats
) -> float:
    """The time and the state at which a step crosses the section, from its sides at both ends."""
    size, step, early, late = len(normal), b[0] - a[0], 0.0, 0.0
    for i in range(size):
        early += normal[i] * step * a[1 + size + i]
        late += normal[i] * step * b[1 + size + i]
    share, half = 0.5, 0.25
    for _ in range(_SECTION_HALVINGS):
        share += half if _hermite(before, after, early, late, share) < 0 else -half
        half /= 2
    for i in range(size):
        rises = step * a[1 + size + i], step * b[1 + size + i]
        point[i] = _hermite(a[1 + i], b[1 + i], rises[0], rises[1], share)
    return float(a[0] + share * step)


@inner
def _best_return(
    path: Floats,
    last: int,
    ignored: Flags,
    blur: Floats,
    populations: Ints,
    enough: float,
    room: Floats,
    shape: Floats,
) -> tuple[float, float, int]:
    """The lag, gap and loops for one lane. The rows of `shape` get its ranges, centres, scales."""
    size, place = len(blur), last % len(path)
    end, low, high, normal, scale, point = path[place], room[0], room[1], room[2], room[3], room[4]
    _later_range(path, last, low, high)
    _measure(end, low, high, blur, populations, scale)
    for i in range(size):
        normal[i] = 0.0 if ignored[i] else end[1 + size + i] / scale[i] / scale[i]
        low[i] = high[i] = end[1 + i]
    lag, best, loops, later, crossings = 0.0, np.inf, 0, 0.0, 0
    for _ in range(min(last, len(path) - 1)):
        following, place, side = place, _earlier(place, len(path)), 0.0
        here = path[np.uint64(place)]
        for i in range(size):
            low[i], high[i] = min(low[i], here[1 + i]), max(high[i], here[1 + i])
            side += normal[i] * (here[1 + i] - end[1 + i]) if normal[i] else 0.0
        if side < 0 < later:
            time = _crossing(here, path[following], normal, side, later, point)
            _measure(end, low, high, blur, populations, scale)
            gap, crossings = 0.0, crossings + 1
            for i in range(size):
                gap = gap if ignored[i] else max(gap, abs(point[i] - end[1 + i]) / scale[i])
            if gap < _BETTER * best:
                lag, best, loops = end[0] - time, gap, crossings
                for i in range(size):
                    shape[0, i] = high[i] - low[i] + blur[i]
                    shape[1, i], shape[2, i] = (high[i] + low[i]) / 2, scale[i]
                if gap < enough:
                    break
        later = side
    return lag, best, loops


@kernel
def returns(
    trace: Floats,
    steps: Ints,
    lanes: Ints,
    ignored: Flags,
    blur: Floats,
    populations: Ints,
    enough: float,
) -> tuple[Floats, Floats, Ints, Floats, Floats, Floats]:
    """Look back from each lane's last point for an earlier pass close by.

    The section is the plane through that point, across the flow. Returns the time since the best
    pass, its gap, the number of loops between; and each variable's range with its `blur`, its
    midpoint, and its scale, which the gap is a share of. The search ends at a gap below `enough`.
    """
    count, size = ignored.shape
    lags, gaps, loops = np.empty(count), np.empty(count), np.empty(count, np.int64)
    shapes, room = np.ones((count, 3, size)), np.empty((5, size))
    for n, lane in enumerate(lanes):
        lags[n], gaps[n], loops[n] = _best_return(
            trace[lane], steps[lane], ignored[n], blur[n], populations, enough, room, shapes[n]
        )
    return lags, gaps, loops, shapes[:, 0], shapes[:, 1], shapes[:, 2]


@inner
def _make_credible(times: Floats, values: Floats, rates: Floats) -> None:
    """A fast variable's rate is mostly its error times the stiffness. Where it is far from both
    secants, the slope of their parabola stands in."""
    for k in range(1, len(times) - 1):
        early, late = times[k] - times[k - 1], times[k + 1] - times[k]
        before, after = (values[k] - values[k - 1]) / early, (values[k + 1] - values[k]) / late
        slope = (before * late + after * early) / (early + late)
        if abs(rates[k] - slope) > abs(after - before):
            rates[k] = slope


@inner
def _turning_share(change: float, early: float, late: float) -> tuple[float, float]:
    """Of a step: where the cubic with this change and these rises at its ends is level, and its
    second derivative there."""
    bend, share, half = 6 * change - 3 * (early + late), 0.5, 0.25
    for _ in range(_HALVINGS):
        slope = early + share * (late - early + (1 - share) * bend)
        share, half = share + (half if (slope > 0) == (early > 0) else -half), half / 2
    return share, late - early + (1 - 2 * share) * bend


@kernel
def turns(
    address: int,
    trace: Floats,
    steps: Ints,
    parameters: Floats,
    stiff: Flags,
    low: Floats,
    high: Floats,
    every: bool,
) -> tuple[Ints, Floats]:
    """The lane, series and step of each turn; and that step's length, how long after its start the
    turn comes, and the series' second derivative there.

    The routine gives the series and then their rates. `low` and `high` are widened to the values
    at the steps. Unless `every` turn is wanted, those that could not pass them are left out.
    """
    size, count, taken = trace.shape[2] // 2, low.shape[1], 0
    stride = -(-trace.shape[1] // REGISTER) * REGISTER
    source, target = np.zeros((size + parameters.shape[1], stride)), np.empty((2 * count, stride))
    room = (steps.sum() * count, 3)
    places, timings = np.empty(room, np.int64), np.empty(room)
    for lane in range(len(steps)):
        times = trace[lane, : steps[lane] + 1, 0]
        for row in range(size):
            for k in range(len(times)):
                source[row, k] = trace[lane, k, 1 + row]
        for row in range(parameters.shape[1]):
            source[size + row, : len(times)].fill(parameters[lane, row])
        call(address, source, target, stride, 0, len(times), 0)
        for j in range(count):
            values, rates, least, most = target[j], target[count + j], low[lane, j], high[lane, j]
            for k in range(len(times)):
                least = least if values[k] >= least or least != least else values[k]
                most = most if values[k] <= most or most != most else values[k]
            low[lane, j], high[lane, j] = least, most
            if stiff[lane]:
                _make_credible(times, values, rates)
            for k in range(steps[lane]):
                if (rates[k] > 0) == (rates[k + 1] > 0):
                    continue
                a, b, step = values[k], values[k + 1], times[k + 1] - times[k]
                early, late = rates[k] * step, rates[k + 1] * step
                reach = abs(early) + abs(late)
                if every or not (min(a, b) - reach > least and max(a, b) + reach < most):
                    places[taken, 0], places[taken, 1], places[taken, 2] = lane, j, k
                    share, bend = _turning_share(b - a, early, late)
                    timings[taken, 0], timings[taken, 1] = step, share * step
                    timings[taken, 2], taken = bend / step**2, taken + 1
    return places[:taken], timings[:taken]
