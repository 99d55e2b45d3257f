"""Families of differential equations that are typed as `equations`."""

from random_models.model import OTHER, REMOVAL, Axis, typed
from random_models.terms import above, least, sliding

ODE = "continuous"


def competitors_flow(draw):
    (u, v, _), t = draw.units, draw.rate
    parameters = {
        "r1": draw.spread(0.3, 2) * t,
        "r2": draw.spread(0.3, 2) * t,
        "K1": u,
        "K2": v,
        "a12": draw.spread(0.2, 1.8) * u / v,
        "a21": draw.spread(0.2, 1.8) * v / u,
        "E": 0.1 * t,
    }

    def law(s):
        catch = s.E * s.x
        x = s.r1 * s.x * (1 - (s.x + s.a12 * s.y) / s.K1) - catch
        return [x, s.r2 * s.y * (1 - (s.y + s.a21 * s.x) / s.K2)], {"yield": catch}

    effort = Axis("E", 0, draw.between(0.6, 1.3) * parameters["r1"])
    axis = draw.pick(*[effort] * 5, Axis("K2", 0.2 * v, 3 * v, OTHER))
    return typed(draw, ODE, {"x": u, "y": v}, parameters, law, axis, [["x"], ["y"]], ["x"])


def responses(draw):
    """A predator and its prey."""
    (u, v, _), t = draw.units, draw.rate
    form = draw.pick("holling2", "holling3", "group_defence", "beddington", "ratio")
    fished = draw.pick("x", "y", "y")
    r, a, e = draw.spread(0.4, 2.5), draw.spread(0.6, 3), draw.spread(0.2, 0.9)
    parameters = {
        "r": r * t,
        "K": u,
        "a": a * t * u / v,
        "D": draw.spread(0.12, 0.8) * u,
        "w": draw.spread(0.3, 2) * u / v,
        "e": e * v / u,
        "m": draw.between(0.08, 0.35) * a * e * t,
        "E": 0,
    }

    def law(s):
        if form == "holling2":
            eaten = s.a * s.x * s.y / (s.D + s.x)
        elif form == "holling3":
            eaten = s.a * s.x**2 * s.y / (s.D**2 + s.x**2)
        elif form == "group_defence":
            eaten = s.a * s.x * s.y / (s.D + s.x**2 / s.D)
        elif form == "beddington":
            eaten = s.a * s.x * s.y / (s.D + s.x + s.w * s.y)
        else:
            eaten = s.a * s.x * s.y / (s.x + s.w * s.y)
        rates = {"x": s.r * s.x * (1 - s.x / s.K) - eaten, "y": s.e * eaten - s.m * s.y}
        catch = s.E * getattr(s, fished)
        rates[fished] = rates[fished] - catch
        return [*rates.values()], {"yield": catch}

    axis = Axis("E", 0, draw.between(0.5, 1.1) * t * (r if fished == "x" else a * e))
    sizes, singular = {"x": u, "y": 0.5 * v}, form == "ratio"
    return typed(
        draw, ODE, sizes, parameters, law, axis, [["x"], ["y"]], [fished], singular=singular
    )


def food_chain(draw):
    (u, v, w), t = draw.units, draw.rate
    fished = draw.pick("x", "y", "z", "z")
    parameters = {
        "r": t,
        "K": u,
        "a1": draw.between(2.5, 5) * t / v,
        "b1": draw.between(0.5, 3.2) / u,
        "e1": v / u,
        "a2": draw.spread(0.15, 0.8) * t / w,
        "b2": draw.between(0.5, 2) / v,
        "e2": w / v,
        "d1": draw.between(0.25, 0.5) * t,
        "d2": draw.spread(0.015, 0.06) * t,
        "E": 0,
    }

    def law(s):
        grazed, eaten = s.a1 * s.x * s.y / (1 + s.b1 * s.x), s.a2 * s.y * s.z / (1 + s.b2 * s.y)
        rates = {
            "x": s.r * s.x * (1 - s.x / s.K) - grazed,
            "y": s.e1 * grazed - eaten - s.d1 * s.y,
            "z": s.e2 * eaten - s.d2 * s.z,
        }
        catch = s.E * getattr(s, fished)
        rates[fished] = rates[fished] - catch
        return [*rates.values()], {"yield": catch}

    reach = {"x": t, "y": t, "z": 0.25 * parameters["a2"] * w}[fished]
    axis, sizes = Axis("E", 0, draw.between(0.6, 1.2) * reach), {"x": u, "y": 0.4 * v, "z": 2 * w}
    return typed(draw, ODE, sizes, parameters, law, axis, [["x"], ["y"], ["z"]], [fished])


def stages_flow(draw):
    """Juveniles that compete to mature, and perhaps a predator of the adults."""
    (u, v, _), t = draw.units, draw.rate
    fished, hunted = draw.pick("J", "A"), draw.chance(0.4)
    parameters = {
        "b": draw.spread(1, 5) * t,
        "g": draw.spread(0.5, 2) * t,
        "K": u,
        "m_j": draw.spread(0.05, 0.4) * t,
        "m_a": draw.spread(0.1, 0.5) * t,
        "E": 0,
    }
    sizes, populations = {"J": 2 * u, "A": u}, [["J", "A"]]
    if hunted:
        parameters.update(a=t / v, e=v / u, d=draw.between(0.1, 0.6) * t)
        sizes["P"], populations = v, [*populations, ["P"]]

    def law(s):
        maturing = s.g * s.J / (1 + (s.J / s.K) ** 2)
        rates = {"J": s.b * s.A - maturing - s.m_j * s.J, "A": maturing - s.m_a * s.A}
        if hunted:
            rates["A"] = rates["A"] - s.a * s.A * s.P
            rates["P"] = s.e * s.a * s.A * s.P - s.d * s.P
        catch = s.E * getattr(s, fished)
        rates[fished] = rates[fished] - catch
        return [*rates.values()], {"total": s.J + s.A, "yield": catch}

    axis = Axis("E", 0, draw.between(0.5, 1.3) * parameters["b"])
    return typed(draw, ODE, sizes, parameters, law, axis, populations, ["J", "A", "total"])


def rules_flow(draw):
    """One stock with an Allee effect, a generalist predator, a quota or a control rule."""
    u, t = draw.units[0], draw.rate
    form = draw.pick("allee", "generalist", "quota", "hockey_stick", "moratorium")
    r = draw.spread(0.2, 2) * t
    parameters = {"r": r, "K": u, "T": draw.between(0.05, 0.4) * u, "E": draw.between(0.5, 1.3) * r}
    axis, more = Axis("E", 0, draw.between(0.5, 1.4) * r), {}
    if form == "quota":
        axis = Axis("T", 0, draw.between(0.2, 0.5) * u)
        more = {"threshold": 1e-3 * u}
    elif form == "moratorium":
        axis, more = Axis("T", 0.02 * u, 1.2 * u, direction="down"), {"slides": True}

    def law(s):
        growth, catch = s.r * s.x * (1 - s.x / s.K), s.E * s.x
        if form == "allee":
            growth = growth * (s.x - s.T) / s.K * 3
        elif form == "generalist":
            catch = s.E * s.K * s.x**2 / (s.T**2 + 4 * s.x**2)
        elif form == "quota":
            catch = above(s.x, 0, s.r * s.T)
        elif form == "hockey_stick":
            catch = catch * least(1, s.x / s.T)
        else:
            catch = sliding(s.x, s.T, catch, s.K)
        return [growth - catch], {"yield": catch}

    return typed(draw, ODE, {"x": u}, parameters, law, axis, [["x"]], ["x"], **more)


def plankton(draw):
    """A closed system of nutrient, phytoplankton and zooplankton."""
    u, t = draw.units[0], draw.rate
    grazing, share = draw.spread(0.6, 2.5), draw.between(0.3, 0.7)
    parameters = {
        "mu": draw.spread(0.8, 2.5) * t,
        "k": draw.spread(0.1, 0.8) * u,
        "g": grazing * t,
        "D": draw.spread(0.2, 1.2) * u,
        "e": share,
        "m_p": draw.between(0.05, 0.2) * t,
        "m_z": draw.between(0.05, 0.15) * t,
        "E": 0,
    }

    def law(s):
        uptake, grazed = s.mu * s.N * s.P / (s.k + s.N), s.g * s.P * s.Z / (s.D + s.P)
        deaths = (s.m_z + s.E) * s.Z
        nutrient = s.m_p * s.P + (1 - s.e) * grazed + deaths - uptake
        return [nutrient, uptake - grazed - s.m_p * s.P, s.e * grazed - deaths], {
            "yield": s.E * s.Z
        }

    axis, sizes = Axis("E", 0, 0.8 * grazing * share * t), dict.fromkeys("NPZ", u)
    return typed(draw, ODE, sizes, parameters, law, axis, [["P"], ["Z"]], ["Z"], closed=True)


def epidemic(draw):
    """A closed population of the susceptible, the infected and the recovered."""
    u, t = draw.units[0], draw.rate
    contact, crowded = draw.spread(0.8, 4), draw.chance(0.4)
    parameters = {
        "beta": contact * t / u,
        "g": draw.between(0.1, 0.5) * t,
        "w": draw.spread(0.05, 0.6) * t,
        "D": draw.spread(0.02, 0.3) * u,
        "c": 0.1 * t,
    }

    def law(s):
        infected = s.beta * s.S * s.I
        cured = s.g * s.I + (s.c * s.I / (1 + s.I / s.D) if crowded else s.c * s.I)
        return [s.w * s.R - infected, infected - cured, cured - s.w * s.R], {}

    axis = Axis("c", 0, draw.between(0.8, 2) * contact * t, REMOVAL)
    sizes = dict.fromkeys("SIR", u)
    return typed(draw, ODE, sizes, parameters, law, axis, [["I"]], ["I"], closed=True)


def chemostat(draw):
    (u, v, w), t = draw.units, draw.rate
    grazed = draw.chance(0.5)
    fished = draw.pick("C", "P") if grazed else "C"
    parameters = {
        "D": draw.spread(0.1, 0.5) * t,
        "R0": u,
        "mu": draw.spread(1, 3) * t,
        "k": draw.spread(0.08, 0.8) * u,
        "q": u / v,
        "E": 0.05 * t,
    }
    sizes = {"R": u, "C": 0.5 * v}
    if grazed:
        parameters.update(a=draw.spread(0.8, 2) * t, b=draw.spread(0.15, 1) * v, p=v / w)
        sizes["P"] = 0.3 * w

    def law(s):
        growth = s.mu * s.R * s.C / (s.k + s.R)
        rates = {"R": s.D * (s.R0 - s.R) - s.q * growth, "C": growth - s.D * s.C}
        if grazed:
            births = s.a * s.C * s.P / (s.b + s.C)
            rates["C"], rates["P"] = rates["C"] - s.p * births, births - s.D * s.P
        catch = s.E * getattr(s, fished)
        rates[fished] = rates[fished] - catch
        return [*rates.values()], {"yield": catch}

    effort = Axis("E", 0, draw.between(0.5, 1) * parameters["mu" if fished == "C" else "a"])
    axis = draw.pick(*[effort] * 4, Axis("R0", 0.05 * u, 2 * u, OTHER))
    return typed(draw, ODE, sizes, parameters, law, axis, [[x] for x in [*sizes][1:]], [fished])


def surplus_production(draw):
    u, continuous = draw.units[0], draw.chance(0.6)
    t = draw.rate if continuous else 1
    r, shape = draw.spread(0.1, 0.8), draw.pick(1, draw.spread(0.2, 3))
    parameters = {
        "r": r * t,
        "K": u,
        "n": shape,
        "q": 0.01 * t,
        "price": draw.spread(1, 50) / u,
        "cost": draw.spread(0.001, 0.02) * t,
        "E": 10,
    }

    def law(s):
        catch = s.q * s.E * s.B
        surplus = s.r * s.B * (1 - (s.B / s.K) ** s.n)
        change = surplus - catch if continuous else s.B / (1 + s.r * ((s.B / s.K) ** s.n - 0.99))
        if not continuous:
            catch = s.q * s.E * change
            change = change - catch
        money = {"revenue": s.price * catch, "profit": s.price * catch - s.cost * s.E}
        return [change], {"yield": catch, **money, "cpue": s.q * s.B}

    axis = Axis("E", 0, min(95, draw.between(60, 140) * r))
    more = {"catches": ("yield", "revenue", "profit"), "either": ("cpue",)}
    time = ODE if continuous else "discrete"
    return typed(draw, time, {"B": u}, parameters, law, axis, [["B"]], ["B"], **more)


def forced(draw):
    """A stock in a cycling environment, which two signed variables keep."""
    u, t = draw.units[0], draw.rate
    r = draw.spread(0.4, 2) * t
    parameters = {"r": r, "K": u, "a": draw.between(0.1, 0.8), "w": draw.spread(0.5, 3) * t, "E": 0}

    def law(s):
        pull, catch = 1 - s.c**2 - s.s**2, s.E * s.x
        stock = s.r * s.x * (1 + s.a * s.c - s.x / s.K) - catch
        return [stock, s.w * (s.c * pull - s.s), s.w * (s.s * pull + s.c)], {"yield": catch}

    axis, sizes = Axis("E", 0, draw.between(0.7, 1.5) * r), {"x": u, "c": 1, "s": 1}
    return typed(draw, ODE, sizes, parameters, law, axis, [["x"]], ["x"], signed=("c", "s"))


FAMILIES = [
    competitors_flow,
    responses,
    food_chain,
    stages_flow,
    rules_flow,
    plankton,
    epidemic,
    chemostat,
    surplus_production,
    forced,
]
