"""Drivers that run a routine, and iterate a map's."""

import numpy as np

from hydrascope.arrays import Floats, Ints
from hydrascope.kernels.jit import brief, call, kernel

RUN = 32
"""Steps between rescalings of the tangent. So many slopes multiply without overflow."""


@brief
def pad(rows: Floats, lanes: int) -> None:
    """Fills the lanes after these with copies of the last."""
    for row in range(len(rows) if lanes else 0):
        for lane in range(lanes, rows.shape[1]):
            rows[row, lane] = rows[row, lanes - 1]


@kernel
def run(address: int, source: Floats, target: Floats, steps: int) -> None:
    call(address, source, target, source.shape[1], 0, source.shape[1], steps)


@kernel
def tally(
    stepping: int, tallying: int, rows: Floats, width: int, taped: int, steps: int, sums: Floats
) -> None:
    """Gather batches of statistics, for one block of lanes after another.

    One routine takes a run of steps and tapes `taped` rows for each; the other tallies the tape.
    Apart, the first overlaps many lanes and the second keeps its sums in registers. After each
    batch of `steps`, the leading rows go to sums[batch] and start again from 0.
    """
    height, stride = rows.shape
    memory = np.empty((height + taped * RUN + 1) * width)
    skip = (64 - np.int64(memory.ctypes.data) % 64) % 64 // 8
    block = memory[skip : skip + (height + taped * RUN) * width]
    for first in range(0, stride, width):
        for row in range(height):
            for lane in range(width):
                block[row * width + lane] = rows[row, first + lane]
        for batch in range(len(sums)):
            for done in range(0, steps, RUN):
                call(stepping, block, block, width, 0, width, min(RUN, steps - done))
                call(tallying, block, block, width, 0, width, min(RUN, steps - done))
            for row in range(sums.shape[1]):
                for lane in range(width):
                    sums[batch, row, first + lane] = block[row * width + lane]
                    block[row * width + lane] = 0
        for row in range(height):
            for lane in range(width):
                rows[row, first + lane] = block[row * width + lane]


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
