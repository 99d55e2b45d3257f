"""Events that remove fish: natural mortality and the harvest strategies."""

import math
from collections.abc import Iterator
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from hydrascope.algebra.graph import ZERO, Node, minimum
from hydrascope.spec.base import FieldError, Location, NonNegative, Positive, Share
from hydrascope.spec.models.blocks import Names, evaluate, require_ramp, within
from hydrascope.spec.models.event import Event, Every
from hydrascope.spec.models.growth import LAWS


class RickerMortality(Event):
    """Density-dependent mortality."""

    role: ClassVar[str] = "mortality"
    formula = "x * exp(-a * x)"
    source = "Liz 2017"

    type: Literal["ricker_mortality"] = "ricker_mortality"
    a: NonNegative
    """Strength of density dependence, per unit of stock."""


class Survival(Event):
    """Density-independent mortality."""

    role: ClassVar[str] = "mortality"
    formula = "rate * x"
    source = "Hilker & Liz 2013, Sec. 2"

    type: Literal["survival"] = "survival"
    rate: Share
    """The share that survives."""


class Harvest(Event):
    role: ClassVar[str] = "harvest"
    catch_formula: ClassVar[str]

    every: Every = 1
    """k: the harvest is taken only in years 0, k, 2k, ..."""

    def catch(self, stock: Node, names: Names) -> Node:
        return evaluate(self.catch_formula, names, x=stock)

    def interval(self) -> int:
        return self.every

    def greatest_rate(self) -> float:
        """If it has a `rate`: the one that leaves nothing."""
        return 1


class ProportionalHarvest(Harvest):
    """Constant effort: a fixed share is caught."""

    formula = "(1 - rate) * x"
    catch_formula = "rate * x"
    source = "Hilker & Liz 2013, Eq. 2.4"

    type: Literal["proportional_harvest"] = "proportional_harvest"
    rate: Share
    """The share that is caught."""


class QuotaHarvest(Harvest):
    """Constant yield: a fixed amount is caught, or all that there is."""

    formula = "max(x - quota, 0)"
    catch_formula = "min(x, quota)"
    partial_formula: ClassVar[str] = "max(x - (1 - share_after_census) * quota, 0)"
    source = "Hilker & Liz 2013, Eq. 4.2"

    type: Literal["quota_harvest"] = "quota_harvest"
    quota: NonNegative
    """The catch, in units of stock."""
    share_after_census: Share | None = None
    """theta: adds a census `<name>_partial`, taken while this share of the quota is still left."""

    def partial(self, stock: Node, names: Names) -> Node | None:
        counted = self.share_after_census is not None
        return evaluate(self.partial_formula, names, x=stock) if counted else None

    def perturbed(
        self, stock: Node, names: Names, factor: Node
    ) -> tuple[Node, Node | None, Node | None]:
        return self.outcome(stock, {**names, "quota": names["quota"] * factor})

    def census_names(self) -> list[str]:
        counted = self.share_after_census is not None
        return [f"{self.name}_partial", self.name] if counted else [self.name]


class ThresholdHarvest(Harvest):
    """A share of the surplus over a threshold is caught. With `rate` 1 it is limiter control."""

    formula = "x if x <= threshold else threshold + (1 - rate) * (x - threshold)"
    catch_formula = "rate * max(x - threshold, 0)"
    source = "Hilker & Liz 2013, Sec. 5.1"

    type: Literal["threshold_harvest"] = "threshold_harvest"
    threshold: NonNegative
    """The stock that is left alone."""
    rate: Share = 1
    """The share of the surplus that is caught."""


class TargetControl(Harvest):
    """Harvests above a target and restocks below it, so its yield can be negative."""

    formula = "(1 - effort) * x + effort * target"
    catch_formula = "effort * (x - target)"
    source = "Dattani et al. 2011; Hilker & Liz 2013, Sec. 3"

    type: Literal["target_control"] = "target_control"
    target: NonNegative
    """The stock aimed at."""
    effort: Share
    """The share of the gap to the target that is closed."""


class ControlRule(Harvest):
    """The harvest rate rises in a straight line from 0 at `limit` to `rate` at `trigger`."""

    catch_formula = "rate * min(max((x - limit) / (trigger - limit), 0), 1) * x"
    formula = "(1 - rate * min(max((x - limit) / (trigger - limit), 0), 1)) * x"
    source = "The usual ramp harvest control rule"

    type: Literal["control_rule"] = "control_rule"
    rate: Share
    """The share that is caught of a stock above `trigger`."""
    limit: NonNegative
    """No harvest below this stock."""
    trigger: Positive
    """Full harvest above this stock."""

    @model_validator(mode="after")
    def _ramps_up(self) -> Self:
        require_ramp(self.limit, self.trigger)
        return self


class HarvestedSeason(Harvest):
    """A breeding season, with growth law f, that is harvested at a moment within it."""

    grows = True
    formula = "timing * (1 - rate) * f(x) + (1 - timing) * f((1 - rate) * x)"
    catch_formula = "rate * x"
    source = "Seno 2008; Cid, Hilker & Liz 2014, Sec. 2"

    type: Literal["harvested_season"] = "harvested_season"
    growth: Annotated[LAWS, Field(discriminator="type")]
    """The growth law f. Its parameters' paths begin with `<name>.growth.`"""
    rate: Share
    """The share that is caught."""
    timing: Share
    """theta: the moment of harvest, from 0 (start of the season) to 1 (its end)."""

    @model_validator(mode="after")
    def _breeds_within_the_season(self) -> Self:
        if self.growth.lag > 1:
            cure = "Remove it, or make the growth an event of its own."
            raise FieldError(("growth", "lag"), f"A season's recruits come within it. {cure}")
        return self

    def parameter_fields(self) -> Iterator[tuple[str, Location, float | None]]:
        yield from super().parameter_fields()
        for path, location, value in self.growth.parameter_fields():
            yield f"growth.{path}", ("growth", *location), value

    def skipped(self, stock: Node, names: Names) -> Node:
        return self.growth.after(stock, within("growth", names))

    def after(self, stock: Node, names: Names) -> Node:
        left, timing = 1 - names["rate"], names["timing"]
        late, early = self.skipped(stock, names), self.skipped(left * stock, names)
        return timing * left * late + (1 - timing) * early

    def perturbed(
        self, stock: Node, names: Names, factor: Node
    ) -> tuple[Node, Node | None, Node | None]:
        return self.outcome(stock, {**names, "rate": minimum(names["rate"] * factor, 1)})

    def typical_size(self) -> float:
        return self.growth.typical_size()


_PRODUCTION = "r*x * ((1 - (x/K)^shape) / shape if shape > 0 else -log(max(x/K, 1e-300)))"


def surplus_formulas(wanted: str) -> tuple[str, str]:
    """Next year's biomass and the catch, where this much is wanted."""
    return f"max(x + {_PRODUCTION} - {wanted}, 0)", f"min({wanted}, max(x + {_PRODUCTION}, 0))"


class SurplusProduction(Harvest):
    """A whole year of a biomass that grows, and of which a share is caught: Schaefer's model with
    `shape` 1, and Fox's with 0. The yield is greatest at the rate r / (1 + shape)."""

    grows = True
    formula, catch_formula = surplus_formulas("rate*x")
    source = "Schaefer 1954; Pella & Tomlinson 1969; Fox 1970"
    sizes = ("K",)

    type: Literal["surplus_production"] = "surplus_production"
    r: NonNegative
    """Productivity, for each year."""
    K: Positive = 1
    """The unfished biomass."""
    shape: NonNegative = 1
    """p: the yield is greatest at the biomass K / (1 + p)^(1/p)."""
    rate: NonNegative = 0
    """The year's catch, as a share of the biomass at its start."""

    def skipped(self, stock: Node, names: Names) -> Node:
        return self.after(stock, {**names, "rate": ZERO})

    def perturbed(
        self, stock: Node, names: Names, factor: Node
    ) -> tuple[Node, Node | None, Node | None]:
        return self.outcome(stock, {**names, "rate": names["rate"] * factor})

    def greatest_rate(self) -> float:
        """Fox's stock has none; at this one, a millionth of it is left."""
        return self.r * min(1.01 / self.shape if self.shape else math.inf, math.log(1e6)) or 1


LOSSES = (
    RickerMortality
    | Survival
    | ProportionalHarvest
    | QuotaHarvest
    | ThresholdHarvest
    | TargetControl
    | ControlRule
    | HarvestedSeason
    | SurplusProduction
)
