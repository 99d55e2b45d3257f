"""Variables that are a fishery's own state and no population: an effort, a rate or a quota that
follows its target with some inertia."""

from copy import copy
from dataclasses import replace

import numpy as np

from hydrascope.algebra.calculus import per_capita, tangent
from hydrascope.algebra.graph import ONE, ZERO, Node, exp, substitute
from hydrascope.arrays import Flags
from hydrascope.model.probes import Probes, one_way, when_rare


def controls(probes: Probes, catch: list[Node]) -> Flags:
    """Each takes from a stock, and nothing is caught without it. The catch needs that stock too,
    or is just what it loses. A fleet that grows in proportion to itself is a population."""
    system = probes.system
    each, found = np.eye(len(system.rule), dtype=bool), np.zeros(len(system.rule), bool)

    def is_needed(variables: Flags) -> bool:
        return not (probes.values(catch, probes.without(variables)) > 0).any()

    for i, one in enumerate(each if catch and (probes.values(catch) > 0).any() else ()):
        if not is_needed(one) or per_capita(system.rule[i], system.variables[i]) is not None:
            continue
        stocks = [each[list(own)].any(axis=0) & ~one for own in system.populations]
        effects = probes.sensitivities(system.rule, one)
        losses = probes.values(system.rule, probes.without(one)) - probes.values(system.rule)
        taken = np.isclose(losses, probes.values(catch), atol=0).all(axis=0) & losses.any(axis=0)
        found[i] = (taken & ~one).any() or any(
            when_rare(effects[:, stock]) < 0 for stock in stocks if is_needed(stock)
        )
    return found


def without_inertia(probes: Probes, column: int, levers: Flags) -> Probes:
    """If the parameter sets controls and nothing else, a model in which it scales them at once."""
    system, (low, high) = probes.system, probes.ranges[column]
    changes = probes.responses(system.rule, column)
    way = one_way(changes[:, levers])
    if not way or changes[:, ~levers].any():
        return probes
    # What acts on each unit of a fleet, as a price does, sets no level for it.
    for i in np.flatnonzero(levers & changes.any(axis=0)):
        (push,) = tangent([system.rule[i]], {system.parameters[column]: ONE})
        if per_capita(push, system.variables[i]) is not None:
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
