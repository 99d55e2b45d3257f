"""What a verdict is about: which population is harvested, and which way harvest grows."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from hydrascope.algebra.calculus import tangent
from hydrascope.algebra.graph import ONE
from hydrascope.analyses.shared.effort import lanes_at
from hydrascope.dynamics.search import spread
from hydrascope.kernels.routine import Routine
from hydrascope.model.family import Family
from hydrascope.model.system import YEAR
from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.predator_prey import PredatorPrey

_PROBES = 64


def way_of(more_harvest: Literal["up", "down"] | None) -> int:
    return -1 if more_harvest == "down" else 1


@dataclass(frozen=True)
class Subject:
    family: Family
    way: int
    """1 if a larger value means more harvest, else -1."""

    @property
    def parameter(self) -> str:
        return self.family.axes[0].parameter

    @property
    def examined(self) -> list[str]:
        """The series of the harvested population."""
        model = self.family.model
        if isinstance(model, PredatorPrey):
            return [self.parameter.rpartition(".")[0]]
        return [name for name in self.family.series if name != "yield"]

    @property
    def censuses(self) -> list[str]:
        stock = isinstance(self.family.model, AnnualCycle)
        return [name for name in self.examined if not (stock and name == "average")]

    def warnings(self) -> list[str]:
        """Any parameter can be varied, but the verdicts speak of harvest."""
        model = self.family.model
        if isinstance(model, AnnualCycle):
            event = model.events[int(model.parameters_by_path()[self.parameter].location[1])]
            inner = self.parameter.removeprefix(f"{event.name}.")
            removes = (
                getattr(event, "role", "") != "growth"
                and not inner.startswith("growth.")
                and inner != "timing"
            )
        else:
            removes = not isinstance(model, PredatorPrey) or self.parameter.endswith(
                (".effort", ".mortality")
            )
        meaning = (
            f"'More harvest' here means only a {'larger' if self.way > 0 else 'smaller'} value"
            " of it"
        )
        return (
            []
            if removes
            else [
                f"{self.parameter} is no harvest or mortality. {meaning}, so a rise with it is no"
                " true hydra effect."
            ]
        )

    def column(self, name: str) -> int:
        return self.family.series.index(name)


def more_harvest(family: Family) -> Literal["up", "down"]:
    """`down` for a parameter of a harvest that can only lower the catch from a given stock."""
    model, system, column = family.model, family.system, family.columns[0]
    if isinstance(model, AnnualCycle):
        event = model.events[int(model.parameters_by_path()[family.axes[0].parameter].location[1])]
        if getattr(event, "role", "") != "harvest":
            return "up"
        # A second harvest takes less of what the first has left; only this one's catch counts.
        family = Family(AnnualCycle(events=[event]), family.axes)
        lanes = lanes_at(Family(model, family.axes), np.linspace(*family.axes[0].ends(), _PROBES))
        system, column = family.system, family.columns[0]
    else:
        lanes = lanes_at(family, np.linspace(*family.axes[0].ends(), _PROBES))
    if "yield" not in family.series:
        return "up"
    catch = system.series[family.series.index("yield")]
    slope = Routine(
        [*system.variables, *system.parameters, YEAR],
        tangent([catch], {system.parameters[column]: ONE}),
    )
    size = len(system.variables)
    states = lanes.size[:, :size] * 10 ** (4 * spread(_PROBES, size) - 2)
    slopes = slope(states, family.parameters(np.linspace(*family.axes[0].ends(), _PROBES)))
    return "down" if (slopes < 0).any() and not (slopes > 0).any() else "up"
