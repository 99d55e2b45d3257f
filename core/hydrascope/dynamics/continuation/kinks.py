"""The places where a rule switches from one formula to another."""

from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache

from hydrascope.algebra.graph import Node, apply, constant, dependents, equal, select, walk
from hydrascope.dynamics.attractors.motions import KEPT_SYSTEMS
from hydrascope.model.system import YEAR, System


def _kinks(system: System) -> list[Node]:
    moving = dependents(system.rule, system.variables)
    switching = ("lt", "le", "min", "max", "abs", "floor")
    return [node for node in walk(system.rule) if node in moving and node.op in switching]


def _compared(op: str, args: list[Node]) -> tuple[Node, Node]:
    """Two values: the kink is on its side 1 where the first is the less."""
    return (args[1], args[0]) if op == "min" else (args[0], args[1] if args[1:] else constant(0))


def _side(node: Node) -> Node:
    if node.op == "floor":
        return node
    low, high = _compared(node.op, list(node.args))
    return select(node if node.op in ("lt", "le") else low < high, 1, 0)


@lru_cache(KEPT_SYSTEMS)
def switches(system: System) -> System:
    """The system with, for its series, the side of each kink that the state is on."""
    return replace(system, series=tuple(map(_side, _kinks(system))))


def _held(op: str, args: list[Node], step: int, side: float, period: int) -> Node:
    """The kink, kept on one side at one step of the period whatever its arguments say."""

    def then(value: float, otherwise: Node) -> Node:
        return select(equal(YEAR, step), value, otherwise) if period > 1 else constant(value)

    if op == "floor":
        return apply(op, then(side + 0.5, args[0]))
    low, high = _compared(op, args)
    holds = apply("le" if op == "le" else "lt", then(1 - 2 * side, low), then(0, high))
    if op in ("lt", "le"):
        return holds
    return select(holds, -args[0] if op == "abs" else args[1], args[0])


def at_border(system: System, period: int, held: Mapping[int, tuple[int, float, float]]) -> System:
    """The system as an orbit that collides with a border has it, continued smoothly beyond.

    `held` has, by their places in `switches`, the kinks that it meets: the step of its period, its
    own side and the other. The one series is the distance from the first of those borders.
    """
    kinks = _kinks(system)
    met, built, gaps = {kinks[i]: how for i, how in held.items()}, dict[Node, Node](), {}
    for node in walk(system.rule):
        args = [built[arg] for arg in node.args]
        built[node] = apply(node.op, *args) if args else node
        if node in met:
            step, side, other = met[node]
            built[node] = _held(node.op, args, step, side, period)
            low, high = _compared(node.op, args)
            gaps[node] = low - (max(side, other) if node.op == "floor" else high)
    rule = tuple(built[node] for node in system.rule)
    return replace(system, rule=rule, series=(gaps[next(iter(met))],), years=period)
