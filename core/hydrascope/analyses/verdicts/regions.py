"""Reads a plane's grids: where a mean rises, and which curves border extinction."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hydrascope.analyses.verdicts.trends import SIGNIFICANT
from hydrascope.arrays import Floats
from hydrascope.dynamics import NARROW, Regime
from hydrascope.spec.analyses.plane import PlaneCurve

CRISIS_ROWS = 60
"""The rows on which a crisis is located."""


def crisis_curves(points: Floats, x: Floats, y: Floats) -> Iterator[PlaneCurve]:
    """Each point continues the nearest line of its side that reached the row before."""
    step, lines = -(-len(y) // CRISIS_ROWS), list[list[Floats]]()
    for point in points[np.argsort(points[:, 0], kind="stable")]:
        open_ = [
            line for line in lines if line[-1][0] == point[0] - step and line[-1][1] == point[1]
        ]
        line = min(open_, key=lambda each: abs(each[-1][2] - point[2]), default=None)
        if line is None or abs(line[-1][2] - point[2]) > 0.2 * np.ptp(x):
            lines.append(line := [])
        line.append(point)
    for line in lines:
        rows, _, values = np.array(line).T
        yield PlaneCurve(
            type="crisis",
            period=None,
            extinction=True,
            x=values.tolist(),
            y=y[rows.astype(int)].tolist(),
        )


def slope_signs(grids: dict[str, Any], x: Floats) -> Any:
    """For one series: the sign of the exact slope where there is one; else of the change across
    nearby cells."""
    signs, order = grids["slope"].astype(np.float32), np.argsort(x)
    row, column = np.nonzero(np.isnan(signs) & (grids["regime"] < Regime.EXTINCT))
    reach, rank = max(round(NARROW * len(x) / 2), 1), np.argsort(order)[column]
    sides = [(row, order[np.clip(rank + shift, 0, len(x) - 1)]) for shift in (reach, -reach)]
    ahead, behind = (grids["mean"][side] for side in sides)
    errors = [np.nan_to_num(grids["error"][side] * grids["mean"][side]) for side in sides]
    signs[row, column] = np.sign(ahead - behind) * (
        np.abs(ahead - behind) > SIGNIFICANT * np.hypot(*errors)
    )
    return signs


def borders_extinction(regime: Any, x: Floats, y: Floats, points: Floats) -> bool:
    across, down = (
        np.array([np.abs(grid - at).argmin() for at in points[:, k]])
        for k, grid in enumerate((x, y))
    )
    around = [
        regime[down, np.clip(across + shift, 0, len(x) - 1)] == Regime.EXTINCT for shift in (-1, 1)
    ]
    return bool(np.mean(around[0] != around[1]) > 0.3)
