"""The request and result of `fit`."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Container, Iterable, Iterator, Sequence
from statistics import fmean, median
from typing import Annotated, Any, Literal, NamedTuple, Self, get_args

from pydantic import Field, ValidationInfo, field_validator, model_validator

from hydrascope.spec.analyses.common import Cell, Cost, Record, Request, Result
from hydrascope.spec.analyses.noise import Recruitments
from hydrascope.spec.analyses.source import Reading, Source
from hydrascope.spec.base import (
    MAX_NAME_LENGTH,
    NUMERIC,
    FieldError,
    FieldErrors,
    Number,
    Positive,
    Seed,
    Titled,
    as_title,
)
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.life_history import LifeHistory
from hydrascope.spec.models.recruitment import CurveName as CurveName
from hydrascope.spelling import runs

LEAST_PAIRS, MAX_ROWS = 5, 5000
RANGE = 1e-30, 1e30
NEAR_MAXIMUM = 0.9
"""The share of the maximum yield that a yield profile asks for."""
CREDIBLE = 0.02, 200
"""Spawners left by a spawner in the median year. Beyond these the units are wrong."""
_COUNTED = ("stock", "recruits")
_ICES_CURVES = ("ricker", "beverton_holt", "hockey_stick")

FIND_FACTOR = (
    "'spawners_per_recruit': what one recruit adds to the spawning stock over its life without"
    " fishing, in the units of the two columns. It is 1 for salmon counted as returning adults. An"
    " assessment gives it as unfished spawning biomass per recruit (SPR0, or B0 / R0); kilograms"
    " per recruit equal tonnes per thousand."
)
FIND_SURVIVAL = (
    "'adult_survival': the share of the spawners that live to spawn again a year later without"
    " fishing. It is about exp(-M), with the natural mortality M of the assessment or of FishBase,"
    " and 0 for a stock that spawns once."
)

Year = Annotated[int, Field(ge=-(10**6), le=10**6), NUMERIC]
_RANGE_OF_YEARS = "^([0-9]{1,4})[-:\u2013]([0-9]{1,4})$"
Range = Annotated[str, Field(pattern=_RANGE_OF_YEARS)]
Years = Annotated[list[Year], Field(max_length=MAX_ROWS)]
Lag = Annotated[int, Field(ge=0, le=100), NUMERIC]
Counts = Annotated[list[Number | None], Field(max_length=MAX_ROWS)]
Bootstrap = Annotated[int, Field(ge=100, le=20_000), NUMERIC]
Confidence = Annotated[float, Field(ge=0.5, le=0.999), NUMERIC]
Bounds = tuple[float | None, float | None]


def unusable(count: float) -> str:
    """Why no curve can be fitted to this count; empty if one can."""
    if count <= 0:
        return "has no logarithm"
    return "" if RANGE[0] <= count <= RANGE[1] else f"lies outside {RANGE[0]:g} to {RANGE[1]:g}"


class Pairs(NamedTuple):
    """Places in the request's lists, in order of time."""

    parents: list[int]
    offspring: list[int]
    excluded: int

    @classmethod
    def of(
        cls,
        years: Sequence[int],
        stock: Sequence[float | None],
        recruits: Sequence[float | None],
        lag: int,
        exclude: Container[int],
    ) -> "Pairs":
        place = {year: i for i, year in enumerate(years)}
        order = sorted(range(len(years)), key=years.__getitem__)
        kept = [i for i in order if years[i] not in exclude]
        linked = [(i, place.get(years[i] + lag) if lag else i) for i in kept]
        whole = [(i, j) for i, j in linked if j is not None and None not in (stock[i], recruits[j])]
        return cls([i for i, _ in whole], [j for _, j in whole], len(years) - len(kept))


def _ends(start: str, end: str) -> list[int]:
    """Of a range, the earlier first. A shortened end is the nearest year that ends so: 1998-02
    runs to 2002."""
    first, last, turn = int(start), int(start[: -len(end)] + end), 10 ** len(end)
    return sorted((first, last + turn * (len(end) < len(start) and first - last > turn / 2)))


def spelt_out(entries: list[Any], years: Iterable[int | None]) -> list[Any]:
    """With each range, such as "2001-2003", replaced by those of the years that lie in it."""
    known = sorted({year for year in years if year is not None})
    spelt: list[Any] = []
    for entry in entries:
        if not (isinstance(entry, str) and (match := re.fullmatch(_RANGE_OF_YEARS, entry))):
            spelt.append(entry)
            continue
        first, last = _ends(match[1], match[2])
        within = known[bisect_left(known, first) : bisect_right(known, last)]
        if not within or len(spelt) > MAX_ROWS:
            cure = "Name years of the data, each once." if known else "Give the years too."
            raise ValueError(f"The range {entry} holds no further year. {cure}")
        spelt += within
    return spelt


class FitRequest(Titled, Request):
    """Estimate stock-recruitment curves from counts of spawners and their recruits."""

    stock: Counts
    """Spawners, one for each year. Null where there is no count."""
    recruits: Counts
    years: Years | None = None
    """Default: the rows are taken to be successive years."""
    exclude: Years = []
    """Years of spawning to leave out, or ranges such as 2001-2003."""
    lag: Lag = 0
    """The recruits of a year's spawners are those counted this many years later."""
    curves: Annotated[list[CurveName], Field(min_length=1, max_length=20)] = Field(
        list(get_args(CurveName))
    )
    spawners_per_recruit: Annotated[Positive, Field(ge=RANGE[0], le=RANGE[1])] | None = None
    """What one recruit adds to the spawning stock over its life without fishing: 1 for salmon
    counted as adults. Advice needs it. A fit assumes 1, unless its file shows otherwise."""
    adult_survival: Annotated[float, Field(ge=0, lt=1), NUMERIC] | None = None
    """The share of the spawners that spawn again a year later without fishing. Default: 0."""
    recruit_age: Lag | None = None
    """Years from spawning until recruits join the stock in a model, for counts that are already
    paired by brood. Default: `lag`."""
    life_history: LifeHistory | None = None
    """The stock by age, in place of the last three fields. Its weights times the recruits must be
    in the unit of `stock`, as kilograms times thousands are tonnes. Every rate is then an F, and
    the default curves are ICES's: ricker, beverton_holt and hockey_stick."""
    bootstrap: Bootstrap = 1000
    """Replicates behind each interval."""
    confidence: Confidence = 0.95
    seed: Seed = 0
    source: Source | None = None
    """What a file showed beside its counts. Keep it when you send the counts again."""

    def stated_units(self) -> dict[str, str]:
        """Those that a file's headings state come first, for its numbers are in them."""
        columns = {role: getattr(self.source, role) for role in _COUNTED if self.source}
        headed = {role: column.unit for role, column in columns.items() if column.unit}
        return super().stated_units() | headed

    def names_for_a_model(self) -> dict[str, Any]:
        units, source = self.stated_units(), self.source
        title = self.title or ((", ".join(source.where) or source.sheet) if source else None)
        units = {name: unit[:MAX_NAME_LENGTH] for name, unit in units.items()}
        return {"title": as_title(title), "units": units or None}

    def survival(self) -> float:
        return self.adult_survival or 0

    def lacks_life_history(self) -> bool:
        return self.factor() is None and bool(self.source and self.source.signs)

    def factor(self) -> float | None:
        """The spawners per recruit, as given or from the ages."""
        life = self.life_history
        return life.unfished_spawning() if life else self.spawners_per_recruit

    def has_counts(self) -> bool:
        return True

    def paired(self) -> tuple[list[int], list[float], list[float]]:
        """The year, spawners and recruits of each pair. Without years, places in the list."""
        pairs = self.pairs()
        return (
            [self.years[i] if self.years else i for i in pairs.parents],
            [self.stock[i] or 0 for i in pairs.parents],
            [self.recruits[j] or 0 for j in pairs.offspring],
        )

    def replacement(self) -> float:
        """The spawners that a spawner leaves without fishing, in the median year."""
        _, stock, recruits = self.paired()
        ratios = [r / (s or 1) for s, r in zip(stock, recruits, strict=True)]
        return (self.factor() or 1) * median(ratios)

    def years_to_join(self) -> int:
        return max(self.lag if self.recruit_age is None else self.recruit_age, 1)

    def model_lag(self) -> int:
        """Where adults die, generations do not mix, and a step of the model is one of them."""
        return self.years_to_join() if self.adult_survival else 1

    def pairs(self) -> Pairs:
        years = self.years or range(len(self.stock))
        return Pairs.of(years, self.stock, self.recruits, self.lag, set(self.exclude))

    @field_validator("exclude", mode="before", json_schema_input_type=list[Year | Range])
    @classmethod
    def _takes_ranges(cls, given: Any, known: ValidationInfo) -> Any:
        listed = isinstance(given, list) and len(given) <= MAX_ROWS
        return spelt_out(given, known.data.get("years") or ()) if listed else given

    @model_validator(mode="before")
    @classmethod
    def _default_curves(cls, data: Any) -> Any:
        with_ages = isinstance(data, dict) and data.get("life_history") is not None
        return {"curves": list(_ICES_CURVES), **data} if with_ages else data

    @model_validator(mode="after")
    def _lines_up(self) -> Self:
        self.check_units(list(_COUNTED))
        if not self.has_counts():
            return self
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
        if not self.has_counts():
            return self
        pairs = self.pairs()
        errors = []
        for field, places in (("stock", pairs.parents), ("recruits", pairs.offspring)):
            counts = getattr(self, field)
            if bad := sorted(i for i in places if unusable(counts[i])):
                others = f" So it is at {runs(bad[1:])}." * (len(bad) > 1)
                cure = "Correct it, leave it empty, or exclude its year."
                problem = f"The count {counts[bad[0]]:g} {unusable(counts[bad[0]])}.{others}"
                errors.append(FieldError((field, bad[0]), f"{problem} {cure}"))
        if errors:
            raise FieldErrors(errors)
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

    @model_validator(mode="after")
    def _ages_fit(self) -> Self:
        if not (life := self.life_history) or not self.has_counts():
            return self
        for field in ("spawners_per_recruit", "adult_survival"):
            if getattr(self, field) is not None:
                raise FieldError((field,), "The life history by age already tells this. Remove it.")
        for field, age in (("recruit_age", self.recruit_age), ("lag", self.lag or None)):
            if age not in (None, life.ages[0]):
                raise FieldError(
                    (field,),
                    f"These recruits are of age {age}, but the life history begins at age"
                    f" {life.ages[0]}. Give the recruits of its first age, or begin it at theirs.",
                )
        if not CREDIBLE[0] < (left := self.replacement()) < CREDIBLE[1]:
            raise FieldError(
                ("life_history", "stock_weight"),
                f"With these weights a spawner leaves {left:.3g} spawners in the median year, where"
                " a fished stock has from 1 to about 30. Weights times recruits must be in the"
                " stock's unit: for tonnes, give kilograms and thousands of recruits.",
            )
        return self

    def cost(self) -> Cost:
        ages = len(self.life_history.ages) if self.life_history else 0
        return Cost(
            3000.0 * self.bootstrap * (len(self.stock) + 5 * ages),
            20 * self.bootstrap + 10 * len(self.stock),
            "bootstrap",
        )


class Estimate(Record):
    value: float | None
    interval: Bounds
    """Null at an end that the data do not bound."""


class ReferencePoints(Record):
    """Of a stock that is harvested just before it spawns. With `adult_survival`, by the year.
    With a `life_history`, each rate is an F."""

    stock_msy: Estimate
    """The spawners that give the maximum sustainable yield."""
    rate_msy: Estimate
    msy: Estimate
    collapse_rate: Estimate
    """Above this harvest rate no stock can replace itself."""
    hydra_probability: float
    """The share of replicates in which light harvest raises the stock counted before it; with
    a `life_history`, the recruits."""


class Band(Record):
    """The fitted curve with its pointwise interval."""

    stock: list[float]
    recruits: list[float | None]
    low: list[float | None]
    high: list[float | None]


class YieldProfile(Record):
    """The chance that each escapement gives at least 90% of the maximum sustainable yield."""

    escapement: list[float]
    probability: list[float]
    """On the median curves of the bootstrap."""
    probability_bias_corrected: list[float]
    """On their mean curves."""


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
    yield_profile: YieldProfile | None = None
    model: Annotated[AnnualCycle | AgeStructured, Field(discriminator="type")] | None
    """The median curve, ready for any other analysis, with the fit's cautions as its `notes`. Null
    without density dependence, or without a life history that the file calls for."""
    draws: dict[str, list[float]] | None
    """The bootstrap's replicates of the model's parameters, ready for `risk`."""
    band: Band | None
    warnings: list[str]


class FitResult(Result):
    """The fitted curves."""

    kind: Literal["fit"] = "fit"
    request: FitRequest
    """The request, with its defaults filled in."""
    read: Reading | None = None
    """Null if the counts came as JSON."""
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
    recruitments: Recruitments | None = None
    """With a `life_history`: the best curve of each resample of the pairs, ready for `risk`."""
    shares: dict[CurveName, float] | None = None
    """Each curve's share of those."""

    def past_harvest(self) -> tuple[float, float]:
        """The yearly catch, and the rate, that the life history implies for the years fitted."""
        request, stock = self.request, fmean(self.stock)
        recruited = (request.spawners_per_recruit or 1) * fmean(self.recruits)
        catch = (1 - request.survival()) * (recruited - stock)
        return catch, catch / (stock + catch)

    def notes(self) -> list[str]:
        own = {f"{fit.curve}: {text}" for fit in self.fits[1:] for text in fit.warnings}
        return [text for text in self.warnings if text not in own]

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
