"""Finds every attractor at each parameter point, without being told where to start."""

from typing import NamedTuple

import numpy as np

from hydrascope.arrays import Flags, Floats, Ints
from hydrascope.dynamics.attractors.identity import distinct
from hydrascope.dynamics.attractors.motions import map_motion, motion_of, sizes
from hydrascope.dynamics.attractors.settle import Effort, settle
from hydrascope.dynamics.attractors.transients import BESIDE, end_transients
from hydrascope.dynamics.maps.scan import GraphScan
from hydrascope.dynamics.numerics.newton import snap
from hydrascope.dynamics.orbits.table import Attractors, Caveat, Lanes, Regime
from hydrascope.model.system import System

_MOST_ROOTS = 24
"""Seeds from the turning points, and from the equilibria, at one parameter point."""
_BESIDE_EQUILIBRIUM = 0.004
"""Near enough to find a small attractor around an equilibrium, far enough to leave it soon."""
_RARE = 1e-7
"""The share of its expected size at which a lost variable is put back."""
_ALIKE = 0.2
"""An attractor with nothing this similar at the next point is tried there."""
_NEIGHBOUR_ROUNDS = 12
"""An attractor is handed on from neighbour to neighbour at most so often."""
_MAP_STARTS, _STARTS, _WIDER_STARTS, _GUESSES = (10, 2.5), (3, 2), (2, 2), (30, 3)
"""Starts lie below a multiple of the known sizes, over so many decades: for a map of one variable,
for other models, around an attractor that outgrew those, and for Newton's method."""
_STUCK = 1e12
"""Of its expected size: beside so large a variable, a step of that size is all but lost."""
_OUTGROWN = 8
"""An attractor that reaches this multiple of the sizes tried is searched around again."""
_CELLS, _MOST_CELLS, _HALVINGS = 32, 512, 10
"""The scan of a map's graph: cells for each start asked for, and bisections of a root's cell."""
_TURN_HALVINGS = 17
"""These bring a turning point within `BESIDE`, the share by which its seed is moved anyway."""
_ZERO, _DECIMALS = 1e-3, 4
"""Roots are one if they agree to these decimals: in logarithm, down to that share of their size."""

Seeds = tuple[Ints, Floats]
"""The parameter point and the sizes of each start."""


def spread(count: int, size: int) -> Floats:
    """Evenly scattered points of the unit cube: Roberts' additive sequence."""
    root = 2.0
    for _ in range(40):  # Each round gains a binary digit or more.
        root = (1 + root) ** (1 / (size + 1))
    return np.asarray(
        (0.5 + np.outer(np.arange(1, count + 1), root ** -np.arange(1.0, size + 1))) % 1
    )


def _scatter(
    system: System, lanes: Lanes, known: Floats, count: int, extent: tuple[float, float]
) -> Seeds:
    """Starts around the `known` sizes, evenly in logarithm. Where the default start has a variable
    below 0, those that can be so take either sign.
    """
    points, size = lanes.state.shape
    top, decades = extent[0] * known, extent[1]
    # Each point has starts of its own: what one finds, its neighbours are then given.
    shares = spread(points * count, size).reshape(points, count, size)
    signed = (lanes.state.min(axis=1) < 0)[:, None, None] & ~system.mortal
    starts = top[:, None, :] * np.where(signed, 2 * shares - 1, 10 ** (-decades * shares))
    # A polynomial through a scattered past would swing wildly.
    starts = system.with_past(starts) if system.continuous or system.integrated else starts
    return np.repeat(np.arange(points), count), starts.reshape(-1, size)


def _critical_seeds(system: System, lanes: Lanes, cells: int) -> list[Seeds]:
    """For one variable: the turning points, both sides of each equilibrium, and nearly 0."""
    scan = GraphScan(map_motion(system, False).stepper, lanes, cells)

    def first_few(lane: Ints, place: Floats) -> Seeds:
        kept = np.ones(len(lane), bool)
        kept[_MOST_ROOTS:] = lane[_MOST_ROOTS:] != lane[: max(len(lane) - _MOST_ROOTS, 0)]
        return lane[kept], place[kept, None]

    (turns, turning), (lane, fixed) = (
        first_few(*scan.turning_points(_TURN_HALVINGS)),
        first_few(*scan.fixed_points(_HALVINGS)),
    )
    parting = scan.evaluate(lane, fixed[:, 0])[1] > 1
    return [
        (turns, turning * (1 + BESIDE)),
        (lane, fixed * (1 + _BESIDE_EQUILIBRIUM)),
        (lane[parting], fixed[parting] * (1 - _BESIDE_EQUILIBRIUM)),
        first_few(*scan.dwindling()),
    ]


def interior_equilibria(system: System, lanes: Lanes, tries: int) -> Seeds:
    """The distinct equilibria that Newton's method finds from scattered starts."""
    point, starts = _scatter(system, lanes, lanes.size, tries, _GUESSES)
    point, starts = np.append(np.arange(len(lanes.state)), point), np.vstack([lanes.state, starts])
    motion = motion_of(system, system.continuous)
    starts = system.on_totals(starts, lanes.parameters[point])
    roots, found = motion.equilibria(lanes.take(point).at(motion.chart.enter(starts)))
    roots = snap(motion.chart.leave(roots), lanes.size[point] * ~motion.chart.logged)
    found &= ((roots >= 0) | ~system.mortal).all(axis=1)
    point, roots = point[found], roots[found]
    keys = np.column_stack([point, np.arcsinh(roots / lanes.size[point] / _ZERO).round(_DECIMALS)])
    firsts = np.unique(keys, axis=0, return_index=True)[1]
    return point[firsts], roots[firsts]


def revived(system: System, table: Attractors) -> Floats:
    """Each row's state as sizes, with a few of whatever has died out put back."""
    state = sizes(system, table)
    return np.where(table.lost | ((state == 0) & system.mortal), _RARE * table.size, state)


def _of_the_first_family(table: Attractors) -> Flags:
    """The rows that are only other members of a family of neutral orbits.

    Each point's first row is from the model's own start, and stands for them even if undecided.
    """
    first = np.searchsorted(table.point, table.point)
    neutral = table.alive & (table.caveat == Caveat.NEUTRAL)
    level = neutral | (
        table.alive & (table.regime != Regime.EQUILIBRIUM) & (table.regime != Regime.CHAOS)
    )
    member = (neutral[first] & level) | ((table.regime[first] == Regime.UNRESOLVED) & neutral)
    return np.asarray(member & (first != np.arange(len(table))))


class Search:
    """Seeds from turning points, equilibria, a spread of starts, and neighbours' attractors."""

    def __init__(self, system: System, lanes: Lanes, effort: Effort, thoroughness: int) -> None:
        """`lanes` has the default start at each point; `thoroughness` is the spread of starts."""
        self.system, self.lanes, self.effort, self.tries = system, lanes, effort, thoroughness
        self.table = Attractors.blank(lanes.take(slice(0)), len(system.series), deep=False)

    def add(self, *seeds: Seeds) -> None:
        """Follow these starts, and keep the attractors that are new."""
        point, starts = (np.concatenate(column) for column in zip(*seeds, strict=True))
        if len(point):
            order = np.argsort(point, kind="stable")
            point, starts = point[order], starts.take(order, 0)
            shares = list(self.system.frequencies)
            starts[:, shares] = np.where(
                starts[:, shares] > 1, 1 / starts[:, shares], starts[:, shares]
            )
            lanes = self.lanes.take(point).at(starts)
            found = settle(self.system, lanes, self.effort, point, self.table)
            # A start may overshoot through 0, and rest where no population can.
            below = found.high[:, self.system.measures] < -_RARE * found.size
            found.regime[(below & self.system.mortal).any(axis=1)] = Regime.DIVERGED
            # Or so far out that its steps are lost in rounding.
            stuck = found.magnitude[:, self.system.measures] > _STUCK * found.size
            found.regime[stuck.any(axis=1) & (found.caveat == Caveat.NEUTRAL)] = Regime.DIVERGED
            found = distinct(self.system, found, self.effort.transient)
            end_transients(self.system, found, self.effort)
            joined = Attractors.join([self.table, found])
            self.table = distinct(self.system, joined, self.effort.transient)
            if self.lanes.state.shape[1] > 1:
                self.table = self.table.take(~_of_the_first_family(self.table))

    def run(self, neighbours: tuple[Ints, Ints] | None = None) -> Attractors:
        """All that was found, rows without an attractor included; see `attractors`."""
        system, lanes = self.system, self.lanes
        count, size = lanes.state.shape
        default = (np.arange(count), lanes.state)
        if size == 1 and not system.continuous:
            critical = _critical_seeds(system, lanes, min(_CELLS * (self.tries + 1), _MOST_CELLS))
            self.add(
                *critical,
                default,
                _scatter(system, lanes, lanes.size, self.tries - 1, _MAP_STARTS),
            )
        else:
            point, roots = interior_equilibria(system, lanes, self.tries + 1)
            shift = _BESIDE_EQUILIBRIUM * np.where(roots == 0, lanes.size[point], roots)
            beside = [(point, roots + shift)] + [(point, roots - shift)] * (size == 1)
            origin = (np.arange(count), _RARE * lanes.size * self._origin_attracts()[:, None])
            live = origin[1].any(axis=1)
            top = lanes.size.copy()
            np.fmax.at(top, point, np.abs(roots))
            self.add(
                default,
                *beside,
                (origin[0][live], origin[1][live]),
                _scatter(system, lanes, top, self.tries, _STARTS),
            )
            # Where an attractor reaches far beyond those starts, try again on its scale.
            reach = top.copy()
            np.fmax.at(reach, self.table.point, self.table.magnitude[:, system.measures])
            point, starts = _scatter(system, lanes, reach, self.tries, _WIDER_STARTS)
            wider = ((reach / top).max(axis=1) > _OUTGROWN)[point]
            self.add((point[wider], starts[wider]))
        if neighbours is not None:
            self._share(*neighbours)
        return self.table

    def around_swings(self, count: int, neighbours: tuple[Ints, Ints]) -> Attractors:
        """After `run`, try so many more starts at each point where an attractor oscillates.

        Only orbits that are solved for count: among many starts, some would be long transients.
        """
        table, known = self.table, len(self.table)
        swinging = table.take(table.alive & (table.regime != Regime.EQUILIBRIUM))
        top = self.lanes.size.copy()
        np.fmax.at(top, swinging.point, np.abs(swinging.mean[:, self.system.measures]))
        point, starts = _scatter(self.system, self.lanes, top, count, _STARTS)
        wanted = np.isin(point, swinging.point)
        more = Search(self.system, self.lanes, self.effort._replace(samples=0), count)
        more.add((point[wanted], starts[wanted]))
        solved = more.table.take(more.table.alive)
        self.table = distinct(self.system, Attractors.join([table, solved]), self.effort.transient)
        if len(self.table) > known:
            self._share(*neighbours)
        return self.table

    def _origin_attracts(self) -> Flags:
        """At which points a rare stock dies out."""
        motion = motion_of(self.system, False)
        seen = motion.watch(self.lanes.at(np.zeros_like(self.lanes.state)), 0, late=False)
        attracts = np.zeros(len(self.lanes.state), bool)
        found = seen.attractors
        attracts[seen.caught] = (found.regime == Regime.EXTINCT) & (
            found.caveat != Caveat.INVASIBLE
        )
        return attracts

    def _share(self, first: Ints, second: Ints) -> None:
        """Try each attractor at the neighbouring points that have nothing like it."""
        sources, targets = np.concatenate([first, second]), np.concatenate([second, first])
        count, known = len(self.lanes.state), np.zeros(len(self.lanes.state), int)
        for _ in range(_NEIGHBOUR_ROUNDS):
            table = self.table.take(self.table.alive & (self.table.caveat != Caveat.INVASIBLE))
            counts = np.bincount(table.point, minlength=count)
            firsts, fresh = np.cumsum(counts) - counts, (counts != known)[sources]
            if not fresh.any():
                break
            known, source, target = counts, sources[fresh], targets[fresh]
            edge, rows = _expand(firsts, counts, source)
            pair, others = _expand(firsts, counts, target[edge])
            nearest = np.full(len(rows), np.inf)
            np.minimum.at(nearest, pair, table.distance(rows[pair], table, others))
            wanted = (nearest > _ALIKE) | (counts[source] > counts[target])[edge]
            self.add((target[edge[wanted]], revived(self.system, table.take(rows[wanted]))))


def _expand(firsts: Ints, counts: Ints, points: Ints) -> tuple[Ints, Ints]:
    """For every row at each of the points: the point's place in the list, and the row."""
    place = np.repeat(np.arange(len(points)), counts[points])
    return place, firsts[points][place] + np.arange(len(place)) - np.searchsorted(place, place)


class Found(NamedTuple):
    attractors: Attractors
    """A point with no attractor keeps one row, which says what became of its starts."""
    undecided: Ints
    """The points at which some start stayed undecided beside an attractor."""


def attractors(table: Attractors) -> Found:
    """The attractors among a search's rows."""
    rank = np.select(
        [
            table.regime == Regime.DIVERGED,
            table.regime == Regime.UNRESOLVED,
            table.caveat == Caveat.INVASIBLE,
        ],
        [3, 1, 2],
        0,
    )
    best = np.full(table.point.max() + 1, 3)
    np.minimum.at(best, table.point, rank)
    living = np.zeros(len(best), bool)
    living[table.point[table.alive & (rank == 0)]] = True
    undecided = table.regime == Regime.UNRESOLVED
    # Beside extinction alone an undecided orbit must show: it may be the stock's survival.
    kept = (rank == best[table.point]) | (undecided & ~living[table.point])
    return Found(table.take(kept), np.unique(table.point[undecided & ~kept]))
