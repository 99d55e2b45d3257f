"""Replicates of a map under noise, at one level of harvest after another."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydrascope.algebra.graph import walk
from hydrascope.arrays import Floats, Ints
from hydrascope.autoregression import correlate
from hydrascope.dynamics.attractors.motions import map_motion
from hydrascope.kernels import ensemble
from hydrascope.model.system import System
from hydrascope.spec.analyses.noise import Noise

_LOWEST_BIN = 1e-9
"""The share of the greatest stock below which values are not binned apart."""
_SQUARABLE = 1e150
"""A larger sum would overflow in a variance: the stock has diverged."""


class Outcome(NamedTuple):
    """NaN throughout if a replicate diverged."""

    mean: Floats
    error: Floats
    median: Floats
    """Of the replicates' own means."""
    quantiles: Floats
    """Of shape (series, probabilities)."""
    change: Floats
    """Each series' mean absolute change in a year."""
    fallen: Floats
    """Replicates below the limit: in any year, in the worst year, and in the mean year."""


def _quantiles(values: Floats, low: float, high: float, probabilities: Floats) -> Floats:
    """Exactly NumPy's, by linear interpolation."""
    if low == high or not len(probabilities):
        return np.full(len(probabilities), low)
    if low < 0:
        return np.asarray(np.quantile(values, probabilities, overwrite_input=True))
    places = probabilities * (values.size - 1)
    ranks = np.concatenate([np.floor(places), np.ceil(places)]).astype(np.int64)
    # Dying replicates reach hundreds of decades down; they share the lowest bin.
    ends = np.array([max(low, high * _LOWEST_BIN), high]).view(np.int64)
    few, within = ensemble.shortlist(values.reshape(-1).view(np.int64), ends[0], ends[1], ranks)
    below, above = np.split(np.sort(few.view(float))[within], 2)
    return np.asarray(below + (above - below) * (places % 1))


class Resampled(NamedTuple):
    """Parameters that take a past year's value in each year."""

    past: Floats
    """A row for each parameter, and a column for each past year."""
    groups: Ints
    """Those of one group take the same year."""
    picks: NDArray[np.uint8]
    """That year, of shape (groups, years, replicates)."""


class Ensemble:
    """The system's last parameters are those resampled, and then the noise factors.

    The history has the `series` at these places, or all of them.
    """

    def __init__(
        self,
        system: System,
        noise: Floats,
        years: int,
        series: Sequence[int] | None = None,
        resampled: Resampled | None = None,
    ) -> None:
        if series is not None:
            system = replace(system, series=tuple(system.series[place] for place in series))
        self.system, self.noise = system, noise
        self.resampled = resampled or Resampled(
            np.empty((0, 0)), np.empty(0, np.int64), np.empty((0, 0, 0), np.uint8)
        )
        read, last = set(walk(system.rule)), system.parameter_count - len(noise)
        drawn = system.parameters[last - len(self.resampled.groups) : last]
        self.lasting = np.array([each in read for each in drawn], bool)
        self.history = np.empty((len(system.series), years, noise.shape[2]))

    @staticmethod
    def factors(
        noises: Sequence[tuple[int, Noise]],
        seed: int,
        years: int,
        replicates: int,
        own: Mapping[int, tuple[Floats, Floats]] | None = None,
    ) -> Floats:
        """Each source has its own stream, by its place in the model, whatever else is noisy.

        At the places in `own`, each replicate has its own sigma and autocorrelation.
        """
        drawn = np.empty((len(noises), years, replicates))
        for z, (place, noise) in zip(drawn, noises, strict=True):
            sigma, rho = (own or {}).get(place, (noise.spread(), noise.autocorrelation))
            np.random.default_rng([seed, place]).standard_normal(out=z)
            if np.any(rho):
                correlate(z, rho)
            if noise.truncate:
                np.clip(z, -noise.truncate, noise.truncate, out=z)
            z *= sigma
            z -= noise.bias_correction * sigma**2 / 2
            np.exp(z, out=z)
        return drawn

    def simulate(self, starts: Floats, parameters: Floats, deep: bool = False) -> Floats:
        """Fills the history, and returns the last states."""
        motion = map_motion(self.system, deep)
        routine = early = motion.stepper.yearly
        if not motion.chart.small and self.noise.shape[1] > self.history.shape[1]:
            early = map_motion(replace(self.system, series=()), deep).stepper.yearly
        rows = routine.rows(motion.chart.enter(starts), np.zeros(len(starts)), parameters)
        addresses, size = np.array([early.address, routine.address]), starts.shape[1]
        ensemble.simulate(
            addresses, rows, size + 1, self.noise, *self.resampled, self.lasting, self.history
        )
        return rows[:size, : len(starts)].T

    def run(
        self, starts: Floats, parameters: Floats, watched: int, limit: float, probabilities: Floats
    ) -> Outcome:
        ends = self.simulate(starts, parameters)
        if (
            ((ends == 0) & (starts > 0)).any()
            and (starts >= 0).all()
            and not (self.history < 0).any()
        ):
            # A replicate that is exactly 0 may only have underflowed.
            self.simulate(starts, parameters, deep=True)
        _, years, count = self.history.shape
        reduced = [ensemble.reduce_years(values, limit) for values in self.history]
        sums, lows, highs, changes = np.array([totals for totals, _ in reduced]).transpose(1, 0, 2)
        quantiles = np.full((len(sums), len(probabilities)), np.nan)
        if not (np.abs(sums) < _SQUARABLE).all():
            unknown = np.full(len(sums), np.nan)
            return Outcome(unknown, unknown, unknown, quantiles, unknown, np.full(3, np.nan))
        for j, values in enumerate(self.history):
            quantiles[j] = _quantiles(values, lows[j].min(), highs[j].max(), probabilities)
        means = sums / years
        error = np.sqrt(
            ((means - means.mean(axis=1, keepdims=True)) ** 2).mean(axis=1) / np.float64(count - 1)
        )
        below = reduced[watched][1]
        fallen = np.array([(lows[watched] < limit).sum(), below.max(), below.mean()])
        return Outcome(
            means.mean(axis=1),
            error,
            np.median(means, axis=1),
            quantiles,
            changes.mean(axis=1) / np.float64(years - 1),
            fallen,
        )
