"""Variables that are a fishery's own state and no population: an effort, a rate or a quota that
follows its target with some inertia."""

from copy import copy
from dataclasses import replace

import numpy as np

from hydrascope.algebra.graph import ZERO, Node, exp, substitute
from hydrascope.arrays import Flags
from hydrascope.model.probes import Probes, one_way, when_rare


def controls(probes: Probes, catch: list[Node]) -> Flags:
    """Each can rise from 0, and takes from a stock. The catch needs both it and that stock."""
    system = probes.system
    each, found = np.eye(len(system.rule), dtype=bool), np.zeros(len(system.rule), bool)
    for i, one in enumerate(each if catch else ()):
        if not probes.vanishes(catch, one)[0] or probes.vanishes([system.rule[i]], one)[0]:
            continue
        stocks = [each[list(own)].any(axis=0) & ~one for own in system.populations]
        caught = (stock for stock in stocks if stock.any() and probes.vanishes(catch, stock)[0])
        effects = probes.sensitivities(system.rule, one)
        found[i] = any(when_rare(effects[:, stock]) < 0 for stock in caught)
    return found


def without_inertia(probes: Probes, column: int, levers: Flags) -> Probes:
    """If the parameter acts through controls alone, a model in which it scales them at once."""
    system, (low, high) = probes.system, probes.ranges[column]
    changes = probes.responses(system.rule, column)
    way = one_way(changes[:, levers])
    if not way or changes[:, ~levers].any():
        return probes
    factor = exp(way * (system.parameters[column] - low) / ((high - low) or abs(low) or 1))
    scaled = {system.variables[i]: system.variables[i] * factor for i in np.flatnonzero(levers)}
    rule = [
        ZERO if on else f for f, on in zip(substitute(system.rule, scaled), levers, strict=True)
    ]
    direct = copy(probes)
    direct.system = replace(
        system, rule=tuple(rule), series=tuple(substitute(system.series, scaled))
    )
    return direct
