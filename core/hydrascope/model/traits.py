"""Variables that go with a harvested stock, but whose rise is no gain of that stock."""

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import ONE, Node, sources_of
from hydrascope.arrays import Flags
from hydrascope.model.probes import RAREST, Probes


def weights(probes: Probes, column: int, catch: list[Node]) -> Flags:
    """Those by which a number that is removed becomes a catch: a body weight, a length, a price.

    Selective fishing lowers a weight as it does a number. The weight is then the one of the two
    that depends on the other.
    """
    system, found = probes.system, np.zeros(len(probes.size), bool)
    each, read = np.eye(len(found), dtype=bool), sources_of(catch, system.variables)
    factors = [i for own in read for i in own if probes.vanishes(catch, each[i]).all()]
    if len(factors) < 2:
        return found
    gain, *pushes = tangent([*catch, *system.rule], {system.parameters[column]: ONE})
    pairs = set[tuple[int, int]]()
    for count in factors:
        worth = [-gain / pushes[count]]
        signs = {i: probes.sensitivities(worth, each[i]) for i in factors}
        if (probes.values(worth) > 0).any() and not signs[count].any():
            pairs |= {(count, i) for i in factors if (signs[i] > 0).any()}
    for count, weight in pairs:
        follows = system.reads[weight, count] and not system.reads[count, weight]
        found[weight] |= follows or (weight, count) not in pairs
    return found


def pools(probes: Probes, column: int, catch: list[Node]) -> Flags:
    """Those that only the fishery fills, such as the fish that were caught and released."""
    system, idle = probes.system, probes.parameters.copy()
    found, idle[:, column] = np.zeros(len(probes.size), bool), 0
    if not catch or probes.values(catch, parameters=idle).any():
        return found
    for i in np.flatnonzero(probes.responses(system.rule, column).max(axis=0) > 0):
        rule, empty = [system.rule[i]], probes.without(np.arange(len(found)) == i)
        filled = (probes.values(rule, empty) > 0).any()
        found[i] = filled and not probes.values(rule, empty, idle).any()
    return found


def possible_traits(probes: Probes, harvested: Flags, catch: list[Node]) -> Flags:
    """Those of the harvested variables that may be a condition as well as a stocked stage: each is
    supplied, is not caught, and is only lowered by the others."""
    system, found = probes.system, np.zeros_like(harvested)
    supplied = (probes.values(system.rule, 0 * probes.states) > 0).any(axis=0)
    for i in np.flatnonzero(harvested & supplied):
        one = np.arange(len(found)) == i
        signs = probes.sensitivities([system.rule[i]], harvested & ~one)[:RAREST]
        spared = bool(catch) and not probes.sensitivities(catch, one).any()
        found[i] = spared and (signs < 0).any() and not (signs > 0).any()
    return found
