"""Families with a year or with lags. Their years have closed forms, which stand in for
integration."""

from itertools import pairwise

import numpy as np

from random_models.model import Axis, Model, tidy


def _logistic(x, growth, crowding, length):
    """Of x' = x (growth - crowding x): the end, and the integral of x."""
    exponent = growth * length
    small = np.abs(exponent) < 1e-9
    span = length * np.where(small, 1, np.expm1(exponent) / np.where(small, 1, exponent))
    swell = crowding * x * span
    return x * np.exp(exponent) / (1 + swell), np.log1p(swell) / crowding


def seasonal(draw):
    """A crowded stock with a fishing season or a cull, and perhaps a pulse of births."""
    unit, year = draw.units[0], tidy(1 / draw.rate)
    births = draw.pick(0, draw.spread(2, 40), draw.spread(2, 40))
    growth = tidy((-draw.between(0.1, 0.9) if births else draw.between(0.5, 3)) / year)
    crowding = tidy((draw.spread(0.01, 0.3) if births else 1) / year / unit)
    opens, length, spawns = (tidy(draw.between(0.02, 0.9) * year) for _ in range(3))
    culled, gain = draw.chance(0.35), growth * year + np.log1p(births)
    reach = draw.between(0.6, 1.2) * max(gain, 0.3)
    axis = Axis("h", 0, min(-np.expm1(-reach), 0.99)) if culled else Axis("h", 0, reach / length)
    pulses = [{"name": "birth", "at": spawns, "set": {"x": "x + b*x*exp(-x/K)"}}] * bool(births)
    pulses += [{"name": "cull", "at": opens, "set": {"x": "(1-h)*x"}, "yield": "h*x"}] * culled
    pulses += [{"name": "end", "at": year}]
    spec = {
        "type": "equations",
        "time": "continuous",
        "year": year,
        "variables": {"x": tidy(0.4 * unit)},
        "parameters": {"r": growth, "c": crowding, "b": births, "K": unit, "h": 0},
        "equations": {"x": "x*(r - c*x)" + " - yield" * (not culled)},
        "pulses": pulses,
    }
    if not culled:
        spec |= {"seasons": {"open": {"start": opens, "length": length}}}
        spec |= {"outputs": {"yield": "h*open*x"}}
    edges = sorted({0, opens, (opens + length) % year, spawns, year})

    def counted(state, value, factor=1):
        x, series, total, catch = state[0], {}, 0, 0
        for low, high in pairwise(edges):
            if births and low == spawns:
                x = series["birth.x"] = x + births * x * np.exp(-x / unit)
            if culled and low == opens:
                catch, series["cull.x"] = catch + value * x, (x := (1 - value) * x)
            effort = value * (not culled and ((low + high) / 2 - opens) % year < length)
            x, integral = _logistic(x, growth - effort, crowding, high - low)
            total, catch = total + integral, catch + effort * integral
        return np.array([x * factor]), {
            "x": total / year,
            "yield": catch / year,
            **series,
            "end.x": x,
        }

    return Model(
        spec,
        axis,
        False,
        ["x"],
        ["end.x"],
        np.array([spec["variables"]["x"]]),
        np.array([unit]),
        lambda state, value: counted(state, value)[0],
        lambda state, value: counted(state, value)[1],
        [["x"]],
        ["x", *(f"{pulse['name']}.x" for pulse in pulses)],
        noisy_year=counted,
        noise_target="x",
    )


def delayed(draw):
    """Clark's late maturity. Its past has the name of the stock, as it has in no result."""
    unit, lag, survival = draw.units[0], draw.pick(1, 1, 2, 3), draw.between(0.3, 0.9)
    r, saturating = draw.between(1, 4.5), draw.chance(0.3)
    parents = f"lag((1-h)*x, {lag})"
    births = (
        f"exp(r)*{parents}/(1 + ({parents}/K)^2)"
        if saturating
        else f"{parents}*exp(r*(1 - {parents}/K))"
    )
    start = tidy(draw.between(0.2, 0.9) * unit)
    spec = {
        "type": "equations",
        "time": "discrete",
        "variables": {"x": start},
        "parameters": {"r": r, "s": survival, "K": unit, "h": 0},
        "equations": {"x": f"s*(1-h)*x + (1-s)*{births}"},
        "outputs": {"yield": "h*x"},
    }

    def counted(state, value, factor=1):
        x, left = state[0], (1 - value) * state[-1]
        each = np.exp(r) / (1 + (left / unit) ** 2) if saturating else np.exp(r * (1 - left / unit))
        after = factor * (survival * (1 - value) * x + (1 - survival) * left * each)
        return np.array(np.broadcast_arrays(after, *state[:-1])), {"x": x, "yield": value * x}

    return Model(
        spec,
        Axis("h", 0, draw.pick(0.99, draw.between(0.4, 0.95))),
        False,
        ["x"] * (1 + lag),
        ["x"] * (1 + lag),
        np.full(1 + lag, start),
        np.full(1 + lag, unit),
        lambda state, value: counted(state, value)[0],
        lambda state, value: counted(state, value)[1],
        [["x"]],
        ["x"],
        noisy_year=counted,
        noise_target="x",
    )


FAMILIES = [seasonal, delayed]
