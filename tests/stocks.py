"""Invented stocks with ages, and plain loops that follow them without any of the product's code."""

import math

import numpy as np

CURVES = {
    "ricker": lambda s, a, b: a * s * math.exp(-b * s),
    "beverton_holt": lambda s, a, b: a * s / (1 + b * s),
    "shepherd": lambda s, a, b, c: a * s / (1 + (b * s) ** c),
    "hockey_stick": lambda s, a, b: a * min(s, b),
    "ricker_allee": lambda x, a, b, s: a * x * math.exp(-b * x) * s * x / (1 + s * x),
    "constant": lambda s, R0: R0,
}


def stock(count=8, first=1, **fields):
    ages = np.arange(first, first + count)
    return {
        "type": "age_structured",
        "ages": ages.tolist(),
        "natural_mortality": 0.2,
        "maturity": np.clip((ages - first - 1) / 3, 0, 1).tolist(),
        "stock_weight": (8 * (1 - np.exp(-0.2 * (ages + 0.5))) ** 3).tolist(),
        "selectivity": np.clip((ages - first + 0.3) / 3, 0, 1).tolist(),
        "recruitment": {"curve": "ricker", "a": 1.5, "b": 4e-6},
        **fields,
    }


def assessed():
    """Ages 3 to 10, with ten years of weights and selectivities, and today's numbers."""
    model, random = stock(8, 3, fbar=[3, 6]), np.random.default_rng(0)
    model["catch_weight"] = model["stock_weight"]
    past = {
        field: np.array(model[field]) * random.lognormal(0, 0.1, (10, 8))
        for field in ("stock_weight", "catch_weight", "selectivity")
    }
    return model | {
        **{field: rows.mean(axis=0).tolist() for field, rows in past.items()},
        "by_year": {"years": list(range(2011, 2021))} | {f: x.tolist() for f, x in past.items()},
        "numbers": (1e5 * np.exp(-0.45 * np.arange(8))).tolist(),
        "year": 2021,
    }


class Plain:
    """The design's words, one age at a time."""

    def __init__(self, model):
        self.model, self.ages = model, model["ages"]
        self.m, self.weight = self.field("natural_mortality"), self.field("stock_weight")
        self.landed, self.dropped = self.field("selectivity"), self.field("discard_selectivity")
        if "fbar" in model:
            low, high = (self.ages.index(age) for age in model["fbar"])
            mean = (self.landed + self.dropped)[low : high + 1].mean()
            self.landed, self.dropped = self.landed / mean, self.dropped / mean
        self.curve = dict(model["recruitment"])
        self.name = self.curve.pop("curve")
        self.spr0 = self.per_recruit(0)["ssb"]

    def field(self, name, default=0):
        given = self.model.get(name, default)
        if isinstance(given, dict):
            width = given.get("width") or given["age95"] - given["age50"]
            return 1 / (1 + 19.0 ** ((given["age50"] - np.array(self.ages)) / width))
        return np.array(given) * np.ones(len(self.ages))

    def recruits(self, ssb):
        if "steepness" not in self.curve:
            return CURVES[self.name](ssb, *(self.curve[k] for k in sorted(self.curve)))
        h, r0 = self.curve["steepness"], self.curve["R0"]
        share = ssb / (r0 * self.spr0)
        if self.name == "ricker":
            return r0 * share * (5 * h) ** (1.25 * (1 - share))
        return 4 * h * r0 * share / (1 - h + share * (5 * h - 1))

    def spawners(self, n, level):
        early = self.m * self.field("m_before_spawning")
        early = early + level * (self.landed + self.dropped) * self.field("f_before_spawning")
        return float((n * np.exp(-early) * self.field("maturity") * self.weight).sum())

    def year(self, n, level):
        """The series, and the survivors a year older, with 0 for the recruits."""
        z = self.m + level * (self.landed + self.dropped)
        dead, weight = n * -np.expm1(-z) / z, self.field("catch_weight", self.weight)
        landings = dead * level * self.landed * weight
        discards = dead * level * self.dropped * self.field("discard_weight", weight)
        left = n * np.exp(-z)
        older = np.append(0, left[:-1])
        older[-1] += left[-1] * self.model.get("plus_group", True)
        return older, {
            "ssb": self.spawners(n, level),
            "biomass": n @ self.weight,
            "numbers": n.sum(),
            "recruits": n[0],
            "yield": landings.sum(),
            "catch": landings.sum() + discards.sum(),
            "revenue": landings @ self.field("price"),
        }

    def per_recruit(self, level):
        n, sums = np.eye(len(self.ages))[0], {}
        while n.sum() > 1e-17:
            n, series = self.year(n, level)
            sums = {name: sums.get(name, 0) + value for name, value in series.items()}
        return sums

    def run(self, n, earlier, level, years):
        """`earlier` has the spawners of past years, the latest first."""
        n, spawned, rows = np.array(n, float), list(earlier)[::-1], []
        for _ in range(years):
            now = level
            if rule := self.model.get("control_rule"):
                low = rule.get("limit", 0)
                now *= np.clip((self.spawners(n, 0) - low) / (rule["trigger"] - low), 0, 1)
            spawned.append(self.spawners(n, now))
            if self.ages[0] == 0:
                n[0] = self.recruits(spawned[-1])
            n, series = self.year(n, now)
            if self.ages[0]:
                n[0] += self.recruits(spawned[-self.ages[0]])
            rows.append(series)
        return {name: np.array([row[name] for row in rows]) for name in rows[0]}
