"""Families of maps that are typed as `equations`."""

from random_models.model import OTHER, REMOVAL, SURVIVAL, Axis, typed
from random_models.terms import above, exp, found, least, most

MAP = "discrete"


def _share(draw):
    return Axis("h", 0, draw.pick(1, 0.95, draw.between(0.5, 0.9)))


def stages(draw):
    u = draw.units[0]
    fished, ricker = draw.pick("J", "A", "both"), draw.chance(0.7)
    parameters = {
        "b": draw.spread(3, 80),
        "c": 1 / u,
        "s_j": draw.between(0.15, 0.8),
        "s_a": draw.between(0.05, 0.85),
        "h": draw.between(0, 0.3),
    }

    def law(s):
        young = s.J if fished == "A" else (1 - s.h) * s.J
        old = s.A if fished == "J" else (1 - s.h) * s.A
        births = s.b * old * exp(-s.c * old) if ricker else s.b * old / (1 + s.c * old)
        catch = s.h * (s.J + s.A if fished == "both" else getattr(s, fished))
        return [births, s.s_j * young + s.s_a * old], {"total": s.J + s.A, "yield": catch}

    axis = draw.pick(*[_share(draw)] * 5, Axis("s_a", 0.02, 0.9, SURVIVAL, "down"))
    sizes = {"J": 3 * u, "A": 2 * u}
    return typed(draw, MAP, sizes, parameters, law, axis, [["J", "A"]], ["J", "A", "total"])


def beetles(draw):
    """Larvae, pupae and adults, which eat each other."""
    u = draw.units[0]
    parameters = {
        "b": draw.spread(3, 14),
        "c_el": draw.between(0.3, 1.3) / u,
        "c_ea": draw.between(0.6, 1.3) / u,
        "c_pa": draw.spread(0.3, 4) / u,
        "s": draw.between(0.45, 0.85),
        "m": 0.1,
    }

    def law(s):
        larvae = s.b * s.A * exp(-s.c_el * s.L - s.c_ea * s.A)
        return [larvae, s.s * s.L, s.P * exp(-s.c_pa * s.A) + (1 - s.m) * s.A], {}

    axis, sizes = Axis("m", 0.02, draw.between(0.6, 0.98), REMOVAL), dict.fromkeys("LPA", u)
    return typed(draw, MAP, sizes, parameters, law, axis, [[*sizes]], [*sizes])


def patches(draw):
    u, reserve = draw.units[0], draw.chance(0.6)
    parameters = {
        "r1": draw.between(0.4, 3),
        "r2": draw.between(0.3, 2.6),
        "K1": u,
        "K2": draw.spread(0.3, 2) * u,
        "d": draw.spread(0.03, 0.45),
        "h": 0,
    }

    def law(s):
        one, two = s.x * exp(s.r1 * (1 - s.x / s.K1)), s.y * exp(s.r2 * (1 - s.y / s.K2))
        catch = s.h * (one if reserve else one + two)
        one, two = (1 - s.h) * one, two if reserve else (1 - s.h) * two
        mixed = [(1 - s.d) * one + s.d * two, s.d * one + (1 - s.d) * two]
        return mixed, {"total": s.x + s.y, "yield": catch}

    sizes = {"x": u, "y": u}
    return typed(draw, MAP, sizes, parameters, law, _share(draw), [["x", "y"]], [*sizes, "total"])


def competitors_map(draw):
    u, v, _ = draw.units
    ricker, both = draw.chance(0.6), draw.chance(0.2)
    parameters = {
        "r1": draw.between(0.5, 3),
        "r2": draw.between(0.5, 2.6),
        "K1": u,
        "K2": v,
        "a12": draw.spread(0.2, 1.6) * u / v,
        "a21": draw.spread(0.2, 1.6) * v / u,
        "h": 0.1,
    }

    def grown(x, r, crowd):
        return x * exp(r * (1 - crowd)) if ricker else (1 + r) * x / (1 + r * crowd)

    def law(s):
        x = grown(s.x, s.r1, (s.x + s.a12 * s.y) / s.K1)
        y = grown(s.y, s.r2, (s.y + s.a21 * s.x) / s.K2)
        return [(1 - s.h) * x, (1 - s.h) * y if both else y], {"yield": s.h * x}

    axis = draw.pick(*[_share(draw)] * 6, Axis("r1", 0.3, 3, OTHER)) if ricker else _share(draw)
    fished = ["x", "y"] if both else ["x"]
    return typed(draw, MAP, {"x": u, "y": v}, parameters, law, axis, [["x"], ["y"]], fished)


def parasitoid(draw):
    u, v, _ = draw.units
    fished, ricker = draw.pick("H", "P"), draw.chance(0.6)
    parameters = {
        "r": draw.between(0.4, 2.5),
        "K": u,
        "a": draw.spread(1.2, 5) / v,
        "c": draw.between(0.6, 1.1) * v / u,
        "h": 0,
    }

    def law(s):
        growth = exp(s.r * (1 - s.H / s.K)) if ricker else (1 + s.r) / (1 + s.r * s.H / s.K)
        after = {"H": s.H * growth * exp(-s.a * s.P), "P": s.c * s.H * found(s.a * s.P)}
        catch = s.h * after[fished]
        after[fished] = (1 - s.h) * after[fished]
        return [*after.values()], {"yield": catch}

    sizes = {"H": u, "P": 0.5 * v}
    return typed(draw, MAP, sizes, parameters, law, _share(draw), [["H"], ["P"]], [fished])


def allee_map(draw):
    u, form = draw.units[0], draw.pick("depensation", "cubic", "predation")
    parameters = {"r": draw.between(0.8, 3.4), "K": u, "A": draw.between(0.05, 0.4) * u, "h": 0}

    def law(s):
        x = (1 - s.h) * s.x
        if form == "depensation":
            after = (1 + s.r) * s.K * x**2 / (s.A * s.K + x**2)
        elif form == "cubic":
            after = x * exp(s.r * (1 - x / s.K) * (x - s.A) / s.K)
        else:
            after = x * exp(s.r * (1 - x / s.K) - 1.2 * s.r * s.A / (s.A + 3 * x))
        return [after], {"yield": s.h * s.x}

    axis = Axis("h", 0, draw.between(0.4, 0.95))
    return typed(draw, MAP, {"x": u}, parameters, law, axis, [["x"]], ["x"])


def rules_map(draw):
    u, ricker = draw.units[0], draw.chance(0.5)
    form = draw.pick("escapement", "hockey_stick", "quota", "moratorium")
    parameters = {
        "r": draw.between(0.5, 3),
        "K": u,
        "h": draw.between(0.2, 0.8),
        "T": draw.between(0.2, 1) * u,
    }

    def law(s):
        x = s.x * exp(s.r * (1 - s.x / s.K)) if ricker else (1 + s.r) * s.x / (1 + s.r * s.x / s.K)
        if form == "escapement":
            catch = s.h * most(x - s.T, 0)
        elif form == "hockey_stick":
            catch = s.h * x * least(1, x / s.T)
        elif form == "quota":
            catch = least(s.T, x)
        else:
            catch = above(x, s.T, s.h * x)
        return [x - catch], {"yield": catch}

    axis = draw.pick(Axis("h", 0, 0.95), Axis("T", 0.05 * u, 2 * u, direction="down"))
    more = {}
    if form == "quota":
        axis, more = Axis("T", 0, draw.between(0.3, 1.2) * u), {"threshold": 1e-3 * u}
    return typed(draw, MAP, {"x": u}, parameters, law, axis, [["x"]], ["x"], **more)


def stage_matrix(draw):
    u, continuous = draw.units[0], draw.chance(0.35)
    t = draw.rate if continuous else 1
    parameters = {
        "f": draw.spread(0.5, 5) * t,
        "g1": draw.between(0.2, 0.7) * t,
        "g2": draw.between(0.3, 0.8) * t,
        "m": draw.between(0.1, 0.6) * t,
        "h": 0,
    }

    def law(s):
        if continuous:
            young = [s.f * s.A - (s.g1 + s.m) * s.J, s.g1 * s.J - (s.g2 + s.m) * s.S]
            return [*young, s.g2 * s.S - (s.m + s.h) * s.A], {"yield": s.h * s.A}
        adults = s.g2 * s.S + (1 - s.m) * s.A
        return [s.f * s.A, s.g1 * s.J, (1 - s.h) * adults], {"yield": s.h * adults}

    time, sizes = "continuous" if continuous else MAP, dict.fromkeys("JSA", u)
    axis = Axis("h", 0, 2 * t if continuous else 0.9)
    return typed(draw, time, sizes, parameters, law, axis, [[*sizes]], [*sizes], linear=True)


FAMILIES = [
    stages,
    beetles,
    patches,
    competitors_map,
    parasitoid,
    allee_map,
    rules_map,
    stage_matrix,
]
