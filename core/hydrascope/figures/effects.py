"""The attractors' means and ranges, over shaded hydra, bubble, bistable and extinct stretches."""

from hydrascope.figures.style import (
    GREEN,
    GREY,
    ORANGE,
    PINK,
    Axes,
    Figure,
    colour,
    legend,
    numbers,
    series_panels,
)
from hydrascope.spec.effects import Effects, EffectsResult


def _shade(axes: Axes, effects: Effects, name: str) -> None:
    for hydra in (each for each in effects.hydra if each.series == name):
        if hydra.kind == "smooth":
            axes.axvspan(
                *hydra.interval, color=ORANGE, alpha=0.22, linewidth=0, label="hydra effect"
            )
        else:
            axes.plot(
                hydra.interval,
                hydra.means,
                color=ORANGE,
                linewidth=2.5,
                marker="^",
                markevery=[1],
                label="hydra jump",
            )
    for end in effects.extinction:
        partly = effects.attractors and any(
            a.values[0] < sum(end.interval) / 2 < a.values[-1] for a in effects.attractors
        )
        axes.axvspan(
            *end.interval,
            facecolor="#00000010",
            edgecolor=GREY,
            hatch="\\\\" if partly else "xx",
            linewidth=0,
            label=f"{', '.join(end.lost)} lost" if partly else "extinct",
        )
    # These may overlap the others, so each has a strip of its own along the top.
    for bubble in effects.bubbles:
        axes.axvspan(*bubble.interval, 0.96, 1, color=GREEN, linewidth=0, label="bubble")
    for both in effects.bistability:
        axes.axvspan(*both.interval, 0.91, 0.95, color=PINK, linewidth=0.6, label="bistable")


def draw(figure: Figure, result: EffectsResult) -> None:
    model = result.request.model
    for axes, name in series_panels(figure, model, result.request.vary.parameter):
        for course in result.attractors:
            axes.fill_between(
                course.values,
                numbers(course.min[name]),
                numbers(course.max[name]),
                color=colour(0),
                alpha=0.15,
                linewidth=0,
                label="range",
            )
            axes.plot(course.values, numbers(course.mean[name]), color=colour(0), label="mean")
        _shade(axes, result, name)
        if name == "yield" and (best := result.max_yield):
            axes.plot(
                best.value,
                best.yield_,
                "*",
                color="black",
                markersize=9,
                clip_on=False,
                label="greatest yield",
            )
        axes.margins(y=0.12)
        axes.set_xlim(result.request.vary.ends())
    legend(figure, 5)
