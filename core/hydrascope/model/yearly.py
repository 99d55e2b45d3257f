"""A periodic ODE as its yearly map: a flow from each edge of a season, or pulse, to the next.

Each flow runs in a time of its own from 0 to 1, so the map is smooth in the dates too. A variable
that grows per capita is followed as the logarithm of its growth since the flow began. So it is as
accurate when it is rare, and its derivative at 0 is exact.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

from hydrascope.algebra.calculus import per_capita
from hydrascope.algebra.flows import Flow, Row
from hydrascope.algebra.graph import (
    CONDITIONS,
    ONE,
    ZERO,
    Node,
    dependents,
    equal,
    exp,
    maximum,
    minimum,
    rewrite,
    select,
    substitute,
    symbols,
    total,
    walk,
)
from hydrascope.algebra.ramps import COMPARISONS, ramped, sides
from hydrascope.algebra.rounding import without_cancelling
from hydrascope.spec.models.equations import TIME

_JUMP = 1e-6
"""The share of a threshold over which a jump of the field is spread, so that derivatives cross it
and an orbit can slide along it."""
_NEGATIVE = 0.05
"""A population that is below 0 by this share of its ordinary size is not integrated."""
_FORCED_STEPS = 8
"""The least in a year whose field depends on the time, or a steady stock would step over a peak."""


class Jump(NamedTuple):
    """A pulse."""

    at: Node
    after: list[Node]
    """Every variable."""
    catch: Node


class Periodic(NamedTuple):
    """In the variables, the parameters, `TIME` and the seasons' symbols."""

    year: Node
    variables: list[Node]
    sizes: list[Node]
    positive: Sequence[bool]
    """For the visible variables, which come first."""
    rates: list[Node]
    seasons: Mapping[Node, tuple[Node, Node]]
    """Each symbol's start and length."""
    jumps: list[Jump]


class Year(NamedTuple):
    end: list[Node]
    means: list[Node]
    censuses: list[list[Node]]
    """The variables just after each pulse."""
    catch: Node
    """Of the pulses, for each unit of time."""


Known = Callable[[Node], float | None]
"""A node's value, if it is the same all along the axes."""


def _holding(roots: Sequence[Node], moving: Sequence[Node]) -> tuple[list[Node], list[Node]]:
    """The roots with a held symbol for each largest term that does not move; and those terms."""
    changing = dependents(roots, moving)
    used = (arg for node in walk(roots) if node in changing for arg in node.args)
    terms = [n for n in dict.fromkeys([*used, *roots]) if n not in changing and n.op != "constant"]
    held = symbols("held", 1 + len(terms))[1:]
    stand_ins = {
        term: each > 0.5 if term.op in CONDITIONS else each
        for term, each in zip(terms, held, strict=True)
    }
    return substitute(roots, stand_ins), [
        select(t, 1, 0) if t.op in CONDITIONS else t for t in terms
    ]


class YearlyMap:
    def __init__(self, ode: Periodic, known: Known, floor: Node | None) -> None:
        self.ode, self.known, self.floor, self.visible = ode, known, floor, len(ode.positive)
        self._start, self._length = symbols("stretch", 2)
        self._middle = self._start + self._length / 2

    def _dated(self, nodes: Sequence[Node]) -> tuple[list[Node], list[Node]]:
        """A comparison of t with a date is an edge too. Within a flow it holds as at its middle."""
        dates: list[Node] = []
        moving = dependents(nodes, [TIME, *self.ode.variables, *self.ode.seasons])

        def at_middle(node: Node) -> Node:
            if node.op in COMPARISONS and TIME in node.args:
                other = node.args[node.args[0] is TIME]
                if not moving.intersection(walk([other])):
                    dates.append(minimum(maximum(other, 0), self.ode.year))
                    return substitute([node], {TIME: self._middle})[0]
            return node

        return rewrite(nodes, at_middle), dates

    def within_seasons(self, time: Node) -> dict[Node, Node]:
        """Each season's value at this time. A season includes its start, and not its end."""
        year, values = self.ode.year, {}
        for name, (start, length) in self.ode.seasons.items():
            since = select(time < start, time - start + year, time - start)
            values[name] = select(select(since < year, since, 0) < length, 1, 0)
        return values

    def _flow(
        self, integrands: Sequence[tuple[Node, Node]]
    ) -> Callable[[list[Node], Node, Node], list[Node]]:
        """From a state, a start and a length, to the state and the integrals at that stretch's end.

        Each integrand comes with its ordinary size.
        """
        ode, count = self.ode, len(self.ode.variables)
        nodes = self._dated([*ode.rates, *(node for node, _ in integrands)])[0]
        nodes = without_cancelling(
            substitute(nodes, self.within_seasons(self._middle)), ode.variables
        )
        moving = dependents(nodes, ode.variables)
        nodes = ramped(nodes, lambda c: c in moving and ZERO not in sides(c), _JUMP, smooth=True)
        growths = [per_capita(rate, x) for rate, x in zip(nodes, ode.variables, strict=False)]
        timed = TIME in walk(nodes)
        rows, begin = symbols("row", len(nodes) + timed), symbols("begin", count)
        scales = [*ode.sizes, *(size * ode.year for _, size in integrands)]
        now = {
            x: row * size if growth is None else first * exp(row)
            for x, row, size, first, growth in zip(
                ode.variables, rows, scales, begin, growths, strict=False
            )
        }
        if self.floor is not None:
            # What a quota takes below 0 counts as none, until the threshold clears it.
            taken = zip(ode.variables[: self.visible], growths, strict=False)
            now |= {x: maximum(now[x], 0) for x, growth in taken if growth is None}
        rates = [
            (self._length / scale) * node if growth is None else self._length * growth
            for node, scale, growth in zip(
                nodes, scales, [*growths, *[None] * len(integrands)], strict=True
            )
        ]
        rates = substitute(rates, now | {TIME: self._start + self._length * rows[-1]})
        rates, terms = _holding([*rates, *[ONE] * timed], rows)
        kinds = [Row.SIZE if growth is None else Row.LOGARITHM for growth in growths]
        flow = Flow(tuple(rates), (*kinds, *[Row.SUM] * (len(rows) - count)), 1 + len(terms))
        longest = ode.year / (_FORCED_STEPS * self._length + ode.year * 1e-9) if timed else ONE

        def run(state: list[Node], start: Node, length: Node) -> list[Node]:
            given = dict(zip(begin, state, strict=True)) | {
                self._start: start,
                self._length: length,
            }
            starts = [
                x / s if g is None else ZERO
                for x, s, g in zip(state, scales, growths, strict=False)
            ]
            # Newton's method strays there, and would be slow to find that it leads nowhere.
            lost = [
                x < -_NEGATIVE * s
                for x, s, on in zip(state, scales, ode.positive, strict=False)
                if on
            ]
            starts[0] = select(reduce(or_, lost), math.inf, starts[0]) if lost else starts[0]
            ends = flow.ends(
                [*starts, *[ZERO] * (len(rows) - count)], substitute([longest, *terms], given)
            )
            factors = zip(
                ends,
                scales,
                [*state, *scales[count:]],
                [*growths, *[None] * len(integrands)],
                strict=False,
            )
            return [end * s if g is None else x * exp(end) for end, s, x, g in factors]

        return run

    def _moments(self, integrands: Sequence[Node]) -> list[tuple[Node, dict[int, Node | None]]]:
        """The edges and pulses in order: each one's time, and the pulses that it may be, each with
        the condition that it is. Only what moves along an axis is sorted in the graph."""
        ode, year = self.ode, self.ode.year
        edges = self._dated([*ode.rates, *integrands])[1]
        for start, length in ode.seasons.values():
            edges += [start, select(start + length > year, start + length - year, start + length)]
        times = [*(jump.at for jump in ode.jumps), *dict.fromkeys(edges)]
        values = list(map(self.known, times))
        if None not in values:
            order = sorted(range(len(times)), key=lambda i: values[i] or 0)
            return [(times[i], {i: None} if i < len(ode.jumps) else {}) for i in order]
        ranks = [
            total(
                select(other <= own if j < i else other < own, 1, 0)
                for j, other in enumerate(times)
                if j != i
            )
            for i, own in enumerate(times)
        ]
        return [
            (
                total(
                    select(equal(rank, place), time, 0)
                    for rank, time in zip(ranks, times, strict=True)
                ),
                {i: equal(ranks[i], place) for i in range(len(ode.jumps))},
            )
            for place in range(len(times))
        ]

    def _floored(self, state: list[Node]) -> list[Node]:
        if self.floor is None:
            return state
        return [
            *(select(x < self.floor, 0, x) for x in state[: self.visible]),
            *state[self.visible :],
        ]

    def year(self, integrands: Sequence[tuple[Node, Node]], until: Node | None = None) -> Year:
        """With `until`, the state at that time of the year, after any pulse that is then due."""
        ode, count = self.ode, len(self.ode.variables)
        plain, summing = self._flow([]), self._flow(integrands)
        state, sums, catch, now = ode.variables, [ZERO] * len(integrands), ZERO, ZERO
        censuses = [[ZERO] * count for _ in ode.jumps]
        for time, due in [*self._moments([node for node, _ in integrands]), (ode.year, {})]:
            end = time if until is None else minimum(time, until)
            if until is not None or self.known(end - now) != 0:
                integrals = summing(state, now, end - now)[count:]
                sums = [a + b for a, b in zip(sums, integrals, strict=True)]
                state, now = self._floored(plain(state, now, end - now)), end
            for i, condition in due.items():
                jump = ode.jumps[i]
                given = dict(zip(ode.variables, state, strict=True)) | self.within_seasons(jump.at)
                *after, caught = substitute([*jump.after, jump.catch], given | {TIME: jump.at})
                after = self._floored(after)
                tests = (condition, None if until is None else time <= until)
                for test in (each for each in tests if each is not None):
                    after = [select(test, new, old) for new, old in zip(after, state, strict=True)]
                    caught = select(test, caught, 0)
                state, catch = after, catch + caught
                counted = zip(state, censuses[i], strict=True)
                censuses[i] = (
                    state if condition is None else [select(condition, *pair) for pair in counted]
                )
        return Year(state, [each / ode.year for each in sums], censuses, catch / ode.year)
