"""One step of Dormand and Prince's Runge-Kutta method of order 8, on packs of lanes.

Source: Hairer, Nørsett & Wanner 1993, Sec. II.10, and for the test of stiffness Hairer & Wanner
1996, Sec. IV.2. The coefficients are SciPy's.
"""

import importlib.machinery
import importlib.util
import os
from collections.abc import Callable
from typing import Any, cast

import numba
import numpy as np
import scipy
from llvmlite import ir
from numba.core import cgutils
from numba.extending import intrinsic

from hydrascope.arrays import Flags, Floats
from hydrascope.kernels.blocks import (
    EARLIER,
    END,
    HELD_BACK,
    LINES,
    LOOSER,
    SOURCE,
    STATE,
    STEP,
    conclude,
    evaluate,
    room_of,
)
from hydrascope.kernels.jit import REGISTER, inner
from hydrascope.kernels.packs import (
    FUSED,
    PACK,
    VECTOR,
    Pack,
    every,
    greatest,
    if_less,
    least,
    load,
    place,
    root,
    size_of,
    store,
)


def _coefficients() -> Any:
    """Load SciPy's table alone: importing `scipy.integrate` would add half a second."""
    folder = os.path.join(os.path.dirname(scipy.__file__), "integrate", "_ivp")
    spec = importlib.machinery.PathFinder.find_spec("dop853_coefficients", [folder])
    assert spec is not None and spec.loader is not None
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


_TABLE = _coefficients()
_WEIGHTS = _TABLE.A[: END + 1, :END]
"""Rows 0 to 11 give the stages, and row 12 the step's end."""
_INDEX = ir.IntType(64)

_UNSTABLE = 2.5
"""A step this long against the fastest rate is held back by that rate. The method's limit is 6.1,
but at a fine tolerance it is kept well inside."""
_SAFETY, _LEAST_ERROR = 0.8, 1e-7
"""The next step is this share of the longest that would do; and so at most six times the last."""
_SHRINKING, _CUT = 0.4, 0.2
"""The least factors for a trend in the steps, and for a step that is tried again."""


def _sum(builder: Any, row: Any, weights: Floats) -> Any:
    """Code for a weighted sum of a row's slopes, with the weights as constants and no zeros."""
    total = None
    for stage in np.flatnonzero(weights).tolist():
        slope = builder.load(builder.gep(row, [_INDEX(stage)]), align=8)
        term = builder.fmul(slope, VECTOR([weights[stage]] * REGISTER), flags=FUSED)
        total = term if total is None else builder.fadd(total, term, flags=FUSED)
    return total


def _reaching(context: Any, builder: Any, signature: Any, args: Any) -> None:
    """A case for each stage, and within it a loop over the rows."""
    rows, count, step, stage = args
    first, done = (
        place(context, builder, signature.args[0], rows, _INDEX(0)),
        builder.append_basic_block(),
    )
    switch = builder.switch(stage, done)
    for number in range(1, END + 1):
        switch.add_case(_INDEX(number), case := builder.append_basic_block())
        builder.position_at_end(case)
        with cgutils.for_range(builder, count) as loop:
            row = builder.gep(first, [builder.mul(loop.index, _INDEX(LINES))])
            change = builder.fmul(step, _sum(builder, row, _WEIGHTS[number]), flags=FUSED)
            start, end = (builder.gep(row, [_INDEX(line)]) for line in (STATE, SOURCE))
            builder.store(builder.fadd(builder.load(start, align=8), change, flags=FUSED), end, 8)
        builder.branch(done)
    builder.position_at_end(done)


def _weigher(weights: Floats) -> Callable[[Floats], Pack]:
    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _sum(
            builder, place(context, builder, signature.args[0], args[0], _INDEX(0)), weights
        )

    return cast(Callable[[Floats], Pack], intrinsic(lambda _, row: (PACK(row), generate)))


_fine, _coarse = _weigher(_TABLE.E5), _weigher(_TABLE.E3)
"""The two estimates of a row's error, for each unit of the step."""
_apart = _weigher(_WEIGHTS[END] - _WEIGHTS[END - 1])
"""The step's end less the last stage, which lies at the same time."""
_reach: Callable[[Floats, int, Pack, int], None] = intrinsic(
    lambda _, rows, count, step, stage: (
        numba.void(rows, numba.int64, PACK, numba.int64),
        _reaching,
    )
)
"""Puts so many rows where a stage evaluates them."""


@inner
def _stages(address: int, blocks: Floats, height: int, size: int, tangents: int) -> None:
    """All the stages. The packs take turns, so that one's wait for an `exp` is the others' work.

    The rows between the variables and the tangents are integrals, which the field does not read.
    """
    for stage in range(1, END + 1):
        whole = stage == END or tangents == size
        for pack in range(len(blocks)):
            step = load(blocks[pack, -1], STEP)
            _reach(blocks[pack], height if whole else size, step, stage)
            if not whole:
                _reach(blocks[pack, tangents], height - tangents, step, stage)
        for pack in range(len(blocks)):
            evaluate(address, blocks[pack], stage)


@inner
def _judge(block: Floats, height: int, logged: Flags, watched: int, tolerance: float) -> None:
    """The error of the step that was tried, and what follows for the time and the next step."""
    clock = block[-1]
    step = load(clock, STEP)
    fine = coarse = change = distance = every(0.0)
    for i in range(len(logged)):
        row = block[i]
        larger = greatest(size_of(load(row, STATE)), size_of(load(row, SOURCE)))
        weight = step / room_of(block, i, logged, tolerance, larger)
        own, rough = _fine(row) * weight, _coarse(row) * weight
        # A slope that is undefined at the step's end must reject the step too.
        fine, coarse = fine + own * own + 0.0 * load(row, END), coarse + rough * rough
        # Shampine's test: two slopes at one time, against their states, give the fastest rate.
        change = greatest(change, size_of(load(row, END) - load(row, END - 1)) * weight)
        distance = greatest(distance, size_of(_apart(row)) * weight)
    error = fine / root(fine + 0.01 * coarse + 1e-300) + 0.0 * coarse
    if watched < height:
        worst, length = every(0.0), every(1e-300)
        for i in range(watched, height):
            worst = greatest(worst, size_of(_fine(block[i])))
            length = greatest(length, size_of(load(block[i], STATE)))
        error = greatest(error, step * worst / (length * (LOOSER * tolerance)))
    factor = _SAFETY / root(root(root(error + _LEAST_ERROR)))
    wanted, earlier = step * factor, load(clock, EARLIER)
    # Gustafsson's controller: where steps have been shrinking, expect that to go on.
    onward = wanted * if_less(wanted, earlier, greatest(wanted / earlier, _SHRINKING), 1.0)
    again = step * if_less(_CUT, factor, least(factor, _SAFETY), _CUT)
    store(clock, HELD_BACK, if_less(_UNSTABLE * distance, change, 1.0, 0.0))
    store(clock, EARLIER, if_less(error, 1.0, wanted, earlier))
    conclude(clock, error, onward, again)


@inner
def step(
    address: int,
    blocks: Floats,
    height: int,
    tangents: int,
    logged: Flags,
    tolerance: float,
    watched: int,
) -> None:
    _stages(address, blocks, height, len(logged), tangents)
    for pack in range(len(blocks)):
        _judge(blocks[pack], height, logged, watched, tolerance)
