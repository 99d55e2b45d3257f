"""The attractors' means and ranges, over shaded hydra, bubble, bistable and extinct stretches."""

from hydrascope.figures.seasons import add_course
from hydrascope.figures.style import (
    GREEN,
    GREY,
    ORANGE,
    PINK,
    RED,
    SKY,
    Axes,
    Figure,
    along,
    colour,
    legend,
    numbers,
    panels,
    series_panels,
)
from hydrascope.spec.analyses.effects import Effects, EffectsResult, Hydra
from hydrascope.spelling import shortened

_HATCHES = ("\\\\", "//", "..", "--")


def _is_told(effects: Effects, gain: Hydra) -> bool:
    """Whether a finding is about its stretch, and does not call it hidden from its series."""
    low, high = gain.interval
    told = (
        each for each in effects.stretches if each and each.topic in ("hydra", "release", "rise")
    )
    return not effects.stretches or any(
        gain.series not in each.hidden_at
        and each.interval[0] <= (low + high) / 2 <= each.interval[1]
        for each in told
    )


def _shade(axes: Axes, effects: Effects, name: str) -> None:
    gains = (
        (effects.hydra, ORANGE, "hydra effect", "hydra jump"),
        (effects.releases, SKY, "release", "release by a jump"),
        (effects.rises, SKY, "rise", "jump upward"),
    )
    for entries, ink, smooth, abrupt in gains:
        for gain in (each for each in entries if each.series == name):
            if not _is_told(effects, gain):
                axes.axvspan(*gain.interval, 0, 0.03, color=ink, linewidth=0, label="lesser rise")
            elif gain.kind == "smooth":
                axes.axvspan(*gain.interval, color=ink, alpha=0.22, linewidth=0, label=smooth)
            else:
                axes.plot(
                    gain.interval,
                    gain.means,
                    "^-",
                    color=ink,
                    linewidth=2.5,
                    markevery=[1],
                    label=abrupt,
                )
    for hidden in (each for each in effects.stretches if each and name in each.hidden_at):
        axes.axvspan(
            *hidden.interval, fill=False, color=ORANGE, ls=":", label="hidden from this count"
        )
    losers = list(dict.fromkeys(tuple(end.lost) for end in effects.extinction))
    for end in effects.extinction:
        partly = (effects.growth and effects.growth.parts) or any(
            a.values[0] < sum(end.interval) / 2 < a.values[-1] for a in effects.attractors
        )
        axes.axvspan(
            *end.interval,
            facecolor="#00000010",
            edgecolor=GREY,
            hatch=_HATCHES[losers.index(tuple(end.lost)) % len(_HATCHES)] if partly else "xx",
            linewidth=0,
            label=f"{', '.join(shortened(end.lost, 3))} lost" if partly else "extinct",
        )
    for onset in (each for each in effects.onsets if each.criticality == "subcritical"):
        axes.axvline(onset.value, color=RED, linestyle=":", label="abrupt onset")
    # These may overlap the others, so each has a strip of its own along the top.
    for bubble in effects.bubbles:
        axes.axvspan(*bubble.interval, 0.96, 1, color=GREEN, linewidth=0, label="bubble")
    for both in effects.bistability:
        axes.axvspan(*both.interval, 0.91, 0.95, color=PINK, linewidth=0.6, label="bistable")
    for fatal in effects.fatal_start:
        axes.axvspan(
            *fatal.interval, 0.04, 0.08, color=RED, linewidth=0, label="lost from own start"
        )


def draw(figure: Figure, result: EffectsResult) -> None:
    model = result.request.model
    if growth := result.growth:
        (axes,) = panels(figure, ["growth factor"], along(model, result.request.vary.parameter))
        for i, curve in enumerate(growth.curves()):
            name = ", ".join(shortened(curve.variables, 3)) or "growth factor"
            axes.plot(growth.values, numbers(curve.rate), color=colour(i), label=name)
            for value in curve.replacement:
                axes.plot(value, 1, "o", color="black", label="replacement")
        axes.axhline(1, color=GREY, linewidth=0.8, linestyle="--")
        _shade(axes, result, "")
        legend(figure, 3)
        return
    for axes, name in series_panels(
        figure, model, result.request.vary.parameter, bool(model.calendar())
    ):
        for course in result.attractors:
            swings = course.min[name] != course.max[name]
            axes.fill_between(
                course.values,
                numbers(course.min[name]),
                numbers(course.max[name]),
                color=GREY,
                alpha=0.25,
                linewidth=0,
                label="range" if swings else None,
            )
            axes.plot(course.values, numbers(course.mean[name]), color=colour(0), label="mean")
        _shade(axes, result, name)
        if name == model.yield_series() and (best := result.max_yield):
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
    best, axis = result.max_yield, result.request.vary
    add_course(figure, model, axis, best.value if best else sum(axis.ends()) / 2)
    legend(figure, 5)
