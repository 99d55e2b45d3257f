"""The smallest sudden loss that takes a stock out of its attractor's basin."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics.basins.intervals import Partition
from hydrascope.dynamics.basins.sorter import Sorter

_SHARES = np.concatenate([[0, 0.01, 0.025], np.arange(1, 20) / 20, [0.99, 0.999]])
"""The losses that are tried first."""
_TRIES, _ROUNDS = 7, 4
"""The least that tips is then narrowed down by so many tries, so often: to about 1e-5."""
_FEW = 12
"""With more variables, one is tried further only if the loss of nearly all of it tips the stock."""


class Shock(NamedTuple):
    share: float
    size: float
    """Of the variable before the loss."""
    variable: int
    """-1 for all of them together."""
    to: int


def from_intervals(parts: Partition, states: Floats) -> Shock | None:
    """Exactly: the way down from each point of the attractor to the end of its interval."""
    sizes = states[states[:, 0] > 0, 0]
    places = np.searchsorted(parts.edges, sizes).clip(1, len(parts.labels)) - 1
    sizes, places = sizes[places > 0], places[places > 0]
    shares = 1 - parts.edges[places] / sizes
    if not len(shares) or shares.min() >= 1:
        return None
    worst = shares.argmin()
    return Shock(float(shares[worst]), float(sizes[worst]), 0, int(parts.labels[places[worst] - 1]))


def by_trial(sorter: Sorter, label: int, states: Floats) -> Shock | None:
    """Try losses of each variable, and of all together, at each state; narrow down the least."""
    size = states.shape[1]
    # A sudden loss leaves the past as it was.
    visible = sorter.system.visible
    masks = np.vstack([np.eye(size)[:visible], np.arange(size) < visible])
    state, mask = (index.ravel() for index in np.indices((len(states), len(masks))))
    shares, found = _SHARES, None
    if visible > _FEW:
        labels = sorter.labels(states[state] * (1 - _SHARES[-1] * masks[mask]))
        tried = ((labels != label) & (labels >= 0)) | (mask == visible)
        state, mask = state[tried], mask[tried]
    for _ in range(1 + _ROUNDS):
        starts = states[state, None] * (1 - shares[1:, None] * masks[mask, None])
        labels = sorter.labels(starts.reshape(-1, size)).reshape(len(state), -1)
        left = (labels != label) & (labels >= 0)
        if not left.any():
            break
        first = int(left.any(axis=0).argmax())
        state, mask, labels = (each[left[:, first]] for each in (state, mask, labels))
        variable = int(mask[0]) if mask[0] < visible else -1
        found = Shock(
            float(shares[first + 1]),
            float(states[state[0], variable]),
            variable,
            int(labels[0, first]),
        )
        shares = np.linspace(shares[first], shares[first + 1], _TRIES + 2)
    return found
