"""The request and result of `effects`."""

from collections.abc import Iterator, Sequence
from itertools import product
from typing import Literal

from pydantic import Field

from hydrascope.spec.analyses.branches import BifurcationType, Criticality, RangeRequest
from hydrascope.spec.analyses.common import Cell, Record, Regime, Result

Interval = tuple[float, float]
Topic = Literal[
    "hydra",
    "release",
    "rise",
    "extinction",
    "jump",
    "bistability",
    "oscillation",
    "yield",
    "growth",
]


class EffectsRequest(RangeRequest):
    """Say where more harvest raises the stock, swings it or ends it."""

    more_harvest: Literal["up", "down"] | None = None
    """Whether a larger or a smaller value means more harvest. Default: as the catch responds."""


class Interpretation(Record):
    """What the model was taken to mean. For `equations` it is inferred: check it."""

    parameter: Literal["harvest", "mortality", "other"]
    """What the varied parameter is. Only a harvest or a mortality can have a hydra effect."""
    populations: list[list[str]]
    """The variables of each. Stages and patches are one population."""
    resources: list[str]
    """The other variables that feed them or that they feed, such as a nutrient."""
    harvested: list[str]
    """The series that count what the parameter removes from."""
    catches: list[str]
    """The series that are catches or money."""
    signed: list[str]
    """The variables that can be negative, and so cannot die out."""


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
    falling: list[str] = []
    """Those of them that fall over it, and rise nowhere in it."""
    unbounded: bool = False
    """Whether the mean grows without bound at its end, so that `means` has only the last seen."""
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
    stable_until: float | None = None
    """With more harvest than ends the bubble, that orbit is stable up to this value."""


class Oscillation(Record):
    """A maximal stretch over which one attractor is not steady."""

    interval: Interval
    begins: bool
    """Whether, with a little less harvest, the attractor is steady."""
    calms: bool
    """Whether, with a little more harvest, it is steady."""
    attractor: int


class Onset(Record):
    """An attractor loses its stability to a new oscillation."""

    value: float
    type: Literal["hopf", "neimark_sacker", "flip"]
    criticality: Criticality | None
    """Gentle: the oscillation grows from nothing. Or abrupt: no small one exists, and the stock
    leaves at once. Null where the normal form does not decide."""
    direction: Literal["up", "down"]
    """The way that the parameter is moving."""
    steady: bool
    """Whether the orbit is an equilibrium, or only follows its schedule of harvests."""
    base_period: int | float
    """The period of that orbit."""
    attractor: int
    explodes_at: float | None = None
    """Where small swings that began gently become large almost at once: a canard explosion."""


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
    swings: dict[str, tuple[float | None, float | None]] = Field(default_factory=dict)
    """Each series' range before and after. A jump may change these and hardly the means."""


class Bistability(Record):
    """Two or more attractors in which the stock survives."""

    interval: Interval
    hysteresis: bool
    """Whether a jump at each end closes a loop, so that the way back differs from the way there."""
    jumps: list[Jump]
    collapses: list[float] = []
    """The values at which one of them ends in extinction, while another goes on."""


class Peak(Record):
    series: str
    value: float
    """Of the varied parameter."""


class Extinction(Record):
    """No attractor holds these variables."""

    interval: Interval
    kind: Literal["gradual", "collapse", "essential", "unresolved"]
    """How survival ends: by dwindling; abruptly; or abruptly though equilibria still exist. It is
    `unresolved` if its beginning is not `located`, or no attractor is seen to lose them."""
    lost: list[str]
    survival_returns: bool
    """Whether still more harvest brings them back."""
    located: bool = True
    """False if the values just before it are undecided, so that it may begin earlier."""
    last_held: float | None = None
    """If it begins at a mere value of the grid: the last decided one before, or the axis's end."""
    equilibria: Interval | None = None
    """For `essential`: the part of the interval in which equilibria hold these variables."""
    peak: Peak | None = None
    """A hydra effect of the same population that lasts until shortly before its loss."""


class FatalStart(Record):
    """The start that you typed loses these variables, although they last from other starts."""

    interval: Interval
    lost: list[str]
    only_without: list[str] = []
    """The variables that every state which holds them there lacks, such as their predator."""


class GrowthOfPart(Record):
    """How fast some variables of a linear model grow, at the `values` of the whole."""

    variables: list[str]
    rate: list[float | None]
    replacement: list[float]


class Growth(Record):
    """How fast a linear model grows. Nothing limits it, so it has no long-run size."""

    values: list[float]
    rate: list[float | None]
    """The factor for each step or unit of time, once the stages are in proportion."""
    replacement: list[float]
    """The values at which that factor is 1."""
    parts: list[GrowthOfPart] = []
    """Where not all variables grow alike, as in two stocks. The whole goes by the fastest."""

    def curves(self) -> list[GrowthOfPart]:
        """Its parts; or else the whole, as one that names no variables."""
        whole = GrowthOfPart(variables=[], rate=self.rate, replacement=self.replacement)
        return self.parts or [whole]


class MaxYield(Record):
    value: float
    yield_: float = Field(alias="yield")
    yield_error: float
    margin: float | None
    """The distance to the nearest loss of that attractor; null if none lies within the axis."""
    lost_at: float | None
    """The value of that loss."""
    level_until: float | None = None
    """Where more harvest leaves the yield as it is, as under a capped catch: how far it does."""
    without: list[str] = []
    """The variables of populations that are already lost in that state, such as a bycatch."""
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


class Stretch(Record):
    """The part of the axis that a finding is about."""

    topic: Topic
    interval: Interval
    """Both ends are the same for a single value."""
    series: list[str]
    """Those that it is about; empty for all."""
    hidden_at: list[str] = []
    """For a rise: the censuses that do not show it."""


class Effects(Record):
    interpretation: Interpretation | None = None
    hydra: list[Hydra]
    """Of the harvested population alone."""
    releases: list[Hydra] = []
    """The gains of other populations, such as a prey or a competitor."""
    rises: list[Hydra] = []
    """In place of those two, where the varied parameter is no harvest or mortality."""
    bubbles: list[Bubble]
    oscillations: list[Oscillation] = []
    onsets: list[Onset] = []
    bistability: list[Bistability]
    extinction: list[Extinction]
    fatal_start: list[FatalStart] = []
    jumps: list[Jump]
    max_yield: MaxYield | None
    """Null if the model has no yield above 0."""
    growth: Growth | None = None
    """Null unless the model is linear."""
    findings: list[str]
    """The same in plain sentences, the most dangerous first."""
    stretches: list[Stretch | None] = []
    """One for each finding; null if it is about no one place."""
    attractors: list[Course]
    """Every attractor but that in which all variables are 0."""

    def rows(self) -> Iterator[Sequence[Cell]]:
        yield "effect", "kind", "low", "high", "series", "size"
        gains = {"hydra": self.hydra, "release": self.releases, "rise": self.rises}
        for effect, entries in gains.items():
            yield from ((effect, e.kind, *e.interval, e.series, e.gain) for e in entries)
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
        for fatal in self.fatal_start:
            yield from (("fatal_start", None, *fatal.interval, name, None) for name in fatal.lost)
        for swing in self.oscillations:
            yield "oscillation", None, *swing.interval, None, None
        for onset in self.onsets:
            yield "onset", onset.criticality, onset.value, onset.value, None, onset.base_period
        for value in self.growth.replacement if self.growth else ():
            yield "replacement", None, value, value, None, None
        for part in self.growth.parts if self.growth else ():
            for value, name in product(part.replacement, part.variables):
                yield "replacement", None, value, value, name, None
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
