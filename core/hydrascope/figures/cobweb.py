"""The graph of a one-stock map, for the figures that draw on it."""

import numpy as np

from hydrascope.analyses.shared.effort import lanes_at
from hydrascope.arrays import Floats
from hydrascope.dynamics import Dynamics
from hydrascope.figures.style import GREY, Axes
from hydrascope.model.family import Family
from hydrascope.spec.analyses.common import Model


def images(model: Model, stock: Floats, steps: int | None = None) -> Floats:
    """After `steps`, by default one schedule; for an ODE, the rate of change."""
    family = Family(model)
    lanes = lanes_at(family).take(np.zeros(len(stock), int)).at(stock[:, None])
    return Dynamics(family.system).rule(lanes, steps or family.system.years)[:, 0]


def graph(axes: Axes, model: Model, low: float, high: float, steps: int | None = None) -> None:
    stock, name = np.linspace(low, high, 4000), next(iter(model.default_start()))
    after = images(model, stock, steps)
    axes.plot(stock, after, color="black", linewidth=1.1)
    steps = steps or Family(model).system.years
    axes.plot(
        [low, high],
        [0, 0] if model.continuous else [low, high],
        color=GREY,
        linewidth=0.8,
        linestyle="--",
    )
    later = (
        "rate of change" if model.continuous else f"{name} {steps} step{'s' * (steps > 1)} later"
    )
    axes.set(
        xlabel=name + " before the first event" * (model.type == "annual_cycle"),
        ylabel=later,
        xlim=(low, high),
    )
