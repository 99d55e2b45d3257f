"""An adaptive explicit integrator over lanes, by the steps of `taylor` or of `dop853`.

Each lane has its own step size. One that reaches its end hands its slot to the next.
One that turns out stiff ends early, for `radau` to take over.
"""

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.kernels import dop853, taylor
from hydrascope.kernels.blocks import (
    AHEAD,
    ALLOWED,
    EARLIER,
    END,
    ERROR,
    HELD_BACK,
    LEFT,
    LINES,
    SOURCE,
    STATE,
    STEP,
    TIME,
    accept,
    evaluate,
    rewind,
)
from hydrascope.kernels.jit import REGISTER, brief, inner, lean
from hydrascope.kernels.packs import least, load, store

ABSENT = -1e300
"""The logarithm of a population that is gone. It is finite, so that differences are defined."""
HUGE = 1e150
"""A variable beyond this has diverged; its square is still a double."""
_LOG_HUGE = float(np.log(HUGE))

FINISHED, EXHAUSTED, BLOWN_UP, STALLED, STIFF, MILD = range(6)
"""How a lane ends: at its time; out of steps; at infinity; with a step that shrank to 0; or in want
of the implicit method, or of this one again."""

_MOST_PACKS, _CACHED_ROWS = 4, 48
"""Packs that are stepped together: so many, or as many as have so many rows between them, which
fill the processor's first cache."""
_FIRST_CHANGE = 0.2
"""The first step changes no variable by more than this share."""
_CHECKED = 8
"""Stiffness is tested at every so many steps."""
_PATIENCE, _HASTY, _HOPELESS = 40, 4, 300
"""A lane is stiff after so many tests in a row, with as many steps still to go; or after so few,
with this multiple of them to go."""
_COSTLIER = 20
"""Each so many variables add as much patience again, for an implicit step costs more."""
_LANE, _HELD, _NOTED = range(3)
"""For each slot: its lane, or -1; the tests of stiffness in a row; and its place in the trace."""


@inner
def blown_up(value: float, logged: bool) -> bool:
    return not (value < _LOG_HUGE if logged else abs(value) < HUGE)


@inner
def cut_off(before: float, after: float, rise: float, final_rise: float, floor: float) -> bool:
    """Whether a variable fell below the floor in a step, perhaps only at a trough within it."""
    if rise < 0 < final_rise:
        after = min(after, before + 0.5 * rise * rise / (rise - final_rise))
    return after < floor


@inner
def _first_step(own: Floats, logged: Flags, tolerance: float) -> float:
    """Here and below, `own` is one lane of a block, of shape (rows, lines)."""
    pace, left = 0.0, own[-1, LEFT]
    for row in range(len(logged)):
        room = own[row, ALLOWED] + (0.0 if logged[row] else tolerance * abs(own[row, STATE]))
        pace = max(pace, abs(own[row, 0]) * tolerance / room)
    return float(min(_FIRST_CHANGE / pace, left) if 0 < pace < np.inf else left)


@inner
def _note(point: Floats, own: Floats, state: int, slopes: int) -> None:
    """One point of a trace, from these lines."""
    size, point[0] = len(point) // 2, own[-1, TIME]
    for row in range(size):
        point[1 + row], point[1 + size + row] = own[row, state], own[row, slopes]


@inner
def _mend(own: Floats, logged: Flags, positive: Flags, floor: float) -> bool:
    """Keeps a step's end off the wrong side of 0, and of the floor. Returns whether it changed."""
    changed, step = False, own[-1, STEP]
    for i in range(len(logged)):
        row, edge = own[i], np.log(floor) if logged[i] else floor
        if positive[i] and row[STATE] > 0 > row[SOURCE] > -row[ALLOWED]:
            row[SOURCE], changed = -row[SOURCE], True
        if floor > 0 and cut_off(row[STATE], row[SOURCE], step * row[0], step * row[END], edge):
            row[SOURCE], changed = ABSENT if logged[i] else 0.0, True
    return changed


@inner
def _ending(clock: Floats, tries_left: int, held: int, size: int) -> int:
    """How a lane ends that has not blown up; -1 if it goes on."""
    if clock[LEFT] <= 0:
        return FINISHED
    if not clock[AHEAD] > 1e-15 * clock[TIME] + 1e-300:
        return STALLED
    if tries_left <= 0:
        return EXHAUSTED
    if held >= _HASTY:
        patience = _PATIENCE * (1 + size / _COSTLIER)
        if clock[LEFT] > clock[STEP] * patience * _CHECKED * (1 if held >= patience else _HOPELESS):
            return STIFF
    return -1


@inner
def _close_ranks(blocks: Floats, slots: Ints) -> None:
    """Moves the last lanes into the free slots before them, so that few packs are stepped."""
    last = len(slots) - 1
    for slot in range(len(slots)):
        while last > slot and slots[last, _LANE] < 0:
            last -= 1
        if last > slot and slots[slot, _LANE] < 0:
            here, there = (
                blocks[slot // REGISTER, :, :, slot % REGISTER],
                blocks[last // REGISTER, :, :, last % REGISTER],
            )
            for row in range(len(here)):
                for line in range(LINES):
                    here[row, line] = there[row, line]
            for fact in range(slots.shape[1]):
                slots[slot, fact] = slots[last, fact]
            slots[last, _LANE], there[-1, LEFT] = -1, 0.0


@brief
def workspace(lanes: int, height: int, parameters: int) -> tuple[Floats, Ints]:
    """The blocks and the slots in which so many lanes are integrated."""
    packs = max(min(_MOST_PACKS, _CACHED_ROWS // height, -(-lanes // REGISTER)), 1)
    cells = packs * (height + parameters + 1) * LINES * REGISTER
    memory = np.zeros(cells + REGISTER)
    skip = -(np.int64(memory.ctypes.data) // 8) % REGISTER  # No line may straddle two of the cache.
    slots = np.empty((packs * REGISTER, 3), np.int64)
    slots.fill(-1)
    return memory[skip : skip + cells].reshape(packs, -1, LINES, REGISTER), slots


@lean
def integrate(
    blocks: Floats,
    slots: Ints,
    address: int,
    order: int,
    tangents: int,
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

    With an `order` the method is Taylor's, and the routine must give series.
    The rows of `counts` are each lane's steps, its tries, and how it ended. No step is longer than
    `longest`. The first len(logged) rows are the variables. They alone set the step: the error is
    absolute in a logarithm, and otherwise relative down to `smallest`. A variable that falls below
    the lane's floor is removed, and one that is `positive` is kept from crossing 0 by the error
    alone. Then come integrals, and from `tangents` on, rows that the field reads. Those from
    `watched` on set the step too, as tangents must on a steep ramp.
    trace[lane, step % length] gets the time, variables and slopes.
    """
    height, size, traced = rows.shape[1], len(logged), trace.shape[1]
    waiting, busy, stale, freed = 0, 0, False, True
    while waiting < len(lanes) or busy:
        for slot in range(len(slots) if freed else 0):
            if slots[slot, _LANE] < 0 and waiting < len(lanes):
                lane, own = lanes[waiting], blocks[slot // REGISTER, :, :, slot % REGISTER]
                slots[slot, _LANE], slots[slot, _HELD] = lane, 0
                own[-1, TIME], own[-1, LEFT] = times[lane], spans[lane] - times[lane]
                own[-1, AHEAD], own[-1, EARLIER] = -1.0, 0.0
                for row in range(height):
                    own[row, STATE] = rows[lane, row]
                for row in range(parameters.shape[1]):
                    own[height + row, SOURCE] = parameters[lane, row]
                for row in range(size):
                    scale = 1.0 if logged[row] else smallest[lane, row]
                    own[row, ALLOWED] = tolerance * scale + 1e-300
                waiting, busy, stale = waiting + 1, busy + 1, True
        if freed:
            _close_ranks(blocks, slots)
        packs, freed = -(-busy // REGISTER), False
        for pack in range(packs if stale else 0):
            rewind(blocks[pack], height)
            evaluate(address, blocks[pack], 0)
        for slot in range(busy if stale else 0):
            lane, own = slots[slot, _LANE], blocks[slot // REGISTER, :, :, slot % REGISTER]
            if own[-1, AHEAD] < 0:
                own[-1, AHEAD] = _first_step(own, logged, tolerance)
                if traced:
                    slots[slot, _NOTED] = counts[0, lane] % traced
                    _note(trace[lane, slots[slot, _NOTED]], own, STATE, 0)
        stale = False

        for pack in range(packs):
            clock = blocks[pack, -1]
            store(clock, STEP, least(least(load(clock, AHEAD), load(clock, LEFT)), longest))
        if order:
            taylor.step(
                address, blocks[:packs], height, tangents, logged, tolerance, order, traced > 0
            )
        else:
            dop853.step(address, blocks[:packs], height, tangents, logged, tolerance, watched)

        for slot in range(busy):
            lane, own = (
                np.uint64(slots[slot, _LANE]),
                blocks[slot // REGISTER, :, :, slot % REGISTER],
            )
            ending, reached, held = -1, STATE, slots[slot, _HELD]
            counts[1, lane] += 1
            if own[-1, ERROR] < 1:
                counts[0, lane], reached = counts[0, lane] + 1, SOURCE
                if counts[0, lane] % _CHECKED == 0:
                    held = slots[slot, _HELD] = held + 1 if own[-1, HELD_BACK] else held // 2
                doubtful = floors[lane] > 0
                for row in range(size):
                    ending = BLOWN_UP if blown_up(own[row, SOURCE], logged[row]) else ending
                    doubtful |= positive[row] and own[row, SOURCE] < 0
                if doubtful and _mend(own, logged, positive, floors[lane]):
                    stale = True
                if traced:
                    noted = slots[slot, _NOTED] + 1
                    noted = slots[slot, _NOTED] = noted if noted < traced else 0
                    _note(trace[lane, noted], own, SOURCE, END)
            if ending < 0:
                ending = _ending(own[-1], budget - counts[1, lane], held, size)
            if ending >= 0:
                for row in range(height):
                    rows[lane, row] = own[row, reached]
                counts[2, lane], times[lane], own[-1, LEFT] = ending, own[-1, TIME], 0.0
                slots[slot, _LANE], busy, freed = -1, busy - 1, True
        for pack in range(packs):
            accept(blocks[pack], height)
