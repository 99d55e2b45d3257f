"""The recruits of an age-structured stock, from its spawning biomass S."""

from collections.abc import Mapping
from typing import Literal, Self

from pydantic import model_validator

from hydrascope.algebra.graph import Node
from hydrascope.spec.base import FieldError, Positive, Spec, numbers_in
from hydrascope.spec.models.blocks import Names, evaluate
from hydrascope.spelling import words

CurveName = Literal["ricker", "beverton_holt", "shepherd", "hockey_stick", "ricker_allee"]

FORMULAS = {
    "ricker": "a * S * exp(-b*S)",
    "beverton_holt": "a * S / (1 + b*S)",
    "shepherd": "a * S / (1 + (b*S)^c)",
    "hockey_stick": "a * min(S, b)",
    "ricker_allee": "a * S * exp(-b*S) * s*S / (1 + s*S)",
    "constant": "R0",
}
_PARAMETERS = {"shepherd": ["a", "b", "c"], "ricker_allee": ["a", "b", "s"], "constant": ["R0"]}
_FROM_STEEPNESS = {
    "ricker": {"a": "(5*h)^1.25 / spr0", "b": "1.25 * log(5*h) / (R0*spr0)"},
    "beverton_holt": {
        "a": "4*h / (spr0 * max(1 - h, 1e-12))",
        "b": "(5*h - 1) / (R0*spr0 * max(1 - h, 1e-12))",
    },
}
"""With spr0 the unfished spawning biomass per recruit (Mace & Doonan 1988). A steepness of 1 is
taken as all but 1, so that no spawners still leave no recruits."""
_PROPORTIONAL = 0.2
"""The steepness of a straight line through the origin."""


def parameters_of(curve: str) -> list[str]:
    return _PARAMETERS.get(curve, ["a", "b"])


class Recruitment(Spec):
    """A curve of `fit` with its parameters; `ricker` or `beverton_holt` with `steepness` and `R0`;
    or `constant` with `R0`."""

    curve: Literal[CurveName, "constant"]
    a: Positive | None = None
    """Recruits for each unit of spawning biomass in a small stock."""
    b: Positive | None = None
    c: Positive | None = None
    s: Positive | None = None
    steepness: Positive | None = None
    """The share of R0 that a fifth of the unfished spawning biomass produces."""
    R0: Positive | None = None
    """The recruits of the unfished stock."""

    @model_validator(mode="after")
    def _has_its_parameters(self) -> Self:
        forms = [
            parameters_of(self.curve),
            *[["steepness", "R0"]] * (self.curve in _FROM_STEEPNESS),
        ]
        given = self.given()
        wanted = max(forms, key=lambda form: len(given.keys() & form))
        cure = f"The curve '{self.curve}' takes {', or '.join(map(words, forms))}."
        for name in (name for name in given if name not in wanted):
            raise FieldError((name,), f"This does not fit here. {cure}")
        for name in (name for name in wanted if name not in given):
            raise FieldError((name,), f"This is missing. {cure}")
        bounded = self.curve == "beverton_holt"
        if self.steepness and (self.steepness <= _PROPORTIONAL or (bounded and self.steepness > 1)):
            cure = f"Use a number above {_PROPORTIONAL}{', and of at most 1' * bounded}."
            raise FieldError(("steepness",), f"{self.steepness:g} is out of range. {cure}")
        return self

    def given(self) -> dict[str, float]:
        return {name: value for name, value in numbers_in(self) if value is not None}

    def plain(self, names: Names, spr0: Node) -> Mapping[str, Node]:
        """The parameters of the curve's formula. `spr0` is the unfished spawning per recruit."""
        if self.steepness is None:
            return names
        return {
            name: evaluate(formula, names, h=names["steepness"], spr0=spr0)
            for name, formula in _FROM_STEEPNESS[self.curve].items()
        }
