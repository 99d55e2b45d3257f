"""Families of `annual_cycle` and `predator_prey`, with the formulas of docs/models.md."""

import numpy as np

from random_models.model import MORTALITY, OTHER, Axis, Model, tidy

LAWS = {
    "ricker": lambda x, e: x * np.exp(e["r"] * (1 - x / e["K"])),
    "logistic": lambda x, e: np.maximum(e["r"] * x * (1 - x / e["K"]), 0),
    "beverton_holt": lambda x, e: e["r"] * x / (1 + (x / e["scale"]) ** e["shape"]),
    "hassell": lambda x, e: e["r"] * x / (1 + x / e["scale"]) ** e["shape"],
    "hockey_stick": lambda x, e: np.minimum(e["r"] * x, e["K"]),
}
LOSSES = {
    "ricker_mortality": lambda x, e: x * np.exp(-e["a"] * x),
    "survival": lambda x, e: e["rate"] * x,
}
CATCHES = {
    "proportional_harvest": lambda x, e: e["rate"] * x,
    "quota_harvest": lambda x, e: np.minimum(x, e["quota"]),
    "threshold_harvest": lambda x, e: e["rate"] * np.maximum(x - e["threshold"], 0),
    "target_control": lambda x, e: e["effort"] * (x - e["target"]),
    "control_rule": lambda x, e: (
        e["rate"] * x * np.clip((x - e["limit"]) / (e["trigger"] - e["limit"]), 0, 1)
    ),
}


def _grown(x, event):
    recruits = LAWS[event["type"]](x, event)
    if "mate_limitation" in event:
        recruits = recruits * event["mate_limitation"] * x / (1 + event["mate_limitation"] * x)
    if "adult_survival" in event:
        return event["adult_survival"] * x + (1 - event["adult_survival"]) * recruits
    return recruits


def _tidied(fields):
    return {key: tidy(each) if isinstance(each, float) else each for key, each in fields.items()}


def annual(draw, events, axis):
    events = [_tidied(events[i]) for i in draw.rng.permutation(len(events))]
    owner, field = axis.parameter.split(".")
    names = [event["name"] for event in events]

    def year(state, value, factor=None):
        x, series, catch = state[0], {}, 0
        for event in events:
            if event["name"] == owner:
                event = {**event, field: value}
            if event["type"] in CATCHES:
                catch = CATCHES[event["type"]](x, event)
                x = x - catch
            elif event["type"] in LOSSES:
                x = LOSSES[event["type"]](x, event)
            else:
                x = _grown(x, event) if factor is None else _grown(x, event) * factor
            series[event["name"]] = x
        return np.array([x]), series, catch

    def counted(state, value, factor=None):
        after, series, catch = year(state, value, factor)
        return after, {**series, "average": sum(series.values()) / len(series), "yield": catch}

    return Model(
        {"type": "annual_cycle", "events": events},
        axis,
        False,
        ["stock"],
        names[-1:],
        np.array([0.5 * draw.units[0]]),
        np.array(draw.units[:1]),
        lambda state, value: year(state, value)[0],
        lambda state, value: counted(state, value)[1],
        [["stock"]],
        [*names, "average"],
        noisy_year=counted,
        noise_target="breeding",
    )


def _breeding(draw, *laws):
    unit, law = draw.units[0], draw.pick(*laws or LAWS)
    fields = {
        "ricker": {"r": draw.between(0.4, 4.2), "K": unit},
        "logistic": {"r": draw.between(1.5, 3.99), "K": unit},
        "beverton_holt": {"r": draw.spread(1.5, 20), "scale": unit, "shape": draw.spread(1, 6)},
        "hassell": {"r": draw.spread(2, 80), "scale": unit, "shape": draw.spread(0.8, 8)},
        "hockey_stick": {"r": draw.spread(1.3, 8), "K": unit},
    }[law]
    if draw.chance(0.35):
        fields["adult_survival"] = draw.between(0.05, 0.8)
    return {"name": "breeding", "type": law, **fields}


def _effort(draw):
    return {"name": "harvest", "type": "proportional_harvest", "rate": draw.between(0.05, 0.4)}


def seasons(draw):
    events = [_breeding(draw), _effort(draw)]
    axis = Axis("harvest.rate", 0, draw.pick(1, 0.99, draw.between(0.5, 0.95)))
    if draw.chance(0.4):
        strength = draw.spread(0.05, 1.5) / draw.units[0]
        events.append({"name": "winter", "type": "ricker_mortality", "a": strength})
    elif draw.chance(0.5):
        events.append({"name": "winter", "type": "survival", "rate": draw.between(0.5, 0.95)})
        if draw.chance(0.5):
            axis = Axis("winter.rate", draw.between(0.02, 0.3), 1, MORTALITY, "down")
    elif draw.chance(0.4):
        axis = Axis("breeding.r", 0.3 * events[0]["r"], events[0]["r"], OTHER)
    return annual(draw, events, axis)


def mate_limitation(draw):
    breeding = _breeding(draw, "ricker", "ricker", "beverton_holt", "hassell")
    breeding["mate_limitation"] = draw.spread(2, 50) / draw.units[0]
    return annual(draw, [breeding, _effort(draw)], Axis("harvest.rate", 0, draw.pick(1, 0.9)))


def strategies(draw):
    unit = draw.units[0]
    level, rate = draw.between(0.2, 1.2) * unit, draw.between(0.3, 0.95)
    reach = draw.between(1, 3) * unit
    rule = {"rate": rate, "limit": draw.between(0, 0.7) * level, "trigger": level}
    kind, fields, axis = draw.pick(
        ("quota", {"quota": 0.0}, Axis("harvest.quota", 0, reach / 2)),
        ("threshold", {"threshold": level, "rate": rate}, Axis("harvest.rate", 0, 1)),
        (
            "threshold",
            {"threshold": level, "rate": draw.pick(1.0, rate)},
            Axis("harvest.threshold", draw.pick(0, 0.05 * unit), reach, direction="down"),
        ),
        ("control_rule", rule, Axis("harvest.rate", 0, 0.98)),
        (
            "target_control",
            {"target": level, "effort": rate},
            Axis("harvest.target", 0.05 * unit, reach, direction="down"),
        ),
    )
    kind = kind if kind in CATCHES else f"{kind}_harvest"
    breeding = _breeding(draw, "ricker", "ricker", "beverton_holt", "hassell", "hockey_stick")
    return annual(draw, [breeding, {"name": "harvest", "type": kind, **fields}], axis)


def _intake(x, y, predator):
    if predator["response"] == "linear":
        return predator["a"] * x
    if predator["response"] == "holling2":
        return predator["a"] * x / (predator["h"] + x + predator.get("interference", 0) * y)
    return predator["a"] * x * x / (predator["h"] + x * x)


def _predator(draw, name):
    """A predator, and its birth rate when the prey is at its carrying capacity."""
    (u, v, _), t = draw.units, draw.rate
    response = draw.pick("linear", "holling2", "holling2", "holling3")
    a, half = draw.spread(0.5, 4) * t * u / v, draw.spread(0.1, 1) * u
    fields = {
        "linear": {"a": a / u},
        "holling2": {"a": a, "h": half},
        "holling3": {"a": a, "h": half**2},
    }[response]
    fields.update(name=name, response=response, efficiency=draw.spread(0.15, 1) * v / u)
    births = fields["efficiency"] * _intake(u, 0, fields)
    fields.update(mortality=draw.between(0.08, 0.6) * births, effort=0.0)
    if draw.chance(0.3):
        fields["crowding"] = draw.spread(0.02, 0.5) * t / v
    if response == "holling2" and draw.chance(0.25):
        fields["interference"] = draw.spread(0.05, 1) * u / v
    return _tidied(fields), births


def _default_start(prey, predators):
    """As the request's schema fills it in."""
    floor = max(prey.get("threshold", 0), 0)
    x = floor + (prey["K"] - floor) * (0.6 if "threshold" in prey else 0.5)
    growth = prey["r"] * (x - prey["threshold"] if "threshold" in prey else 1)
    return [x, *(0.2 * growth * x / _intake(x, 0, each) / len(predators) for each in predators)]


def _community(draw, names, allee):
    (u, v, _), t = draw.units, draw.rate
    r = draw.spread(0.4, 3) * t
    prey = {"growth": "logistic", "r": r, "K": u, "effort": 0.0}
    if allee:
        prey.update(growth="allee", r=2 * r / u, threshold=draw.between(-0.1, 0.4) * u)
    prey = _tidied(prey)
    predators, births = zip(*(_predator(draw, name) for name in names), strict=True)
    reach = draw.between(0.6, 1.2)
    axis = draw.pick(
        *[Axis(f"{names[0]}.effort", 0, reach * births[0])] * 4,
        *[Axis("prey.effort", 0, reach * r * (0.5 if allee else 1))] * 2,
        Axis(f"{names[0]}.mortality", 0.1 * births[0], 1.1 * births[0], MORTALITY),
        Axis("prey.K", 0.5 * u, 2 * u, OTHER),
    )
    owner, field = axis.parameter.split(".")
    variables = ["prey", *names]

    def parts(value):
        return [
            {**each, field: value} if name == owner else each
            for name, each in zip(variables, [prey, *predators], strict=True)
        ]

    def rule(state, value):
        x, (own, *eaters) = state[0], parts(value)
        growth = own["r"] * (1 - x / own["K"])
        if allee:
            growth = growth * (x - own["threshold"])
        rates = [x * (growth - own["effort"])]
        for y, each in zip(state[1:], eaters, strict=True):
            eaten = _intake(x, y, each)
            death = each["mortality"] + each["effort"] + each.get("crowding", 0) * y
            rates[0] = rates[0] - eaten * y
            rates.append(y * (each["efficiency"] * eaten - death))
        return np.array(rates)

    def series(state, value):
        catch = sum(each["effort"] * x for each, x in zip(parts(value), state, strict=True))
        return {**dict(zip(variables, state, strict=True)), "yield": catch}

    listed = predators[::-1] if draw.variant else predators
    return Model(
        {"type": "predator_prey", "prey": prey, "predators": list(listed)},
        axis,
        True,
        variables,
        variables,
        np.array(_default_start(prey, predators)),
        np.array([u, *[v] * len(names)]),
        rule,
        series,
        [[name] for name in variables],
        [owner],
        rate=t,
    )


def one_predator(draw):
    return _community(draw, ["pike"], allee=draw.chance(0.4))


def two_predators(draw):
    return _community(draw, ["pike", "perch"], allee=False)


FAMILIES = [seasons, mate_limitation, strategies, one_predator, two_predators]
