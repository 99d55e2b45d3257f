"""The family of `age_structured`, with the formulas of docs/models.md."""

import numpy as np

from random_models.model import MORTALITY, OTHER, Axis, Model, tidy

CURVES = {
    "ricker": lambda s, p: p["a"] * s * np.exp(-p["b"] * s),
    "beverton_holt": lambda s, p: p["a"] * s / (1 + p["b"] * s),
    "shepherd": lambda s, p: p["a"] * s / (1 + np.abs(p["b"] * s) ** p["c"]),
    "hockey_stick": lambda s, p: p["a"] * np.minimum(s, p["b"]),
    "ricker_allee": lambda s, p: p["a"] * s * np.exp(-p["b"] * s) * p["s"] * s / (1 + p["s"] * s),
}
COUNTS = ["ssb", "biomass", "numbers", "recruits"]


def _life(draw):
    first, count = draw.pick(0, 1, 1, 2, 3), draw.pick(3, 4, 6, 9)
    ages = np.arange(first, first + count)
    ripe, growth = draw.between(0, count - 2), draw.between(0.15, 0.6)
    weight = draw.units[0] / draw.units[1] * (1 - np.exp(-growth * (ages + 0.7))) ** 3
    life = {
        "ages": ages.tolist(),
        "plus_group": draw.chance(0.75),
        "natural_mortality": draw.spread(0.1, 0.9),
        "maturity": [tidy(each) for each in np.clip((ages - first - ripe) / 1.5, 0, 1)],
        "stock_weight": [tidy(each) for each in weight],
        "selectivity": {
            "age50": first + draw.between(0, count - 1.5),
            "width": draw.between(0.5, 2),
        },
    }
    if draw.chance(0.3):
        life.update(m_before_spawning=draw.between(0, 0.8), f_before_spawning=draw.between(0, 0.8))
    return life


def ages(draw):
    life, unit = _life(draw), draw.units[0]
    age, m, mature = np.array(life["ages"]), life["natural_mortality"], np.array(life["maturity"])
    weight, first = np.array(life["stock_weight"]), life["ages"][0]
    alive = np.exp(-m * (age - first))
    alive[-1] /= 1 - np.exp(-m) * life["plus_group"]
    spr = alive @ (mature * weight) * np.exp(-m * life.get("m_before_spawning", 0))
    name = draw.pick("ricker", "ricker", *CURVES)
    curve = {"a": draw.spread(2, 40) / spr, "b": unit if name == "hockey_stick" else 1 / unit}
    extra = {
        "shepherd": {"c": draw.between(0.8, 3)},
        "ricker_allee": {"s": draw.spread(3, 30) / unit},
    }
    curve = {key: tidy(value) for key, value in (curve | extra.get(name, {})).items()}
    spec = {"type": "age_structured", "F": draw.between(0.2, 1), **life}
    spec["recruitment"] = {"curve": name, **curve}
    axis = draw.pick(
        *[Axis("F", 0, draw.spread(0.8, 4))] * 5,
        Axis("natural_mortality", 0.5 * m, 3 * m, MORTALITY),
        Axis("selectivity.age50", first, age[-1], direction="down"),
        Axis("recruitment.a", 0.2 * curve["a"], curve["a"], OTHER),
    )
    counted = [f"age_{each}" for each in age]
    earlier = [f"ssb_earlier_{years}" for years in range(1, first)]
    own = counted[first == 0 :]

    def year(state, value, factor=1):
        def given(path, usual):
            return value if axis.parameter == path else usual

        level, deaths = given("F", spec["F"]), given("natural_mortality", m)
        middle, width = (
            given("selectivity.age50", life["selectivity"]["age50"]),
            life["selectivity"]["width"],
        )
        fishing = [level / (1 + 19.0 ** ((middle - each) / width)) for each in age]
        n = [0 * state[0]] * (first == 0) + list(state[: len(own)])
        early = life.get("m_before_spawning", 0) * deaths
        ssb = sum(
            n[i] * mature[i] * weight[i] * np.exp(-early - life.get("f_before_spawning", 0) * f)
            for i, f in enumerate(fishing)
        )
        *waiting, parents = ssb, *state[len(own) :]
        recruits = factor * CURVES[name](parents, curve | {"a": given("recruitment.a", curve["a"])})
        n[0] = n[0] if first else recruits
        left = [x * np.exp(-deaths - f) for x, f in zip(n, fishing, strict=True)]
        catch = sum((n[i] - left[i]) * f / (f + deaths) * weight[i] for i, f in enumerate(fishing))
        older = [recruits] * bool(first) + left[:-1]
        older[-1] = older[-1] + left[-1] * life["plus_group"]
        biomass = sum(x * w for x, w in zip(n, weight, strict=True))
        series = dict(zip(COUNTS, (ssb, biomass, sum(n), n[0]), strict=True))
        series |= {"yield": catch, "catch": catch, "fishing_mortality": level + 0 * ssb}
        return np.array(np.broadcast_arrays(*older, *waiting)), series | dict(
            zip(counted, n, strict=True)
        )

    numbers = CURVES[name](unit, curve) * alive
    start = np.array([*numbers[first == 0 :], *[numbers[0] * spr] * len(earlier)])
    return Model(
        spec,
        axis,
        False,
        own + earlier,
        own + ["ssb"] * len(earlier),
        start,
        start,
        lambda state, value: year(state, value)[0],
        lambda state, value: year(state, value)[1],
        [own + earlier],
        COUNTS + counted,
        catches=("yield", "catch", "fishing_mortality"),
        noisy_year=year,
        noise_target="recruitment",
    )


FAMILIES = [ages]
