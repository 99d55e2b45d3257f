"""The basins: under the graph of one stock's map, or as a labelled grid."""

from matplotlib.colors import ListedColormap

from hydrascope.figures.cobweb import graph
from hydrascope.figures.style import GREY, Figure, colour, legend, numbers
from hydrascope.spec.analyses.basins import BasinsResult


def draw(figure: Figure, result: BasinsResult) -> None:
    figure.set_size_inches(7.2, 5.2)
    axes, model, grid = figure.add_subplot(), result.request.model, result.grid
    tints = [
        GREY if basin.regime == "extinct" else colour(i)
        for i, basin in enumerate(result.attractors)
    ]
    if grid is None:
        low, high = next(iter(result.request.ranges().values()))
        graph(axes, model, low, high)
    else:
        shades = ListedColormap(tints or [GREY])
        axes.pcolormesh(
            grid.x,
            grid.y,
            numbers(grid.labels),
            cmap=shades,
            vmin=-0.5,
            vmax=len(tints) - 0.5,
            alpha=0.4,
            rasterized=True,
        )
        axes.set(xlabel=f"start of {grid.variables[0]}", ylabel=f"start of {grid.variables[1]}")
        ranges = result.request.ranges()
        axes.set(xlim=ranges[grid.variables[0]], ylim=ranges[grid.variables[1]])
    for i, (basin, tint) in enumerate(zip(result.attractors, tints, strict=True)):
        for interval in basin.intervals or ():
            axes.axvspan(*interval, color=tint, alpha=0.3, linewidth=0)
        axes.fill(
            [], [], color=tint, alpha=0.4, label=f"{i}: {basin.regime}, {basin.share:.0%} of starts"
        )
        states = [
            numbers(basin.states[name]) for name in (grid.variables if grid else basin.states)
        ]
        height = states[1] if grid else states[0] * (not model.continuous)
        axes.plot(
            states[0],
            height,
            "o",
            color=tint,
            markeredgecolor="black",
            markeredgewidth=0.8 * (len(height) < 20),
            markersize=7 if len(height) < 20 else 2.5,
            clip_on=bool(len(height) > 1),
        )
    axes.set_title("Where each start ends; the dots are the attractors")
    legend(figure, 3)
