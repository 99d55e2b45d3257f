"""Long-run statistics of a map, gathered inside the loop that steps it."""

import numpy as np

from hydrascope.algebra.calculus import jacobian, tangent
from hydrascope.algebra.flows import PART
from hydrascope.algebra.graph import (
    ONE,
    Node,
    apply,
    dependents,
    dot,
    log,
    select,
    symbol,
    symbols,
    total,
    walk,
)
from hydrascope.arrays import TINY, Ints
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.dynamics.orbits.table import Lanes, Sampled, Samples
from hydrascope.kernels import iteration
from hydrascope.kernels.emit import Tape
from hydrascope.kernels.jit import REGISTER
from hydrascope.kernels.routine import VECTOR, Routine
from hydrascope.model.system import YEAR

_COSTLY = ("exp", "log", "pow", "div", "sqrt", "sin", "cos", "tan", "tanh", PART)
"""Values that are quicker to read back from the tape than to compute again."""
_MOST_TAPED = 32
"""With more, the tape falls out of the processor's first cache."""


def _factored(series: list[Node], moving: set[Node]) -> list[tuple[Node, Node]]:
    """Each series as (a constant of the lane, a base), so that multiples share statistics."""
    split: dict[Node, tuple[Node, Node]] = {}
    for node in walk(series):
        split[node] = (ONE, node) if node in moving else (node, ONE)
        if node in moving and node.op in ("mul", "add", "sub"):
            (a, left), (b, right) = (split[arg] for arg in node.args)
            if node.op == "mul" and (left is ONE or right is ONE):
                split[node] = a * b, left * right
            elif node.op != "mul" and left is right:
                split[node] = apply(node.op, a, b), left
    return [split[node] for node in series]


class MapSampler:
    def __init__(self, stepper: MapStepper) -> None:
        chart, x = stepper.chart, stepper.x
        size = self.size = chart.size
        nodes = stepper.hasten([*chart.rule, *chart.series])
        offsets = symbols("offset", size)
        if chart.small:
            # Through the Jacobian, so that only a product and a sum wait for the last offsets.
            pushed = [dot(row, offsets) for row in jacobian(nodes[:size], x)]
        else:
            pushed = tangent(nodes[:size], dict(zip(x, offsets, strict=True)))
        # A series that is the next state has the state's statistics, one step on.
        rule = [] if chart.deep else nodes[:size]
        self.ahead = [(j, rule.index(node)) for j, node in enumerate(nodes[size:]) if node in rule]
        for j, i in self.ahead:
            nodes[size + j] = x[i]
        nodes = chart.safe([*stepper.dithered(nodes[:size]), *pushed, *nodes[size:]])
        series = nodes[2 * size :]
        factors, own = zip(*_factored(series, dependents(series, [*x, YEAR])), strict=True)
        bases = list(dict.fromkeys(own))
        self.base_of = [bases.index(base) for base in own]
        self.bases = len(bases)

        stepped = dict(zip(x, nodes, strict=False)) | stepper.calendar
        tallied = dict(zip(offsets, nodes[size:], strict=False))
        tallies = [symbols(name, len(bases)) for name in ("sum", "square", "low", "high")]
        for base, plain, square, low, high in zip(bases, *tallies, strict=True):
            tallied |= {plain: plain + base, square: square + base * base}
            tallied |= {low: select(low < base, low, base), high: select(base < high, high, base)}
        stretch, length = symbol("stretch"), total(abs(offset) for offset in offsets)
        rescaled = [select(length > TINY, offset / length, 1 / size) for offset in offsets]
        kept = [node for tally in tallies for node in tally]
        inputs = [stretch, *kept, *offsets, *x, YEAR, *stepper.p]
        moving = dependents(stepped.values(), stepped)
        costly = [node for node in walk(stepped.values()) if node in moving and node.op in _COSTLY]
        self.taped = [*stepped, *costly[:_MOST_TAPED]]
        untouched = [None] * (1 + len(kept) + size)
        self.stepping = Routine(
            inputs,
            [*untouched, *stepper.flushed(), YEAR],
            stepped,
            2 * VECTOR if chart.system.integrated else None,
            tape=Tape(self.taped, True),
        )
        self.tallying = Routine(
            inputs,
            [stretch + log(length), *kept, *rescaled],
            tallied,
            self.stepping.width if chart.system.integrated else REGISTER,
            tape=Tape(self.taped, False),
        )
        self.factors = Routine(stepper.p, factors, rare=True)
        self.years = stepper.years

    def sample(self, lanes: Lanes, span: float, batches: int) -> Sampled:
        """At least `span` steps, in batches of whole schedules."""
        count, size, bases = len(lanes.state), self.size, self.bases
        length = -(-int(span) // (batches * self.years)) * self.years
        ends = np.tile(np.repeat([0, 0, np.inf, -np.inf], bases), (count, 1))
        offsets, none = lanes.size / lanes.size.sum(axis=1, keepdims=True), np.zeros(count)
        rows = self.stepping.rows(none, ends, offsets, lanes.state, none, lanes.parameters)
        sums = np.empty((batches, 1 + 2 * bases, rows.shape[1]))
        addresses = self.stepping.address, self.tallying.address
        iteration.tally(*addresses, rows, self.stepping.width, len(self.taped), length, sums)
        state, columns = rows[1 + 4 * bases + size :][:size, :count].T, 1 + np.array(self.base_of)

        def gather(index: Ints) -> Samples:
            factors, own = self.factors(lanes.parameters[index]), sums[:, :, index] / length
            extremes = [rows[columns + k * bases][:, index].T * factors for k in (2, 3)]
            means = (own[:, columns] * factors.T).transpose(0, 2, 1)
            squares = (own[:, columns + bases] * factors.T**2).transpose(0, 2, 1)
            for j, i in self.ahead:
                means[:, :, j] += (state[index, i] - lanes.state[index, i]) / (batches * length)
            low, high = np.minimum(*extremes), np.maximum(*extremes)
            whole = np.ones(len(index), bool)
            ranges, spans = (low, high, low * np.nan), np.full(len(low), float(span))
            return Samples(state[index], means, squares, own[:, 0], *ranges, whole, spans)

        return Sampled(state, gather)
