"""Which starts end where, extinction included."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydrascope.analyses.shared.cautions import cautions
from hydrascope.analyses.shared.effort import default_effort, lanes_at
from hydrascope.analyses.shared.tables import share_error, summaries
from hydrascope.arrays import Floats, Ints
from hydrascope.dynamics import Attractors, Basins, Dynamics
from hydrascope.model.family import Family
from hydrascope.spec.analyses.basins import (
    Basin,
    BasinGrid,
    BasinSample,
    BasinsRequest,
    BasinsResult,
    Tipping,
)
from hydrascope.spec.analyses.common import nullable
from hydrascope.spill import joined
from hydrascope.work import Part

_MAP_POINTS, _PLANAR_POINTS, _FLOW_POINTS = 96, 48, 20
_MAP_SAMPLES, _FLOW_SAMPLES = 4096, 1024
_MAP_CELLS, _FLOW_CELLS = 16_384, 512
"""In one part."""
_SORTED_TOGETHER = 2**23
"""Numbers in the parts."""
_PASTS = 256
_DRAWN = 256
"""The points of an attractor that are reported."""


def _basins(family: Family) -> Basins:
    return Basins(family.system, lanes_at(family), default_effort(family, 100))


def _extent(sorter: Basins) -> tuple[Floats, Floats]:
    """Twice the range of the attractors and the default start: from 0, or around the attractors."""
    known = np.vstack(
        [sorter.lanes.state[:0], *(sorter.states(i, _DRAWN) for i in range(len(sorter.known)))]
    )
    states = np.vstack([2 * sorter.lanes.state, known])
    high = np.maximum(states.max(axis=0), 0)
    known = known if len(known) else 0 * states
    centre = (known.min(axis=0) + known.max(axis=0)) / 2
    reach = 2 * np.abs(np.vstack([sorter.lanes.state, known]) - centre).max(axis=0)
    reach, signed = np.where(reach > 0, reach, sorter.lanes.size[0]), states.min(axis=0) < 0
    top = 2 * np.where(high > 0, high, sorter.lanes.size[0])
    return np.where(signed, centre - reach, 0), np.where(signed, centre + reach, top)


def _varied(request: BasinsRequest) -> list[str]:
    return [name for name, (low, high) in request.ranges().items() if low < high]


def plan(request: BasinsRequest) -> tuple[BasinsRequest, int]:
    family, region = Family(request.model), dict(request.ranges())
    system, variables = family.system, list(request.model.default_start())
    continuous = system.continuous or system.integrated
    wanted = len(variables) if request.samples and not region else 2
    missing = [name for name in variables if name not in region]
    if missing := missing[: max(wanted - len(_varied(request)), 0)]:
        lows, highs = _extent(_basins(family))
        region |= {
            name: [float(f"{end[variables.index(name)]:.3g}") for end in (lows, highs)]
            for name in missing
        }
    if len(system.rule) == 1:
        return request.model_copy(update={"region": region[variables[0]]}), 1
    if request.samples or len(_varied(request)) > 2 or len(variables) == 1:
        usual = _FLOW_SAMPLES if continuous else _MAP_SAMPLES
        count = request.samples or (max(request.points, 4) ** 2 if request.points else usual)
        # One stock with a past starts from constant pasts, all along its region.
        count = _PASTS if len(variables) == 1 and not request.samples else count
        filled = {"samples": count}
    else:
        flow = _PLANAR_POINTS if len(variables) == 2 else _FLOW_POINTS
        points = request.points or (flow if continuous else _MAP_POINTS)
        filled, count = {"points": points}, points**2
    return request.model_copy(update={"region": region, **filled}), -(-count // _cells(family))


def _cells(family: Family) -> int:
    system = family.system
    return Dynamics(system).at_a_time(
        _FLOW_CELLS if system.continuous or system.integrated else _MAP_CELLS
    )


def _sides(request: BasinsRequest) -> list[Floats]:
    """The centres of the grid's cells, along both sides."""
    points, ranges = request.points or 0, request.ranges()
    return [
        ranges[name][0] + np.ptp(ranges[name]) * (np.arange(points) + 0.5) / points
        for name in _varied(request)
    ]


def _starts(request: BasinsRequest, first: int, count: int) -> Floats:
    """A run of them. A sample is a scrambled Sobol sequence (Owen 1998), which is more even than a
    random one."""
    ranges, varied = request.ranges(), _varied(request)
    if request.samples:
        from scipy.stats import qmc  # slow to import

        sequence = qmc.Sobol(len(varied), seed=0)
        if first:
            sequence.fast_forward(first)
        # It warns of any first run whose length is no power of 2.
        count = min(count, request.samples - first)
        shares = sequence.random(count if first else 1 << (count - 1).bit_length())[:count]
        lows, highs = np.array([ranges[name] for name in varied]).T
        places = lows + (highs - lows) * shares
    else:
        x, y = _sides(request)
        row, column = np.divmod(np.arange(first, min(first + count, len(x) * len(y))), len(x))
        places = np.column_stack([x[column], y[row]])
    start = request.model.default_start() | {name: low for name, (low, _) in ranges.items()}
    starts = np.tile(list(start.values()), (len(places), 1)).astype(float)
    starts[:, [list(start).index(name) for name in varied]] = places
    return starts


def compute(request: BasinsRequest, index: int) -> Part:
    family = Family(request.model)
    if len(family.lowered.variables) == 1:
        return {}
    starts = _starts(request, index * _cells(family), _cells(family))
    lanes = lanes_at(family).take(np.zeros(len(starts), int)).at(family.system.with_past(starts))
    effort = Basins.brief(family.system, default_effort(family, 100))
    found = Dynamics(family.system).fates(lanes, effort)
    # The regime, the means and the extremes tell an attractor. The rest would only fill the store.
    return found.without("state", "parameters", "lost", "error", "deviation", "log_low").arrays()


def _sorted(
    request: BasinsRequest, family: Family, sorter: Basins, parts: Sequence[Part]
) -> Iterator[Part]:
    """The starts that vary and their labels, for as many parts at a time as memory allows."""
    columns = [family.lowered.variables.index(name) for name in _varied(request)]
    first, tables, held = 0, list[Attractors](), 0
    for number, part in enumerate(parts, 1):
        tables.append(Attractors.from_arrays(part))
        held += sum(array.size for array in tables[-1].arrays().values())
        if held > _SORTED_TOGETHER or number == len(parts):
            found = Attractors.join(tables)
            starts = _starts(request, first, len(found))
            labels = sorter.labels_of(family.system.with_past(starts), found)
            yield {"labels": labels, "starts": starts[:, columns]}
            first, tables, held = first + len(found), [], 0


def merge(request: BasinsRequest, parts: Sequence[Part]) -> BasinsResult:
    family = Family(request.model)
    sorter, variables, warnings, grid = _basins(family), family.lowered.variables, [], None
    labels: Ints
    split = sample = None
    if len(variables) == 1:
        (low, high), (least, most) = request.ranges()[variables[0]], _extent(sorter)
        split = sorter.partition(min(low, least[0]), max(high, most[0]))
        edges = np.clip(split.edges, low, high)
        labels, weights = split.labels, np.diff(edges) / (high - low)
        if split.endless:
            warnings.append(
                "The basins interleave without end towards some points. Intervals under"
                f" {Basins.FINEST:g} of the range, or beyond the first {Basins.MOST_EDGES}, are"
                " merged with their neighbours."
            )
    else:
        whole, names = joined(_sorted(request, family, sorter, parts)), _varied(request)
        labels = whole["labels"]
        weights = np.full(len(labels), 1 / len(labels))
        cells = np.where(labels < 0, np.array(None), labels)
        if request.samples:
            columns = {name: nullable(whole["starts"][:, j]) for j, name in enumerate(names)}
            sample = BasinSample.model_construct(starts=columns, labels=cells.tolist())
        else:
            x, y = (side.tolist() for side in _sides(request))
            rows = cells.reshape(len(y), -1).tolist()
            grid = BasinGrid(variables=(names[0], names[1]), x=x, y=y, labels=rows)

    basins: list[Basin] = []
    while (label := len(basins)) < len(sorter.known):
        states = sorter.states(label, _DRAWN)
        shock = sorter.least_shock(label, states, split)
        own = np.flatnonzero((labels == label) & (weights > 0))
        basins.append(
            Basin(
                **summaries(sorter.known.take(np.array([label])), family)[0],
                share=weights[own].sum(),
                share_error=sample and float(share_error(len(own), len(labels))),
                intervals=split and [(edges[i], edges[i + 1]) for i in own],
                tipping=shock and _tipping(*shock, variables),
                states=dict(zip(request.model.default_start(), nullable(states.T), strict=False)),
            )
        )
    if undecided := weights[labels < 0].sum():
        warnings.append(
            f"{undecided:.2%} of the starts had not settled, and belong to no basin. Follow one"
            " with 'trajectory'."
        )
    if family.system.integrated and any(basin.tipping for basin in basins):
        warnings.append(
            "'tipping' is for a loss at the start of the year. At another moment a smaller one may"
            " do: to try it, count the dates from that moment."
        )
    if len(sorter.known) >= Basins.MOST_ATTRACTORS:
        warnings.append(
            f"Only {Basins.MOST_ATTRACTORS} attractors are told apart. The model may have a"
            " continuum of them."
        )
    return BasinsResult(
        request=request,
        attractors=basins,
        grid=grid,
        sample=sample,
        warnings=cautions(sorter.known) + warnings,
    )


def _tipping(share: float, size: float, variable: int, to: int, variables: list[str]) -> Tipping:
    single = variable >= 0
    return Tipping(
        share=share,
        loss=share * size if single else None,
        variable=variables[variable] if single else None,
        to=None if to < 0 else to,
    )
