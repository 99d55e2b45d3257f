"""Long-run statistics of a map, gathered inside the loop that steps it."""

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import (
    ONE,
    Node,
    apply,
    dependents,
    log,
    select,
    symbol,
    symbols,
    total,
    walk,
)
from hydrascope.dynamics.attractors import Lanes, Samples
from hydrascope.dynamics.maps.stepper import MapStepper
from hydrascope.kernels import iteration
from hydrascope.kernels.routine import VECTOR, Routine
from hydrascope.model.system import YEAR

RUN = 32
"""Steps between rescalings of the tangent. So many slopes multiply without overflow."""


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
        pushed = tangent(nodes[:size], dict(zip(x, offsets, strict=True)))
        nodes = chart.safe([*stepper.dithered(nodes[:size]), *pushed, *nodes[size:]])
        series = nodes[2 * size :]
        factors, own = zip(*_factored(series, dependents(series, [*x, YEAR])), strict=True)
        bases = list(dict.fromkeys(own))
        self.base_of = [bases.index(base) for base in own]
        self.bases = len(bases)

        updates = dict(zip([*x, *offsets], nodes, strict=False)) | stepper.calendar
        tallies = [symbols(name, len(bases)) for name in ("sum", "square", "low", "high")]
        for base, plain, square, low, high in zip(bases, *tallies, strict=True):
            updates |= {plain: plain + base, square: square + base * base}
            updates |= {low: select(low < base, low, base), high: select(base < high, high, base)}
        stretch, length = symbol("stretch"), total(abs(offset) for offset in offsets)
        rescaled = [select(length > 1e-300, offset / length, 1 / size) for offset in offsets]
        kept = [*(node for tally in tallies for node in tally), YEAR]
        self.routine = Routine(
            [*x, *offsets, stretch, *kept, *stepper.p],
            [*stepper.flushed(), *rescaled, stretch + log(length), *kept],
            updates,
            width=2 * VECTOR,
        )
        self.factors = Routine(stepper.p, factors)
        self.unit = int(np.lcm(RUN, stepper.years))

    def sample(self, lanes: Lanes, span: float, batches: int) -> Samples:
        """At least `span` steps. The batches are whole schedules, but for a very short span."""
        count, size, routine = len(lanes.state), self.size, self.routine
        years = self.unit // RUN
        length = -(-int(span) // batches)
        length = -(-length // self.unit) * self.unit if years > 1 else length + length % 2
        calls, rest = divmod(length, RUN)
        rows = routine.rows(lanes.state, lanes.size / lanes.size.sum(axis=1, keepdims=True))
        rows[routine.outputs :, :count] = lanes.parameters.T
        rows[routine.outputs :, count:] = lanes.parameters[-1:].T
        sums = rows[2 * size : 2 * size + 1 + 2 * self.bases]
        low, high = rows[2 * size + len(sums) :][: 2 * self.bases].reshape(2, self.bases, -1)
        low[:], high[:] = np.inf, -np.inf
        gathered = np.empty((batches, len(sums), count))
        for batch in gathered:
            sums[:] = 0
            iteration.repeat(routine.address, rows, routine.width, calls, RUN)
            if rest:
                routine.run(rows, rows, rest)
            np.divide(sums[:, :count], length, out=batch)
        factors, columns = self.factors(lanes.parameters), 1 + np.array(self.base_of)
        ends = [(end[self.base_of, :count].T * factors) for end in (low, high)]
        return Samples(
            state=rows[:size, :count].T,
            means=(gathered[:, columns] * factors.T).transpose(0, 2, 1),
            squares=(gathered[:, columns + self.bases] * factors.T**2).transpose(0, 2, 1),
            stretch=gathered[:, 0],
            low=np.minimum(*ends),
            high=np.maximum(*ends),
            log_low=np.full_like(factors, np.nan),
            complete=np.ones(count, bool),
        )
