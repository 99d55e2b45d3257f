"""Branches, dashed where unstable, with their bifurcations marked."""

from itertools import groupby, pairwise

from hydrascope.figures.style import (
    GREY,
    Figure,
    colour,
    legend,
    numbers,
    series_panels,
)
from hydrascope.spec.analyses.branches import BranchesResult

_MARKERS = {
    "fold": "s",
    "flip": "o",
    "transcritical": "D",
    "hopf": "^",
    "neimark_sacker": "v",
    "border_collision": "P",
    "crisis": "X",
    "homoclinic": "*",
    "heteroclinic": "h",
}


def draw(figure: Figure, result: BranchesResult) -> None:
    model = result.request.model
    for axes, name in series_panels(figure, model, result.request.vary.parameter):
        for branch in reversed(result.branches):
            kind = (
                0
                if branch.type == "equilibrium"
                else 1
                if branch.type == "limit_cycle" or branch.period == 2
                else 2
            )
            title = (
                "equilibrium",
                "limit cycle" if model.continuous else "2-cycle",
                "longer cycle",
            )[kind] + ", mean" * bool(kind)
            first = 0
            for stable, steps in groupby(a and b for a, b in pairwise(branch.stable)):
                span = slice(first, (first := first + len(list(steps))) + 1)
                x, width = branch.values[span], 1.7 if stable else 0.9 if kind < 2 else 0.4
                axes.plot(
                    x,
                    numbers(branch.series[name][span]),
                    "-" if stable else "--",
                    color=colour(kind),
                    linewidth=width,
                    label=title if stable else None,
                )
                if stable and kind:
                    axes.fill_between(
                        x,
                        numbers(branch.min[name][span]),
                        numbers(branch.max[name][span]),
                        color=colour(kind),
                        alpha=0.13,
                        linewidth=0,
                    )
        for point in (p for p in result.bifurcations if p.attracting or p.period == 1):
            abrupt = point.criticality == "subcritical"
            axes.plot(
                point.value,
                numbers(point.series[name]),
                _MARKERS[point.type],
                color="black",
                markerfacecolor="black" if abrupt else "white",
                markersize=5.5,
                clip_on=False,
                label=point.type.replace("_", " ") + ", subcritical" * abrupt,
            )
        axes.set_xlim(result.request.vary.ends())
    figure.axes[0].plot([], [], "--", color=GREY, label="unstable")
    legend(figure)
