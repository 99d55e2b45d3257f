"""What a routine calls to take its lanes through a flow: both integrators, behind one C
function."""

import functools
from typing import Any

import numba
import numpy as np

from hydrascope.algebra.flows import Row
from hydrascope.arrays import Floats, Ints
from hydrascope.kernels import integration, radau
from hydrascope.kernels.jit import callback

_FINE, _ROUGH = 1e-10, 1e-7
"""The error of a step. Its estimate is cautious: a year's end is usually ten times as accurate."""
_BUDGET = 5000
"""Tries in one flow: enough for a hundred cycles within a year."""
_SMALLEST = 1e-6
"""The share of the largest size below which another's error is no longer relative."""
HEAD = 6
"""A task holds the addresses of the field and of its Jacobian times a vector; the numbers of its
rows, variables and held values; and whether it is rough. Then comes each variable's kind."""
_LOGARITHM, _SIZE = int(Row.LOGARITHM), int(Row.SIZE)


def _advance(pointer: Ints, memory: Floats, count: int) -> None:
    """`memory` has a row of `count` lanes for each argument. The first rows become the ends, or
    NaN."""
    field, derivative, height, size, held, rough = numba.carray(pointer, HEAD)
    kinds = numba.carray(pointer, HEAD + size)[HEAD:]
    block = numba.carray(memory, (height + held, count))
    rows, parameters = np.empty((count, height)), np.empty((count, held))
    smallest, lanes = np.ones((count, size)), np.empty(count, np.int64)
    counts, longest, waiting = np.zeros((3, count), np.int64), np.inf, 0
    for lane in range(count):
        check = largest = 0.0
        for row in range(height):
            rows[lane, row] = block[row, lane]
            check += 0 * block[row, lane]
        for row in range(held):
            parameters[lane, row] = block[height + row, lane]
            check += 0 * block[height + row, lane]
        for row in range(size):
            largest = max(largest, abs(rows[lane, row]) * (kinds[row] == _SIZE))
        for row in range(size):
            if kinds[row] == _SIZE:
                smallest[lane, row] = _SMALLEST * (min(largest, 1.0) if largest else 1.0)
        # A routine pads its lanes with copies of the last, which are solved once.
        twin = lane > 0
        for row in range(height + held):
            twin = twin and block[row, lane] == block[row, lane - 1]
        counts[2, lane] = -1 if twin else integration.BLOWN_UP
        if check == 0 and not twin:
            lanes[waiting], waiting, longest = lane, waiting + 1, min(longest, parameters[lane, 0])
    spans, times, floors = np.ones(count), np.zeros(count), np.zeros(count)
    logged, positive, trace = kinds == _LOGARITHM, np.zeros(size, np.bool_), np.empty((count, 0, 1))
    task = (rows, parameters, spans, logged, positive, smallest, floors)
    rest = (_ROUGH if rough else _FINE, _BUDGET, longest, trace, times, counts)
    lanes = lanes[:waiting]
    while len(lanes):
        blocks, slots = integration.workspace(len(lanes), height, held)
        integration.integrate(blocks, slots, field, 0, size, size, lanes, *task, *rest)
        lanes = np.flatnonzero(counts[2] == integration.STIFF)
        if len(lanes):
            radau.integrate(field, derivative, held, min(size + 1, height), lanes, *task, *rest)
            lanes = np.flatnonzero(counts[2] == integration.MILD)
    for lane in range(count):
        for row in range(height):
            end = rows[lane, row] if counts[2, lane] == integration.FINISHED else np.nan
            block[row, lane] = block[row, lane - 1] if counts[2, lane] < 0 else end


@functools.cache
def _compiled() -> Any:
    signature = numba.void(
        numba.types.CPointer(numba.int64), numba.types.CPointer(numba.float64), numba.int64
    )
    return callback(_advance, signature)


def address() -> int:
    return int(_compiled().address)
