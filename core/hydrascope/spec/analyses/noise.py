"""How years and replicates differ, and what the levels of harvest show under that."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import Record
from hydrascope.spec.base import NUMERIC, FieldError, Positive, Spec, Switch
from hydrascope.spec.models.recruitment import Recruitment

Sigma = Annotated[float, Field(ge=0, le=10), NUMERIC]
Correlation = Annotated[float, Field(gt=-1, lt=1), NUMERIC]
RiskMeasure = Literal["ever", "yearly", "mean"]


class Noise(Spec):
    """A factor exp(sigma Z) in each year, with Z standard normal."""

    sigma: Sigma
    autocorrelation: Correlation = 0
    """Of Z in successive years. Its variance stays 1."""
    bias_correction: Switch = False
    """Divide by exp(sigma^2/2), so that the factor's mean is 1, not its median."""
    innovation: Switch = False
    """Take `sigma` as that of each year's fresh part, as eqsim takes its Fcv. The whole then has
    sigma / sqrt(1 - autocorrelation^2)."""
    truncate: Positive | None = None
    """Z is cut off at plus and minus this."""

    def spread(self) -> float:
        """The standard deviation of the factor's logarithm, before any cut."""
        return float(self.sigma / (1 - self.innovation * self.autocorrelation**2) ** 0.5)


class DrawnCurve(Recruitment):
    """One replicate's stock-recruitment curve, and the scatter about it."""

    sigma: Sigma
    autocorrelation: Correlation = 0

    def given(self) -> dict[str, float]:
        scatter = ("sigma", "autocorrelation")
        return {name: value for name, value in super().given().items() if name not in scatter}

    @model_validator(mode="after")
    def _is_plain(self) -> Self:
        if self.steepness is not None:
            raise FieldError(("steepness",), "A drawn curve takes 'a' and 'b'. Give those.")
        return self


class Recruitments(Spec):
    """Stock-recruitment curves to mix, such as those of a fit with a life history."""

    draws: Annotated[list[DrawnCurve], Field(min_length=1, max_length=20_000)]
    """Replicate i takes the i-th."""
    truncate: Positive | None = 3
    """Good and bad years are cut off at this many of each curve's sigma, as in eqsim."""


class AtMaxRisk(Record):
    """The level of harvest at which each measure of risk rises through `max_risk`, interpolated
    between the levels run. Null if it does not."""

    mean: float | None
    """The mean over the years of the chance of being below the limit: ICES's Prob1. At 5% this is
    eqsim's F05."""
    ever: float | None
    """The chance of being below it at least once: Prob2."""
    yearly: float | None
    """The chance in the worst year: Prob3."""


class MedianYield(Record):
    """The peak of the median of a year's yield, over all years and replicates: ICES's Fmsy before
    any cap for risk."""

    value: float
    yield_: float = Field(alias="yield")
    range: tuple[float | None, float | None]
    """The levels on either side with 95% of that yield. Null where the levels run end sooner."""
