"""Where the nodes of a limit cycle go.

Newton's method fails if one segment stretches a small error too much. The multipliers fail if one
contracts it into the integrator's own error while others stretch it as much again.
"""

import math

import numpy as np

from hydrascope.arrays import TINY, Floats, Ints
from hydrascope.dynamics.orbits.table import Lanes
from hydrascope.kernels.products import choose_nodes

_STRETCH, _STRAINED = 30.0, 500.0
"""The most that a segment stretches on a new mesh, and that at which the mesh is made anew."""
_DENSE = 6.0
"""The most on a dense mesh. Where a canard grows its head, it changes only at the end of one
segment, and the nodes must lie close enough to see that."""
_CONTRACTION, _BLURRED = 1e-4, 1e-7
"""The same for its contraction across the flow."""
_PUSHED = 1e5
"""The mesh is also made anew if a segment's end moves this much faster than the parameter."""
_NEGLIGIBLE = math.log(1e-4)
"""The logarithm of a multiplier that need not be known any better."""
_IDLE = 3.0
"""A segment that neither stretches nor contracts by this much is not needed."""
_MOST_UNKNOWNS = 1200
"""Each step of Newton's method solves for so many at most, in a few milliseconds."""
_CELLS = 2**21
"""Numbers in the traces or in the pieces' Jacobians, which bounds the memory used."""
_FEWEST_PIECES, _MOST_PIECES = 512, 4096
"""Bounds on the pieces that a cycle may be cut into, to see where it stretches."""
_SLICES = 16
"""Equal shares of the period, of which the calmest holds the first node."""


def room(lanes: Lanes, most: int) -> int:
    """How many steps of each segment can be traced."""
    return int(np.clip(_CELLS // lanes.state.size, _FEWEST_PIECES, most)) + 1


def is_strained(stretching: Floats) -> bool:
    """From the greatest entries of each segment's Jacobian; of that with the flow's direction
    removed; and of its derivative along the axis, which alone shows a stretching that follows a
    contraction."""
    idle, blurred, kept = 0, False, 0.0
    for stretch, across, push in stretching.tolist():
        if stretch > _STRAINED or push > _PUSHED:
            return True
        blur = _BLURRED * max(stretch, 1)
        idle, blurred = idle + (stretch < _IDLE and across > 1 / _IDLE), blurred or across < blur
        kept += math.log(max(across, blur))
    return (blurred and kept > _NEGLIGIBLE) or idle > 2 + len(stretching) / 2


def thinned(durations: Floats, states: Floats) -> tuple[Floats, Floats]:
    """The integrator's steps, joined into as many pieces as can be afforded."""
    most = min(_MOST_PIECES, _CELLS // states.shape[1] ** 2)
    firsts = np.arange(0, len(durations), -(-len(durations) // most))
    return np.add.reduceat(durations, firsts), states[firsts]


def _calmest(speeds: Floats, durations: Floats) -> int:
    """A piece at which the orbit moves well and evenly: neither at a saddle nor in a jump."""
    times = np.cumsum(durations) / durations.sum()
    edges = np.searchsorted(times, np.linspace(0, 1, 2 * _SLICES + 1)).clip(max=len(times) - 1)
    slices = [speeds[a : b + 1] for a, b in zip(edges[:-2:2], edges[2::2], strict=True)]
    best = int(np.argmax([each.min() ** 2 / (each.max() + TINY) for each in slices]))
    return int(edges[2 * best + 1] + 1) % len(times)


def choose(
    factors: Floats, flows: Floats, durations: Floats, dense: bool
) -> tuple[Ints, Floats] | None:
    """The pieces that begin the segments, and the segments' durations. None if too many are needed.

    Each piece has its Jacobian and the velocity at its end, both free of units.
    """
    if not np.isfinite(factors).all():
        return None
    speeds = np.linalg.norm(flows, axis=1)
    order = np.roll(np.arange(len(speeds)), -_calmest(speeds, durations))
    factors = np.ascontiguousarray(factors[order])
    flows = np.ascontiguousarray(flows[order] * durations.sum() / (speeds @ durations))
    firsts = choose_nodes(factors, flows, _STRETCH, _CONTRACTION, 0.0)
    # As much contraction must be resolved as these segments may stretch in all.
    if (owed := (len(firsts) - 1) * np.log(_STRETCH)) > np.log(_CONTRACTION / _BLURRED):
        firsts = choose_nodes(factors, flows, _STRETCH, _CONTRACTION, owed - 2 * _NEGLIGIBLE)
    if dense and owed > 0:
        closer = choose_nodes(factors, flows, _DENSE, _CONTRACTION, owed - 2 * _NEGLIGIBLE)
        firsts = closer if len(closer) * (flows.shape[1] + 1) <= _MOST_UNKNOWNS else firsts
    if len(firsts) * (flows.shape[1] + 1) > _MOST_UNKNOWNS:
        return None
    return order[firsts], np.add.reduceat(durations[order], firsts)
