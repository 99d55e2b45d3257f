"""A periodic ODE's course between one new year and the next."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics, Lanes
from hydrascope.model.lowering import MOMENT, lower
from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.spec.models.calendar import Calendar

_BEFORE = 1e-9
"""Of the year: how long before a pulse or an edge the course is looked at once more."""


def moments_of(calendar: Calendar, count: int) -> Floats:
    """Even moments, and both sides of every edge and pulse."""
    year, edges = calendar.year, [pulse.at for pulse in calendar.pulses]
    for season, _ in calendar.seasons.values():
        edges += [season.start, (season.start + season.length) % year]
    moments = np.unique(
        [*np.arange(count) * year / count, *edges, *np.subtract([*edges, year], _BEFORE * year)]
    )
    return moments[(moments >= 0) & (moments < year)]


class WithinYear:
    """The model is taken at `values` of its one axis, if it has one."""

    def __init__(self, model: Model, axes: Sequence[Axis] = ()) -> None:
        self.lowered, self.axes = lower(model, axes, within_year=True), axes
        self.system, self.series = self.lowered.as_typed, self.lowered.series

    def _lanes(self, states: Floats, values: Floats | float) -> Lanes:
        parameters = np.tile(self.lowered.values, (len(states), 1))
        for axis in self.axes:
            parameters[:, self.lowered.paths.index(axis.parameter)] = values
        return Lanes(states, parameters, np.abs(states) + 1)

    def new_years(self, start: Floats, years: int, value: float = 0) -> Floats:
        """The state at each, from the start on."""
        states = Dynamics(replace(self.system, series=tuple(self.system.variables)))
        return np.asarray(
            states.trajectories(self._lanes(start[None], value), np.arange(years + 1.0), np.inf)[0]
        )

    def course(self, states: Floats, moments: Floats, values: Floats | float = 0) -> Floats:
        """The series in the year that each state begins: (states, moments, series)."""
        each = np.repeat(np.broadcast_to(values, len(states)), len(moments))
        lanes = self._lanes(np.repeat(states, len(moments), axis=0), each)
        lanes.parameters[:, self.lowered.paths.index(MOMENT)] = np.tile(moments, len(states))
        series = Dynamics(self.system).trajectories(lanes, np.zeros(1), np.inf)
        return series.reshape(len(states), len(moments), -1)
