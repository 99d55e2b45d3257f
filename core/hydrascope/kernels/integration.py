"""An adaptive Runge-Kutta integrator over lanes: Dormand and Prince's DOP853, of order 8.

Each lane has its own step size. One that reaches its end hands its place to the next.
One that turns out stiff ends early, for `radau` to take over.
Source: Hairer, Nørsett & Wanner 1993, Sec. II.10, and for the test of stiffness Hairer & Wanner
1996, Sec. IV.2. The coefficients are SciPy's.
"""

import importlib.machinery
import importlib.util
import os
from typing import Any

import numpy as np
import scipy

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.kernels.jit import call, kernel


def _coefficients() -> Any:
    """Load SciPy's table alone: importing `scipy.integrate` would add half a second."""
    folder = os.path.join(os.path.dirname(scipy.__file__), "integrate", "_ivp")
    spec = importlib.machinery.PathFinder.find_spec("dop853_coefficients", [folder])
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_TABLE = _coefficients()
_LOOSER = 1e3
"""Tangents may have so many times the error of the state."""
_STAGES = 12
_WEIGHTS = np.vstack([_TABLE.A[: _STAGES + 1, :_STAGES], _TABLE.E5[:_STAGES], _TABLE.E3[:_STAGES]])
"""Rows 0 to 11 give the stages, row 12 the step, and rows 13 and 14 its two error estimates."""
_TERMS = np.count_nonzero(_WEIGHTS, axis=1)
_ORDER = np.argsort(_WEIGHTS == 0, axis=1, kind="stable")[:, :10]
_SHARES = np.take_along_axis(_WEIGHTS, _ORDER, 1)
_USED = np.where(_SHARES == 0, 0, _ORDER).astype(np.uint64)
"""Each row's weights that are not 0, and their stages; padded with 0 times the first stage."""

ABSENT = -1e300
"""The logarithm of a population that is gone. It is finite, so that differences are defined."""
HUGE = 1e150
"""A variable beyond this has diverged; its square is still a double."""
_LOG_HUGE = float(np.log(HUGE))

FINISHED, EXHAUSTED, BLOWN_UP, STALLED, STIFF, MILD = range(6)
"""How a lane ends: at its time; out of steps; at infinity; with a step that shrank to 0; or in want
of the implicit method, or of this one again."""

_LAST_TWO = _WEIGHTS[_STAGES] - _WEIGHTS[_STAGES - 1]
"""The step's end less the last stage, which lies at the same time."""
_CHECKED = 8
"""Stiffness is tested at every so many steps."""
_UNSTABLE = 2.5
"""A step this long against the fastest rate is held back by that rate. The method's limit is 6.1,
but at a fine tolerance it is kept well inside."""
_PATIENCE, _HASTY, _HOPELESS = 40, 4, 300
"""A lane is stiff after so many tests in a row, with as many steps still to go; or after so few,
with this multiple of them to go."""
_COSTLIER = 20
"""Each so many variables add as much patience again, for an implicit step costs more."""


@kernel
def _combine(row: int, slopes: Floats, count: int, total: Floats) -> None:
    """The first `count` entries of a weighted sum of the stages' slopes, five terms at a pass."""
    for first in range(0, _TERMS[row], 5):
        a, b, c = _USED[row, first], _USED[row, first + 1], _USED[row, first + 2]
        u, v, w = _SHARES[row, first], _SHARES[row, first + 1], _SHARES[row, first + 2]
        d, e = _USED[row, first + 3], _USED[row, first + 4]
        x, y = _SHARES[row, first + 3], _SHARES[row, first + 4]
        for i in range(count):
            part = u * slopes[a, i] + v * slopes[b, i] + w * slopes[c, i]
            total[i] = (total[i] if first else 0) + part + (x * slopes[d, i] + y * slopes[e, i])


@kernel
def blown_up(value: float, logged: bool) -> bool:
    return not (value < _LOG_HUGE if logged else abs(value) < HUGE)


@kernel
def cut_off(before: float, after: float, rise: float, final_rise: float, floor: float) -> bool:
    """Whether a variable fell below the floor in a step, perhaps only at a trough within it."""
    if rise < 0 < final_rise:
        after = min(after, before + 0.5 * rise * rise / (rise - final_rise))
    return after < floor


@kernel
def _held_back(slopes: Floats, allowed: Floats, slot: int, width: int) -> bool:
    """Shampine's test: two slopes at one time, against their states, estimate the fastest rate."""
    change = distance = 0.0
    for i in range(slot, len(allowed), width):
        apart = 0.0
        for stage in range(_STAGES):
            apart += _LAST_TWO[stage] * slopes[stage, i]
        change = max(change, abs(slopes[_STAGES, i] - slopes[_STAGES - 1, i]) / allowed[i])
        distance = max(distance, abs(apart) / allowed[i])
    return change > _UNSTABLE * distance


@kernel
def _tangent_error(state: Floats, slopes: Floats, first: int, width: int) -> float:
    """The error for each unit of the step, in one lane's rows from this cell on, as a share."""
    error, length = 0.0, 1e-300
    for i in range(first, len(state), width):
        own = 0.0
        for stage in range(_STAGES):
            own += _WEIGHTS[_STAGES + 1, stage] * slopes[stage, i]
        error, length = max(error, abs(own)), max(length, abs(state[i]))
    return error / length


@kernel
def integrate(
    address: int,
    width: int,
    watched: int,
    lanes: Ints,
    rows: Floats,
    parameters: Floats,
    spans: Floats,
    logged: Flags,
    positive: Flags,
    smallest: Floats,
    floors: Floats,
    tolerance: float,
    budget: int,
    longest: float,
    trace: Floats,
    times: Floats,
    counts: Ints,
) -> None:
    """Advance the `rows` of these lanes in place, from their `times` to the ends of their spans.

    The rows of `counts` are each lane's steps, its tries, and how it ended.
    `width` lanes are stepped together, by no more than `longest` at a time.
    The first len(logged) rows are the variables. They alone set the step: the error is absolute
    in a logarithm, and otherwise relative down to `smallest`. A variable that falls below the
    lane's floor is removed, and one that is `positive` is kept from crossing 0 by the error alone.
    The rows from `watched` on are tangents that set the step too, as they must on a steep ramp.
    trace[lane, step % length] gets the time, variables and slopes.
    """
    count, height = len(lanes), rows.shape[1]
    size, cells = len(logged), height * width
    state, total, fine = np.zeros(cells), np.zeros(cells), np.zeros(size * width)
    source = np.zeros(cells + parameters.shape[1] * width)
    slopes = np.zeros((_STAGES + 1, cells))
    allowed, growth = np.zeros(size * width), np.zeros(size * width)
    step, left, ahead = np.zeros(cells), np.zeros(width), np.zeros(width)
    error, coarse, factor = np.zeros(width), np.zeros(width), np.zeros(width)
    owner, held = np.full(width, -1), np.zeros(width, np.int64)
    steps, tries, endings = counts[0], counts[1], counts[2]
    room, patience = np.zeros(size * width), _PATIENCE * (1 + size / _COSTLIER)
    earlier = np.zeros(width)
    waiting = busy = 0
    stale = False

    while waiting < count or busy:
        for slot in range(width):
            if owner[slot] < 0 and waiting < count:
                lane = lanes[waiting]
                owner[slot], held[slot], ahead[slot] = lane, 0, -1.0
                left[slot], earlier[slot] = spans[lane] - times[lane], 0.0
                for row in range(height):
                    state[row * width + slot] = rows[lane, row]
                for row in range(parameters.shape[1]):
                    source[cells + row * width + slot] = parameters[lane, row]
                for row in range(size):
                    least = 1.0 if logged[row] else smallest[lane, row]
                    allowed[row * width + slot] = tolerance * least + 1e-300
                    growth[row * width + slot] = 0.0 if logged[row] else tolerance
                waiting, busy, stale = waiting + 1, busy + 1, True
        if stale:
            for i in range(cells):
                source[i] = state[i]
            call(address, source, slopes[0], width, 0, width, 0)
            stale = False
        for slot in range(width):
            if ahead[slot] < 0:
                pace = 0.0
                for row in range(size):
                    i = row * width + slot
                    room[i] = allowed[i] + growth[i] * abs(state[i])
                    pace = max(pace, abs(slopes[0, i]) * tolerance / room[i])
                ahead[slot] = min(0.2 / pace, left[slot]) if 0 < pace < np.inf else left[slot]
                if trace.shape[1]:
                    lane = owner[slot]
                    place = steps[lane] % trace.shape[1]
                    trace[lane, place, 0] = times[lane]
                    for row in range(size):
                        trace[lane, place, 1 + row] = state[row * width + slot]
                        trace[lane, place, 1 + size + row] = slopes[0, row * width + slot]
            step[slot] = min(ahead[slot], left[slot], longest) if owner[slot] >= 0 else 0.0
        for row in range(1, height):
            for slot in range(width):
                step[row * width + slot] = step[slot]

        for stage in range(1, _STAGES + 1):
            _combine(stage, slopes, cells, total)
            for i in range(cells):
                source[i] = state[i] + step[i] * total[i]
            call(address, source, slopes[stage], width, 0, width, 0)

        _combine(_STAGES + 1, slopes, size * width, fine)
        _combine(_STAGES + 2, slopes, size * width, total)
        for i in range(size * width):
            room[i] = allowed[i] + growth[i] * max(abs(state[i]), abs(source[i]))
            weight = step[i] / room[i]
            # A slope that is undefined at the step's end must reject the step too.
            fine[i] = (fine[i] * weight) ** 2 + 0 * slopes[_STAGES, i]
            total[i] = (total[i] * weight) ** 2
        for slot in range(width):
            error[slot], coarse[slot] = fine[slot], total[slot]
        for row in range(1, size):
            for slot in range(width):
                error[slot] += fine[row * width + slot]
                coarse[slot] += total[row * width + slot]
        for slot in range(width):
            error[slot] /= np.sqrt(error[slot] + 0.01 * coarse[slot] + 1e-300)
            if watched < height:
                share = _tangent_error(state, slopes, watched * width + slot, width)
                error[slot] = max(error[slot], step[slot] * share / (_LOOSER * tolerance))
            factor[slot] = 0.8 / np.sqrt(np.sqrt(np.sqrt(error[slot] + 1e-7)))

        for slot in range(width):
            lane = owner[slot]
            if lane < 0:
                continue
            ending = -1
            tries[lane] += 1
            if error[slot] <= 1 and coarse[slot] < np.inf:
                times[lane] += step[slot]
                steps[lane] += 1
                left[slot] -= step[slot]
                if steps[lane] % _CHECKED == 0:
                    limited = _held_back(slopes, room, slot, width)
                    held[slot] = held[slot] + 1 if limited else held[slot] // 2
                for row in range(size):
                    i = row * width + slot
                    if blown_up(source[i], logged[row]):
                        ending = BLOWN_UP
                    if positive[row] and state[i] > 0 > source[i] > -allowed[i]:
                        source[i], stale = -source[i], True
                    if floors[lane] > 0:
                        floor = np.log(floors[lane]) if logged[row] else floors[lane]
                        rises = step[slot] * slopes[0, i], step[slot] * slopes[_STAGES, i]
                        if cut_off(state[i], source[i], rises[0], rises[1], floor):
                            source[i], stale = ABSENT if logged[row] else 0.0, True
                for i in range(slot, cells, width):
                    state[i], slopes[0, i] = source[i], slopes[_STAGES, i]
                if trace.shape[1]:
                    place = steps[lane] % trace.shape[1]
                    trace[lane, place, 0] = times[lane]
                    for row in range(size):
                        trace[lane, place, 1 + row] = state[row * width + slot]
                        trace[lane, place, 1 + size + row] = slopes[0, row * width + slot]
                # Gustafsson's controller: where steps have been shrinking, expect that to go on.
                wanted = step[slot] * factor[slot]
                trend = wanted / earlier[slot] if wanted < earlier[slot] else 1.0
                ahead[slot], earlier[slot] = wanted * max(trend, 0.4), wanted
            else:
                ahead[slot] = step[slot] * (min(factor[slot], 0.8) if factor[slot] > 0.2 else 0.2)
            if ending < 0:
                if left[slot] <= 0:
                    ending = FINISHED
                elif not ahead[slot] > 1e-15 * times[lane] + 1e-300:
                    ending = STALLED
                elif tries[lane] >= budget:
                    ending = EXHAUSTED
                elif held[slot] >= _HASTY:
                    to_go = left[slot] / (step[slot] * patience * _CHECKED)
                    if to_go > (1 if held[slot] >= patience else _HOPELESS):
                        ending = STIFF
            if ending >= 0:
                endings[lane], owner[slot], busy = ending, -1, busy - 1
                for row in range(height):
                    rows[lane, row] = state[row * width + slot]
