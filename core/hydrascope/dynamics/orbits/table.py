"""A table with a row for each orbit: where it is, and what it does in the long run."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.kernels.clouds import statistics_apart

_MAGNIFIED = 100
"""Two equilibria differ by at most this multiple of the gap between their states."""
_NEAR_ONE = 1e-3
"""A smaller logarithm is no measure of its own error."""


class Regime(IntEnum):
    """What an orbit does in the long run. The living regimes come first, and the unknown last."""

    EQUILIBRIUM = 0
    CYCLE = 1
    QUASIPERIODIC = 2
    CHAOS = 3
    EXTINCT = 4
    DIVERGED = 5
    UNRESOLVED = 6


class Caveat(IntEnum):
    """What qualifies a row's regime."""

    NONE = 0
    NEUTRAL = 1
    """A multiplier has size 1, so the orbit neither attracts nor repels to first order."""
    INVASIBLE = 2
    """A variable that is absent would grow if it were brought back."""
    UNSETTLED = 3
    """The orbit was still on its way when its time ran out."""
    OUT_OF_STEPS = 4
    """The integrator's steps ran out."""


_IRREGULAR = np.isin(np.arange(len(Regime)), [Regime.QUASIPERIODIC, Regime.CHAOS])

Index = Ints | Flags | slice


def _numbers(index: Index, count: int) -> Ints:
    """`take` is several times as fast as indexing, but wants the rows' numbers."""
    if isinstance(index, np.ndarray) and index.dtype.kind == "i":
        return cast(Ints, index)
    return np.arange(count)[index]


def caveats(invasible: Flags, neutral: Flags) -> Ints:
    """Of solved orbits. The first kind goes before the second."""
    return np.where(invasible, Caveat.INVASIBLE.value, neutral * Caveat.NEUTRAL.value)


class Lanes(NamedTuple):
    """Orbits that are stepped together."""

    state: Floats
    parameters: Floats
    size: Floats
    """How large each variable is expected to be: the measure of what is nearly zero."""

    def take(self, index: Index) -> "Lanes":
        rows = _numbers(index, len(self.state))
        return Lanes(
            self.state.take(rows, 0), self.parameters.take(rows, 0), self.size.take(rows, 0)
        )

    def at(self, state: Floats) -> "Lanes":
        return Lanes(state, self.parameters, self.size)


@dataclass
class Attractors:
    """Columns of equal length. Those from `mean` on have the shape (rows, series).

    A number that is not known is NaN.
    """

    point: Ints
    """Which of the parameter points asked about the row belongs to."""
    state: Floats
    """A point of the orbit, of shape (rows, variables)."""
    deep: Flags
    """Whether `state` is in the chart of logarithms."""
    parameters: Floats
    """All of the system's, of shape (rows, parameters)."""
    size: Floats
    """How large each variable is expected to be."""
    regime: Ints
    """Values of `Regime`."""
    caveat: Ints
    """Values of `Caveat`."""
    period: Floats
    """The minimal period of a solved orbit, in steps or time. An ODE's equilibrium has 1."""
    lyapunov: Floats
    """The largest Lyapunov exponent, for each step or unit of time."""
    lyapunov_error: Floats
    """Its standard error; 0 where it was solved for."""
    lost: Flags
    """The variables that are 0 all along the orbit, of shape (rows, variables)."""
    mean: Floats
    """Over one period, or over the long run."""
    error: Floats
    """The standard error of a sampled mean; the solver's accuracy for a solved one."""
    deviation: Floats
    """The standard deviation over time."""
    low: Floats
    """The least value."""
    high: Floats
    """The greatest value."""
    log_low: Floats
    """For an ODE, log10 of `low`, which holds even where that underflows."""

    @classmethod
    def blank(cls, lanes: Lanes, series: int, deep: bool) -> Self:
        count = len(lanes.state)
        return cls(
            np.arange(count),
            lanes.state.copy(),
            np.full(count, deep),
            lanes.parameters.copy(),
            lanes.size.copy(),
            np.full(count, Regime.UNRESOLVED),
            np.full(count, Caveat.NONE),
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
        rows = _numbers(index, len(self))
        return type(self)(**{name: array.take(rows, 0) for name, array in vars(self).items()})

    def without(self, *names: str) -> Self:
        """With these fields emptied, and of `size` only the least, which `distance` needs."""
        empty = {name: vars(self)[name][:, :0] for name in names}
        return type(self)(**vars(self) | empty | {"size": self.size.min(axis=1, keepdims=True)})

    def of_series(self, columns: list[int]) -> Self:
        """With the statistics of these series alone."""
        names = ("mean", "error", "deviation", "low", "high", "log_low")
        return type(self)(**vars(self) | {name: vars(self)[name][:, columns] for name in names})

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
        return np.asarray(_IRREGULAR.take(self.regime))

    @property
    def alive(self) -> Flags:
        return self.regime < Regime.EXTINCT

    @property
    def resolved(self) -> Flags:
        return self.regime < Regime.DIVERGED

    def distance(self, rows: Ints, other: "Attractors", others: Ints) -> Floats:
        """How far apart pairs of attractors are in their means and extremes, from 0 to about 1."""
        mine = self.mean, self.low, self.high, self.size, rows
        both = (*mine, other.mean, other.low, other.high, others)
        arrays: list[Any] = [np.ascontiguousarray(array) for array in both]
        gaps = statistics_apart(*arrays)
        # An output may be the rounding of a difference, as a profit is where it is 0.
        steady = (self.regime[rows] == Regime.EQUILIBRIUM) & (
            other.regime[others] == Regime.EQUILIBRIUM
        )
        # A table that is stored may have dropped its states.
        if self.state.size and other.state.size and steady.any():
            a, b = self.state[rows], other.state[others]
            least = _NEAR_ONE * np.minimum(self.size[rows], 1) * self.deep[rows, None] + TINY
            moved = (np.abs(a - b) / (np.abs(a) + np.abs(b) + least)).max(axis=1)
            gaps = np.where(steady, np.fmin(gaps, _MAGNIFIED * moved), gaps)
        return gaps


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
    span: Floats
    """Of each lane's whole run."""

    def take(self, index: Index) -> "Samples":
        batches = self.means[:, index], self.squares[:, index], self.stretch[:, index]
        extremes = self.low[index], self.high[index], self.log_low[index]
        return Samples(
            self.state[index], *batches, *extremes, self.complete[index], self.span[index]
        )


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
