"""A production model's estimates, their intervals, and how they hold up in hindsight."""

from functools import cached_property

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.fitting.bootstrap import Scatter, interval
from hydrascope.fitting.surplus import NAMES, Solution, SurplusFitter, log_depletions, values_of
from hydrascope.spec.analyses.common import nullable
from hydrascope.spec.analyses.fit import Bounds, Estimate
from hydrascope.spec.analyses.production import (
    Course,
    IndexFit,
    Peel,
    ProductionRequest,
    Retrospective,
)
from hydrascope.spec.models.annual_cycle import AnnualCycle

_LEAST_POINTS = 3


class Stocks:
    """What some solutions say, a row for each."""

    def __init__(self, solution: Solution, fitter: SurplusFitter, indices: Floats) -> None:
        self.limits, self.nll, years = solution.limits, solution.nll, fitter.seen.shape[1]
        self.theta, self.values = solution.theta, values_of(solution.theta)
        logs = log_depletions(solution.theta, fitter.catch) + solution.theta[:, [1]]
        self.biomass = np.exp(logs)
        """In each year with a catch, and after the last."""
        self.q = np.exp(((indices - logs[:, None, :years]) * fitter.seen).sum(-1) / fitter.counts)
        self.values["q"] = self.q[:, 0]
        self.biomass_ratio = self.biomass / self.values["stock_msy"][:, None]
        rates = np.append(fitter.catch, np.nan) / self.biomass
        self.rate_ratio = rates / self.values["rate_msy"][:, None]

    @property
    def identified(self) -> np.ndarray:
        """A shape on its bound is still a model: Fox's, for one."""
        return np.asarray(~np.delete(self.limits, NAMES.index("shape"), axis=1).any(axis=1))


class ProductionFit:
    """Of the first so many `years`, or of all."""

    def __init__(self, request: ProductionRequest, years: int | None = None) -> None:
        self.request, self.years = request, years or len(request.catch)
        logs = np.log(np.array(list(request.indices().values()), float))[:, : self.years]
        logs = logs[np.isfinite(logs).sum(axis=1) >= _LEAST_POINTS]
        catch = np.array(request.catches()[: self.years])
        self.fitter = SurplusFitter(catch, np.isfinite(logs), request.shape, request.depletion)
        self.indices = np.nan_to_num(logs)[None]
        self.best = Stocks(self.fitter.fit(self.indices), self.fitter, self.indices)
        self.residuals = self.fitter.residuals(self.best.theta, self.indices)[0]
        self.tails = (1 - request.confidence) / 2, (1 + request.confidence) / 2

    @cached_property
    def scatters(self) -> list[Scatter]:
        """Each index gives up its q, and its share of the stock's parameters."""
        counts = self.fitter.counts
        shares = self.request.parameter_count() * (counts - 1) // (counts - 1).sum()
        return [
            Scatter.of(residuals[seen], np.flatnonzero(seen), 1 + share)
            for residuals, seen, share in zip(self.residuals, self.fitter.seen, shares, strict=True)
        ]

    @cached_property
    def replicates(self) -> Stocks:
        """A parametric bootstrap, with errors in runs where the residuals have them."""
        count, random = self.request.bootstrap, np.random.default_rng(self.request.seed)
        indices = np.repeat(self.indices - self.residuals, count, axis=0)
        for k, scatter in enumerate(self.scatters):
            sigma, rho = scatter.draw(random, count)
            sigma = np.maximum(sigma, self.fitter.least_sigma)
            indices[:, k, scatter.years] += sigma * scatter.errors(random, rho)
        return Stocks(self.fitter.refit(indices, self.best.theta), self.fitter, indices)

    def interval(self, name: str) -> Bounds:
        """A replicate at a limit of r or K leaves open whatever is in the stock's units."""
        drawn = self.replicates
        own = NAMES.index(name) if name in NAMES else int(name != "rate_msy")
        return interval(drawn.values[name], self.tails, drawn.limits[:, own] != 0)

    def estimate(self, name: str) -> Estimate:
        return Estimate(value=self.best.values[name][0], interval=self.interval(name))

    def latest(self, field: str) -> Estimate:
        best, drawn = (getattr(each, field)[:, -1] for each in (self.best, self.replicates))
        unbounded = (self.replicates.limits[:, 1] != 0) & (field == "biomass")
        return Estimate(value=best[0], interval=interval(drawn, self.tails, unbounded))

    def course(self, field: str) -> Course:
        best, drawn = (
            getattr(each, field)[:, : self.years] for each in (self.best, self.replicates)
        )
        low, high = nullable(np.quantile(drawn, self.tails, axis=0))
        return Course(value=nullable(best[0]), low=low, high=high)

    def index_fits(self) -> list[IndexFit]:
        sigmas = np.sqrt((self.residuals**2).sum(axis=1) / self.fitter.counts)
        return [
            IndexFit(
                name=name,
                q=self.best.q[0, k],
                sigma=sigmas[k],
                fitted=(self.best.q[0, k] * self.best.biomass[0, : self.years]).tolist(),
                residuals=nullable(np.where(self.fitter.seen[k], self.residuals[k], np.nan)),
                autocorrelation=self.scatters[k].autocorrelation,
            )
            for k, name in enumerate(self.request.indices())
        ]

    def model(self) -> AnnualCycle:
        fields = {name: float(self.best.values[name][0]) for name in NAMES[:3]}
        event = {"name": "harvest", "type": "surplus_production", **fields}
        return AnnualCycle.model_validate({"events": [event]})

    def draws(self) -> dict[str, Floats]:
        free = NAMES[: 2 + (self.request.shape == "free")]
        return {f"harvest.{name}": self.replicates.values[name] for name in free}

    def retrospective(self) -> Retrospective | None:
        """Mohn 1999."""
        request, peels, shifts = self.request, [], []
        for left_out in range(1, request.retrospective + 1):
            years = max(self.years - left_out, 0)
            if request.spare_points(years) < 0 or not any(request.catch[:years]):
                break
            short = ProductionFit(request, years).best
            peels.append(
                Peel(
                    years_left_out=left_out,
                    biomass=short.biomass[0, :years].tolist(),
                    biomass_ratio=short.biomass_ratio[0, :years].tolist(),
                    identified=bool(short.identified[0]),
                )
            )
            then, now = ([s.biomass[0], s.biomass_ratio[0]] for s in (short, self.best))
            shifts.append([a[years - 1] / b[years - 1] - 1 for a, b in zip(then, now, strict=True)])
        if not peels:
            return None
        absolute, relative = np.mean(shifts, axis=0)
        return Retrospective(peels=peels, rho_biomass=absolute, rho_biomass_ratio=relative)
