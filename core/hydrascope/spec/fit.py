"""The request and result of `fit`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, NamedTuple, Self, get_args

from pydantic import Field, model_validator

from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.base import NUMERIC, FieldError, Number, Positive, Seed
from hydrascope.spec.common import Cell, Cost, Record, Request, Result

LEAST_PAIRS, MAX_ROWS = 5, 5000
_RANGE = 1e-30, 1e30

CurveName = Literal["ricker", "beverton_holt", "shepherd", "hockey_stick", "ricker_allee"]
Year = Annotated[int, Field(ge=-(10**6), le=10**6), NUMERIC]
Counts = Annotated[list[Number | None], Field(max_length=MAX_ROWS)]
Bounds = tuple[float | None, float | None]


class Pairs(NamedTuple):
    """Places in the request's lists, in order of time."""

    parents: list[int]
    offspring: list[int]
    excluded: int


class FitRequest(Request):
    """Estimate stock-recruitment curves from counts of spawners and their recruits."""

    stock: Counts
    """Spawners, one for each year. Null where there is no count."""
    recruits: Counts
    years: Annotated[list[Year], Field(max_length=MAX_ROWS)] | None = None
    """Default: the rows are taken to be successive years."""
    exclude: Annotated[list[Year], Field(max_length=MAX_ROWS)] = []
    """Years of spawning to leave out."""
    lag: Annotated[int, Field(ge=0, le=100), NUMERIC] = 0
    """The recruits of a year's spawners are those counted this many years later."""
    curves: Annotated[list[CurveName], Field(min_length=1, max_length=20)] = Field(
        list(get_args(CurveName))
    )
    spawners_per_recruit: Annotated[Positive, Field(ge=_RANGE[0], le=_RANGE[1])] | None = None
    """What one recruit adds to the spawning stock without fishing. Default: 1, with a warning."""
    bootstrap: Annotated[int, Field(ge=100, le=20_000), NUMERIC] = 1000
    """Replicates behind each interval."""
    confidence: Annotated[float, Field(ge=0.5, le=0.999), NUMERIC] = 0.95
    seed: Seed = 0

    def pairs(self) -> Pairs:
        years = self.years or list(range(len(self.stock)))
        place, left_out = {year: i for i, year in enumerate(years)}, set(self.exclude)
        kept = [
            i for i in sorted(range(len(years)), key=years.__getitem__) if years[i] not in left_out
        ]
        linked = [(i, place.get(years[i] + self.lag) if self.lag else i) for i in kept]
        whole = [
            (i, j)
            for i, j in linked
            if j is not None and None not in (self.stock[i], self.recruits[j])
        ]
        return Pairs([i for i, _ in whole], [j for _, j in whole], len(years) - len(kept))

    @model_validator(mode="after")
    def _lines_up(self) -> Self:
        for field in ("recruits", "years"):
            if (values := getattr(self, field)) is not None and len(values) != len(self.stock):
                problem = f"There are {len(values)} of these and {len(self.stock)} of stock"
                raise FieldError(
                    (field,), f"{problem}. Give one for each year, with null for a missing count."
                )
        for index, year in enumerate(self.exclude):
            if year not in (self.years or ()):
                cure = (
                    "Name a year of the data."
                    if self.years
                    else "Give 'years' too, or a column of years."
                )
                raise FieldError(("exclude", index), f"There is no year {year}. {cure}")
        seen = set()
        for index, year in enumerate(self.years or ()):
            if year in seen and self.lag:
                raise FieldError(
                    ("years", index),
                    f"{year} comes twice, so 'lag' cannot pair it. Keep one row for each year.",
                )
            seen.add(year)
        return self

    @model_validator(mode="after")
    def _can_be_fitted(self) -> Self:
        pairs = self.pairs()
        for field, places in (("stock", pairs.parents), ("recruits", pairs.offspring)):
            for index in places:
                if not _RANGE[0] <= (count := getattr(self, field)[index]) <= _RANGE[1]:
                    problem = (
                        "has no logarithm"
                        if count <= 0
                        else f"lies outside {_RANGE[0]:g} to {_RANGE[1]:g}"
                    )
                    raise FieldError(
                        (field, index),
                        f"The count {count:g} {problem}. Correct it, leave it empty, or exclude its"
                        " year.",
                    )
        if len(pairs.parents) < LEAST_PAIRS:
            raise FieldError(
                ("stock",),
                f"Only {len(pairs.parents)} years have both counts. Give at least {LEAST_PAIRS}.",
            )
        if len({self.stock[i] for i in pairs.parents}) < 3:
            raise FieldError(
                ("stock",),
                "A curve needs at least 3 different stock sizes. Add years, or check the column.",
            )
        return self

    def cost(self) -> Cost:
        return Cost(
            3000.0 * self.bootstrap * len(self.stock),
            20 * self.bootstrap + 10 * len(self.stock),
            "bootstrap",
        )


class Estimate(Record):
    value: float | None
    interval: Bounds
    """Null at an end that the data do not bound."""


class ReferencePoints(Record):
    """Of a stock that spawns once, and is harvested just before."""

    stock_msy: Estimate
    """The spawners that give the maximum sustainable yield."""
    rate_msy: Estimate
    msy: Estimate
    collapse_rate: Estimate
    """Above this harvest rate no stock can replace itself."""
    hydra_probability: float
    """The share of replicates in which light harvest raises the stock counted before it."""


class Band(Record):
    """The fitted curve with its pointwise interval."""

    stock: list[float]
    recruits: list[float | None]
    low: list[float | None]
    high: list[float | None]


class Fit(Record):
    curve: CurveName
    formula: str
    identified: bool
    """False if the best fit lies at a limit of the curve. It then has no estimates."""
    parameters: dict[str, float]
    """For median recruitment: not bias-corrected."""
    intervals: dict[str, Bounds]
    """Null at an end that the data do not bound."""
    sigma: float | None
    """Of the log residuals, on n less the number of parameters degrees of freedom."""
    sigma_interval: Bounds
    residuals: list[float]
    """Log observed less log fitted, parallel to the result's `stock`."""
    autocorrelation: float | None
    """Between the residuals of successive years."""
    aicc: float | None
    weight: float
    """The Akaike weight among the identified curves."""
    reference_points: ReferencePoints | None
    """On the median curve: not bias-corrected."""
    reference_points_bias_corrected: ReferencePoints | None
    """On the mean curve, with ln a + sigma^2/2."""
    model: AnnualCycle | None
    """The median curve, ready for any other analysis. Null without density dependence."""
    draws: dict[str, list[float]] | None
    """The bootstrap's replicates of the model's parameters, ready for `risk`."""
    band: Band | None
    warnings: list[str]


class FitResult(Result):
    """The fitted curves."""

    kind: Literal["fit"] = "fit"
    request: FitRequest
    """The request, with its defaults filled in."""
    pairs: int
    skipped: int
    """Rows without both counts."""
    excluded: int
    years: list[int] | None
    """Of the pairs used, like `stock` and `recruits`."""
    stock: list[float]
    recruits: list[float]
    fits: list[Fit]
    """The best first; those not identified last."""

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "curve", "quantity", "value", "low", "high"
        for fit in self.fits:
            yield from (
                (fit.curve, name, value, *fit.intervals[name])
                for name, value in fit.parameters.items()
            )
            yield fit.curve, "sigma", fit.sigma, *fit.sigma_interval
            for name in ("autocorrelation", "aicc", "weight"):
                yield fit.curve, name, getattr(fit, name), None, None
            for suffix in ("", "_bias_corrected"):
                for name, point in getattr(fit, f"reference_points{suffix}") or ():
                    numbers = (
                        (point.value, *point.interval)
                        if isinstance(point, Estimate)
                        else (point, None, None)
                    )
                    yield fit.curve, name + suffix, *numbers
