"""The meaning of each type of model. A built-in one declares it."""

import numpy as np

from hydrascope.algebra.graph import total
from hydrascope.model.inference import inferred
from hydrascope.model.meaning import Meaning, Population, Role
from hydrascope.model.probes import Probes, one_way, when_rare
from hydrascope.model.system import Lowered
from hydrascope.spec.analyses.common import Model
from hydrascope.spec.models.age_structured import COUNTS, AgeStructured
from hydrascope.spec.models.annual_cycle import AnnualCycle
from hydrascope.spec.models.blocks import within
from hydrascope.spec.models.equations import Equations
from hydrascope.spec.models.life_history import age_name
from hydrascope.spec.models.predator_prey import PredatorPrey

_PER_RECRUIT = ("natural_mortality", "maturity", "stock_weight", "m_before_spawning")
"""The fields that set the unfished spawning biomass of a recruit."""


def _annual_cycle(model: AnnualCycle, lowered: Lowered, probes: Probes, column: int) -> Meaning:
    path = lowered.paths[column]
    event = model.events[int(model.parameters_by_path()[path].location[1])]
    names = within(event.name, dict(zip(lowered.paths, lowered.system.parameters, strict=False)))
    stock, kind = lowered.system.variables[0], getattr(event, "role", "other")
    # Only this event counts: a second harvest takes less of what the first has left.
    catch, after = event.catch(stock, names), event.after(stock, names)
    removal = one_way(probes.responses([-after if catch is None else catch], column))
    inert = not probes.responses([after], column).any()
    role: Role = "harvest" if kind == "harvest" else "mortality" if kind == "mortality" else "other"
    if inert or (catch is not None and not probes.responses([catch], column).any()):
        role = "other"
    elif kind == "other" and removal > 0:
        role = "mortality"
    phrases = {"average": "the average of the censuses"}
    for each in model.events:
        for name in each.census_names():
            when = "after" if name == each.name else "during"
            phrases[name] = f"the stock counted {when} {each.name}"
    counts = [name for name in lowered.series if name != "yield"]
    whole = Population("the stock", lowered.variables, counts)
    way = (removal or 1) if role != "other" else 1
    return Meaning([whole], phrases, ["yield"], ["average"], role, way, counts * (role != "other"))


def _predator_prey(lowered: Lowered, probes: Probes, column: int) -> Meaning:
    owner, _, field = lowered.paths[column].rpartition(".")
    roles: dict[str, Role] = {
        "effort": "harvest",
        "mortality": "mortality",
        "crowding": "mortality",
    }
    species = [Population(name, [name], [name]) for name in lowered.variables]
    role, harvested = roles.get(field, "other"), [owner] * (field in roles)
    if owner == "season" and owner not in lowered.variables:
        losing = (probes.responses(lowered.system.rule, column) < 0).any(axis=0)
        harvested = lowered.named(np.asarray(losing))
        role = "harvest" if harvested else "other"
    return Meaning(species, {}, ["yield"], [], role, 1, harvested)


def _age_structured(model: AgeStructured, lowered: Lowered, probes: Probes, column: int) -> Meaning:
    field = lowered.paths[column].partition(".")[0]
    fishing = field in ("F", "selectivity", "discard_selectivity", "control_rule")
    youngest, *older = lowered.system.rule[: len(model.age_variables())]
    # Scaled to `fbar`, a selectivity may spare some ages and take more of others. The youngest say
    # least, for fewer spawners may leave more of them.
    changes = probes.responses([total(older)], column)
    way = -(one_way(changes) if changes.any() else when_rare(probes.responses([youngest], column)))
    way = 1 if field in ("F", "natural_mortality") else way * fishing
    role: Role = "other" if not way else "harvest" if fishing else "mortality"
    ages = {age_name(age): f"the number at age {age}" for age in model.ages}
    whole = Population("the stock", lowered.variables, [*COUNTS, *ages])
    harvested = whole.series * bool(way)
    doubt = (
        f"The recruitment curve is drawn afresh from its steepness and R0 at each {field}, so the"
        " stock that a value describes has another curve too, and a rise may come from that. To"
        " hold the curve, give its own parameters."
    ) * (field in _PER_RECRUIT and model.recruitment.steepness is not None)
    return Meaning(
        [whole], COUNTS | ages, model.takings(), [], role, way or 1, harvested, (*ages,), doubt
    )


def meaning_of(
    model: Model, lowered: Lowered, probes: Probes, column: int, asked: int | None = None
) -> Meaning:
    """`column` is the varied parameter's place. `asked` is the user's way of more harvest."""
    match model:
        case AnnualCycle():
            return _annual_cycle(model, lowered, probes, column)
        case PredatorPrey():
            return _predator_prey(lowered, probes, column)
        case Equations():
            return inferred(model, lowered, probes, column, asked)
        case AgeStructured():
            return _age_structured(model, lowered, probes, column)
