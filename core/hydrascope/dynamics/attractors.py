"""A table with a row for each orbit: where it is, and what it does in the long run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.spec.common import Regime

REGIMES: tuple[Regime, ...] = get_args(Regime)
EQUILIBRIUM, CYCLE, QUASIPERIODIC, CHAOS, EXTINCT, DIVERGED, UNRESOLVED = range(len(REGIMES))

SURE, NEUTRAL, INVASIBLE, SLOW, STIFF = range(5)
"""What qualifies a row: nothing; a multiplier of size 1; an absent variable would grow back;
the orbit had not settled; the integrator ran out of steps."""

Index = Ints | Flags | slice


class Lanes(NamedTuple):
    """Orbits that are stepped together."""

    state: Floats
    parameters: Floats
    size: Floats
    """How large each variable is expected to be: the measure of what is nearly zero."""

    def take(self, index: Index) -> "Lanes":
        rows = np.arange(len(self.state))[index]
        return Lanes(
            self.state.take(rows, 0), self.parameters.take(rows, 0), self.size.take(rows, 0)
        )

    def at(self, state: Floats) -> "Lanes":
        return Lanes(state, self.parameters, self.size)


@dataclass
class Attractors:
    point: Ints
    """Which of the parameter points asked about the row belongs to."""
    state: Floats
    deep: Flags
    """Which chart `state` is in."""
    parameters: Floats
    size: Floats
    regime: Ints
    doubt: Ints
    period: Floats
    lyapunov: Floats
    lyapunov_error: Floats
    lost: Flags
    mean: Floats
    error: Floats
    deviation: Floats
    low: Floats
    high: Floats
    log_low: Floats

    @classmethod
    def blank(cls, lanes: Lanes, series: int, deep: bool) -> Self:
        count = len(lanes.state)
        return cls(
            np.arange(count),
            lanes.state.copy(),
            np.full(count, deep),
            lanes.parameters.copy(),
            lanes.size.copy(),
            np.full(count, UNRESOLVED),
            np.full(count, SURE),
            np.full(count, np.nan),
            np.full(count, np.nan),
            np.full(count, np.nan),
            np.zeros(lanes.state.shape, bool),
            *np.full((6, count, series), np.nan),
        )

    @classmethod
    def join(cls, tables: Sequence["Attractors"]) -> Self:
        return cls(**{k: np.concatenate([vars(t)[k] for t in tables]) for k in vars(tables[0])})

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, NDArray[Any]]) -> Self:
        return cls(**{name: arrays[name] for name in cls.__dataclass_fields__})

    def arrays(self) -> dict[str, NDArray[Any]]:
        return dict(vars(self))

    def __len__(self) -> int:
        return len(self.regime)

    def take(self, index: Index) -> Self:
        rows = np.arange(len(self))[index]
        return type(self)(**{name: array.take(rows, 0) for name, array in vars(self).items()})

    def put(self, index: Index, rows: "Attractors") -> None:
        """Replace rows; they keep their `point`."""
        for name, array in vars(self).items():
            if name != "point":
                array[index] = vars(rows)[name]

    @property
    def lanes(self) -> Lanes:
        return Lanes(self.state, self.parameters, self.size)

    @property
    def magnitude(self) -> Floats:
        """Each series' greatest absolute value."""
        return np.asarray(np.maximum(-self.low, self.high))

    @property
    def irregular(self) -> Flags:
        return np.asarray(np.logical_or(self.regime == CHAOS, self.regime == QUASIPERIODIC))

    @property
    def alive(self) -> Flags:
        return self.regime < EXTINCT

    @property
    def resolved(self) -> Flags:
        return self.regime < DIVERGED


class Samples(NamedTuple):
    """What a long run gathered, in equal batches."""

    state: Floats
    means: Floats
    """Of shape (batches, lanes, series), like `squares`, the mean squares."""
    squares: Floats
    stretch: Floats
    """The growth rate of a small displacement, of shape (batches, lanes)."""
    low: Floats
    high: Floats
    log_low: Floats
    complete: Flags

    def take(self, index: Index) -> "Samples":
        batches = self.means[:, index], self.squares[:, index], self.stretch[:, index]
        extremes = self.low[index], self.high[index], self.log_low[index]
        return Samples(self.state[index], *batches, *extremes, self.complete[index])


class Sampled(NamedTuple):
    state: Floats
    gather: Callable[[Ints], Samples]
    """The statistics of some of the lanes. Most turn out to be cycles, and need none."""


class Ragged(NamedTuple):
    """Lists of unequal length, end to end."""

    counts: Ints
    values: Floats

    @property
    def offsets(self) -> Ints:
        return np.concatenate([[0], np.cumsum(self.counts)])

    def lists(self) -> list[list[Any]]:
        values, ends = self.values.tolist(), self.offsets.tolist()
        return [values[a:b] for a, b in pairwise(ends)]
