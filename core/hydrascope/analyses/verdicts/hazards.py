"""Jumps between attractors, bistability and extinction."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.dynamics.attractors import EXTINCT
from hydrascope.dynamics.diagram.diagram import Diagram
from hydrascope.dynamics.diagram.strands import Strand
from hydrascope.spec.common import nullable
from hydrascope.spec.effects import Bistability, Extinction, Jump

_NOTHING = 1e-7
"""A stretch shorter than this share of the axis is the error of its ends."""
_DWINDLED = 2e-3
"""A variable that ends under this share of its greatest size has gone gradually."""

Span = tuple[float, float]


def stretches(spans: list[Span], holds: Callable[[int], bool]) -> list[Span]:
    """The maximal stretches of the axis on which the number of spans meets a condition."""
    found: list[Span] = []
    for low, high in pairwise(sorted({0.0, 1.0, *(end for span in spans for end in span)})):
        if holds(sum(a <= low and high <= b for a, b in spans)):
            joined = found and low - found[-1][1] < 1e-12
            found.append((found.pop()[0] if joined else low, high))
    return [(low, high) for low, high in found if high - low > _NOTHING]


def jumps(diagram: Diagram, subject: Subject) -> list[Jump]:
    found = []
    for strand in diagram.strands:
        for side, end in zip((0, -1), strand.ends, strict=True):
            if end.after and not end.fatal:
                before, after = strand.table.mean[side], end.after.mean[0]
                means = {"before": before, "after": after, "size": after - before}
                named = {
                    k: dict(zip(subject.family.series, nullable(v), strict=True))
                    for k, v in means.items()
                }
                facts = {
                    "value": diagram.value(end.unit),
                    "type": end.label or None,
                    "direction": "up" if side else "down",
                }
                found.append(Jump.model_validate(facts | named))
    return sorted(found, key=lambda jump: jump.value)


def bistability(diagram: Diagram, leaps: list[Jump]) -> list[Bistability]:
    found = []
    for span in stretches(
        [(s.units[0], s.units[-1]) for s in diagram.strands], lambda count: count > 1
    ):
        low, high = map(diagram.value, span)
        own = [
            jump for jump in leaps if low <= jump.value <= high and None not in jump.after.values()
        ]
        loop = {jump.direction for jump in own} == {"up", "down"}
        found.append(Bistability(interval=(low, high), hysteresis=loop, jumps=own))
    return found


def presence(strand: Strand, variable: int) -> list[tuple[int, int]]:
    """The first and last row of each stretch that holds the variable, with where it reaches 0."""
    present = np.concatenate([[False], ~strand.table.lost[:, variable], [False]])
    firsts, lasts = np.flatnonzero(np.diff(present)).reshape(-1, 2).T
    return [
        (max(int(a) - 1, 0), min(int(b), len(strand.units) - 1))
        for a, b in zip(firsts, lasts, strict=True)
    ]


def _has_equilibrium(diagram: Diagram, unit: float) -> bool:
    """One that holds every variable."""
    whole = (b for b in diagram.atlas.branches if b.orbits.order == 1 and b.orbits.free.all())
    return any(branch.units.min() < unit < branch.units.max() for branch in whole)


def _kind(diagram: Diagram, variable: int, span: Span, way: int) -> str:
    """By the end at which more harvest meets it; failing that, by the other."""
    for unit, inward in [(span[0], 1), (span[1], -1)][::way]:
        for strand in diagram.strands:
            # For one variable, any series will do.
            sizes = np.abs(
                strand.table.high[:, diagram.setting.system.measures[variable]]
                if strand.table.lost.shape[1] > 1
                else strand.table.high.max(axis=1)
            )
            for row in (
                row
                for rows in presence(strand, variable)
                for row in rows
                if strand.units[row] == unit
            ):
                if sizes[row] <= _DWINDLED * np.nanmax(sizes):
                    return "gradual"
                inside = unit + inward * min(1e-4, (span[1] - span[0]) / 2)
                solved = any(
                    end.unit == unit
                    and end.label in ("fold", "border_collision")
                    and strand.table.period[row] == 1
                    for end in strand.ends
                )
                return (
                    "essential" if not solved and _has_equilibrium(diagram, inside) else "collapse"
                )
    return "essential" if _has_equilibrium(diagram, sum(span) / 2) else "collapse"


def extinction(diagram: Diagram, subject: Subject) -> list[Extinction]:
    lost: dict[tuple[Span, str], list[str]] = {}
    found = diagram.found
    for variable, name in enumerate(subject.family.lowered.variables):
        held = [(s.units[a], s.units[b]) for s in diagram.strands for a, b in presence(s, variable)]
        seen = diagram.grid[found.point[(found.regime <= EXTINCT) & found.lost[:, variable]]]
        for low, high in stretches(
            [(max(a, 0), min(b, 1)) for a, b in held], lambda count: not count
        ):
            # Where every orbit diverges or is undecided there is no attractor, but no extinction.
            if ((seen >= low) & (seen <= high)).any():
                lost.setdefault(
                    ((low, high), _kind(diagram, variable, (low, high), subject.way)), []
                ).append(name)
    return [
        Extinction.model_validate(
            {
                "interval": tuple(map(diagram.value, span)),
                "kind": kind,
                "lost": names,
                "survival_returns": bool(span[1] < 1 if subject.way > 0 else span[0] > 0),
            }
        )
        for (span, kind), names in sorted(lost.items())
    ]
