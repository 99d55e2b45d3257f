"""Drivers that iterate a map's routine."""

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.kernels.jit import call, kernel


@kernel
def repeat(address: int, rows: Floats, width: int, calls: int, steps: int) -> None:
    """Run a routine in place `calls` times, one block of lanes after another."""
    stride = rows.shape[1]
    block = np.empty((rows.shape[0], width))
    for first in range(0, stride, width):
        for row in range(rows.shape[0]):
            for lane in range(width):
                block[row, lane] = rows[row, first + lane]
        for _ in range(calls):
            call(address, block, block, width, 0, width, steps)
        for row in range(rows.shape[0]):
            for lane in range(width):
                rows[row, first + lane] = block[row, lane]


@kernel
def record(
    address: int, rows: Floats, width: int, carried: int, offsets: Ints, notes: Floats
) -> None:
    """Step lane i once for each of notes[offsets[i]:offsets[i + 1]], and fill those rows.

    The routine's first `carried` outputs become its first inputs; the others are the notes.
    """
    lanes = len(offsets) - 1
    source = np.empty((rows.shape[0], width))
    target = np.empty((carried + notes.shape[1], width))
    for first in range(0, lanes, width):
        used = min(width, lanes - first)
        longest = 0
        for lane in range(used):
            longest = max(longest, offsets[first + lane + 1] - offsets[first + lane])
        for row in range(rows.shape[0]):
            for lane in range(width):
                source[row, lane] = rows[row, first + lane]
        for step in range(longest):
            call(address, source, target, width, 0, width, 0)
            for row in range(carried):
                for lane in range(width):
                    source[row, lane] = target[row, lane]
            for lane in range(used):
                place = offsets[first + lane] + step
                if place < offsets[first + lane + 1]:
                    for column in range(notes.shape[1]):
                        notes[place, column] = target[carried + column, lane]
