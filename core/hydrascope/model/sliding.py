"""Sliding along a threshold of an ODE, such as a harvest that stops below some stock.

Where the flow on both sides points at the threshold, the orbit stays on it, and the rule is the
mixture of the two that keeps it there (Filippov 1988). A narrow ramp in place of the step has that
motion as its limit (Sotomayor & Teixeira 1996), and has equilibria that can be solved for.
"""

from dataclasses import replace

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import ZERO, Node, dependents, walk
from hydrascope.algebra.ramps import COMPARISONS, ramped, sides
from hydrascope.model.probes import Probes
from hydrascope.model.system import System

WIDTH = 1e-4
"""Of the ramp, as a share of the threshold. Continuation must take several steps on it."""
_HALVINGS = 45


def _slides(probes: Probes, comparison: Node) -> bool:
    """Whether, between probes on either side, the flow somewhere meets itself at the threshold."""
    system, gap = probes.system, comparison.args[1] - comparison.args[0]
    if any(side is ZERO for side in sides(comparison)):
        return False
    inside, outside = probes.states, probes.random.permutation(probes.states)
    side = probes.values([gap], inside) > 0
    crossing = side != (probes.values([gap], outside) > 0)
    for _ in range(_HALVINGS):
        middle = np.sqrt(inside * outside)
        same = (probes.values([gap], middle) > 0) == side
        inside, outside = np.where(same, middle, inside), np.where(same, outside, middle)
    rate = tangent([gap], dict(zip(system.variables, system.rule, strict=True)))
    near, far = (
        probes.values(rate, states) * np.where(side, 1, -1) for states in (inside, outside)
    )
    return bool((crossing & (near < 0) & (far > 0)).any())


def with_ramps(probes: Probes) -> System:
    """The system with a ramp at each threshold along which it can slide, in its series too."""
    system = probes.system
    moving = dependents(system.rule, system.variables)
    comparisons = [n for n in walk(system.rule) if n.op in COMPARISONS and n in moving]
    thresholds = {frozenset(node.args) for node in comparisons if _slides(probes, node)}
    if not thresholds:
        return system
    roots = [*system.rule, *system.series]
    nodes = ramped(roots, lambda c: frozenset(c.args) in thresholds, WIDTH, stocks=moving)
    size = len(system.rule)
    return replace(system, rule=tuple(nodes[:size]), series=tuple(nodes[size:]), slides=True)
