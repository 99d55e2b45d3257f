"""Sliding along a threshold of an ODE, such as a harvest that stops below some stock.

Where the flow on both sides points at the threshold, the orbit stays on it, and the rule is the
mixture of the two that keeps it there (Filippov 1988). A narrow ramp in place of the step has that
motion as its limit (Sotomayor & Teixeira 1996), and has equilibria that can be solved for.
"""

from dataclasses import replace

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    apply,
    dependents,
    maximum,
    minimum,
    select,
    walk,
)
from hydrascope.model.probes import Probes
from hydrascope.model.system import System

WIDTH = 1e-4
"""Of the ramp, as a share of the threshold. A narrower one would be too stiff to integrate."""
_HALVINGS = 45


def _slides(probes: Probes, comparison: Node) -> bool:
    """Whether, between probes on either side, the flow somewhere meets itself at the threshold."""
    system, gap = probes.system, comparison.args[1] - comparison.args[0]
    if any(side is ZERO for side in comparison.args):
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
    comparisons = [n for n in walk(system.rule) if n.op in ("lt", "le") and n in moving]
    thresholds = {frozenset(node.args) for node in comparisons if _slides(probes, node)}
    if not thresholds:
        return system
    built: dict[Node, Node] = {}
    truth: dict[Node, Node] = {}  # From 0 to 1, for the conditions that hold a ramp.

    def weight(condition: Node) -> Node:
        return truth[condition] if condition in truth else select(built[condition], 1, 0)

    for node in walk([*system.rule, *system.series]):
        args = [built[arg] for arg in node.args]
        built[node] = apply(node.op, *args) if args else node
        if node.op in ("lt", "le") and frozenset(node.args) in thresholds:
            share = (args[1] - args[0]) / (WIDTH * (abs(args[0]) + abs(args[1])) / 2 + 1e-300)
            truth[node] = minimum(maximum(0.5 + share, 0), 1)
        elif node.op in ("and", "or", "not") and any(arg in truth for arg in node.args):
            a, b = weight(node.args[0]), weight(node.args[-1])
            truth[node] = {"and": a * b, "or": a + b - a * b, "not": ONE - a}[node.op]
        elif node.op == "select" and node.args[0] in truth:
            built[node] = args[2] + truth[node.args[0]] * (args[1] - args[2])
    rule, series = (tuple(built[node] for node in nodes) for nodes in (system.rule, system.series))
    return replace(system, rule=rule, series=series, slides=True)
