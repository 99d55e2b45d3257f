"""A model's replicates: their own parameters and curves, and their good and bad years."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.dynamics import Ensemble, Resampled
from hydrascope.model.ages import CURVE, PAST
from hydrascope.model.lowering import lower
from hydrascope.model.system import Lowered
from hydrascope.spec.analyses.common import Axis, Model
from hydrascope.spec.analyses.noise import Noise, Recruitments
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.life_history import BIOLOGY, age_name

_YEARS_STREAM = 1000
"""Past that of any source of noise."""


class Chance(NamedTuple):
    """All that differs between replicates."""

    replicates: int
    seed: int
    noise: Mapping[str, Noise]
    draws: Mapping[str, Sequence[float] | Floats] = {}
    recruitments: Recruitments | None = None
    resample: bool = True


def _past_years(model: Model) -> tuple[list[str], Floats, np.ndarray]:
    """Each value by age that has not been the same in all years: its path, its row of past values,
    and whether it is of the fishery."""
    paths, rows, fishery = [], [], []
    if isinstance(model, AgeStructured) and model.by_year:
        for field, table in model.by_year.tables().items():
            for age, usual, past in zip(
                model.ages, model.by_age(field), np.array(table).T, strict=True
            ):
                if not np.allclose(past, usual, rtol=1e-14, atol=0):
                    paths.append(f"{PAST}{field}.{age_name(age)}")
                    rows.append(past)
                    fishery.append(field not in BIOLOGY)
    return paths, np.array(rows, ndmin=2), np.array(fishery, np.int64)


class Replicates:
    """The lowered model with a row of `parameters` for each replicate, and `factors` by year."""

    def __init__(
        self, model: Model, chance: Chance, years: int, varied: Sequence[Axis] = ()
    ) -> None:
        count, seed, mixed = chance.replicates, chance.seed, chance.recruitments
        for path, drawn in chance.draws.items():
            if model.parameters_by_path()[path].value is None:
                model = model.with_value(path, drawn[0])
        noise = dict(chance.noise)
        if mixed:
            noise["recruitment"] = Noise(sigma=1, truncate=mixed.truncate)
        targets = model.noise_sources()
        self.sources = [name for name in targets if name in noise]
        paths, table, fishery = _past_years(model if chance.resample else _without_past(model))
        curves = list(dict.fromkeys(each.curve for each in mixed.draws)) if mixed else []
        self.lowered: Lowered = lower(model, varied, [*paths, *self.sources], curves)
        self.parameters = np.tile(self.lowered.values, (count, 1))
        for path, drawn in chance.draws.items():
            self.set(path, np.resize(drawn, count))
        scatter = {}
        if mixed:
            drawn_curves = [mixed.draws[i % len(mixed.draws)] for i in range(count)]
            self.set(CURVE, np.array([curves.index(each.curve) for each in drawn_curves], float))
            for path in self.lowered.paths:
                if path.startswith("recruitment.") and path != CURVE:
                    field = path.removeprefix("recruitment.")
                    self.set(path, np.array([getattr(each, field) or 1 for each in drawn_curves]))
            own = np.array([(each.sigma, each.autocorrelation) for each in drawn_curves])
            scatter[targets.index("recruitment")] = own[:, 0], own[:, 1]
        streams = [(targets.index(name), noise[name]) for name in self.sources]
        self.factors = Ensemble.factors(streams, seed, years, count, scatter)
        self.resampled = None
        if paths:
            random = np.random.default_rng([seed, _YEARS_STREAM])
            picks = random.integers(table.shape[1], size=(2, years, count), dtype=np.uint8)
            self.resampled = Resampled(table, fishery, picks)

    def set(self, path: str, values: Floats | float) -> None:
        self.parameters[:, self.lowered.paths.index(path)] = values

    def ensemble(self, series: Sequence[str], kept: int, years: slice = slice(None)) -> Ensemble:
        """For these years, keeping these series in the last `kept` of them."""
        drawn = self.resampled and self.resampled._replace(
            picks=np.ascontiguousarray(self.resampled.picks[:, years])
        )
        return Ensemble(
            self.lowered.system,
            np.ascontiguousarray(self.factors[:, years]),
            kept,
            [self.lowered.series.index(name) for name in series],
            drawn,
        )


def _without_past(model: Model) -> Model:
    return model.model_copy(update={"by_year": None}) if isinstance(model, AgeStructured) else model
