"""A model along one or two axes: its parameters and its default start at any of their values."""

import functools
from collections.abc import Sequence

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.model.declarations import meaning_of
from hydrascope.model.lowering import lower, probes_of
from hydrascope.model.meaning import Meaning
from hydrascope.model.system import Lowered
from hydrascope.spec.analyses.common import Axis, Model


class Family:
    def __init__(self, model: Model, axes: Sequence[Axis] = ()) -> None:
        self.model, self.axes = model, axes
        ranges = tuple((axis.parameter, axis.ends()) for axis in axes)
        self.lowered, self._end_starts = _prepared(type(model), model.model_dump_json(), ranges)
        self.system, self.series = self.lowered.system, self.lowered.series
        self.columns = [self.lowered.paths.index(axis.parameter) for axis in axes]

    def parameters(self, *values: Floats) -> Floats:
        """A row of all the parameters for each point; one array of values for each axis."""
        rows = np.tile(self.lowered.values, (len(values[0]) if values else 1, 1))
        for column, along in zip(self.columns, values, strict=True):
            rows[:, column] = along
        return rows

    def starts(self, *values: Floats) -> Floats:
        """The default start at each point. It follows an axis that sets the stock's size."""
        usual = _start(self.model)
        rows = np.tile(usual, (len(values[0]) if values else 1, 1))
        for axis, ends, along in zip(self.axes, self._end_starts, values, strict=True):
            for i in np.flatnonzero((ends[0] != ends[1]) & (usual != 0)):
                rows[:, i] *= np.interp(along, axis.ends(), [end[i] for end in ends]) / usual[i]
        return self.system.with_past(rows)

    def meaning(self, asked: int | None = None) -> Meaning:
        """Along the first axis. `asked` is the way that the user calls more harvest."""
        plain = self.lowered.gist or self.lowered
        return meaning_of(self.model, plain, probes_of(plain, self.axes), self.columns[0], asked)

    def abundant(self) -> "Family":
        """The model of a large stock: without its extinction threshold, unless that cuts a sign."""
        if not self.model.extinction_threshold:
            return self
        plain = Family(self.model.model_copy(update={"extinction_threshold": None}), self.axes)
        return plain if plain.system.mortal.all() else self

    def direction(self, axis: int = 0) -> Floats:
        """The change of the parameters for a unit step along an axis."""
        return np.asarray(np.eye(self.system.parameter_count)[self.columns[axis]])


def _start(model: Model) -> Floats:
    return np.array(list(model.default_start().values()), float)


@functools.lru_cache(32)
def _prepared(
    kind: type[Model], text: str, ranges: tuple[tuple[str, tuple[float, float]], ...]
) -> tuple[Lowered, list[list[Floats]]]:
    """The system, and the default start at each end of each axis. Every part asks for them."""
    model = kind.model_validate_json(text)
    axes = [Axis(parameter=path, values=list(ends)) for path, ends in ranges]
    return lower(model, axes), [
        [_start(model.with_value(path, end)) for end in ends] for path, ends in ranges
    ]
