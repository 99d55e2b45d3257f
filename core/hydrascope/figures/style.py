"""What the figures share: colours, panels, labels and the legend."""

import math
import textwrap
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from hydrascope.arrays import Floats, Ints
from hydrascope.spec.analyses.common import Model, Result
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spelling import measured

BLUE, ORANGE, GREEN, PINK, SKY, RED, YELLOW = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#CC79A7",
    "#56B4E9",
    "#D55E00",
    "#F0E442",
)
"""Okabe and Ito's colours, which stay distinct with any kind of colour blindness."""
GREY, SOFT = "#8C8C8C", "#444444"
MOST_PANELS = 12
_MOST_POINTS = 20_000
"""On a line: ten for each pixel."""
STYLE: Any = {
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "legend.frameon": False,
    "lines.linewidth": 1.4,
    "hatch.linewidth": 0.5,
    "text.parse_math": False,
    "svg.fonttype": "none",
    "svg.hashsalt": "hydrascope",
    "agg.path.chunksize": 20_000,
}

__all__ = ["Axes", "Figure"]


def colour(index: int) -> str:
    return (BLUE, RED, GREEN, PINK, ORANGE, SKY)[index % 6]


def numbers(values: Any) -> Floats:
    """With NaN for None."""
    return np.array(values, float)


def _evenly(count: int, most: int) -> Ints:
    """At most so many places in a list, from its first to its last."""
    return np.linspace(0, count - 1, min(count, most)).round().astype(int)


def ascending(values: Sequence[float], most: int = _MOST_POINTS) -> Ints:
    """The places of the values in rising order: an even choice, if there are more than can show."""
    return np.asarray(np.argsort(numbers(values))[_evenly(len(values), most)])


def label(model: Model, name: str) -> str:
    """Of a series, with its unit."""
    return measured(model.label(name), model.unit_of(name))


def along(model: Model, path: str) -> str:
    """Of a parameter, or of `time`."""
    return measured(path, model.unit_of(path))


def shown(model: Model) -> list[str]:
    """The series that get a panel: each census or variable, and the yield."""
    names = [
        name
        for name in model.headline_series()
        if not (name == "average" and isinstance(model, AnnualCycle))
    ]
    if isinstance(model, AgeStructured):
        same = {"catch": model.discard_selectivity, "fishing_mortality": model.control_rule}
        return [name for name in names if same.get(name, True) is not None]
    if len(names) <= MOST_PANELS:
        return names
    # Of a large model: its outputs, which sum it up, and variables from the first to the last.
    variables = [name for name in names if name in model.variable_series()]
    others = sorted(
        set(names) - set(variables), key=lambda n: (n != model.yield_series(), names.index(n))
    )
    others = others[: max(MOST_PANELS // 2, MOST_PANELS - len(variables))]
    places = _evenly(len(variables), MOST_PANELS - len(others))
    return [name for name in names if name in others or name in np.array(variables)[places]]


def panels(figure: Figure, labels: Sequence[str], across: str, spare: bool = False) -> list[Axes]:
    """One above the other on a common axis; two columns if there are many. A `spare` row is left
    below them."""
    columns = 1 + (len(labels) > 4)
    rows = math.ceil(len(labels) / columns) + spare
    figure.set_size_inches(7.2 + 3 * (columns - 1), 1.2 + max(1.9 * rows, 3))
    made: list[Axes] = []
    for i, text in enumerate(labels):
        made.append(figure.add_subplot(rows, columns, i + 1, sharex=made[0] if made else None))
        made[-1].set_ylabel(textwrap.fill(text, 26))
        made[-1].margins(x=0)
        if i >= len(labels) - columns:
            made[-1].set_xlabel(across)
        else:
            made[-1].tick_params(labelbottom=False)
    return made


def series_panels(
    figure: Figure, model: Model, across: str, spare: bool = False
) -> list[tuple[Axes, str]]:
    names = shown(model)
    return list(
        zip(
            panels(figure, [label(model, name) for name in names], along(model, across), spare),
            names,
            strict=True,
        )
    )


def legend(figure: Figure, columns: int = 4) -> None:
    """One for the whole figure, with each label once."""
    entries = {
        text: handle
        for axes in figure.axes
        for handle, text in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    if entries:
        figure.legend(
            list(entries.values())[: 4 * columns],
            list(entries)[: 4 * columns],
            loc="outside lower center",
            ncols=columns,
        )


def tabulate(figure: Figure, result: Result) -> None:
    header, *rows = islice(result.table(), 30)
    axes = figure.add_subplot()
    axes.set_axis_off()
    cells = [
        [f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row] for row in rows
    ]
    axes.table(
        cellText=cells or [[""] * len(header)], colLabels=list(map(str, header)), loc="center"
    )
