"""The series through time, beside a cobweb or a phase portrait."""

import numpy as np

from hydrascope.arrays import Floats
from hydrascope.figures.cobweb import graph
from hydrascope.figures.seasons import draw_course
from hydrascope.figures.style import BLUE, RED, Figure, colour, label, legend, numbers, shown
from hydrascope.model.family import Family
from hydrascope.spec.analyses.trajectory import TrajectoryResult
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.equations import Equations

_WEB_STEPS, _YEARS = 200, 3
_BINS = 10_000


def _envelope(time: Floats, values: Floats) -> tuple[Floats, Floats]:
    """A long series by the least and the greatest value of each short stretch, which looks
    alike."""
    if len(time) <= 2 * _BINS:
        return time, values
    firsts = np.linspace(0, len(time), _BINS, endpoint=False).astype(int)
    ends = [pick.reduceat(values, firsts) for pick in (np.fmin, np.fmax)]
    return np.repeat(time[firsts], 2), np.column_stack(ends).ravel()


def draw(figure: Figure, result: TrajectoryResult) -> None:
    model, variables = result.request.model, list(result.request.model.default_start())
    figure.set_size_inches(10, 4)
    course, portrait = figure.subplots(1, 2, width_ratios=[3, 2])
    marker = "o" if len(result.time) <= 100 and not model.continuous else None
    for i, name in enumerate(shown(model)):
        dashes = ":" if name == "yield" else "-" if i < 6 else "--"
        course.plot(
            *_envelope(numbers(result.time), numbers(result.series[name])),
            dashes,
            color=colour(i),
            marker=marker,
            markersize=3,
            label=label(model, name),
        )
    course.set(xlabel="time" if model.continuous else "year", ylabel="size", title="Through time")
    lagged = Family(model.with_clock()).system.owners
    if (within := result.within_year) and (calendar := model.calendar()):
        last = numbers(within.time) >= within.time[-1] - _YEARS * calendar.year
        series = {name: numbers(within.series[name])[last] for name in variables}
        draw_course(portrait, calendar, numbers(within.time)[last], series)
        course.set_title("Means over each year")
        portrait.set_title("Within the last years")
    elif lagged and len(variables) == 1 and isinstance(model, Equations):
        time, now = numbers(result.time), numbers(result.series[variables[0]])
        before = np.interp(time - (delay := model.delays().longest()), time, now)
        portrait.plot(
            before, now, "-" if model.continuous else ".", color=BLUE, linewidth=0.9, markersize=3
        )
        portrait.set(
            xlabel=f"{variables[0]}, {delay:g} earlier", ylabel=variables[0], title="Delay portrait"
        )
    elif len(variables) > 1:
        names = (
            ["ssb", "recruits"] if isinstance(model, AgeStructured) else model.variable_series()[:2]
        )
        x, y = (numbers(result.series[name]) for name in names)
        across, up = (label(model, name) for name in names)
        if model.one_stock and len(x) > 1:
            x, y, up = x[:-1], x[1:], f"{across}, a year later"
        portrait.plot(
            x, y, "-" if model.continuous else ".", color=BLUE, linewidth=0.9, markersize=3
        )
        portrait.plot(x[0], y[0], "D", color=RED, label="start")
        portrait.set(xlabel=across, ylabel=up, title="Phase portrait")
    else:
        stock = numbers(
            [result.request.start, *result.series[model.events[-1].name]]
            if isinstance(model, AnnualCycle)
            else result.series[variables[0]]
        )
        stock = stock[np.abs(stock) < 1e150][:: Family(model).system.years]
        graph(portrait, model, 1.1 * stock.min(initial=0), 1.1 * stock.max(initial=0) or 1)
        if not model.continuous:
            corners = np.repeat(stock[:_WEB_STEPS], 2)
            portrait.plot(corners[:-1], corners[1:], color=BLUE, linewidth=0.7)
        portrait.plot(stock[:1], stock[:1] * (not model.continuous), "D", color=RED, label="start")
        portrait.set_title("Growth" if model.continuous else "Cobweb")
    legend(figure, 5)
