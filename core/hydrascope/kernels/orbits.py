"""The equations of equilibria, cycles and limit cycles, in the coordinates of continuation.

A free variable's coordinate is weight * asinh((x - centre) / soft): a logarithm far from the
centre, and linear near it. `free` has their places. Each kernel takes several points at once.
"""

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.kernels.cycles import ROUNDING
from hydrascope.kernels.jit import brief


@brief
def parameters_at(z: Floats, usual: Floats, columns: Ints, lows: Floats, spans: Floats) -> Floats:
    """The last coordinates of each point are its places on the axes."""
    rows = np.empty((len(z), len(usual)))
    for n in range(len(z)):
        for j in range(len(usual)):
            rows[n, j] = usual[j]
        for k in range(len(columns)):
            rows[n, columns[k]] = lows[k] + z[n, k - len(columns)] * spans[k]
    return rows


@brief
def states_at(z: Floats, free: Ints, centre: Floats, soft: Floats, weight: float) -> Floats:
    """From the first coordinates of each row. A variable that is not free is at its centre."""
    states = np.empty((len(z), len(centre)))
    for n in range(len(z)):
        for i in range(len(centre)):
            states[n, i] = centre[i]
        for k, i in enumerate(free):
            states[n, i] += soft[i] * np.sinh(z[n, k] / weight)
    return states


@brief
def drop_rounding(state: Floats, field: Floats, slopes: Floats, most: Floats) -> None:
    """A rate that the rounding of its terms could explain becomes 0, up to the `most`."""
    for n in range(len(state)):
        for i in range(state.shape[1]):
            terms = 0.0
            for j in range(state.shape[1]):
                terms += abs(slopes[n, i, j] * state[n, j])
            if abs(field[n, i]) <= ROUNDING * terms and abs(field[n, i]) <= most[i]:
                field[n, i] = 0


@brief
def rest_equations(
    state: Floats,
    image: Floats,
    slopes: Floats,
    drift: Floats,
    free: Ints,
    soft: Floats,
    weight: float,
    time: float,
) -> tuple[Floats, Floats, Floats]:
    """The residuals, Jacobians and matrices of stability of f(x) = 0, for an ODE with this time
    scale; or, if that is 0, of F(x) = x. Stability is NaN if an absent variable leaves 0."""
    (points, size), count = state.shape, len(free)
    residual, jacobian = np.empty((points, count)), np.empty((points, count, count + 1))
    stability, outward = np.empty((points, size, size)), np.empty(count)
    for n in range(points):
        moving = 0
        for i in range(size):
            moving += image[n, i] != 0
        for k, i in enumerate(free):
            outward[k], moving = (
                np.hypot(state[n, i], soft[i]) / weight,
                moving - (image[n, i] != 0),
            )
        for k, i in enumerate(free):
            if time:
                inward = time / outward[k]
                residual[n, k] = inward * image[n, i]
            else:
                inward = weight / np.hypot(image[n, i], soft[i])
                residual[n, k] = weight * np.arcsinh(image[n, i] / soft[i])
            for m, j in enumerate(free):
                jacobian[n, k, m] = slopes[n, i, j] * outward[m] * inward - (m == k and not time)
            jacobian[n, k, count] = drift[n, i] * inward
        for i in range(size):
            for j in range(size):
                stability[n, i, j] = np.nan if moving else slopes[n, i, j] * (time or 1.0)
    return residual, jacobian, stability


@brief
def shooting_equations(
    starts: Floats,
    durations: Floats,
    ends: Floats,
    flows: Floats,
    monodromy: Floats,
    drift: Floats,
    absent: Flags,
    free: Ints,
    centre: Floats,
    soft: Floats,
    node: float,
    time: float,
    parts: int,
    width: int,
) -> tuple[Floats, Floats, Floats, Floats, Floats]:
    """Of limit cycles in so many segments, which lie one after another, and `width` coordinates.

    Returns the residuals, Jacobians and phase conditions. Then for each segment: its Jacobian with
    the flow's direction taken out, so that its multiplier is 0 in place of 1; and the greatest
    entries of its Jacobian, of that one, and of its derivative along the axis.
    """
    size, count, points = starts.shape[1], len(free), len(starts) // parts
    residual = np.empty((points, parts * count))
    jacobian = np.zeros((points, parts * count, parts * (count + 1) + 1))
    phase, stretching = np.zeros((points, parts, width)), np.zeros((points, parts, 3))
    sections, flow = np.empty((points, parts, size, size)), np.empty(size)
    before, after = soft.copy(), soft.copy()
    for lane in range(len(starts)):
        n, part = lane // parts, lane % parts
        ahead = n * parts + (part + 1) % parts
        own, onward = part * (count + 1), (part + 1) % parts * (count + 1)
        factor, greatest, slide = sections[n, part], stretching[n, part], phase[n, part]
        for i in free:
            before[i] = np.hypot(starts[lane, i] - centre[i], soft[i])
            after[i] = np.hypot(ends[lane, i] - centre[i], soft[i])
        speed = 0.0
        for i in range(size):
            flow[i] = 0.0 if absent[lane, i] else flows[lane, i] / after[i]
            speed += flow[i] * flow[i]
            for j in range(size):
                gone = absent[lane, i] or absent[lane, j]
                factor[i, j] = 0.0 if gone else monodromy[lane, i, j] * before[j] / after[i]
                greatest[0] = max(greatest[0], abs(factor[i, j]))
        for k, i in enumerate(free):
            row = jacobian[n, part * count + k]
            reached = np.arcsinh((ends[lane, i] - centre[i]) / soft[i])
            wanted = np.arcsinh((starts[ahead, i] - centre[i]) / soft[i])
            residual[n, part * count + k] = node * (reached - wanted)
            for m, j in enumerate(free):
                row[own + m] = factor[i, j]
            row[own + count] = node * flow[i] * durations[lane] / time
            row[onward + k] -= 1
            row[-1] = node * drift[lane, i] / after[i]
            greatest[2] = max(greatest[2], abs(row[-1]) / node)
            slide[onward + k] = node * flow[i]
        # A node that slides lengthens the segment before it, and shortens its own.
        slide[own + count] = time / durations[lane]
        slide[onward + count] -= time / durations[ahead]
        length = 0.0
        for entry in slide:
            length += entry * entry
        for j in range(width):
            slide[j] /= np.sqrt(length)
        for j in range(size):
            along = 0.0
            for i in range(size):
                along += flow[i] * factor[i, j]
            for i in range(size):
                factor[i, j] -= flow[i] * along / speed
                greatest[1] = max(greatest[1], abs(factor[i, j]))
    return residual, jacobian, phase, sections, stretching
