"""A curve's reference points and model, where the life history is a table by age."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.fitting.curves import Values
from hydrascope.fitting.estimation import Estimation
from hydrascope.spec.analyses.fit import CurveName, Fit, FitRequest, YieldProfile
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.life_history import LifeHistory
from hydrascope.steady.ages import AgeStock
from hydrascope.steady.points import Points

_AT_A_TIME = 250
_LIGHT = 1e-4
"""Of a year's mortality at the most selected age: fishing that only shows a slope."""


def points_by_age(life: LifeHistory, name: CurveName, p: Values) -> dict[str, Floats]:
    """As those of `Equilibria`, with each rate an F. What has no bound is infinite."""
    found = []
    for first in range(0, len(p["a"]), _AT_A_TIME):
        some = {field: values[first : first + _AT_A_TIME] for field, values in p.items()}
        regulated = some["b"][:, 0] > 0
        stock = AgeStock(life, name, {**some, "b": np.abs(some["b"])})
        points = Points(stock)
        start = stock.at(np.array([[0, _LIGHT / (stock.per_recruit.selected.max() or 1)]])).recruits
        viable, best = start[:, 0] > 0, stock.at(points.msy[:, None])
        sizes = np.where(regulated, [best.ssb[:, 0], best.yield_[:, 0]], np.inf)
        rates = [np.where(regulated, points.msy, points.crash), points.crash]
        rows = np.where(viable, np.nan_to_num([*sizes, *rates], nan=np.inf, posinf=np.inf), 0)
        found.append([*rows, regulated & (start[:, 1] > start[:, 0] * (1 + 1e-12))])
    names = ("stock_msy", "msy", "rate_msy", "collapse_rate", "hydra")
    return dict(zip(names, np.hstack(found), strict=True))


class AgeEstimation(Estimation):
    def __init__(self, request: FitRequest, name: CurveName, life: LifeHistory) -> None:
        super().__init__(request, name)
        self.life = life

    def points(self, p: Values, shift: Floats | float = 0.0) -> dict[str, Floats]:
        return points_by_age(self.life, self.name, {**p, "a": p["a"] * np.exp(shift)})

    def _profile(self, fit: Fit, yields: list[Floats]) -> YieldProfile | None:
        """A stock with ages is not managed by its escapement."""
        return None

    def model(self) -> AgeStructured:
        curve = {name: float(value[0, 0]) for name, value in self.best.parameters.items()}
        return stock_of(self.life, {"curve": self.name, **curve})

    def draws(self) -> dict[str, Floats]:
        return {f"recruitment.{name}": values[:, 0] for name, values in self._drawn().items()}


def stock_of(life: LifeHistory, recruitment: object) -> AgeStructured:
    fields = {"recruitment": recruitment, "F": life.recent_F or 0}
    return AgeStructured.model_validate(dict(life) | fields)


def estimation_of(request: FitRequest, name: CurveName) -> Estimation:
    life = request.life_history
    return Estimation(request, name) if life is None else AgeEstimation(request, name, life)
