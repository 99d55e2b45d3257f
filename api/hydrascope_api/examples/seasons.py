"""Examples with seasons, pulses and delays."""

from hydrascope_api.examples.parts import Json, axis, example

_SOURCE, _NOTE = "Fisheries use", "An invented stock."
_PIKE: Json = {
    "type": "predator_prey",
    "prey": {"r": 3},
    "predators": [{"name": "pike", "response": "holling2", "a": 2, "h": 0.25, "mortality": 0.5}],
    "season": {"start": 0.5, "length": 0.3},
}
_BROOD: Json = {
    "type": "equations",
    "time": "continuous",
    "year": 1,
    "variables": {"fish": 1},
    "parameters": {"b": 25, "m": 0.4, "c": 0.05, "E": 2},
    "seasons": {"open": {"start": 0.5, "length": 0.25}},
    "pulses": [{"name": "spawning", "at": 0.25, "set": {"fish": "fish + b*fish*exp(-fish)"}}],
    "equations": {"fish": "-(m + c*fish + E*open)*fish"},
    "outputs": {"yield": "E*open*fish"},
}
_BLOWFLIES: Json = {
    "type": "equations",
    "time": "continuous",
    "variables": {"flies": 1000},
    "parameters": {"P": 1.8, "N0": 500, "death": 0.03, "tau": 14, "cull": 0},
    "equations": {"flies": "P*lag(flies, tau)*exp(-lag(flies, tau)/N0) - (death + cull)*flies"},
    "outputs": {"yield": "cull*flies"},
}

ALL = [
    example(
        "closed-season",
        "A predator that is fished in autumn only",
        _SOURCE,
        "effects",
        _NOTE,
        model=_PIKE,
        vary=axis("pike.effort", 0, 4),
    ),
    example(
        "birth-pulse",
        "A stock that spawns at one moment of the year",
        _SOURCE,
        "effects",
        _NOTE,
        model=_BROOD,
        vary=axis("E", 0, 12),
    ),
    example(
        "when-to-open",
        "When its season should open, and for how long",
        _SOURCE,
        "timing",
        _NOTE,
        model=_BROOD,
        vary=axis("E", 0, 12),
    ),
    example(
        "blowflies",
        "Nicholson's blowflies under a cull",
        _SOURCE,
        "effects",
        "The equation of Gurney, Blythe & Nisbet 1980, in days, with invented parameters.",
        model=_BLOWFLIES,
        vary=axis("cull", 0, 2),
    ),
]
