"""One curve's estimates, their intervals, and what the data leave open."""

from collections.abc import Iterator

import numpy as np
from scipy import special

from hydrascope.arrays import Flags, Floats
from hydrascope.fitting.curves import CURVES, Values
from hydrascope.fitting.least_squares import Fitter, Solution
from hydrascope.fitting.reference_points import reference_points
from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.common import nullable
from hydrascope.spec.fit import Band, Bounds, CurveName, Estimate, Fit, FitRequest, ReferencePoints

_CELLS = 2**21
"""Numbers of simulated data fitted at a time."""
_BAND = 60


class Estimation:
    def __init__(self, request: FitRequest, name: CurveName) -> None:
        pairs = request.pairs()
        self.request, self.name, self.curve = request, name, CURVES[name]
        self.stock = np.array([request.stock[i] for i in pairs.parents], float)
        self.years = np.array([request.years[i] if request.years else i for i in pairs.parents])
        self.log_rates = np.log(
            np.array([request.recruits[j] for j in pairs.offspring], float) / self.stock
        )
        self.fitter = Fitter(self.curve, self.stock)
        self.best = self.fitter.fit(self.log_rates[None])
        self.residuals, self.freedom = self.best.residuals[0], len(self.stock) - self.fitter.count
        self.sigma = float(np.sqrt((self.residuals**2).sum() / self.freedom))
        self.tails = (1 - request.confidence) / 2, (1 + request.confidence) / 2

    def _bootstrap(self) -> tuple[Solution, Floats]:
        """Parametric. Each replicate draws its sigma, so a linear parameter gets Student's t."""
        random, count = np.random.default_rng(self.request.seed), self.request.bootstrap
        sigmas = self.sigma * np.sqrt(self.freedom / random.chisquare(self.freedom, (count, 1)))
        fitted, solutions = self.log_rates - self.residuals, []
        for chunk in np.array_split(sigmas, -(-count * max(len(fitted), 400) // _CELLS)):
            solutions.append(
                self.fitter.fit(
                    fitted + chunk * random.standard_normal((len(chunk), len(fitted)))
                )._replace(residuals=chunk)
            )
        parameters = {
            name: np.vstack([s.parameters[name] for s in solutions])
            for name in self.best.parameters
        }
        return Solution(parameters, np.zeros(0), np.vstack([s.limits for s in solutions])), sigmas

    def _interval(self, values: Floats, unbounded: Flags | None = None) -> Bounds:
        """An end is open if it is infinite, or set by a replicate that ran into a limit."""
        order = np.argsort(values.ravel())
        ends = order[np.round(np.array(self.tails) * (len(order) - 1)).astype(int)]
        low, high = nullable(
            np.where(False if unbounded is None else unbounded[ends], np.nan, values.ravel()[ends])
        )
        return low, high

    def _in_spawners(self, p: Values, shift: Floats | float = 0.0) -> Values:
        return {**p, "a": p["a"] * (self.request.spawners_per_recruit or 1) * np.exp(shift)}

    def _references(self, replicates: Solution, sigmas: Floats, corrected: bool) -> ReferencePoints:
        best, drawn = (
            reference_points(
                self.curve,
                self._in_spawners(solution.parameters, corrected * spread**2 / 2),
                self.stock,
            )
            for solution, spread in ((self.best, np.array(self.sigma)), (replicates, sigmas))
        )
        hydra = float(drawn.pop("hydra").mean())
        estimates = {
            k: Estimate(value=nullable(best[k])[0], interval=self._interval(v))
            for k, v in drawn.items()
        }
        return ReferencePoints(**estimates, hydra_probability=hydra)

    def _band(self, replicates: Solution) -> Band:
        stock = np.linspace(0, 1.05 * self.stock.max(), _BAND + 1)[1:]
        best, drawn = (
            stock * np.exp(self.curve.log_rate(stock, s.parameters))
            for s in (self.best, replicates)
        )
        low, high = nullable(np.quantile(drawn, self.tails, axis=0))
        return Band(
            stock=[0, *stock], recruits=[0, *nullable(best[0])], low=[0, *low], high=[0, *high]
        )

    def _autocorrelation(self) -> float | None:
        linked, total = np.diff(self.years) == 1, (self.residuals**2).sum()
        if linked.sum() < 3 or self.sigma < 1e-9:
            return None
        products = (self.residuals[1:] * self.residuals[:-1])[linked]
        return float(np.clip(products.sum() / total * (len(self.years) - 1) / linked.sum(), -1, 1))

    def _aicc(self) -> float | None:
        """Sigma counts as a parameter. The likelihood is that of log recruits."""
        n, k = len(self.stock), self.fitter.count + 1
        deviance = n * (np.log(2 * np.pi * max((self.residuals**2).mean(), 1e-24)) + 1)
        return float(deviance + 2 * k + 2 * k * (k + 1) / (n - k - 1)) if n > k + 1 else None

    def _doubts(self, fit: Fit, replicates: Solution, usable: Flags) -> Iterator[str]:
        level = f"{100 * self.request.confidence:g}%"
        if self.curve.declining and (fit.intervals["b"][0] or 0) <= 0:
            yield (
                f"The {level} interval of b includes 0 or lies below it: the data do not establish"
                " density dependence."
            )
        if fit.model is None:
            yield (
                "Recruits per spawner do not fall as the stock grows, so no model is offered. Add"
                " years of larger stocks."
            )
        elif not usable.all():
            yield (
                f"'draws' leaves out the {(~usable).mean():.1%} of replicates that have no density"
                " dependence."
            )
        for k, bent in enumerate(self.curve.bent):
            for way, limit in zip((-1, 1), bent.limits, strict=True):
                if (share := (replicates.limits[:, k] == way).mean()) > self.tails[0]:
                    yield (
                        "The data barely identify this curve: it lies on a ridge, and in"
                        f" {share:.0%} of replicates {limit}. Do not rely on its parameters singly."
                    )
        if float(self._in_spawners(self.best.parameters)["a"][0, 0]) <= 1:
            yield (
                "Even at low density a spawner leaves less than one spawner, so no harvest is"
                " sustainable. Check 'spawners_per_recruit'."
            )
        if fit.autocorrelation and abs(fit.autocorrelation) > 1.96 / np.sqrt(len(self.stock)):
            yield (
                f"Successive residuals are correlated ({fit.autocorrelation:.2f}). The intervals"
                " assume that they are not, and may be too narrow. Give this autocorrelation to"
                " 'risk'."
            )

    def fit(self) -> Fit:
        """All but the weight, which needs the other curves."""
        scatter = self.sigma * np.sqrt(self.freedom / special.chdtri(self.freedom, self.tails))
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
            sigma=self.sigma,
            sigma_interval=(scatter[0], scatter[1]),
            residuals=self.residuals.tolist(),
            autocorrelation=self._autocorrelation(),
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
        replicates, sigmas = self._bootstrap()
        fit.parameters = {name: float(value[0, 0]) for name, value in self.best.parameters.items()}
        own = {bent.name: replicates.limits[:, k] != 0 for k, bent in enumerate(self.curve.bent)}
        own["a"] = (
            replicates.limits.sum(axis=1)
            * (-1 if self.curve.declining else 1)
            * (self.name != "hockey_stick")
            > 0
        )
        fit.intervals = {
            name: self._interval(v, own.get(name)) for name, v in replicates.parameters.items()
        }
        fit.band, usable = self._band(replicates), replicates.parameters["b"][:, 0] > 0
        if fit.parameters["b"] > 0:
            fit.reference_points, fit.reference_points_bias_corrected = (
                self._references(replicates, sigmas, c) for c in (False, True)
            )
            best, drawn = (
                self.curve.fields(self._in_spawners(s.parameters)) for s in (self.best, replicates)
            )
            growth = {
                "name": "breeding",
                "type": self.curve.event,
                **{k: float(v[0, 0]) for k, v in best.items()},
            }
            fit.model = AnnualCycle.model_validate(
                {"events": [{"name": "harvest", "type": "proportional_harvest", "rate": 0}, growth]}
            )
            fit.draws = {
                f"breeding.{field}": values[usable, 0].tolist() for field, values in drawn.items()
            }
        fit.warnings = list(self._doubts(fit, replicates, usable))
        return fit
