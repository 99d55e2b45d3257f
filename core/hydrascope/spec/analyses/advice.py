"""The request and result of `advice`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator

from hydrascope.spec.analyses.catch_options import CatchOptions
from hydrascope.spec.analyses.common import Cell, Cost, Result
from hydrascope.spec.analyses.decision import CurveAdvice as CurveAdvice
from hydrascope.spec.analyses.decision import Option as Option
from hydrascope.spec.analyses.decision import RuleAdvice
from hydrascope.spec.analyses.fit import (
    CREDIBLE,
    FIND_FACTOR,
    FIND_SURVIVAL,
    Counts,
    FitRequest,
    FitResult,
    Years,
)
from hydrascope.spec.analyses.noise import AtMaxRisk, Correlation, MedianYield, RiskMeasure
from hydrascope.spec.analyses.production import (
    Catches,
    Depletion,
    Indices,
    ProductionRequest,
    ProductionResult,
    Shape,
)
from hydrascope.spec.analyses.rules import MAX_RULES, HarvestRule
from hydrascope.spec.analyses.source import Reading
from hydrascope.spec.base import (
    NUMERIC,
    FieldError,
    FieldErrors,
    NonNegative,
    Positive,
    Sentences,
    Share,
)
from hydrascope.spec.errors import explain
from hydrascope.spec.models.model import MAX_VARIABLES

MAX_HORIZON = 200
QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)
LONG_RUN_YEARS = 20
"""The last years of the long run, over which its yield and risk are taken."""
_SETTLING, _MOST_SETTLING = 12, 600
"""Generations after which a stock has forgotten its start, and the most years given to that."""
STALE = 2
"""Years after which a count is no longer today's stock."""
_AGE_YEARS, _LEAST_AGE_SETTLING = 50, 150
"""For a stock with ages, as in eqsim: the years of the long run, and the least before them."""
LIMIT_OF_BMSY = 0.3
"""The default limit of a production model, as ICES sets Blim for one."""
_UNLIKE = 1.5, 20
"""The ratios of two figures for today's spawners from which they are doubted, and refused."""
_OWN_FIELDS = {
    "ages": ("assessment_sigma", "assessment_autocorrelation", "trigger", "catch_options"),
    "production": ("index", "shape", "depletion", "process_error"),
}
_OF_COUNTS = (
    "stock",
    "recruits",
    "life_history",
    "spawners_per_recruit",
    "adult_survival",
    "lag",
    "exclude",
    "recruit_age",
)

Horizon = Annotated[int, Field(ge=1, le=MAX_HORIZON), NUMERIC]
Size = Annotated[Positive, Field(le=1e100)]


class AdviceRequest(FitRequest):
    """Go from spawners and recruits, or from catches and an index, to a harvest rate with its
    decision table."""

    stock: Counts = []
    """Spawners, one for each year. Null where there is no count."""
    recruits: Counts = []
    catch: Catches | None = None
    """With `index`, in place of spawners and recruits: the advice then rests on `production`."""
    index: Indices | None = None
    shape: Shape = "schaefer"
    """With catches and an index, as for `production`."""
    depletion: Depletion = 1.0
    """With catches and an index, as for `production`."""
    process_error: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0.1
    """With catches and an index: the standard deviation of each year's log biomass about the
    model's."""
    notes: Sentences = []
    """Cautions about the catches and the index, which the result repeats."""
    years: Annotated[
        Years | None,
        BeforeValidator(lambda given: given, json_schema_input_type=Years | Horizon | None),
    ] = None
    """The years of the counts. A single number is taken as the `horizon`."""
    limit: Size | None = None
    """The spawning stock to stay above, in the stock's unit. Default: the file's Blim; with
    catches and an index, 0.3 Bmsy."""
    max_risk: Share = 0.05
    """The greatest chance of being below the limit that the advice accepts."""
    risk_measure: RiskMeasure = "yearly"
    """That chance: in the worst of the years ahead, at least once in them, or in their mean."""
    horizon: Horizon = 30
    """Years to look ahead."""
    rebuilding_years: Annotated[int, Field(ge=0, lt=MAX_HORIZON), NUMERIC] = 0
    """The first years, in which a stock below the limit does not count as a risk."""
    start: Size | None = None
    """Today's spawning stock. Default: the latest count."""
    harvest_error: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0
    """The standard deviation of the logarithm of the catch about its target."""
    assessment_sigma: Annotated[float, Field(ge=0, le=2), NUMERIC] = 0.212
    """With a life history by age: eqsim's Fcv, the standard deviation of each year's fresh error in
    log F. This default and the next are ICES's."""
    assessment_autocorrelation: Correlation = 0.423
    """With a life history by age: eqsim's Fphi."""
    trigger: Size | None = None
    """With a life history by age: below this spawning biomass F falls in proportion to it, as in
    ICES's advice rule."""
    rules: Annotated[list[HarvestRule], Field(max_length=MAX_RULES)] = []
    """Harvest rules to compare, on the same futures, such as 'trigger=120000' or
    'escapement=20000'."""
    catch_options: Annotated[list[NonNegative], Field(max_length=100)] = []
    """With numbers at age: further values of F for next year's catch options."""
    rates: Annotated[list[NonNegative], Field(min_length=1, max_length=201)] | None = None
    """The harvest rates to compare. Default: evenly from 0 to past the collapse of the stock."""
    replicates: Annotated[int, Field(ge=100, le=20_000), NUMERIC] = 2000
    """Futures simulated for each curve and rate."""

    @model_validator(mode="before")
    @classmethod
    def _takes_counts_and_a_number_of_years(cls, data: Any) -> Any:
        data = dict(data) if isinstance(data, FitRequest) else data
        years = data.get("years") if isinstance(data, dict) else None
        if isinstance(years, bool) or not isinstance(years, int | float):
            return data
        if "horizon" in data or not (1 <= years <= MAX_HORIZON and years % 1 == 0):
            cure = f"Give the years of the counts as a list, or from 1 to {MAX_HORIZON} to look"
            raise FieldError(("years",), f"{cure} ahead, in place of 'horizon'.")
        return {**data, "years": None, "horizon": years}

    def has_counts(self) -> bool:
        return self.catch is None and bool(self.stock or self.recruits)

    def production(self) -> ProductionRequest:
        fields = ProductionRequest.model_fields.keys() & type(self).model_fields.keys()
        return ProductionRequest.model_validate({field: getattr(self, field) for field in fields})

    def counted(self) -> list[tuple[int, float]]:
        """Each year that has spawners, with them, in order. Without years, places in the list."""
        years = self.years or range(len(self.stock))
        return sorted((y, s) for y, s in zip(years, self.stock, strict=True) if s and s > 0)

    def _missing(self) -> Iterator[FieldError]:
        signs = self.source.signs if self.source else []
        life = self.life_history
        if self.factor() is None:
            yield FieldError(
                ("spawners_per_recruit",),
                "Advice needs the life history, which the counts cannot tell. Give a table by age"
                f" as the 'life_history', or else {FIND_FACTOR}",
            )
        elif not CREDIBLE[0] < (left := self.replacement()) < CREDIBLE[1]:
            yield FieldError(
                ("spawners_per_recruit",),
                f"With this value a spawner leaves {left:.3g} spawners in the median year, where a"
                " fished stock has from 1 to about 30. Give it in the units of the two columns: the"
                " stock's unit for each unit of the recruits."
                + f" In this file {'; '.join(signs)}."
                * bool(signs),
            )
        if self.start is None and self.years and not (life and life.numbers):
            latest, last = self.counted()[-1][0], max(self.years)
            if last - latest > self.lag + STALE:
                yield FieldError(
                    ("start",),
                    f"The spawners were last counted in {latest}, but the years go on to {last}."
                    " Give today's spawning stock.",
                )
        if self.adult_survival is None and signs and not life:
            yield FieldError(
                ("adult_survival",),
                f"This may be no stock that spawns once: {'; '.join(signs)}. Give {FIND_SURVIVAL}",
            )
        if self.limit is None and not (self.source and self.source.limit):
            counts = [count for count in self.stock if count and count > 0]
            yield FieldError(
                ("limit",),
                "Advice needs a limit: the spawning stock to stay above, in the stock's unit. Use"
                " the stock's Blim or lower escapement goal. Failing those, a usual choice is the"
                f" smallest stock on record, here {min(counts):.6g}.",
            )

    def numbers_against_counts(self) -> float:
        """The spawners among the numbers at age, over the latest count of them; 1 without
        numbers."""
        life = self.life_history
        if not (life and life.numbers):
            return 1
        ssb = [count or 0 for count in life.numbers] @ life.spawning_weights()
        return float(ssb) / self.counted()[-1][1]

    def numbers_are_doubtful(self) -> bool:
        return not 1 / _UNLIKE[0] < self.numbers_against_counts() < _UNLIKE[0]

    def _misplaced(self) -> Iterator[FieldError]:
        def given(fields: Sequence[str]) -> list[str]:
            return [f for f in fields if getattr(self, f) != type(self).model_fields[f].default]

        basis = "production" if self.catch is not None else "ages" if self.life_history else ""
        needs = {"ages": "a 'life_history' by age", "production": "'catch' and 'index'"}
        for field, owner in ((f, o) for o in needs if o != basis for f in given(_OWN_FIELDS[o])):
            yield FieldError((field,), f"This goes with {needs[owner]}. Give that, or remove this.")
        for field in given(_OF_COUNTS) if basis == "production" else ():
            yield FieldError((field,), "This does not go with 'catch' and 'index'. Remove it.")
        if basis != "production" and not self.has_counts():
            yield FieldError(("stock",), "Give 'stock' and 'recruits', or 'catch' and 'index'.")
        for i in (i for i, rate in enumerate(self.rates or ()) if rate > 1 and not basis):
            yield FieldError(("rates", i), "A share of the stock is at most 1. Use from 0 to 1.")
        for i, rule in enumerate(self.rules):
            if self.life_history and rule.escapement is not None:
                cure = "Give a 'trigger', and the 'limit' at which fishing stops."
                yield FieldError(("rules", i, "escapement"), f"Ages are fished by an F. {cure}")
            if (rule.rate or 0) > 1 and not self.life_history:
                yield FieldError(("rules", i, "rate"), "A share is at most 1. Use from 0 to 1.")
        if (life := self.life_history) and self.harvest_error:
            yield FieldError(("harvest_error",), "With ages this is 'assessment_sigma'. Use that.")
        if life and life.numbers and self.start:
            yield FieldError(("start",), "The numbers at age are today's stock. Remove this.")

    def _check_production(self) -> None:
        if self.index is None:
            raise FieldError(("index",), "Catches alone tell nothing of a stock. Give an index.")
        try:
            self.production()
        except ValidationError as error:
            faults = explain(ProductionRequest, error)
            raise FieldErrors([FieldError((f.field,), f.message) for f in faults]) from None

    @model_validator(mode="after")
    def _is_complete(self) -> Self:
        if wrong := list(self._misplaced()) or list(self._missing() if self.has_counts() else ()):
            raise FieldErrors(wrong)
        if self.catch is not None:
            self._check_production()
        if not 1 / _UNLIKE[1] < (ratio := self.numbers_against_counts()) < _UNLIKE[1]:
            raise FieldError(
                ("life_history", "numbers"),
                f"These numbers hold {ratio:.3g} times the latest spawning stock. Give them in the"
                " unit of the recruits.",
            )
        if self.rebuilding_years >= self.horizon:
            cure = f"Use fewer than the {self.horizon} years ahead, or look further."
            raise FieldError(("rebuilding_years",), f"No year is left to judge. {cure}")
        if self.years_to_join() > MAX_VARIABLES:
            raise FieldError(
                ("recruit_age",),
                f"A projection takes recruits of up to {MAX_VARIABLES} years, not"
                f" {self.years_to_join()}. Set this to {MAX_VARIABLES} to accept a stock that"
                " responds sooner than the real one.",
            )
        if self.years and len(set(self.years)) < len(self.years):
            raise FieldError(
                ("years",),
                "Some years come twice, so these are not the counts of one stock. Keep one row"
                " for each year.",
            )
        return self

    def under(self, rule: HarvestRule | None) -> Self:
        """With the rates that this rule is tried at."""
        rate = rule.own_rate() if rule else None
        return self if rate is None else self.model_copy(update={"rates": [rate]})

    def triggered(self, rate: float, ssb: float) -> float:
        """The F at this spawning biomass: below the trigger, it falls in proportion."""
        return rate * ssb / self.trigger if self.trigger and ssb < self.trigger else rate

    def long_run_years(self) -> int:
        return _AGE_YEARS if self.life_history else LONG_RUN_YEARS

    def settling_years(self, generation: float | None = None) -> int:
        """From the end of the horizon to the years that stand for the long run."""
        generation = generation or self.years_to_join() - 1 + 1 / (1 - self.survival())
        if life := self.life_history:
            generation = max(life.generation_time(), _LEAST_AGE_SETTLING / _SETTLING)
        return max(round(min(_SETTLING * generation, _MOST_SETTLING)) - self.horizon, 0)

    def cost(self) -> Cost:
        fit = super().cost() if self.catch is None else self.production().cost()
        rates, life = len(self.rates or range(101)), self.life_history
        years = self.horizon + self.settling_years() + self.long_run_years()
        years *= max(len(life.ages) // 4, 1) if life else 1
        rates += sum(rates if rule.own_rate() is None else 1 for rule in self.rules)
        steps = 10.0 * len(set(self.curves)) * rates * self.replicates * years
        return Cost(fit.steps + steps, fit.numbers + rates * (self.horizon + 20), "replicates")


class AdviceResult(Result):
    """A harvest rate, the table that it was chosen from, and what it rests on."""

    kind: Literal["advice"] = "advice"
    request: AdviceRequest
    """The request, with its defaults filled in."""
    rate: float | None
    """The safe rate with the greatest long-run yield. Null if none is safe."""
    findings: list[str]
    """The headline first."""
    assumptions: list[str]
    options: list[Option]
    """Over all curves, by their weights. Empty if the counts support no model."""
    by_curve: list[CurveAdvice]
    by_rule: list[RuleAdvice] = []
    start: float
    """Today's spawning stock."""
    read: Reading | None
    """Null if the counts came as JSON."""
    fit: FitResult | None
    """The curves behind the advice, without their `draws`. Null with catches and an index."""
    production: ProductionResult | None = None
    """The fit to catches and an index, without its `draws`."""
    limit: float | None = None
    """The request's, or the default of a production model."""
    at_max_risk: AtMaxRisk | None = None
    """In the long run."""
    greatest_median_yield: MedianYield | None = None
    """In the long run. Null if it has no peak among the rates."""
    catch_options: CatchOptions | None = None
    """From the life history's numbers at age, if it has them."""

    def judged(self) -> str:
        """The years whose risk counts, in words."""
        first, last = self.request.rebuilding_years + 1, self.request.horizon
        return f"the next {last} years" if first == 1 else f"years {first} to {last}"

    def advised(self) -> Option | None:
        return next((option for option in self.options if option.rate == self.rate), None)

    def advised_catch(self) -> int | None:
        """The place of the catch option at the advised F, as the trigger lowers it in that year."""
        if self.catch_options is None or self.rate is None:
            return None
        firsts = [option.years[0] for option in self.catch_options.options]
        level = self.request.triggered(self.rate, firsts[0].ssb)
        return min(range(len(firsts)), key=lambda i: abs(firsts[i].F - level))

    def notes(self) -> list[str]:
        """The warnings, less those about curves other than the best."""
        lesser = set(self.fit.warnings) - set(self.fit.notes()) if self.fit else set()
        return [text for text in self.warnings if text not in lesser]

    def table(self) -> Iterator[Sequence[Cell]]:
        plain = "spawners", "yearly_risk", "ever_risk", "long_run_yield", "long_run_risk"
        quantiles = (f"yield_quantile_{q}" for q in QUANTILES)
        yield "rate", "yield", *quantiles, *plain, "safe", "advised"
        for option in self.options:
            yield (
                option.rate,
                option.yield_,
                *option.yield_quantiles.values(),
                *(getattr(option, field) for field in plain),
                int(option.safe),
                int(option.rate == self.rate),
            )
