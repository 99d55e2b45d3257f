"""The papers' models, as requests spell them."""

import numpy as np

import hydrascope


def cycle(*events, **more):
    return {"type": "annual_cycle", "events": list(events), **more}


def ricker(r, **more):
    return {"name": "breeding", "type": "ricker", "r": r, **more}


def harvest(kind="proportional_harvest", **fields):
    return {"name": "harvest", "type": kind, **fields}


def clark(r=4, alpha=0.0, rate=0.0, **more):
    """Liz & Ruiz-Herrera 2012, Eq. 2."""
    return cycle(harvest(rate=rate), ricker(r, adult_survival=alpha, **more))


def quota(r=2.6, amount=0.0, theta=0.7, K=1):
    """Hilker & Liz 2013, Eq. 4.2."""
    return cycle(ricker(r, K=K), harvest("quota_harvest", quota=amount, share_after_census=theta))


def limiter(r=3, threshold=1.0):
    return cycle(ricker(r), harvest("threshold_harvest", threshold=threshold))


def tent(control_first):
    points = [[1 / 3, 0], [0.5, 1], [2 / 3, 0]]
    growth = {"name": "breeding", "type": "piecewise_linear", "points": points}
    control = harvest("target_control", target=0.5, effort=2 / 3)
    return cycle(control, growth) if control_first else cycle(growth, control)


def seno(r, rate=0.0, timing=0.0, **growth):
    """Cid, Hilker & Liz 2014."""
    law = {"type": "ricker", "r": r, **growth}
    return cycle(
        {
            "name": "season",
            "type": "harvested_season",
            "growth": law,
            "rate": rate,
            "timing": timing,
        }
    )


def seasonal(r, a, rate=0.0, order="MHR"):
    """Liz 2017."""
    events = {
        "M": {"name": "winter", "type": "ricker_mortality", "a": a},
        "H": harvest(rate=rate),
        "R": ricker(r),
    }
    return cycle(*(events[letter] for letter in order))


def community(*predators, **prey):
    return {"type": "predator_prey", "prey": {"r": 1, **prey}, "predators": list(predators)}


def pike(response, **fields):
    return {"name": "pike", "response": response, "mortality": 0.1, **fields}


def rosenzweig(**fields):
    return community(pike("holling2", a=0.5, h=0.1, **fields))


def holling3():
    return community(pike("holling3", a=1, h=0.01))


def allee_prey(**fields):
    return community(pike("linear", a=1, **fields), growth="allee", threshold=0.2)


def lotka():
    return community(pike("linear", a=1))


def two_predators(pace=1.0):
    y = {"name": "y", "response": "linear", "a": pace, "mortality": 0.4 * pace}
    z = {"name": "z", "response": "holling2", "a": 0.5 * pace, "h": 0.1, "mortality": 0.3}
    return community(y, z, r=pace)


def equations(time, variables, parameters, rules, **outputs):
    model = {"type": "equations", "time": time, "variables": variables, "parameters": parameters}
    return {**model, "equations": rules, "outputs": outputs}


def stages(s_a=0.75):
    rules = {"J": "b*(1-h)*A*exp(-(1-h)*A)", "A": "(1-h_j)*s_j*J + s_a*(1-h)*A"}
    parameters = {"b": 50, "s_j": 0.5, "s_a": s_a, "h": 0, "h_j": 0}
    return equations(
        "discrete", {"J": 1, "A": 1}, parameters, rules, total="J + A", **{"yield": "h*A"}
    )


def beetles(**changes):
    rules = {
        "L": "b*A*exp(-c_el*L - c_ea*A)",
        "P": "(1-mu_l)*L",
        "A": "P*exp(-c_pa*A) + (1-mu_a)*A",
    }
    parameters = {
        "b": 6.598,
        "c_el": 0.01209,
        "c_ea": 0.01155,
        "c_pa": 0.0047,
        "mu_l": 0.2055,
        "mu_a": 0.96,
    }
    return equations("discrete", {"L": 250, "P": 5, "A": 100}, parameters | changes, rules)


def pp2():
    """The demo of that name in AUTO."""
    rules = {"u": "3*u*(1-u) - u*v - q*(1 - exp(-5*u))", "v": "-v + 3*u*v"}
    return equations("continuous", {"u": 0.5, "v": 0.5}, {"q": 0}, rules)


def reactor(beta):
    rules = {
        "u": "-u + D*(1-u)*exp(w)",
        "v": "-v + D*exp(w)*(1-u-0.04*v)",
        "w": "-(1+beta)*w + 8*D*exp(w)*(1-u+0.04*v)",
    }
    return equations("continuous", {"u": 0.5, "v": 0.3, "w": 1}, {"D": 0.1, "beta": beta}, rules)


def food_chain():
    rules = {
        "x": "x*(1-x) - 5*x*y/(1+2.4*x)",
        "y": "5*x*y/(1+2.4*x) - 0.1*y*z/(1+2*y) - 0.4*y",
        "z": "0.1*y*z/(1+2*y) - (0.005+q)*z",
    }
    return equations("continuous", {"x": 0.8, "y": 0.2, "z": 8}, {"q": 0}, rules)


def crowded_predator():
    rules = {"x": "x*(1 - 0.01*x) - x*y/(1+0.3*x)", "y": "y*(x/(1+0.3*x) - 1 - q - 0.15*y)"}
    return equations("continuous", {"x": 3, "y": 2}, {"q": 0}, rules)


def chain(count):
    """Logistic patches in a row, ever richer; and the matrix of their growth when rare."""
    rates, rules = 1 + np.arange(count) / count, {}
    matrix = 0.2 * (np.eye(count, k=1) + np.eye(count, k=-1))
    for i, rate in enumerate(rates):
        moves = " + ".join(f"0.2*(x{j} - x{i})" for j in np.flatnonzero(matrix[i]))
        rules[f"x{i}"] = f"{rate}*x{i}*(1 - x{i}) - h*x{i} + {moves}"
    model = equations("continuous", dict.fromkeys(rules, 0.5), {"h": 0}, rules)
    return model, matrix + np.diag(rates - matrix.sum(axis=1))


def axis(parameter, low=0.0, high=1.0, **more):
    return {"parameter": parameter, "min": low, "max": high, **more}


def sweep(model, parameter, *values, **more):
    vary = {"parameter": parameter, "values": list(values)}
    return hydrascope.run("sweep", {"model": model, "vary": vary, **more})


def effects(model, vary, **more):
    return hydrascope.run("effects", {"model": model, "vary": vary, **more})


def effects_of_text(text, parameter, low, high):
    return effects({"text": text}, axis(parameter, low, high))
