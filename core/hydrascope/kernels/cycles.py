"""Drivers that solve for a map's cycles, and scan a map of one variable.

They call the routine that shoots: its inputs are the variables, the parameters, the span and the
tangents; its outputs are the end and the tangents there. Unless the system is `small`, it carries
one tangent at a time.
"""

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints, Signs
from hydrascope.kernels.jit import call, inner, kernel
from hydrascope.kernels.linear import eliminate

LANES, _SCANNED = 16, 64
"""Lanes that are shot together: of cycles, which wait for the longest; and of a scan."""
ROUNDING = 4e-16
"""The relative rounding of one step: a smaller residual is as good as 0."""
_TOLERANCE, _ROUNDS = 1e-11, 60
"""Newton's last step. The many rounds are for double roots, which are approached by halves."""
FOREVER = 2**62


@kernel
def _blank(size: int, parameters: int, columns: int, lanes: int) -> tuple[Floats, Floats]:
    source = np.zeros((size + parameters + 3 + columns * size, lanes))
    for i in range(columns):
        source[size + parameters + 1 + i * (size + 1)].fill(1)
    return source, np.empty((size + size * size, lanes))


@inner
def _shoot_by_columns(address: int, source: Floats, target: Floats, size: int) -> None:
    """For a routine that carries one tangent: the last column first, for each overwrites one."""
    first = len(source) - 2 - size
    for j in range(size - 1, -1, -1):
        for i in range(size):
            source[first + i].fill(i == j)
        call(address, source, target, LANES, 0, LANES, FOREVER)
        for i in range(size):
            for slot in range(LANES):
                target[size + j * size + i, slot] = target[size + i, slot]


@inner
def _load(source: Floats, slot: int, size: int, parameters: Floats, lane: int, span: float) -> None:
    for row in range(parameters.shape[1]):
        source[size + row, slot] = parameters[lane, row]
    source[size + parameters.shape[1], slot] = span


@kernel
def solve_cycles(
    address: int,
    guess: Floats,
    parameters: Floats,
    periods: Floats,
    scale: Floats,
    reach: float,
    deep: bool,
    small: bool,
) -> tuple[Floats, Flags]:
    """Newton's method on F^period(x) = x. A lane that ends hands its place to the next."""
    count, size = guess.shape
    roots, found = guess.copy(), np.zeros(count, np.bool_)
    source, target = _blank(size, parameters.shape[1], size if small else 1, LANES)
    system, step = np.empty((size, size + 1)), np.empty(size)
    owner, rounds, waiting, busy = np.full(LANES, -1), np.zeros(LANES, np.int64), 0, 0
    while waiting < count or busy:
        for slot in range(LANES):
            if owner[slot] < 0 and waiting < count:
                owner[slot], rounds[slot] = waiting, 0
                _load(source, slot, size, parameters, waiting, periods[waiting])
                waiting, busy = waiting + 1, busy + 1
            for i in range(size if owner[slot] >= 0 else 0):
                source[i, slot] = roots[owner[slot], i]
        if small:
            call(address, source, target, LANES, 0, LANES, FOREVER)
        else:
            _shoot_by_columns(address, source, target, size)
        for slot in range(LANES):
            lane = owner[slot]
            if lane < 0:
                continue
            exact = True
            for i in range(size):
                absent, residual = (
                    deep and roots[lane, i] < -1e299,
                    target[i, slot] - roots[lane, i],
                )
                for j in range(size):
                    system[i, j] = 0.0 if absent else target[size + j * size + i, slot] - (i == j)
                noise = ROUNDING * periods[lane] * (abs(roots[lane, i]) + deep)
                system[i, size] = 0.0 if absent or abs(residual) <= noise else residual
                exact = exact and system[i, size] == 0
            met, done, near = eliminate(system, step), True, True
            for i in range(0 if exact else size):
                roots[lane, i] -= step[i]
                done = done and abs(step[i]) <= _TOLERANCE * scale[lane, i]
                near = near and abs(roots[lane, i] - guess[lane, i]) <= reach * scale[lane, i]
            rounds[slot] += 1
            if done or not near or rounds[slot] == _ROUNDS:
                found[lane], owner[slot], busy = done and (met or exact), -1, busy - 1
                source[size + parameters.shape[1], slot] = 0
    return roots, found


@kernel
def summarise(notes: Floats, offsets: Ints) -> Floats:
    """The mean, standard deviation, least and greatest of each column, over each run of rows."""
    summary = np.empty((4, len(offsets) - 1, notes.shape[1]))
    for run in range(len(offsets) - 1):
        first, last = offsets[run], offsets[run + 1]
        for j in range(notes.shape[1]):
            total, squares, low, high = 0.0, 0.0, notes[first, j], notes[first, j]
            for k in range(first, last):
                total, low, high = (
                    total + notes[k, j],
                    min(low, notes[k, j]),
                    max(high, notes[k, j]),
                )
            mean = total / (last - first)
            for k in range(first, last):
                squares += (notes[k, j] - mean) ** 2
            summary[0, run, j], summary[1, run, j] = mean, np.sqrt(squares / (last - first))
            summary[2, run, j], summary[3, run, j] = low, high
    return summary


@inner
def _sign(source: Floats, target: Floats, slot: int, turning: bool) -> int:
    """Of the slope, where a flat piece gives 0; or else of the growth."""
    if turning:
        return int(target[1, slot] > 0) - int(target[1, slot] < 0)
    return 1 if target[0, slot] > source[0, slot] else -1


@kernel
def scan(address: int, sizes: Floats, parameters: Floats, span: float, grid: Floats) -> Signs:
    """The signs of growth and of slope at each lane's size times the grid."""
    count = len(sizes)
    signs = np.empty((2, count, len(grid)), np.int8)
    source, target = _blank(1, parameters.shape[1], 1, _SCANNED)
    for first in range(0, count, _SCANNED):
        used = min(_SCANNED, count - first)
        for slot in range(used):
            _load(source, slot, 1, parameters, first + slot, span)
        for k in range(len(grid)):
            for slot in range(used):
                source[0, slot] = sizes[first + slot] * grid[k]
            call(address, source, target, _SCANNED, 0, used, FOREVER)
            for slot in range(used):
                signs[0, first + slot, k] = _sign(source, target, slot, False)
                signs[1, first + slot, k] = _sign(source, target, slot, True)
    return signs


@kernel
def bisect(
    address: int,
    low: Floats,
    high: Floats,
    before: Signs,
    parameters: Floats,
    span: float,
    turning: bool,
    halvings: int,
) -> None:
    """Narrow each interval, in place, about the point at which the sign ceases to be `before`."""
    source, target = _blank(1, parameters.shape[1], 1, _SCANNED)
    for first in range(0, len(low), _SCANNED):
        used = min(_SCANNED, len(low) - first)
        for slot in range(used):
            _load(source, slot, 1, parameters, first + slot, span)
        for _ in range(halvings):
            for slot in range(used):
                source[0, slot] = (low[first + slot] + high[first + slot]) / 2
            call(address, source, target, _SCANNED, 0, used, FOREVER)
            for slot in range(used):
                i, middle = first + slot, source[0, slot]
                below = _sign(source, target, slot, turning) == before[i]
                low[i], high[i] = middle if below else low[i], high[i] if below else middle
