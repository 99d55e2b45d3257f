"""What an assessment knows of each age: deaths, growth, maturity, and what the gear takes."""

import math
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from hydrascope.arrays import Floats
from hydrascope.spec.base import (
    NUMERIC,
    FieldError,
    FieldErrors,
    Location,
    NonNegative,
    Number,
    Positive,
    Sentences,
    Share,
    Spec,
    Switch,
    numbers_in,
)
from hydrascope.spec.models.model import Parameter

MAX_AGES, MAX_FIRST_AGE, MAX_YEARS = 100, 100, 200
LOGISTIC_SPAN = math.log(19)
"""A logistic curve's argument at 95%."""
_UNLIKE = 100
"""No fish is caught at this many times the weight of its age."""

BIOLOGY = ("natural_mortality", "maturity", "stock_weight", "m_before_spawning")
FISHERY = (
    "selectivity",
    "discard_selectivity",
    "catch_weight",
    "discard_weight",
    "f_before_spawning",
    "price",
)
BY_AGE = (*BIOLOGY, *FISHERY)
STAND_INS = {"catch_weight": "stock_weight", "discard_weight": "catch_weight"}
"""What a field is if it is left out. Any other is then 0."""

Age = Annotated[int, Field(ge=0, le=1000), NUMERIC]
Sizes = Annotated[list[NonNegative], Field(max_length=MAX_AGES)]
Shares = Annotated[list[Share], Field(max_length=MAX_AGES)]
SizesByYear = Annotated[list[Sizes], Field(max_length=MAX_YEARS)]
SharesByYear = Annotated[list[Shares], Field(max_length=MAX_YEARS)]


def age_name(age: int) -> str:
    return f"age_{age}"


def unlike_weights(fields: Mapping[str, Any]) -> str:
    """What shows that the catch and the stock were weighed in different units; empty if nothing."""
    for name in (name for name in STAND_INS if fields.get(name) is not None):
        caught, living = np.broadcast_arrays(fields[name], fields["stock_weight"])
        both = np.atleast_1d((caught > 0) & (living > 0))
        ratios = np.atleast_1d(caught)[both] / np.atleast_1d(living)[both]
        if len(ratios) and not 1 / _UNLIKE < (ratio := np.median(ratios)) < _UNLIKE:
            return (
                f"'{name}' is {ratio:.3g} times 'stock_weight', so the catches are in another unit."
            )
    return ""


class Logistic(Spec):
    """A selectivity that rises with age: `age50`, with `age95` or `width`."""

    age50: Number
    """The age at which it is one half."""
    age95: Number | None = None
    """The age at which it is 95%."""
    width: Positive | None = None
    """age95 less age50. With this the whole curve slides along as age50 varies."""

    @model_validator(mode="after")
    def _rises(self) -> Self:
        if (self.age95 is None) == (self.width is None):
            raise FieldError(("age95",), "Give either 'age95' or 'width', and not both.")
        if self.age95 is not None and self.age95 <= self.age50:
            raise FieldError(
                ("age95",),
                f"age95, {self.age95:g}, must exceed age50, {self.age50:g}. To slide the whole"
                " curve along with age50, give its 'width' in place of age95.",
            )
        return self

    def at(self, ages: Floats) -> Floats:
        width = self.width or (self.age95 or 0) - self.age50
        return np.asarray(np.exp(-np.logaddexp(0, LOGISTIC_SPAN * (self.age50 - ages) / width)))


class ByYear(Spec):
    """Fields by age as they were in past years, a row for each. `risk` draws each year's biology
    from one of these years, and its fishery from another."""

    years: Annotated[list[Annotated[int, NUMERIC]], Field(min_length=1, max_length=MAX_YEARS)]
    natural_mortality: SizesByYear | None = None
    maturity: SharesByYear | None = None
    stock_weight: SizesByYear | None = None
    m_before_spawning: SharesByYear | None = None
    selectivity: SizesByYear | None = None
    discard_selectivity: SizesByYear | None = None
    catch_weight: SizesByYear | None = None
    discard_weight: SizesByYear | None = None
    f_before_spawning: SharesByYear | None = None
    price: SizesByYear | None = None

    def tables(self) -> dict[str, list[list[float]]]:
        return {field: rows for field in BY_AGE if (rows := getattr(self, field)) is not None}


class LifeHistory(Spec):
    """Each field by age is a list with a value for each age, or one number for all."""

    ages: Annotated[list[Age], Field(min_length=1, max_length=MAX_AGES)]
    """Successive. Recruits enter at the first, that many years after they are spawned."""
    plus_group: Switch = True
    """Whether the last age holds all older fish too. If not, they die."""
    fbar: tuple[Age, Age] | None = None
    """The first and last age over which F is the mean fishing mortality. Without it, F multiplies
    the selectivities as they are given."""
    natural_mortality: NonNegative | Sizes
    """M, for each year."""
    maturity: Share | Shares
    stock_weight: NonNegative | Sizes
    selectivity: NonNegative | Sizes | Logistic
    """Of the landings."""
    catch_weight: NonNegative | Sizes | None = None
    """Of a fish that is landed. Default: `stock_weight`."""
    discard_selectivity: NonNegative | Sizes | Logistic | None = None
    discard_weight: NonNegative | Sizes | None = None
    """Default: `catch_weight`."""
    price: NonNegative | Sizes | None = None
    """For each unit of weight landed."""
    m_before_spawning: Share | Shares | None = None
    """The share of the year's natural mortality that comes before spawning. Default: 0."""
    f_before_spawning: Share | Shares | None = None
    """The same of its fishing mortality."""
    numbers: Annotated[list[NonNegative | None], Field(max_length=MAX_AGES)] | None = None
    """Today's numbers at age, on 1 January. The first may be null, for recruits not yet counted."""
    year: Annotated[int, Field(ge=-(10**6), le=10**6), NUMERIC] | None = None
    """The year of `numbers`."""
    earlier_ssb: Annotated[list[NonNegative], Field(max_length=MAX_YEARS)] = []
    """The spawning biomass of the years before `numbers`, the latest first. Their recruits are
    still to come. Default: today's."""
    recent_F: NonNegative | None = None
    """The F of the year before `numbers`. Catch options take it for the year under way."""
    by_year: ByYear | None = None
    notes: Sentences = []
    """Cautions about this model. Every result repeats them among its `warnings`."""

    @model_validator(mode="after")
    def _lines_up(self) -> Self:
        for index, (before, age) in enumerate(pairwise(self.ages), start=1):
            if age != before + 1:
                cure = "List every age once, from the youngest to the oldest, without gaps."
                raise FieldError(("ages", index), f"Age {age} follows age {before}. {cure}")
        if self.ages[0] > MAX_FIRST_AGE:
            raise FieldError(("ages", 0), f"Recruits must enter by age {MAX_FIRST_AGE}.")
        if self.ages == [0]:
            raise FieldError(("ages",), "Fish of age 0 do not spawn. Add the older ages.")
        if len(self.ages) == 1 and self.plus_group:
            cure = f"Give the ages {self.ages[0]} and {self.ages[0] + 1}, with the same values."
            raise FieldError(
                ("ages",), f"A plus group alone cannot tell its recruits apart. {cure}"
            )
        if errors := list(self._uneven()):
            raise FieldErrors(errors)
        if self.fbar and not self.ages[0] <= self.fbar[0] <= self.fbar[1] <= self.ages[-1]:
            cure = f"Give a first and a last age from {self.ages[0]} to {self.ages[-1]}."
            raise FieldError(("fbar",), f"These are no range of the model's ages. {cure}")
        if self.numbers and None in self.numbers[1:]:
            place = ("numbers", self.numbers.index(None, 1))
            raise FieldError(place, "Only the first age may be null. Give a number.")
        self._check_life()
        return self

    def _uneven(self) -> Iterator[FieldError]:
        lists: list[tuple[Location, Any]] = [((f,), getattr(self, f)) for f in (*BY_AGE, "numbers")]
        for field, rows in self.by_year.tables().items() if self.by_year else ():
            assert self.by_year
            if len(rows) != len(self.by_year.years):
                problem = f"There are {len(rows)} rows and {len(self.by_year.years)} years."
                yield FieldError(("by_year", field), f"{problem} Give a row for each year.")
            if getattr(self, field) is None:
                yield FieldError((field,), "'by_year' has this field. Give its usual values too.")
            lists += [(("by_year", field, i), row) for i, row in enumerate(rows)]
        for place, values in lists:
            if isinstance(values, list) and len(values) != len(self.ages):
                problem = f"There are {len(values)} of these and {len(self.ages)} ages."
                scalar = ", or one number for all" * (place[0] in BY_AGE)
                yield FieldError(place, f"{problem} Give one for each age{scalar}.")

    def _check_life(self) -> None:
        if self.plus_group and not self.by_age("natural_mortality")[-1] > 0:
            raise FieldError(
                ("natural_mortality",),
                "The plus group never dies, so without fishing it grows for ever. Give the last age"
                " a mortality above 0, or set 'plus_group' to false.",
            )
        if not (self.by_age("maturity") * self.by_age("stock_weight")).any():
            field = "stock_weight" if self.by_age("maturity").any() else "maturity"
            raise FieldError((field,), "No age spawns. Give some age both a maturity and a weight.")
        if not self.ages[0] and (self.yearly("maturity") * self.yearly("stock_weight"))[:, 0].any():
            raise FieldError(
                ("maturity",),
                "Fish of age 0 are born of this year's spawning, so they cannot take part in it."
                " Give a list whose first maturity is 0, or begin the ages at 1.",
            )
        if not np.isfinite(spr0 := self.unfished_spawning()) or spr0 < np.finfo(float).tiny:
            raise FieldError(
                ("natural_mortality",),
                "At these rates no recruit lives to spawn, or none ever dies. M is a rate for each"
                " year, such as 0.2.",
            )
        fished = np.atleast_2d(self.yearly("selectivity") + self.yearly("discard_selectivity"))
        if self.fbar and not fished[:, self.fbar_ages()].any(axis=1).all():
            cure = "Choose ages that the fishery takes, in every year."
            raise FieldError(("fbar",), f"The selectivity is 0 at all of these ages. {cure}")

    def by_age(self, field: str) -> Floats:
        """A field's value at each age, whatever its form."""
        given = getattr(self, field)
        if given is None and field in STAND_INS:
            return self.by_age(STAND_INS[field])
        if isinstance(given, Logistic):
            return given.at(np.array(self.ages, float))
        return np.broadcast_to(np.array(given or 0, float), len(self.ages))

    def yearly(self, field: str) -> Floats:
        """The same, and below it a row for each year of `by_year`."""
        years = self.by_year.years if self.by_year else []
        rows = self.by_year and self.by_year.tables().get(field)
        usual = self.by_age(field).tolist()
        return np.array([usual, *(rows or [usual] * len(years))])

    def fbar_ages(self) -> slice:
        """Their places among the ages."""
        first, last = self.fbar or (self.ages[0], self.ages[-1])
        return slice(first - self.ages[0], last - self.ages[0] + 1)

    def unfished_survivors(self) -> Floats:
        """Of one recruit, at each age."""
        deaths = self.by_age("natural_mortality")
        alive = np.exp(deaths - np.cumsum(deaths))
        with np.errstate(over="ignore"):
            alive[-1] /= -np.expm1(-deaths[-1]) if self.plus_group else 1
        return np.asarray(alive)

    def spawning_weights(self) -> Floats:
        """What a fish of 1 January adds to the year's spawning biomass, without fishing."""
        early = self.by_age("natural_mortality") * self.by_age("m_before_spawning")
        return np.asarray(self.by_age("maturity") * self.by_age("stock_weight") * np.exp(-early))

    def unfished_spawning(self) -> float:
        """Spawning biomass per recruit, SPR0."""
        with np.errstate(all="ignore"):
            return float(self.unfished_survivors() @ self.spawning_weights())

    def generation_time(self) -> float:
        """The mean age of the unfished spawning biomass."""
        ages, deaths = np.array(self.ages, float), self.by_age("natural_mortality")
        ages[-1] += 1 / np.expm1(min(deaths[-1], 100)) if self.plus_group else 0
        return float(np.average(ages, weights=self.unfished_survivors() * self.spawning_weights()))

    def parameters_by_age(self) -> Iterator[Parameter]:
        for field in BY_AGE:
            given = getattr(self, field)
            if isinstance(given, Logistic):
                own = ((name, value) for name, value in numbers_in(given) if value is not None)
                yield from (Parameter(f"{field}.{name}", (field, name), v) for name, v in own)
            elif isinstance(given, list):
                for index, (age, value) in enumerate(zip(self.ages, given, strict=True)):
                    yield Parameter(f"{field}.{age_name(age)}", (field, index), value)
            else:
                yield Parameter(field, (field,), given)
