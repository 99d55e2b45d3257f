"""The iterate's graph, crossing the square of the two intervals twice."""

from hydrascope.figures.cobweb import graph
from hydrascope.figures.style import Figure, colour, legend
from hydrascope.spec.analyses.chaos_proof import ChaosProofResult


def draw(figure: Figure, result: ChaosProofResult) -> None:
    figure.set_size_inches(6, 5.4)
    axes, model = figure.add_subplot(), result.request.model
    if result.intervals is None:
        sizes = [
            abs(series.max or 0)
            for attractor in result.attractors
            for series in attractor.series.values()
        ]
        graph(axes, model, 0, 1.5 * max([*sizes, *map(abs, model.default_start().values())]) or 1)
        axes.set_title("No certificate was found")
        return
    low, high = result.intervals[0][0], result.intervals[1][1]
    graph(axes, model, low - 0.15 * (high - low), high + 0.15 * (high - low), result.iterate)
    for i, interval in enumerate(result.intervals):
        axes.fill_between(
            interval,
            low,
            high,
            color=colour(i),
            alpha=0.25,
            linewidth=0,
            label=f"[{interval[0]:.5g}, {interval[1]:.5g}]",
        )
    axes.plot(
        [w.point for w in result.witnesses],
        [w.image[0] for w in result.witnesses],
        "o",
        color="black",
        markersize=4,
        label="witnesses",
    )
    axes.set_title("Each interval is stretched over both")
    legend(figure, 3)
