"""The one or two axes along which orbits are followed, and the scales that free them of units."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.arrays import TINY, Flags, Floats, Ints
from hydrascope.dynamics.attractors.follow import fates
from hydrascope.dynamics.attractors.motions import sizes
from hydrascope.dynamics.attractors.settle import Effort
from hydrascope.dynamics.orbits.table import Attractors, Lanes
from hydrascope.kernels.orbits import parameters_at
from hydrascope.model.system import YEAR, System

SAME_UNIT = 1e-9
"""Places on an axis that differ by less are one: bifurcations are not located more finely."""
NEAR_UNIT = 1e-7
"""This near a bifurcation, an orbit that was found by simulation may belong to either side."""


def inside(unit: float, margin: float = SAME_UNIT) -> bool:
    """Whether a place is off both ends of its axis."""
    return bool(margin < unit < 1 - margin)


def values_at(units: Floats, low: Floats | float, high: Floats | float) -> Floats:
    """The upper end is the very number that was given, which the lower plus the span may miss."""
    return np.where(units == 1, high, low + units * (high - low))


@dataclass(frozen=True, eq=False)
class ParameterSpace:
    """A place on an axis is given as a `unit`, from 0 at its lower end to 1 at its upper."""

    system: System
    parameters: Floats
    columns: list[int]
    """The parameters that the axes vary."""
    lows: Floats
    highs: Floats
    size: Floats
    """Each variable's typical size."""
    time: float
    """An ODE's time scale."""
    positive: Flags
    """The variables that cannot become negative."""
    lead: int = 0
    """The axis by which Jacobians are taken."""

    @property
    def deep(self) -> bool:
        """Whether an ODE's chart in logarithms holds every orbit."""
        return bool((self.positive == self.system.mortal).all())

    @cached_property
    def spans(self) -> Floats:
        return self.highs - self.lows

    def values(self, units: Floats) -> Floats:
        return values_at(units, self.lows, self.highs)

    def units(self, values: Floats) -> Floats:
        """Of values on the first axis."""
        return np.asarray((values - self.lows[0]) / self.spans[0])

    def places(self, table: Attractors) -> Floats:
        """Each row's unit on the first axis."""
        return self.units(table.parameters[:, self.columns[0]])

    def carry(self, table: Attractors, units: Floats, effort: Effort, few: float = 0) -> Attractors:
        """Where each row's state ends at another place on the first axis. What it has lost is put
        back at `few` times its expected size."""
        state = sizes(self.system, table)
        state = np.where(table.lost, few * table.size, state) if few else state
        # A size that underflowed is small, not gone.
        state = np.where((state == 0) & ~table.lost & table.deep[:, None], TINY, state)
        return fates(self.system, Lanes(state, self._moved(table, units), table.size), effort)

    def series(self, table: Attractors, units: Floats) -> Floats:
        """The series of each row's state, at another place on the first axis. Not for an ODE's
        yearly map, whose series are integrals."""
        system, values = self.system, (sizes(self.system, table), self._moved(table, units))
        inputs = zip((*system.variables, *system.parameters), np.hstack(values).T, strict=True)
        return evaluate(system.series, {**dict(inputs), YEAR: 0.0})

    def _moved(self, table: Attractors, units: Floats) -> Floats:
        parameters = table.parameters.copy()
        parameters[:, self.columns[0]] = values_at(units, self.lows[0], self.highs[0])
        return parameters

    def rows(self, z: Floats) -> Floats:
        """All the parameters, for points whose last coordinates are their units."""
        z = np.ascontiguousarray(z, float)
        return parameters_at(z, self.parameters, self._columns, self.lows, self.spans)

    @cached_property
    def _columns(self) -> Ints:
        return np.array(self.columns)

    @cached_property
    def heading(self) -> Floats:
        """The change of the parameters along the leading axis."""
        varied = np.arange(len(self.parameters)) == self.columns[self.lead]
        return np.asarray(varied * self.spans[self.lead])

    def along(self, axis: int, other: float) -> "ParameterSpace":
        """Of two axes, one alone, with the other held at a value from 0 to 1."""
        parameters, kept = self.rows(np.full((1, 2), other))[0], slice(axis, axis + 1)
        return replace(
            self,
            parameters=parameters,
            columns=self.columns[kept],
            lows=self.lows[kept],
            highs=self.highs[kept],
        )
