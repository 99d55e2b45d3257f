"""One step of the Taylor method, on packs of lanes (Jorba & Zou 2005).

The field's routine gives the series of the slopes, in units of the longest step that is allowed.
So a step costs two evaluations of each `exp`, where `dop853` needs twelve.

1. The step is cut to where the series' last two terms are within the tolerance.
2. The series is summed there.
3. The field at that end is held against the series' own slope. This finds what no term showed, as
   when a population returns from being too rare to matter, and the step is then tried shorter.
"""

import numpy as np

from hydrascope.arrays import Flags, Floats
from hydrascope.kernels.blocks import (
    END,
    HELD_BACK,
    LOOSER,
    SOURCE,
    STATE,
    STEP,
    conclude,
    evaluate,
    rewind,
    room_of,
)
from hydrascope.kernels.jit import inner
from hydrascope.kernels.packs import (
    Pack,
    every,
    greatest,
    if_less,
    load,
    rough_root,
    size_of,
    store,
)

LONGEST = STATE
"""The highest order that a block has room for."""
_COARSE, _FINE, _COARSEST = 12, 15, 5e-9
"""The orders for a tolerance above and below the last number."""
_INVERSES = 1 / np.arange(1.0, LONGEST + 1)
_SAFETY, _GROWTH, _CUT = 0.93, 4.0, 0.3
"""A step is this share of the longest that would do. The next is at most that multiple of one that
was accepted, or of one that was not."""
_DEFECT = 30.0
"""In errors allowed for each step: the slope's defect is about the order times the error."""
_UNSTABLE = 0.35
"""The last term against the one before it. It is about 0.2 where accuracy limits the step, and 0.5
where a fast decay does."""
_RISE, _DEEP = 12.0, 60.0
"""A logarithm rises by at most the first in a step, so that no bloom can come and go unseen. Below
minus the second it may also make up half of its further depth."""
_LEADING = 4
"""So many terms give the size of an integral or a tangent."""
_TANGENT = 10.0
"""The multiple of the tolerance for a tangent. Without it a small cycle would take long steps, and
have poor multipliers."""
_WIDE_TURN, _NARROW_TURN, _STILL = 0.8, 0.45, 1e4
"""A trace is read by cubics, so a step that is traced turns through at most these angles, at the
two orders. Motion within the last multiple of the error allowed does not count."""


def order_for(tolerance: float) -> int:
    return _COARSE if tolerance > _COARSEST else _FINE


@inner
def _leading(row: Floats, step: Pack) -> Pack:
    """The size of a row that may have only begun to grow from 0."""
    size = size_of(load(row, STATE)) + 1e-300
    for k in range(_LEADING):
        size = size + step * size_of(load(row, k))
    return size


@inner
def _shorten(
    block: Floats,
    height: int,
    tangents: int,
    logged: Flags,
    tolerance: float,
    order: int,
    turn: float,
) -> None:
    """Leaves the share of the step that is good in the clock's line SOURCE."""
    clock, size = block[-1], len(logged)
    step = load(clock, STEP)
    last = before = rise = bend = length = late = earlier = every(1e-300)
    for i in range(size):
        row = block[i]
        weight = step / room_of(block, i, logged, tolerance, size_of(load(row, STATE)))
        last = greatest(last, size_of(load(row, order - 1)) * weight)
        before = greatest(before, size_of(load(row, order - 2)) * weight)
        if logged[i]:
            depth = greatest(-0.5 * (load(row, STATE) + _DEEP), 0.0)
            rise = greatest(rise, load(row, 0) / (depth + _RISE))
        if turn:  # For a sine, this is the square of the step's angle.
            curve = (2.0 * size_of(load(row, 2)) + 6.0 * size_of(load(row, 3))) * weight
            motion = (size_of(load(row, 0)) + size_of(load(row, 1))) * weight
            bend = greatest(bend, curve / (motion + _STILL))
        if tangents < height:  # In the variables' own units.
            row = block[tangents + i]
            length = greatest(length, _leading(row, step) * weight)
            late = greatest(late, size_of(load(row, order - 1)) * weight)
            earlier = greatest(earlier, size_of(load(row, order - 2)) * weight)
    if tangents < height:
        weight = step / length * (1 / (_TANGENT * tolerance))
        last, before = greatest(last, late * weight), greatest(before, earlier * weight)
    for i in range(size, tangents):
        weight = step / _leading(block[i], step) * (1 / (LOOSER * tolerance))
        last = greatest(last, size_of(load(block[i], order - 1)) * weight)
        before = greatest(before, size_of(load(block[i], order - 2)) * weight)
    last, before = last * _INVERSES[order - 1], before * _INVERSES[order - 2]
    excess = greatest(rough_root(last, order), rough_root(before, order - 1)) * (1 / _SAFETY)
    limit = greatest(step * rise, rough_root(bend, 2) * (1 / turn if turn else 0.0))
    share = 1.0 / greatest(greatest(excess, limit), 1.0)
    fast = if_less(_UNSTABLE * before, share * last, 1.0, 0.0)
    store(clock, HELD_BACK, if_less(1.0, excess, fast, 0.0))
    store(clock, SOURCE, share)
    store(clock, STEP, share * step)


@inner
def _sum(block: Floats, height: int, order: int) -> None:
    """The step's end; and for each variable the series' slope there, in the line before END."""
    share, step = load(block[-1], SOURCE), load(block[-1], STEP)
    for i in range(height):
        row, mean, slope = block[i], every(0.0), every(0.0)
        for k in range(order - 1, -1, -1):
            term = load(row, k)
            mean, slope = mean * share + term * _INVERSES[k], slope * share + term
        store(row, SOURCE, load(row, STATE) + step * mean)
        store(row, END - 1, slope)


@inner
def _judge(block: Floats, logged: Flags, tolerance: float) -> None:
    step, error = load(block[-1], STEP), every(0.0)
    for i in range(len(logged)):
        row = block[i]
        larger = greatest(size_of(load(row, STATE)), size_of(load(row, SOURCE)))
        defect = size_of(load(row, END) - load(row, END - 1))
        error = error + defect / room_of(block, i, logged, tolerance, larger)
    conclude(block[-1], error * step * (1 / _DEFECT), _GROWTH * step, _CUT * step)


@inner
def step(
    address: int,
    blocks: Floats,
    height: int,
    tangents: int,
    logged: Flags,
    tolerance: float,
    order: int,
    traced: bool,
) -> None:
    """The packs take turns at each stage, so that one's waits are the others' work.

    The rows from `tangents` on are one tangent, or none.
    """
    turn = traced * (_WIDE_TURN if order == _COARSE else _NARROW_TURN)
    for pack in range(len(blocks)):
        rewind(blocks[pack], height)
        store(blocks[pack, -1], SOURCE, load(blocks[pack, -1], STEP))
        evaluate(address, blocks[pack], 0, order - 1)
    for pack in range(len(blocks)):
        _shorten(blocks[pack], height, tangents, logged, tolerance, order, turn)
    for pack in range(len(blocks)):
        _sum(blocks[pack], height, order)
    for pack in range(len(blocks)):
        evaluate(address, blocks[pack], END)
    for pack in range(len(blocks)):
        _judge(blocks[pack], logged, tolerance)
