"""The computed figures of the five papers. Sketches and schematics have no example."""

from collections.abc import Iterator
from typing import Any

from hydrascope_api.examples.parts import Example, Json, axis, example, harvest, ricker, year

RATE = axis("harvest.rate")
OURS = "The paper's text gives no parameters for this; they are Hydrascope's choice."

_PAPERS = {
    "hilker-liz": "Hilker & Liz 2013",
    "liz-ruiz-herrera": "Liz & Ruiz-Herrera 2012",
    "liz": "Liz 2017",
    "sieber-hilker": "Sieber & Hilker 2012",
}


def _figure(
    paper: str, label: str, title: str, kind: str, model: Json, note: str = "", **request: Any
) -> Example:
    name = f"{paper}-fig-{label.lower().replace('.', '')}"
    return example(
        name, title, f"{_PAPERS[paper]}, Fig. {label}", kind, note, model=model, **request
    )


def _hilker_liz() -> Iterator[Example]:
    paper, limiter = "hilker-liz", year(ricker(3), harvest("threshold_harvest", threshold=1))
    tent = {
        "name": "breeding",
        "type": "piecewise_linear",
        "points": [[1 / 3, 0], [0.5, 1], [2 / 3, 0]],
    }
    control = harvest("target_control", target=0.5, effort=2 / 3)
    thresholds = axis("harvest.threshold", 0, 2.6)

    def quota(amount: float = 0) -> Json:
        return year(ricker(2.6), harvest("quota_harvest", quota=amount, share_after_census=0.7))

    yield _figure(
        paper,
        "7",
        "A hidden hydra effect under threshold harvest",
        "sweep",
        limiter,
        vary=thresholds,
    )
    yield _figure(
        paper,
        "1",
        "One equilibrium, two censuses",
        "trajectory",
        year(harvest(rate=0.7), ricker(3)),
        OURS,
        duration=20,
    )
    yield _figure(
        paper, "2", "A tent-shaped growth law", "trajectory", year(tent), duration=10, start=0.45
    )
    yield _figure(
        paper,
        "3a",
        "The tent pair: control first",
        "trajectory",
        year(control, tent),
        duration=40,
        start=0.41,
    )
    yield _figure(
        paper,
        "3b",
        "The tent pair: breeding first",
        "trajectory",
        year(tent, control),
        duration=40,
        start=0.41,
    )
    yield _figure(
        paper,
        "4",
        "A quota: extinction, survival, collapse",
        "sweep",
        quota(),
        vary=axis("harvest.quota", 0, 1.7),
    )
    yield _figure(
        paper,
        "5",
        "Under a quota a large stock can die",
        "basins",
        quota(1.2),
        "The paper's is a sketch; the quota of 1.2 is Hydrascope's choice.",
    )
    yield _figure(
        paper,
        "6",
        "The stock rises just before it collapses",
        "effects",
        quota(),
        vary=axis("harvest.quota", 0, 1.7),
    )
    yield _figure(
        paper,
        "8a",
        "The average of two censuses: constant effort",
        "effects",
        year(harvest(rate=0), ricker(3)),
        vary=RATE,
    )
    yield _figure(
        paper, "8b", "The average of two censuses: a threshold", "effects", limiter, vary=thresholds
    )
    yield _figure(
        paper,
        "A.10",
        "Flip, peak and fold under a quota",
        "branches",
        quota(),
        vary=axis("harvest.quota", 1.25, 1.6),
    )


def _clark(r: float, alpha: float, rate: float = 0) -> Json:
    return year(harvest(rate=rate), ricker(r, adult_survival=alpha))


def _liz_ruiz_herrera() -> Iterator[Example]:
    paper, survival = "liz-ruiz-herrera", "breeding.adult_survival"
    yield _figure(
        paper,
        "2a",
        "Where the stock is stable, and where it rises",
        "plane",
        _clark(4, 0),
        x=RATE,
        y=axis(survival),
    )
    yield _figure(
        paper,
        "2b",
        "A stable stock that rises with harvest",
        "effects",
        _clark(4, 0.85),
        "One of several values of adult survival.",
        vary=RATE,
    )
    yield _figure(
        paper,
        "3",
        "A mean that rises, falls and rises",
        "effects",
        _clark(4, 0.2),
        "One of several values of adult survival.",
        vary=RATE,
    )
    yield _figure(paper, "4", "A bubble and a hydra effect", "sweep", _clark(4, 0.55), vary=RATE)
    note = (
        "The flip curve at no harvest is the lower edge of the paper's range; its upper edge is the"
        " top of the flip curve in Fig. 5b, for each r."
    )
    yield _figure(
        paper,
        "5a",
        "Growth and survival that allow bubbles",
        "plane",
        _clark(4, 0),
        note,
        x=axis("breeding.r", 3, 10),
        y=axis(survival),
    )
    yield _figure(
        paper,
        "5b",
        "The region of bubbles",
        "plane",
        _clark(4, 0),
        x=RATE,
        y=axis(survival, 0.4, 0.65),
    )
    yield _figure(paper, "6a", "Secondary bubbles", "sweep", _clark(6, 0.73), vary=RATE)
    yield _figure(
        paper,
        "6b",
        "Chaotic bubbles",
        "sweep",
        _clark(6, 0.675),
        vary=axis("harvest.rate", points=500),
    )
    yield _figure(
        paper, "7", "A bubble of the second iterate", "sweep", _clark(4, 0.1), OURS, vary=RATE
    )
    yield _figure(
        paper,
        "8",
        "Paired cascades of period five",
        "sweep",
        _clark(4, 0.02),
        vary=axis("harvest.rate", points=800),
    )
    yield _figure(
        paper,
        "9",
        "One bubble, counted before and after harvest",
        "effects",
        _clark(4, 0.55),
        vary=RATE,
    )
    note = (
        "The paper states the rate 0.55, but its numbers are those of 0.45. Chaos is proved at"
        " both."
    )
    yield example(
        f"{paper}-appendix-b",
        "A proof of chaos",
        f"{_PAPERS[paper]}, Appendix B",
        "chaos_proof",
        note,
        model=_clark(4, 0.02, 0.45),
    )


def _seasonal(r: float, a: float, rate: float = 0, harvest_first: bool = False) -> Json:
    losses = [{"name": "winter", "type": "ricker_mortality", "a": a}, harvest(rate=rate)]
    return year(*losses[:: -1 if harvest_first else 1], ricker(r))


def _liz() -> Iterator[Example]:
    paper, winter = "liz", axis("winter.a", 0.1, 0.8)
    yield _figure(
        paper,
        "2",
        "Three equilibria and their basins",
        "basins",
        _seasonal(5, 0.3, 0.45),
        "The middle of the paper's three rates.",
    )
    yield _figure(
        paper, "3", "Stability with winter mortality", "plane", _seasonal(5, 0.3), x=RATE, y=winter
    )
    yield _figure(
        paper,
        "4a",
        "Hysteresis and a conditional hydra effect",
        "effects",
        _seasonal(5, 0.3),
        vary=RATE,
    )
    yield _figure(
        paper, "4b", "A fold and a bubble", "branches", _seasonal(5, 0.37), vary=RATE, max_period=4
    )
    note = "Harvest before mortality. The other order is Fig. 3."
    yield _figure(
        paper,
        "5a",
        "Three equilibria when harvest comes first",
        "plane",
        _seasonal(5, 0.5, 0, True),
        note,
        x=RATE,
        y=winter,
    )
    yield _figure(
        paper,
        "5b",
        "Harvest that creates a second attractor",
        "branches",
        _seasonal(5, 0.5, 0, True),
        vary=RATE,
        max_period=4,
    )
    for panel, r, rate in (("a", 1, 0), ("b", 3, 0.9), ("c", 4, 0)):
        title = f"The equilibrium against winter mortality, r = {r}"
        yield _figure(
            paper,
            f"6{panel}",
            title,
            "branches",
            _seasonal(r, 0.5, rate),
            vary=axis("winter.a", 0.01, 1),
            max_period=1,
        )
    for panel, first in (("a", False), ("b", True)):
        title = f"Stability boundaries, {'harvest' if first else 'mortality'} first"
        yield _figure(
            paper,
            f"7{panel}",
            title,
            "plane",
            _seasonal(4, 0.5, 0, first),
            "The paper draws both orders in one panel.",
            x=RATE,
            y=axis("winter.a", 0.01, 1.3),
        )
    for panel, a in (("a", 0.4), ("b", 0.55), ("c", 0.75)):
        yield _figure(
            paper,
            f"8{panel}",
            f"Harvest before or after winter, a = {a}",
            "timing",
            _seasonal(4, a),
            vary=RATE,
        )
    yield _figure(paper, "9", "Three censuses of one stock", "sweep", _seasonal(4, 0.75), vary=RATE)


def _sieber_hilker() -> Iterator[Example]:
    def community(response: str, prey: Json | None = None, **fields: float) -> Json:
        predator = {"name": "predator", "response": response, "mortality": 0.3, **fields}
        return {"type": "predator_prey", "prey": {"r": 1, **(prey or {})}, "predators": [predator]}

    paper, death = "sieber-hilker", "predator.mortality"
    yield _figure(
        paper,
        "1a",
        "A predator that gains by dying: type II",
        "sweep",
        community("holling2", a=0.5, h=0.1),
        OURS,
        vary=axis(death, 0.01, 0.5),
    )
    yield _figure(
        paper,
        "1b",
        "Two hydra effects: type III",
        "effects",
        community("holling3", a=1, h=0.01),
        OURS,
        vary=axis(death, 0.3, 1.1),
    )
    yield _figure(
        paper,
        "2",
        "Prey with an Allee effect",
        "effects",
        community("linear", {"growth": "allee", "threshold": 0.2}, a=1),
        OURS,
        vary=axis(death, 0.1, 1.1),
    )
    both = community("holling2", a=0.5, h=0.1)
    both["predators"] = [
        {"name": "y", "response": "linear", "a": 1, "mortality": 0.4},
        both["predators"][0] | {"name": "z"},
    ]
    yield _figure(
        paper,
        "3",
        "Two predators on one prey",
        "sweep",
        both,
        vary=axis("z.mortality", 0.1, 0.45, points=71),
        starts=[{"prey": 0.5, "y": 0.1, "z": 0.1}],
    )


def _cid_hilker_liz() -> Iterator[Example]:
    note = "Illustrates a claim of the paper's abstract, with parameters of Hydrascope's choice."
    for name, title, rate, growth in (
        ("stabilise", "A moment in the season that stabilises", 0.55, {"r": 3}),
        ("rescue", "A moment in the season that rescues", 0.36, {"r": 4.5, "mate_limitation": 4}),
        ("kill", "A moment in the season that kills", 0.92, {"r": 4.5, "mate_limitation": 4}),
    ):
        season = {
            "name": "season",
            "type": "harvested_season",
            "growth": {"type": "ricker", **growth},
            "rate": rate,
            "timing": 0,
        }
        vary = axis("season.rate" if name == "stabilise" else "season.timing")
        yield example(
            f"cid-hilker-liz-{name}",
            title,
            "Cid, Hilker & Liz 2014",
            "timing",
            note,
            model=year(season),
            vary=vary,
        )


ALL = [*_hilker_liz(), *_liz_ruiz_herrera(), *_liz(), *_sieber_hilker(), *_cid_hilker_liz()]
