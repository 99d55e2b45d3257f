"""The request and result of `chaos_proof`."""

from collections.abc import Iterator, Sequence
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from hydrascope.spec.analyses.common import (
    AttractorSummary,
    Cell,
    Cost,
    Model,
    Record,
    Request,
    Result,
)
from hydrascope.spec.analyses.effects import Interval
from hydrascope.spec.base import NUMERIC, FieldError


class ChaosProofRequest(Request):
    """Prove, in interval arithmetic, that a one-stock map has a chaotic invariant set."""

    model: Model
    max_iterate: Annotated[int, Field(ge=1, le=64), NUMERIC] = 16
    """The highest iterate to try, in repeats of the harvest schedule."""

    @model_validator(mode="after")
    def _is_a_continuous_map(self) -> Self:
        lagged = self.model.has_past()
        if (
            self.model.continuous
            or self.model.calendar()
            or lagged
            or len(self.model.default_start()) > 1
        ):
            raise FieldError(
                ("model",),
                "The proof is for a map of one variable, given by a formula. For this model, read"
                " the Lyapunov exponent in 'sweep'.",
            )
        if self.model.extinction_threshold is not None:
            raise FieldError(
                ("model", "extinction_threshold"),
                "The proof needs a continuous map. Remove the threshold.",
            )
        return self

    def cost(self) -> Cost:
        return Cost(1e7 * self.max_iterate * self.model.weight(), 100, "max_iterate")


class Witness(Record):
    point: float
    image: Interval
    """Certainly contains the iterate's value at the point."""


class ChaosProofResult(Result):
    """A certificate: the iterate takes one end of each interval below both, and one above."""

    kind: Literal["chaos_proof"] = "chaos_proof"
    request: ChaosProofRequest
    """The request, with its defaults filled in."""
    proved: bool
    """False means only that no certificate was found."""
    iterate: int | None
    """In years or steps."""
    intervals: tuple[Interval, Interval] | None
    """Disjoint, of the stock before the first event. The image of each covers both."""
    witnesses: list[Witness]
    """The four ends."""
    entropy_bound: float | None
    """The topological entropy is at least this: ln 2 over the iterate, rounded down."""
    attractors: list[AttractorSummary]
    """What typical orbits do. A chaotic set need not attract them."""
    findings: list[str]

    def table(self) -> Iterator[Sequence[Cell]]:
        yield "iterate", "interval", "point", "image_low", "image_high"
        for i, witness in enumerate(self.witnesses):
            yield self.iterate, i // 2, witness.point, *witness.image
