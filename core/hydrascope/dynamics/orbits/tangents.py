"""The variational equations: tangent vectors that are carried along with an orbit.

A small map carries all its tangents in one lane. Otherwise each has a lane of its own. So the code
is only a few times as long as the rule, however many variables it has, and one orbit fills a
register.
"""

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import Node, symbols
from hydrascope.arrays import Floats
from hydrascope.dynamics.orbits.chart import Chart


class Tangents:
    """One for each variable and, if `drifting`, one that follows a heading of the parameters."""

    def __init__(self, chart: Chart, drifting: bool, apart: bool = False) -> None:
        size = self.size = chart.size
        self.count = size + drifting
        self.lanes = 1 if chart.small and not apart else self.count
        """For each orbit."""
        self.heading = symbols("heading", len(chart.parameters)) if drifting else []
        columns = [symbols(f"tangent{j}_", size) for j in range(self.count // self.lanes)]
        self.entries = [node for column in columns for node in column]
        self.derivatives: list[Node] = []
        for column in columns:
            direction = dict(zip(chart.variables, column, strict=True))
            if column is columns[-1]:
                direction |= dict(zip(chart.parameters, self.heading, strict=False))
            self.derivatives += tangent(chart.differentiable, direction)
        self._identity = np.eye(self.count, size).reshape(1, self.lanes, -1)

    def spread(self, rows: Floats) -> Floats:
        """Each orbit's row, for each of its lanes."""
        return rows if self.lanes == 1 else rows.repeat(self.lanes, 0)

    def starts(self, orbits: int) -> Floats:
        return self._identity.repeat(orbits, 0).reshape(-1, self._identity.shape[2])

    def headings(self, orbits: int, heading: Floats | None) -> Floats:
        rows = np.zeros((orbits * self.lanes, len(self.heading)))
        if heading is not None:
            rows[self.lanes - 1 :: self.lanes] = heading
        return rows

    def fill(self, rows: Floats, orbits: int, heading: Floats | None) -> None:
        """Writes the headings and then the starts, where each lane is a column."""
        grouped = rows[:, : orbits * self.lanes].reshape(len(rows), orbits, self.lanes)
        first = len(self.heading)
        if heading is not None:
            grouped[:first, :, -1] = heading[:, None]
        grouped[first : first + len(self.entries)] = self._identity.transpose(2, 0, 1)

    def gather(self, ends: Floats) -> tuple[Floats, Floats]:
        """From the lanes' entries, each orbit's derivatives by its start and along the heading."""
        columns = ends.reshape(-1, self.count, self.size)
        drift = columns[:, self.size :].reshape(len(columns), (self.count - self.size) * self.size)
        return columns[:, : self.size].transpose(0, 2, 1).copy(), drift.copy()
