"""Typed families with several populations, or several parts to one: webs, patches and ages."""

from random_models.model import REMOVAL, Axis, typed
from random_models.terms import exp, found

ODE, MAP = "continuous", "discrete"


def _fished(rates, names, s):
    catch = sum((s.E * getattr(s, name) for name in names[1:]), s.E * getattr(s, names[0]))
    fished = [rate - s.E * getattr(s, n) if n in names else rate for n, rate in rates.items()]
    return fished, {"yield": catch}


def staged_predator(draw):
    """A predator with a young stage, which shares a cycling prey with another."""
    (u, v, w), t = draw.units, draw.rate
    rival, fished = draw.chance(0.5), draw.pick(["A"], ["J"], ["J", "A"])
    parameters = {
        "r": draw.spread(0.6, 2) * t,
        "K": u,
        "a": draw.spread(0.8, 2.5) * t * u / v,
        "D": draw.spread(0.3, 1) * u,
        "e": v / u,
        "g": draw.spread(0.4, 2) * t,
        "m": draw.between(0.08, 0.25) * t,
        "E": 0,
    }
    sizes, populations = {"x": u, "J": 0.3 * v, "A": 0.5 * v}, [["x"], ["J", "A"]]
    if rival:
        parameters.update(b=t * u / w, H=draw.spread(0.15, 0.5) * u, f=w / u)
        parameters["d"] = draw.between(0.25, 0.6) * t
        sizes["y"], populations = 0.5 * w, [*populations, ["y"]]

    def law(s):
        eaten = s.a * s.x * s.A / (s.D + s.x)
        rates = {
            "x": s.r * s.x * (1 - s.x / s.K) - eaten,
            "J": s.e * eaten - (s.g + s.m) * s.J,
            "A": s.g * s.J - s.m * s.A,
        }
        if rival:
            taken = s.b * s.x * s.y / (s.H + s.x)
            rates["x"], rates["y"] = rates["x"] - taken, s.f * taken - s.d * s.y
        return _fished(rates, fished, s)

    axis = Axis("E", 0, draw.between(0.5, 1.5) * t)
    return typed(draw, ODE, sizes, parameters, law, axis, populations, ["J", "A"])


def reserves(draw):
    """Two patches, which may be alike, with an Allee effect in each."""
    u, t, alike = draw.units[0], draw.rate, draw.chance(0.4)
    r, fished = draw.spread(1, 4) * t, ["x", "y"] if alike else ["x"]
    parameters = {
        "r": r,
        "K1": u,
        "K2": u if alike else draw.spread(0.5, 1.5) * u,
        "T": draw.between(-0.1, 0.3) * u,
        "d": draw.spread(0.01, 0.3) * t,
        "E": 0,
    }

    def law(s):
        moving = s.d * (s.y - s.x)
        x = s.r * s.x * (1 - s.x / s.K1) * (s.x - s.T) / s.K1 + moving
        y = s.r * s.y * (1 - s.y / s.K2) * (s.y - s.T) / s.K2 - moving
        return _fished({"x": x, "y": y}, fished, s)

    axis, sizes = Axis("E", 0, draw.between(0.2, 0.5) * r), {"x": u, "y": u}
    return typed(draw, ODE, sizes, parameters, law, axis, [["x", "y"]], ["x", "y"])


def three_competitors(draw):
    units, t = dict(zip("xyz", draw.units, strict=True)), draw.rate
    parameters = {f"r{a}": draw.spread(0.5, 2) * t for a in units} | {"E": 0}
    for a in units:
        for b in units:
            parameters[f"c{a}{b}"] = (1 if a == b else draw.spread(0.2, 1.5)) / units[b]

    def law(s):
        rates = {}
        for a in units:
            x, y, z = (getattr(s, f"c{a}{b}") * getattr(s, b) for b in units)
            rates[a] = getattr(s, f"r{a}") * getattr(s, a) * (1 - x - y - z)
        return _fished(rates, ["x"], s)

    axis = Axis("E", 0, draw.between(0.6, 1.2) * parameters["rx"])
    return typed(draw, ODE, units, parameters, law, axis, [["x"], ["y"], ["z"]], ["x"])


def omnivore(draw):
    """A predator that eats both a consumer and the consumer's own food."""
    (u, v, w), t = draw.units, draw.rate
    fished = draw.pick("y", "z", "z")
    parameters = {
        "r": draw.spread(0.5, 2) * t,
        "K": u,
        "a": draw.spread(1, 4) * t / v,
        "b": draw.spread(0.2, 1.2) * t / w,
        "c": draw.spread(0.5, 3) * t / w,
        "ea": draw.between(0.4, 0.9) * v / u,
        "eb": draw.between(0.2, 0.8) * w / u,
        "ec": draw.between(0.2, 0.8) * w / v,
        "m": draw.between(0.1, 0.4) * t,
        "d": draw.between(0.05, 0.3) * t,
        "E": 0,
    }

    def law(s):
        grazed, shared, hunted = s.a * s.x * s.y, s.b * s.x * s.z, s.c * s.y * s.z
        rates = {
            "x": s.r * s.x * (1 - s.x / s.K) - grazed - shared,
            "y": s.ea * grazed - hunted - s.m * s.y,
            "z": s.eb * shared + s.ec * hunted - s.d * s.z,
        }
        return _fished(rates, [fished], s)

    axis, sizes = Axis("E", 0, draw.between(0.4, 1.2) * t), {"x": u, "y": 0.5 * v, "z": 0.5 * w}
    return typed(draw, ODE, sizes, parameters, law, axis, [["x"], ["y"], ["z"]], [fished])


def sexes(draw):
    """Births follow the harmonic mean of the sexes, which is 0/0 in an empty stock."""
    u, males = draw.units[0], draw.chance(0.5)
    parameters = {"b": draw.spread(1.5, 15), "K": u, "s": draw.between(0.1, 0.7), "h": 0}

    def law(s):
        births = s.b * s.F * s.M / (s.F + s.M) * exp(-(s.F + s.M) / s.K)
        does, bucks = s.s * s.F + births, s.s * s.M + births
        catch = s.h * (bucks if males else does + bucks)
        return [does if males else (1 - s.h) * does, (1 - s.h) * bucks], {"yield": catch}

    fished = ["M"] if males else ["F", "M"]
    axis, sizes = Axis("h", 0, draw.between(0.6, 0.95)), {"F": u, "M": u}
    return typed(draw, MAP, sizes, parameters, law, axis, [["F"], ["M"]], fished, singular=True)


def ages(draw):
    """Three ages, of which the last two spawn and are fished."""
    u, ricker = draw.units[0], draw.chance(0.6)
    parameters = {
        "a": draw.spread(3, 60),
        "K": u,
        "s": draw.between(0.3, 0.85),
        "p": draw.between(0.1, 0.9),
        "F": 0,
    }

    def law(s):
        spawners, left = s.p * s.N2 + s.N3, exp(-s.F)
        crowding = exp(-spawners / s.K) if ricker else 1 / (1 + spawners / s.K)
        after = [s.a * spawners * crowding, s.s * s.N1, s.s * left * (s.N2 + s.N3)]
        return after, {"ssb": spawners, "yield": (1 - left) * (s.N2 + s.N3)}

    axis, sizes = Axis("F", 0, draw.between(1, 4)), dict.fromkeys(["N1", "N2", "N3"], 2 * u)
    return typed(draw, MAP, sizes, parameters, law, axis, [[*sizes]], [*sizes, "ssb"])


def early_cull(draw):
    """Hosts are culled before the attack, so the cull is in the parasitoid's equation too."""
    u, v, _ = draw.units
    parameters = {
        "r": draw.between(0.6, 2.6),
        "K": u,
        "a": draw.spread(1.2, 4) / v,
        "c": draw.between(0.6, 1.1) * v / u,
        "h": 0,
    }

    def law(s):
        left = (1 - s.h) * s.H
        hosts = left * exp(s.r * (1 - left / s.K) - s.a * s.P)
        return [hosts, s.c * left * found(s.a * s.P)], {}

    axis, sizes = Axis("h", 0, draw.between(0.6, 0.95), REMOVAL), {"H": u, "P": 0.5 * v}
    return typed(draw, MAP, sizes, parameters, law, axis, [["H"], ["P"]], ["H"])


FAMILIES = [staged_predator, reserves, three_competitors, omnivore, sexes, ages, early_cull]
