"""The request and result of `effects`."""

from collections.abc import Iterator, Sequence
from typing import Literal

from pydantic import Field

from hydrascope.spec.branches import BifurcationType, RangeRequest
from hydrascope.spec.common import Cell, Record, Regime, Result

Interval = tuple[float, float]


class EffectsRequest(RangeRequest):
    """Say where more harvest raises the stock, swings it or ends it."""

    more_harvest: Literal["up", "down"] | None = None
    """Whether a larger or a smaller value means more harvest. Default: as the catch responds."""


class Hydra(Record):
    """A maximal stretch over which one attractor's mean rises with harvest, or a jump upward."""

    interval: Interval
    series: str
    kind: Literal["smooth", "jump"]
    gain: float
    """The rise of the mean, in the series' own units."""
    gain_error: float
    means: tuple[float, float]
    """Before and after, in the direction of more harvest."""
    conditional: bool
    """Whether it holds on one of several attractors, and so depends on the start."""
    hidden_at: list[str]
    """The censuses that do not show it: they end the interval no higher than they began it."""
    attractor: int
    """Its place in `attractors`; for a jump, the one that is left, or else that is reached."""


class Bubble(Record):
    """An orbit that loses its stability and regains it."""

    interval: Interval
    kind: Literal["primary", "secondary", "chaotic"]
    """`chaotic` if chaos was found within; else `secondary` if it lies within another bubble."""
    base_period: int | float
    """The period of that orbit."""
    opens_by: BifurcationType


class Jump(Record):
    """The loss of an attractor, after which the stock moves to another."""

    value: float
    type: BifurcationType | None
    direction: Literal["up", "down"]
    """The way that the parameter is moving."""
    before: dict[str, float | None]
    after: dict[str, float | None]
    """Null if there is no other: the stock falls through 0, or grows without bound."""
    size: dict[str, float | None]
    """Each mean after, less before."""


class Bistability(Record):
    """Two or more attractors in which the stock survives."""

    interval: Interval
    hysteresis: bool
    """Whether a jump at each end closes a loop, so that the way back differs from the way there."""
    jumps: list[Jump]


class Extinction(Record):
    """No attractor holds these variables."""

    interval: Interval
    kind: Literal["gradual", "collapse", "essential"]
    """How survival ends: by dwindling; abruptly; or abruptly though equilibria still exist."""
    lost: list[str]
    survival_returns: bool
    """Whether still more harvest brings them back."""


class MaxYield(Record):
    value: float
    yield_: float = Field(alias="yield")
    yield_error: float
    margin: float | None
    """The distance to the nearest loss of that attractor; null if none lies within the axis."""
    lost_at: float | None
    """The value of that loss."""
    regime: Regime
    attractor: int


class Course(Record):
    """One attractor from its birth to its end. The arrays are parallel, by rising value."""

    values: list[float]
    regime: list[Regime]
    mean: dict[str, list[float | None]]
    min: dict[str, list[float | None]]
    max: dict[str, list[float | None]]
    cv: dict[str, list[float | None]]


class Effects(Record):
    hydra: list[Hydra]
    bubbles: list[Bubble]
    bistability: list[Bistability]
    extinction: list[Extinction]
    jumps: list[Jump]
    max_yield: MaxYield | None
    """Null if the model has no yield above 0."""
    findings: list[str]
    """The same in plain sentences, the most dangerous first."""
    attractors: list[Course]
    """The attractors in which the stock survives."""

    def rows(self) -> Iterator[Sequence[Cell]]:
        yield "effect", "kind", "low", "high", "series", "size"
        for hydra in self.hydra:
            yield "hydra", hydra.kind, *hydra.interval, hydra.series, hydra.gain
        for bubble in self.bubbles:
            yield "bubble", bubble.kind, *bubble.interval, None, bubble.base_period
        for both in self.bistability:
            yield (
                "bistability",
                "hysteresis" if both.hysteresis else None,
                *both.interval,
                None,
                None,
            )
        for jump in self.jumps:
            for name, size in jump.size.items():
                yield "jump", jump.type, jump.value, jump.value, name, size
        for end in self.extinction:
            yield from (("extinction", end.kind, *end.interval, name, None) for name in end.lost)
        if best := self.max_yield:
            yield "max_yield", best.regime, best.value, best.value, "yield", best.yield_
            yield "margin", None, best.value, best.value, None, best.margin


class EffectsResult(Effects, Result):
    """What more harvest does."""

    kind: Literal["effects"] = "effects"
    request: EffectsRequest
    """The request, with its defaults filled in."""

    def table(self) -> Iterator[Sequence[Cell]]:
        return self.rows()
