"""One curve's estimates, their intervals, and what the data leave open."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
from scipy import special

from hydrascope.arrays import Flags, Floats
from hydrascope.fitting.bootstrap import Replicates, Scatter, bootstrap, interval
from hydrascope.fitting.curves import CURVES, FAR, Values
from hydrascope.fitting.least_squares import Fitter
from hydrascope.fitting.reference_points import Equilibria
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.fit import (
    NEAR_MAXIMUM,
    Band,
    Bounds,
    CurveName,
    Estimate,
    Fit,
    FitRequest,
    ReferencePoints,
    YieldProfile,
)
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.model import MAX_VARIABLES

_BAND, _PROFILE = 60, 120
"""Points of the fitted curve, and of the yield profile."""
_PROFILE_REACH = 2.5
"""The profile goes on to this many times the best escapement, or to twice that within the data."""
HARVEST = {"name": "harvest", "type": "proportional_harvest", "rate": 0}


class Estimation:
    def __init__(self, request: FitRequest, name: CurveName) -> None:
        self.request, self.name, self.curve = request, name, CURVES[name]
        years, self.stock, recruits = map(np.array, request.paired())
        self.log_rates = np.log(recruits / self.stock)
        self.fitter = Fitter(self.curve, self.stock)
        self.best = self.fitter.fit(self.log_rates[None], thorough=True)
        self.residuals = self.best.residuals[0]
        self.scatter = Scatter.of(self.residuals, years, self.fitter.count)
        self.tails = (1 - request.confidence) / 2, (1 + request.confidence) / 2

    @cached_property
    def replicates(self) -> Replicates:
        fitted, request = self.log_rates - self.residuals, self.request
        return bootstrap(self.fitter, fitted, self.scatter, request.bootstrap, request.seed)

    @property
    def usable(self) -> Flags:
        """The replicates with density dependence."""
        return self.replicates.parameters["b"][:, 0] > 0

    @property
    def regulated(self) -> bool:
        """Whether the data identify the curve, and it has density dependence."""
        return not self.best.limits.any() and bool(self.best.parameters["b"][0, 0] > 0)

    def _in_spawners(self, p: Values, shift: Floats | float = 0.0) -> Values:
        return {**p, "a": p["a"] * (self.request.spawners_per_recruit or 1) * np.exp(shift)}

    def equilibria(self, p: Values, shift: Floats | float = 0.0) -> Equilibria:
        """`shift` is added to ln a."""
        return Equilibria(
            self.curve, self._in_spawners(p, shift), self.request.survival(), self.stock
        )

    def points(self, p: Values, shift: Floats | float = 0.0) -> dict[str, Floats]:
        return self.equilibria(p, shift).points()

    def model(self) -> AnnualCycle | AgeStructured | None:
        """The best curve, if a model can hold its lag."""
        if (lag := self.request.model_lag()) > MAX_VARIABLES:
            return None
        return AnnualCycle.model_validate({"events": [HARVEST, self.breeding(lag)]})

    def breeding(self, lag: int) -> dict[str, object]:
        """The best curve, as an event."""
        fields = self.curve.fields(self._in_spawners(self.best.parameters))
        return {
            "name": "breeding",
            "type": self.curve.event,
            "adult_survival": self.request.survival(),
            "lag": lag,
            **{field: float(value[0, 0]) for field, value in fields.items()},
        }

    def _drawn(self) -> Values:
        """The replicates' parameters, as a model can hold them: a b below 0 is all but 0."""
        p = self.replicates.parameters
        return {**p, "b": np.where(self.usable[:, None], p["b"], 1 / (FAR * self.stock.max()))}

    def draws(self) -> dict[str, Floats]:
        """The replicates, as the parameters of the `breeding` event."""
        fields = self.curve.fields(self._in_spawners(self._drawn()))
        return {f"breeding.{field}": values[:, 0] for field, values in fields.items()}

    def _intervals(self) -> dict[str, Bounds]:
        limits = self.replicates.limits
        own = {bent.name: limits[:, k] != 0 for k, bent in enumerate(self.curve.bent)}
        way = (-1 if self.curve.declining else 1) * (self.name != "hockey_stick")
        own["a"] = way * limits.sum(axis=1) > 0
        drawn = self.replicates.parameters
        return {name: interval(values, self.tails, own.get(name)) for name, values in drawn.items()}

    def _references(self, corrected: bool) -> tuple[ReferencePoints, Floats]:
        """On the median curve or on the mean curve; and each replicate's greatest yield."""
        values = self.points(self.best.parameters, corrected * self.scatter.sigma**2 / 2)
        spread = self.points(self.replicates.parameters, corrected * self.replicates.sigma**2 / 2)
        hydra = float(spread.pop("hydra").mean())
        estimates = {
            name: Estimate(value=nullable(values[name])[0], interval=interval(each, self.tails))
            for name, each in spread.items()
        }
        return ReferencePoints(**estimates, hydra_probability=hydra), spread["msy"]

    def _profile(self, fit: Fit, yields: list[Floats]) -> YieldProfile | None:
        """`yields` are the replicates' greatest, on their median curves and on their mean ones."""
        largest, drawn = self.stock.max(), self.replicates
        best = fit.reference_points and fit.reference_points.stock_msy.value
        reach = _PROFILE_REACH * (best or largest)
        escapement = np.linspace(0, np.clip(largest, reach, 2 * reach), _PROFILE + 1)[1:]
        plain, corrected = (
            self.equilibria(drawn.parameters, shift * drawn.sigma**2 / 2).profile(
                escapement, most, NEAR_MAXIMUM
            )
            for shift, most in enumerate(yields)
        )
        return YieldProfile(
            escapement=[0, *escapement],
            probability=[0, *plain],
            probability_bias_corrected=[0, *corrected],
        )

    def _band(self) -> Band:
        stock = np.linspace(0, 1.05 * self.stock.max(), _BAND + 1)[1:]
        best, drawn = (
            stock * np.exp(self.curve.log_rate(stock, parameters))
            for parameters in (self.best.parameters, self.replicates.parameters)
        )
        low, high = nullable(np.quantile(drawn, self.tails, axis=0))
        return Band(
            stock=[0, *stock], recruits=[0, *nullable(best[0])], low=[0, *low], high=[0, *high]
        )

    def _aicc(self) -> float | None:
        """Sigma counts as a parameter. The likelihood is that of log recruits."""
        n, k = len(self.stock), self.fitter.count + 1
        deviance = n * (np.log(2 * np.pi * max((self.residuals**2).mean(), 1e-24)) + 1)
        return float(deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1)) if n > k + 1 else None

    def _cautions(self, fit: Fit) -> Iterator[str]:
        level = f"{100 * self.request.confidence:g}%"
        if self.curve.declining and (fit.intervals["b"][0] or 0) <= 0:
            yield (
                f"The {level} interval of b includes 0 or lies below it: the data do not establish"
                " density dependence."
            )
        if not self.regulated:
            yield (
                "Recruits per spawner do not fall as the stock grows, so no model is offered. Add"
                " years of larger stocks."
            )
        elif fit.draws and not self.usable.all():
            yield (
                f"'draws' leaves out the {(~self.usable).mean():.1%} of replicates that have no"
                " density dependence."
            )
        for k, bent in enumerate(self.curve.bent):
            for way, limit in zip((-1, 1), bent.limits, strict=True):
                if (share := (self.replicates.limits[:, k] == way).mean()) > self.tails[0]:
                    yield (
                        "The data barely identify this curve: it lies on a ridge, and in"
                        f" {share:.0%} of replicates {limit}. Do not rely on its parameters singly."
                    )
        if (points := fit.reference_points) and points.collapse_rate.value == 0:
            yield (
                "At no stock does a spawner replace itself, so the stock declines without any"
                " harvest. If that is not so, check 'spawners_per_recruit' or the weights."
            )
        elif points and points.rate_msy.value is None:
            yield "The yield has no peak: it rises, or levels off, with ever more fishing."
        elif points and not self.stock.min() <= (points.stock_msy.value or 0) <= self.stock.max():
            yield "The stock of greatest yield lies outside those observed, so it is extrapolated."
        if fit.autocorrelation and fit.autocorrelation > 1.96 / np.sqrt(len(self.stock)):
            yield (
                f"Successive residuals are correlated ({fit.autocorrelation:.2f}): bad years come"
                " in runs. The intervals and 'advice' allow for it; 'risk' must be given it."
            )

    def fit(self) -> Fit:
        """All but the weight and the model's notes, which need the other curves."""
        request = self.request
        scale, freedom = self.scatter.variance_law(np.array(self.scatter.persistence))
        low, high = np.sqrt(scale * freedom / special.chdtri(freedom, self.tails))
        limits = [
            bent.limits[max(way, 0)]
            for bent, way in zip(self.curve.bent, self.best.limits[0], strict=True)
            if way
        ]
        fit = Fit(
            curve=self.name,
            formula=self.curve.formula,
            identified=not limits,
            parameters={},
            intervals={},
            sigma=self.scatter.sigma,
            sigma_interval=(low, high),
            residuals=self.residuals.tolist(),
            autocorrelation=self.scatter.autocorrelation,
            aicc=self._aicc(),
            weight=0,
            reference_points=None,
            reference_points_bias_corrected=None,
            model=None,
            draws=None,
            band=None,
            warnings=[
                f"The data do not identify this curve: {limit}. No estimate is offered."
                for limit in limits
            ],
        )
        if limits:
            return fit
        fit.parameters = {name: float(value[0, 0]) for name, value in self.best.parameters.items()}
        fit.intervals, fit.band = self._intervals(), self._band()
        if self.regulated and not request.lacks_life_history():
            fit.reference_points, plain = self._references(corrected=False)
            fit.reference_points_bias_corrected, corrected = self._references(corrected=True)
            fit.yield_profile, fit.model = self._profile(fit, [plain, corrected]), self.model()
            if fit.model:
                fit.draws = {
                    path: values[self.usable].tolist() for path, values in self.draws().items()
                }
        fit.warnings = list(self._cautions(fit))
        return fit
