"""The request and result of `sweep`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import (
    Axis,
    Cell,
    Cost,
    Model,
    Record,
    Regime,
    Request,
    Result,
    Start,
    check_span,
    check_start,
)
from hydrascope.spec.base import NUMERIC, NonNegative, Positive, Switch

MAX_STARTS = 256
MAX_STEPS = 100_000_000
MAX_ORBIT_POINTS = 10_000


class SweepRequest(Request):
    """Find the long-run behaviour at each value of one parameter."""

    model: Model
    vary: Axis
    starts: Annotated[list[Start], Field(min_length=1, max_length=MAX_STARTS)] | None = None
    """One track for each start. Default: search for every attractor."""
    follow: Literal["up", "down"] | None = None
    """Carry the state from each value to the next larger (`up`) or smaller (`down`) one."""
    transient: NonNegative | None = None
    """Steps or time to discard. An orbit that is still undecided afterwards is given more."""
    samples: Positive | None = None
    """Steps or time to average over where there is no equilibrium or cycle."""
    orbit_points: Annotated[int, Field(ge=0, le=MAX_ORBIT_POINTS), NUMERIC] | None = None
    """Points of each irregular orbit to report; a cycle is reported whole. 0 reports none."""
    early_exit: Switch = True
    """Stop an orbit as soon as it is confirmed to have reached an equilibrium or a cycle."""
    spectrum: Switch = False
    """Also give every Lyapunov exponent."""

    @model_validator(mode="after")
    def _fits_model(self) -> Self:
        self.vary.check(self.model, ("vary",))
        check_span(self.model, self.transient, ("transient",), MAX_STEPS)
        check_span(self.model, self.samples, ("samples",), MAX_STEPS)
        for index, start in enumerate(self.starts or ()):
            check_start(self.model, start, ("starts", index))
        return self

    def cost(self) -> Cost:
        values, tracks = self.vary.size(), len(self.starts or [0])
        # An ODE's spans are in the user's units; the integrator's step budget bounds their work.
        span = (self.transient or 4096) + (self.samples or 20_000)
        span = 24_000 if self.model.continuous else span
        points = min(100, 8 + 400_000 / values) if self.orbit_points is None else self.orbit_points
        numbers = values * tracks * (4 + self.model.series_count() * (5 + points))
        size = len(self.model.default_start()) * self.spectrum
        work = values * (len(self.starts or [0, 0]) + tracks * size) * span * self.model.weight()
        return Cost(work, numbers + 2 * values * tracks * size, "vary")


class TrackSeries(Record):
    """One series on one attractor, parallel to `values`. Null where there is no such number."""

    mean: list[float | None]
    mean_error: list[float | None]
    """The standard error of a sampled mean; the solver's accuracy for a solved one."""
    min: list[float | None]
    max: list[float | None]
    cv: list[float | None]
    """Standard deviation over the size of the mean; null if the mean is 0."""
    log10_min: list[float | None] | None = None
    """For an ODE's variable: log10 of `min`, which holds even where `min` rounds to 0."""
    orbit: list[list[float | None] | None]
    """A map's successive values, one period of a cycle; an ODE's local maxima and minima."""


class Track(Record):
    """One attractor, or one start, along the axis."""

    regime: list[Regime | None]
    """Null where the attractor does not exist."""
    period: list[int | float | None]
    """1 for an equilibrium, else a cycle's minimal period in steps or time; otherwise null."""
    lyapunov: list[float | None]
    """The largest exponent, per step or unit of time. Also null where it is minus infinity."""
    lyapunov_error: list[float | None]
    """Its standard error; 0 where it was solved for."""
    lyapunov_spectrum: list[list[float | None] | None] | None = None
    """With `spectrum`: an exponent for each variable, the largest first. One is null if it is minus
    infinity, or one of several that are too far below the others to be resolved."""
    lyapunov_spectrum_error: list[list[float | None] | None] | None = None
    """Their standard errors; 0 where they were solved for."""
    lost: list[list[str] | None]
    """The variables that have died out."""
    series: dict[str, TrackSeries]


class SweepResult(Result):
    """Attractors along the axis."""

    kind: Literal["sweep"] = "sweep"
    request: SweepRequest
    """The request, with its defaults filled in."""
    values: list[float]
    tracks: list[Track]

    def table(self) -> Iterator[Sequence[Cell]]:
        shared = ("regime", "period", "lyapunov", "lyapunov_error")
        own = ("mean", "mean_error", "min", "max", "cv")
        size = len(self.request.model.default_start()) * self.request.spectrum
        exponents = (f"lyapunov_{k + 1}" for k in range(size))
        yield "parameter", "value", "track", *shared, "series", *own, *exponents
        for number, track in enumerate(self.tracks):
            for i, value in enumerate(self.values):
                if track.regime[i] is not None:
                    head: list[Cell] = [self.request.vary.parameter, value, number]
                    head += [getattr(track, field)[i] for field in shared]
                    tail = (track.lyapunov_spectrum and track.lyapunov_spectrum[i]) or [None] * size
                    for name, series in track.series.items():
                        yield *head, name, *(getattr(series, field)[i] for field in own), *tail
