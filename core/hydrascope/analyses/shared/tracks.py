"""From the joined parts of a sweep to the tracks of its result."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np

from hydrascope.analyses.shared.tables import periods, regimes
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics import Regime
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.sweep import Track, TrackSeries
from hydrascope.spill import listed
from hydrascope.work import Part


class TrackRows:
    """Reads one track from the joined parts, a column at a time."""

    def __init__(self, family: Family, whole: Part, rows: Ints, firsts: Ints | None) -> None:
        self.family, self.whole, self.rows, self.firsts = family, whole, rows, firsts
        self.codes = np.where(rows >= 0, whole["regime"][rows], -1)
        self.known = (rows >= 0) & (self.codes < Regime.DIVERGED)

    def _column(self, name: str, *series: int) -> Floats:
        return np.where(self.known, self.whole[name][self.rows, *series], np.nan)

    def _lists(self, entries: Callable[[Ints], list[Any]], widths: int | Ints) -> list[Any]:
        """The `entries` of the rows that are known, and None between them."""

        def some(run: slice) -> list[Any]:
            own = entries(self.rows[run][self.known[run]])
            if len(own) == len(self.known[run]):
                return own
            rest = iter(own)
            return [next(rest) if known else None for known in self.known[run].tolist()]

        return listed(len(self.rows), some, widths)

    def _orbits(self, j: int) -> list[Any]:
        if (firsts := self.firsts) is None:
            return self._lists(lambda rows: [[] for _ in range(len(rows))], 1)

        def orbits(rows: Ints) -> list[list[float]]:
            counts = self.whole["counts"][rows, j]
            edges = np.append(0, np.cumsum(counts))
            places = np.repeat(firsts[rows, j] - edges[:-1], counts) + np.arange(edges[-1])
            points, lists = self.whole["orbits"][places], []
            # Neighbours mostly have as many points, and are converted together.
            runs = (counts[1:] != counts[:-1]).nonzero()[0] + 1
            for a, b in pairwise([0, *runs.tolist(), len(rows)] if len(rows) else []):
                lists += points[edges[a] : edges[b]].reshape(b - a, counts[a]).tolist()
            return lists

        return self._lists(orbits, self.whole["counts"][self.rows, j] * self.known)

    def _series(self, j: int, name: str) -> TrackSeries:
        mean, family = self._column("mean", j), self.family
        logged = family.system.continuous and name in family.lowered.variables
        return TrackSeries.model_construct(
            mean=nullable(mean),
            mean_error=nullable(self._column("error", j)),
            min=nullable(self._column("low", j)),
            max=nullable(self._column("high", j)),
            cv=nullable(self._column("deviation", j) / np.abs(mean)),
            log10_min=nullable(self._column("log_low", j)) if logged else None,
            orbit=self._orbits(j),
        )

    def _lost(self, rows: Ints) -> list[list[str]]:
        flags = self.whole["lost"][rows]
        names: list[list[str]] = [[] for _ in range(len(rows))]
        for i in np.flatnonzero(flags.any(axis=1)):
            names[i] = self.family.lowered.named(flags[i])
        return names

    def _spectrum(self, name: str) -> list[Any] | None:
        if name not in self.whole:
            return None
        size = self.family.system.visible
        return self._lists(lambda rows: nullable(self.whole[name][rows, :size]), size)

    def track(self) -> Track:
        return Track.model_construct(
            regime=regimes(self.codes),
            period=periods(self.codes, self.whole["period"][self.rows]),
            lyapunov=nullable(self._column("lyapunov")),
            lyapunov_error=nullable(self._column("lyapunov_error")),
            lyapunov_spectrum=self._spectrum("exponents"),
            lyapunov_spectrum_error=self._spectrum("errors"),
            lost=self._lists(self._lost, self.whole["lost"].shape[1]),
            series={name: self._series(j, name) for j, name in enumerate(self.family.series)},
        )
