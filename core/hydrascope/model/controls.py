"""Variables that are a fishery's own state and no population: an effort, a rate or a quota that
follows its target with some inertia."""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from hydrascope.algebra.calculus import per_capita, tangent
from hydrascope.algebra.graph import ONE, ZERO, Node, exp, substitute
from hydrascope.arrays import Flags, Floats
from hydrascope.model.probes import Probes, one_way, when_rare

_CLEAR = 1e-8
"""Of a rule's size: a smaller difference of differences is rounding."""


def _losses(probes: Probes, one: Flags, states: Floats) -> Floats:
    """How much lower each rule is for the presence of this variable."""
    rule = probes.system.rule
    return probes.values(rule, probes.without(one, states)) - probes.values(rule, states)


def _breeds(probes: Probes, index: int, stock: Flags) -> bool:
    """Whether a variable grows in proportion to itself, or by what it takes from the stock, as a
    predator or a fleet under open access does. A bound on its yearly change only looks like it."""
    system, one = probes.system, np.arange(len(stock)) == index
    if per_capita(system.rule[index], system.variables[index]) is not None:
        return True
    if system.rule[index].op in ("min", "max"):
        return False
    kin = one.copy()
    for own in (own for own in system.populations if index in own):
        kin[list(own)] = True
    starved, fed = (_losses(probes, one, x) for x in (probes.without(stock), probes.states))
    gains = starved - fed > _CLEAR * (np.abs(probes.values(system.rule)) + np.abs(fed))
    return bool(gains[:, kin & ~stock].any())


def _takers(probes: Probes, catch: list[Node], traits: Flags) -> Iterator[tuple[int, Flags, Flags]]:
    """Each variable that takes from a stock, and without which nothing is caught. The catch needs
    that stock too, or is just what it loses. With it come that stock, and any running total of
    the catch."""
    system = probes.system
    each = np.eye(len(system.rule), dtype=bool)
    if not catch or not ((caught := probes.values(catch)) > 0).any():
        return

    def is_needed(variables: Flags) -> bool:
        return not (probes.values(catch, probes.without(variables)) > 0).any()

    for index, one in ((i, one) for i, one in enumerate(each) if is_needed(one)):
        losses, effects = (
            _losses(probes, one, probes.states),
            probes.sensitivities(system.rule, one),
        )
        taken, counted = (np.isclose(way * losses, caught, atol=0).all(axis=0) for way in (1, -1))
        sets = (each[list(own)].any(axis=0) & ~one & ~traits for own in system.populations)
        stocks = [own for own in sets if is_needed(own) and when_rare(effects[:, own]) < 0]
        if stocks := stocks + list(each[taken & ~one]):
            yield index, np.asarray(np.any(stocks, axis=0)), np.asarray(counted)


def controls_and_fleets(probes: Probes, catch: list[Node], traits: Flags) -> tuple[Flags, Flags]:
    """Of the variables that take the catch, those that do not breed and those that do. The catch
    so far in a season is a control as well. The `traits` are no stock."""
    controls, fleets = np.zeros((2, len(probes.system.rule)), bool)
    for index, stock, counted in _takers(probes, catch, traits):
        if _breeds(probes, index, stock | counted):
            fleets[index] = True
        else:
            controls[index] = True
            controls |= counted
    return controls, fleets & ~controls


def without_inertia(probes: Probes, column: int, levers: Flags) -> Probes:
    """If the parameter sets controls and nothing else, a model in which it scales them at once."""
    system, (low, high) = probes.system, probes.ranges[column]
    changes = probes.responses(system.rule, column)
    way = one_way(changes[:, levers])
    if not way or changes[:, ~levers].any():
        return probes
    # What acts on each unit of a fleet, as a price does, sets no level for it.
    for i in (moved := np.flatnonzero(changes.any(axis=0))):
        (push,) = tangent([system.rule[i]], {system.parameters[column]: ONE})
        if per_capita(push, system.variables[i]) is not None:
            return probes
    factor = exp(way * (system.parameters[column] - low) / ((high - low) or abs(low) or 1))
    scaled = {system.variables[i]: system.variables[i] * factor for i in moved}
    rule = [
        ZERO if on else f for f, on in zip(substitute(system.rule, scaled), levers, strict=True)
    ]
    direct = copy(probes)
    direct.system = replace(
        system, rule=tuple(rule), series=tuple(substitute(system.series, scaled))
    )
    return direct
