"""The year of an age-structured stock (Quinn & Deriso 1999, Ch. 6 and 7).

1. On 1 January the fish are counted.
2. Part of the year's mortality passes, and the mature fish spawn.
3. Fishing and natural deaths act together all year, so catches follow Baranov's equation.
4. The survivors grow a year older, and recruits enter at the first age.
"""

from collections.abc import Callable, Sequence
from itertools import accumulate

from hydrascope.algebra.graph import (
    ONE,
    ZERO,
    Node,
    constant,
    dot,
    exp,
    maximum,
    minimum,
    select,
    total,
)
from hydrascope.spec.models.age_structured import AgeStructured
from hydrascope.spec.models.blocks import Names, evaluate, within
from hydrascope.spec.models.life_history import LOGISTIC_SPAN, STAND_INS, Logistic, age_name
from hydrascope.spec.models.recruitment import FORMULAS

CURVE = "recruitment.curve"
"""Where replicates differ in their curves, the parameter that holds each one's place among them."""
PAST = "past "
"""Before a path by age: the name of its value in the year that was drawn."""
_NO_DEATHS = 1e-100
"""Keeps Baranov's F/Z defined at an age at which nothing dies."""
_STEEPEST = 300
"""Bounds a logistic curve's argument, so that a knife edge has a finite slope."""


def _times(*factors: Sequence[Node]) -> list[Node]:
    products = list(factors[0])
    for more in factors[1:]:
        products = [a * b for a, b in zip(products, more, strict=True)]
    return products


class AgeYear:
    """`noise` has the year's factors, and its own values of any field by age."""

    def __init__(
        self, model: AgeStructured, names: Names, noise: Names, number: Callable[[float], Node]
    ) -> None:
        self.model, self.names, self.noise = model, names, noise
        self.first_age = number(model.ages[0])

    def _field(self, field: str, drawn: bool = True) -> list[Node]:
        given = getattr(self.model, field)
        if given is None and field in STAND_INS:
            return self._field(STAND_INS[field], drawn)
        paths = [f"{field}.{age_name(age)}" for age in self.model.ages]
        if isinstance(given, Logistic):
            own = within(field, self.names)
            width = own["width"] if given.width else own["age95"] - own["age50"]
            ahead = (own["age50"] - (self.first_age + i) for i in range(len(paths)))
            usual = [1 / (1 + exp(minimum(LOGISTIC_SPAN * x / width, _STEEPEST))) for x in ahead]
        else:
            usual = [self.names.get(path, self.names.get(field, ZERO)) for path in paths]
        yearly = self.noise if drawn else {}
        return [yearly.get(PAST + path, value) for path, value in zip(paths, usual, strict=True)]

    def _spawning_weights(self, deaths: list[Node], drawn: bool = True) -> list[Node]:
        """Without fishing. The fish of age 0 are not yet born."""
        early = [exp(-m) for m in _times(deaths, self._field("m_before_spawning", drawn))]
        weights = _times(self._field("maturity", drawn), self._field("stock_weight", drawn), early)
        return [w if age else ZERO for age, w in zip(self.model.ages, weights, strict=True)]

    def _unfished_spawning(self) -> Node:
        """Per recruit, in the usual year: a steepness does not follow the years drawn."""
        deaths = self._field("natural_mortality", drawn=False)
        alive = list(accumulate((exp(-m) for m in deaths[:-1]), Node.__mul__, initial=ONE))
        alive[-1] /= 1 - exp(-deaths[-1]) if self.model.plus_group else ONE
        return dot(alive, self._spawning_weights(deaths, drawn=False))

    def _recruits(self, ssb: Node, curves: Sequence[str], floor: Node | None) -> Node:
        own = within("recruitment", self.names)
        if not curves:
            own = self.model.recruitment.plain(own, self._unfished_spawning())
        *others, recruits = (
            evaluate(FORMULAS[curve], own, S=ssb)
            for curve in curves or [self.model.recruitment.curve]
        )
        for place, other in reversed(list(enumerate(others))):
            recruits = select(self.names[CURVE] < place + 0.5, other, recruits)
        recruits = recruits * self.noise.get("recruitment", ONE)
        return recruits if floor is None else select(ssb < floor, 0, recruits)

    def _level(self, unfished_ssb: Node) -> Node:
        """The year's F, after the control rule and the errors of assessment."""
        level = self.names["F"] * self.noise.get("F", ONE)
        if self.model.control_rule is None:
            return level
        rule, seen = within("control_rule", self.names), unfished_ssb * self.noise.get("ssb", ONE)
        share = (seen - rule["limit"]) / (rule["trigger"] - rule["limit"])
        return level * minimum(maximum(share, 0), 1)

    def parts(
        self, state: Names, floor: Node | None, curves: Sequence[str]
    ) -> tuple[list[Node], dict[str, Node]]:
        """The rule and the series."""
        model, field = self.model, self._field
        numbers = [state.get(age_name(age), ZERO) for age in model.ages]
        deaths = [m * self.noise.get("natural_mortality", ONE) for m in field("natural_mortality")]
        spawners = _times(numbers, self._spawning_weights(deaths))
        landed, discarded = field("selectivity"), field("discard_selectivity")
        selected = [a + b for a, b in zip(landed, discarded, strict=True)]
        level = effort = self._level(total(spawners))
        if model.fbar:
            among = selected[model.fbar_ages()]
            effort = level * (constant(len(among)) / total(among))
        fishing = [effort * each for each in selected]
        ssb = dot(spawners, [exp(-f) for f in _times(fishing, field("f_before_spawning"))])
        *waiting, parents = ssb, *(state[name] for name in model.earlier_names())
        recruits = self._recruits(parents, curves, floor)
        if model.ages[0] == 0:
            numbers[0] = recruits

        mortality = [m + f for m, f in zip(deaths, fishing, strict=True)]
        survivors = _times(numbers, [exp(-z) for z in mortality])
        older = survivors[:-1] if model.ages[0] == 0 else [recruits, *survivors[:-1]]
        older[-1] += survivors[-1] if model.plus_group else ZERO
        # The mean number alive during the year, of which fishing takes its share.
        exposed = [
            n * ((1 - exp(-z)) / (z + _NO_DEATHS)) for n, z in zip(numbers, mortality, strict=True)
        ]
        landings = _times(exposed, landed, field("catch_weight"))
        discards = total(_times(exposed, discarded, field("discard_weight")))
        series = {
            "ssb": ssb,
            "biomass": dot(numbers, field("stock_weight")),
            "numbers": total(numbers),
            "recruits": numbers[0],
            "yield": effort * total(landings),
            "catch": effort * (total(landings) + discards),
            "revenue": effort * dot(landings, field("price")),
            "fishing_mortality": level,
            **dict(zip(map(age_name, model.ages), numbers, strict=True)),
        }
        return [*older, *waiting], {name: series[name] for name in model.series_names()}
