"""A short-term forecast: the model's own year, stepped from today's numbers at each F."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydrascope.algebra.evaluation import evaluate
from hydrascope.analyses.shared.packing import packed, unpacked
from hydrascope.arrays import Floats
from hydrascope.model.lowering import lower
from hydrascope.spec.analyses.catch_options import (
    CatchOption,
    CatchOptions,
    CatchOptionsRequest,
    CatchOptionsResult,
    Forecast,
)
from hydrascope.spec.errors import InvalidRequest
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.life_history import unlike_weights
from hydrascope.spelling import number
from hydrascope.steady.ages import PerRecruit
from hydrascope.steady.search import first_failure
from hydrascope.work import Part

_MULTIPLES = np.arange(11) / 5


class _Forecaster:
    def __init__(self, model: AgeStructured) -> None:
        self.lowered = lower(model.model_copy(update={"control_rule": None}))
        self.state, self.year = self.lowered.start, model.year or 0

    def step(self, state: Floats, levels: Floats) -> tuple[Floats, dict[str, Floats]]:
        """The next state and this year's series. The variables lie along the last axis."""
        lowered, system = self.lowered, self.lowered.system
        inputs = lowered.inputs() | {lowered.parameter("F"): levels}
        inputs |= dict(zip(system.variables, np.moveaxis(state, -1, 0), strict=True))
        values = evaluate([*system.rule, *system.series], inputs)
        after, series = np.split(values, [len(system.rule)], axis=-1)
        if not np.isfinite(values).all():
            raise InvalidRequest.at("model", "Its numbers overflow. Check their units, and F.")
        return after, dict(zip(lowered.series, np.moveaxis(series, -1, 0), strict=True))

    def run(self, levels: Floats, years: int) -> Iterator[list[Forecast]]:
        """For each year from the present state, a forecast at each level."""
        state, now = self.step(self.state, levels)
        for year in range(self.year, self.year + years):
            state, later = self.step(state, levels)
            fields = {"F": levels, **now, "next_ssb": later["ssb"]}
            rows = ({name: x[i] for name, x in fields.items()} for i in range(len(levels)))
            yield [Forecast.model_validate({"year": year, "revenue": None, **row}) for row in rows]
            now = later

    def advance(self, level: float) -> Forecast:
        forecast = next(self.run(np.array([level]), 1))[0]
        self.state, self.year = self.step(self.state, np.array(level))[0], self.year + 1
        return forecast

    def levels_for(self, catches: list[float], grid: Floats) -> list[float]:
        most = self.step(self.state, grid)[1]["catch"].max()
        for i, catch in enumerate(catches):
            if catch and catch >= most:
                problem = f"No F can take {number(catch)}: the stock holds {number(most)} at most."
                raise InvalidRequest.at(f"catches[{i}]", f"{problem} Lower it, or check its unit.")
        wanted = np.array(catches)[:, None]
        found = first_failure(
            lambda levels: self.step(self.state, levels)[1]["catch"] <= wanted, grid
        )
        return [float(level) for level in np.nan_to_num(found)]


def plan(request: CatchOptionsRequest) -> tuple[CatchOptionsRequest, int]:
    recent = [] if request.model.recent_F is None else [request.model.recent_F]
    usual = [] if request.catches else (request.usual() * _MULTIPLES).tolist()
    filled = {
        "interim": recent if request.interim is None else request.interim,
        "F": usual if request.F is None else request.F,
    }
    return request.model_copy(update=filled), 1


def forecast(request: CatchOptionsRequest) -> CatchOptions:
    request, forecaster = plan(request)[0], _Forecaster(request.model)
    interim, levels = list(map(forecaster.advance, request.interim or ())), request.F or []
    if request.catches:
        levels = levels + forecaster.levels_for(request.catches, PerRecruit(request.model).levels)
    by_option = zip(*forecaster.run(np.array(levels), request.years), strict=True)
    options = [CatchOption(F=years[0].F, years=list(years)) for years in by_option]
    return CatchOptions(interim=interim, options=options)


def when(model: AgeStructured, year: Forecast) -> str:
    if model.year is not None:
        return f"in {year.year}"
    return {0: "this year", 1: "next year"}.get(year.year, f"in {year.year} years")


def _findings(model: AgeStructured, table: CatchOptions) -> Iterator[str]:
    for year in table.interim:
        yield (
            f"Fishing {when(model, year)} is taken to be at F = {number(year.F)} ('interim'), for a"
            f" catch of {number(year.catch)}."
        )
    years = sorted((option.years[0] for option in table.options), key=lambda year: year.F)
    for year in {each.F: each for each in (years[0], years[len(years) // 2], years[-1])}.values():
        yield (
            f"At F = {number(year.F)} the catch {when(model, year)} is {number(year.catch)}, and"
            f" the spawning biomass goes from {number(year.ssb)} to {number(year.next_ssb)}."
        )


def compute(request: CatchOptionsRequest, index: int) -> Part:
    return packed(forecast(request))


def merge(request: CatchOptionsRequest, parts: Sequence[Part]) -> CatchOptionsResult:
    table, model = unpacked(CatchOptions, parts[0]), request.model
    doubts = ["Each option is a fixed F: the control rule is left out."] * bool(model.control_rule)
    findings, first = list(_findings(model, table)), model.ages[0]
    if model.recruitment.curve != "constant" and len(model.earlier_ssb) < first - 1:
        doubts.append(
            f"The recruits of the next {first - 1} years are already spawned. Without 'earlier_ssb'"
            " for all those years, their parents were taken to be as many as the last known."
        )
    doubts += filter(None, [unlike_weights(dict(model))])
    return CatchOptionsResult(**dict(table), request=request, findings=findings, warnings=doubts)
