"""Bubbles: an orbit loses its stability to an oscillation, and regains it further on."""

from itertools import pairwise

from hydrascope.dynamics.attractors import CHAOS
from hydrascope.dynamics.diagram.diagram import Diagram
from hydrascope.spec.effects import Bubble

_OPENINGS = ("flip", "neimark_sacker", "hopf", "border_collision")


def bubbles(diagram: Diagram) -> list[Bubble]:
    spans = []
    for branch in diagram.atlas.branches:
        points, runs = branch.points, list(branch.stable_runs())
        gaps = [list(range(before[1], after[0] + 1)) for before, after in pairwise(runs)]
        if runs and branch.endings[0] == "closed":
            gaps.append([*range(runs[-1][1], len(points)), *range(runs[0][0] + 1)])
        for gap in gaps:
            labels = [points[i].label for i in gap if points[i].label]
            low, high = sorted(points[i].z[-1] for i in (gap[0], gap[-1]))
            direct = all(low - 1e-7 <= points[i].z[-1] <= high + 1e-7 for i in gap)
            # Two kinks that turn the branch back are a hysteresis loop, with no oscillation.
            swings = (
                any(
                    points[i].tests["real"] * points[gap[0] - 1].tests["real"] > 0
                    for i in gap[1:-1]
                )
                or len(gap) == 2
            )
            if (
                len(labels) > 1
                and {labels[0], labels[-1]} <= set(_OPENINGS)
                and direct
                and swings
                and high > low
            ):
                period = float(branch.table.period[gap[0]])
                spans.append((low, high, int(period) if branch.orbits.order else period, labels[0]))
    chaotic = diagram.grid[diagram.found.point[diagram.found.regime == CHAOS]]
    found = []
    for low, high, period, label in sorted(spans):
        if any(end.fatal and low < end.unit < high for s in diagram.strands for end in s.ends):
            continue  # The stock does not live to see it close.
        nested = any(a <= low and high <= b and other < period for a, b, other, _ in spans)
        kind = (
            "chaotic"
            if ((chaotic > low) & (chaotic < high)).any()
            else "secondary"
            if nested
            else "primary"
        )
        interval = diagram.value(low), diagram.value(high)
        found.append(
            Bubble.model_validate(
                {"interval": interval, "kind": kind, "base_period": period, "opens_by": label}
            )
        )
    return found
