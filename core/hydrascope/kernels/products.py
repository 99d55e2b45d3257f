"""Long products of an orbit's derivatives, which stretch too much to be formed whole."""

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.kernels.jit import brief, inner, kernel

_SETTLED = 0.4
"""Once an error has shrunk to this share, a later one matters more. The projection across the flow
alone leaves at least a half."""


@inner
def _decompose(columns: Floats, frame: Floats, triangle: Floats) -> None:
    """Householder's QR decomposition, with a diagonal of at least 0. All three are transposed."""
    size = len(columns)
    for k in range(size):
        own, length = columns[k], 0.0
        for i in range(k, size):
            length = np.hypot(length, own[i])
        for i in range(size):
            triangle[k, i] = own[i] if i < k else 0.0
        triangle[k, k] = -length if own[k] > 0 else length
        own[k] -= triangle[k, k]
        norm = np.sqrt(length) * np.sqrt(abs(own[k]))
        for i in range(k, size):
            own[i] = own[i] / norm if norm else 0.0
        for j in range(k + 1, size):
            along = 0.0
            for i in range(k, size):
                along += own[i] * columns[j, i]
            for i in range(k, size):
                columns[j, i] -= along * own[i]
    for j in range(size):
        frame[j].fill(0)
        frame[j, j] = -1 if triangle[j, j] < 0 else 1
        for k in range(j, -1, -1):
            along = 0.0
            for i in range(k, size):
                along += columns[k, i] * frame[j, i]
            for i in range(k, size):
                frame[j, i] -= along * columns[k, i]
    for k in range(size):
        for j in range(size - 1, k - 1 if triangle[k, k] < 0 else size, -1):
            triangle[j, k] = -triangle[j, k]


@brief
def multiply_out(factors: Floats) -> tuple[Floats, float]:
    """The product, with the first factor acting first; and in logarithm, what they may stretch."""
    size, stretch = factors.shape[1], 0.0
    product, column = factors[0].copy(), np.empty(size)
    for n in range(len(factors)):
        greatest = 1.0
        for entry in factors[n].flat:
            greatest = max(greatest, abs(entry))
        stretch += np.log(greatest)
        for j in range(size if n else 0):
            for i in range(size):
                column[i] = 0
                for k in range(size):
                    column[i] += factors[n, i, k] * product[k, j]
            for i in range(size):
                product[i, j] = column[i]
    return product, stretch


@kernel
def carry_frame(factors: Floats, frame: Floats) -> Floats:
    """Applies the factors in turn to the rows of `frame`, which are made orthonormal after each.

    Returns each step's triangle, transposed. Its diagonal is the stretching of each row.
    """
    count, size = len(factors), len(frame)
    triangles, columns = np.empty((count, size, size)), np.empty((size, size))
    for n in range(count):
        for j in range(size):
            for i in range(size):
                total = 0.0
                for k in range(size):
                    total += factors[n, i, k] * frame[j, k]
                columns[j, i] = total
        _decompose(columns, frame, triangles[n])
    return triangles


@kernel
def _extend(product: Floats, factor: Floats, flow: Floats) -> tuple[float, float]:
    """Applies the factor to the product. Returns its greatest entry, and that across the flow."""
    size, square = len(flow), TINY + np.sum(flow * flow)
    column, stretch, across = np.empty(size), 0.0, 0.0
    for j in range(size):
        along = 0.0
        for i in range(size):
            column[i] = 0
            for k in range(size):
                column[i] += factor[i, k] * product[k, j]
            along += flow[i] * column[i] / square
        for i in range(size):
            product[i, j] = column[i]
            stretch = max(stretch, abs(column[i]))
            across = max(across, abs(column[i] - along * flow[i]))
    return stretch, across


@kernel
def choose_nodes(factors: Floats, flows: Floats, most: float, least: float, owed: float) -> Ints:
    """Cuts an orbit's pieces into as few segments as stretch by `most` at most; their first pieces.

    That bound holds for an error made anywhere within the segment: a canard first contracts and
    then stretches as much again, which its whole product does not show.

    `flows` are the velocities at the pieces' ends, in units of the mean speed. A segment may
    stretch more on its way, in proportion to that speed, for a fast jump only shifts the timing.
    Until `owed`, a logarithm, is used up, a segment contracts across the flow by `least` at most.
    """
    count, size = flows.shape
    nodes, first, taken = np.zeros(count, np.int64), 0, 0
    while first < count:
        nodes[taken], taken = first, taken + 1
        whole, recent = np.eye(size), np.eye(size)
        best, paid = first, 0.0
        for piece in range(first, count):
            stretch, across = _extend(whole, factors[piece], flows[piece])
            lately, growing = _extend(recent, factors[piece], flows[piece])
            if growing < _SETTLED:
                recent = np.eye(size)
            stretch, speed = max(stretch, lately), np.sqrt(np.sum(flows[piece] ** 2))
            if stretch > 10 * most * max(1, speed) or (owed > 0 and across < least):
                break
            if stretch <= most:
                best, paid = piece, -np.log(min(across + TINY, 1))
        first, owed = best + 1, owed - paid
    return nodes[:taken]
