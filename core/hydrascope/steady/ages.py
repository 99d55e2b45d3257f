"""The equilibria of an age-structured stock, for many stock-recruitment curves at once.

One recruit is followed through its life for its spawning biomass and yield (Thompson & Bell 1934).
The stock then settles where its curve gives just the recruits that replace their parents
(Sissenwine & Shepherd 1987).
"""

from collections.abc import Mapping

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.spec.models.life_history import LifeHistory
from hydrascope.steady.search import boundary
from hydrascope.steady.stock import Sizes

Values = Mapping[str, Floats]

_MORTALITIES = np.concatenate(
    [[0], np.geomspace(1e-6, 1e-2, 16)[:-1], np.geomspace(1e-2, 100, 130)]
)
"""Of the most selected age. Beyond 100 a year, a fishery has long taken all that it can reach."""


class PerRecruit:
    def __init__(self, life: LifeHistory) -> None:
        self.life, field = life, life.by_age
        landed, discarded = field("selectivity"), field("discard_selectivity")
        scale = (landed + discarded)[life.fbar_ages()].mean() if life.fbar else 1
        self.selected = (landed + discarded) / scale
        self.landed_weight = landed / scale * field("catch_weight")
        self.deaths, self.weight = field("natural_mortality"), field("stock_weight")
        self.early, self.price = field("f_before_spawning"), field("price")
        self.spawning_weight = life.spawning_weights()
        self.levels = _MORTALITIES[None] / (self.selected.max() or 1)

    def mortality(self, levels: Floats) -> Floats:
        """Z, with the ages along a further axis."""
        return np.asarray(self.deaths + levels[..., None] * self.selected)

    def numbers(self, levels: Floats) -> Floats:
        mortality = self.mortality(levels)
        alive = np.ones_like(mortality)
        alive[..., 1:] = np.exp(-np.cumsum(mortality[..., :-1], axis=-1))
        if self.life.plus_group:
            alive[..., -1] /= -np.expm1(-mortality[..., -1])
        return alive

    def spawners(self, levels: Floats, numbers: Floats) -> Floats:
        if self.early.any():
            numbers = numbers * np.exp(-levels[..., None] * self.selected * self.early)
        return np.asarray(numbers @ self.spawning_weight)

    def caught(self, levels: Floats, numbers: Floats) -> Floats:
        """Baranov's catch in numbers, for each unit of selectivity."""
        mortality = np.maximum(self.mortality(levels), np.finfo(float).tiny)
        return np.asarray(levels[..., None] * numbers * (-np.expm1(-mortality) / mortality))

    def __call__(self, levels: Floats) -> Sizes:
        numbers = self.numbers(levels)
        caught = self.caught(levels, numbers)
        value = self.landed_weight * (1 if self.life.price is None else self.price)
        return Sizes(
            caught @ self.landed_weight,
            self.spawners(levels, numbers),
            np.ones_like(levels),
            numbers @ self.weight,
            caught @ value,
        )


def _allee_stock(p: Values, replacement: Floats) -> Floats:
    """The larger root, which lies between the peak of R/S and the root without mate limitation."""
    b, s, replacement = (
        each.reshape(-1, 1) for each in np.broadcast_arrays(p["b"], p["s"], replacement)
    )

    def replaces(stock: Floats) -> np.ndarray:
        return np.asarray(np.log(replacement) - b * stock >= np.log1p(1 / (s * stock)))

    best = 2 / (b + np.sqrt(b * b + 4 * b * s))
    found = boundary(replaces, best[:, 0], (np.log(replacement) / b)[:, 0])
    return np.where(replaces(best)[:, 0], found, 0)


def replacing_stock(curve: str, p: Values, spr: Floats) -> Floats:
    """The largest S with S = spr R(S), or 0."""
    if curve == "constant":
        return p["R0"] * spr
    replacement = p["a"] * spr
    excess = np.maximum(replacement - 1, 0)
    match curve:
        case "ricker":
            return np.asarray(np.log1p(excess) / p["b"])
        case "beverton_holt":
            return np.asarray(excess / p["b"])
        case "shepherd":
            return np.asarray(excess ** (1 / p["c"]) / p["b"])
        case "hockey_stick":
            return np.where(replacement >= 1, replacement * p["b"], 0)
    return _allee_stock(p, replacement).reshape(replacement.shape)


class AgeStock:
    """Each parameter is a column, with a row for each curve."""

    def __init__(
        self, life: LifeHistory, curve: str, p: Values, floor: float | None = None
    ) -> None:
        self.per_recruit, self.curve, self.p, self.floor = PerRecruit(life), curve, p, floor or 0
        self.levels = self.per_recruit.levels

    def at(self, levels: Floats) -> Sizes:
        each = self.per_recruit(levels)
        ssb = replacing_stock(self.curve, self.p, each.ssb)
        recruits = self.p["R0"] if self.curve == "constant" else ssb / each.ssb
        recruits = np.where(ssb >= self.floor, np.where(np.isnan(recruits), 0, recruits), 0)
        return Sizes(*(recruits * size for size in each))
