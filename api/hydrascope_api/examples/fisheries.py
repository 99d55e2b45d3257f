"""Examples for fisheries use. Their stocks and data are invented."""

from hydrascope_api.examples.parts import Json, axis, example, harvest, ricker, year

_SOURCE, _NOTE = "Fisheries use", "An invented stock."
_SALMON = year(harvest(rate=0.4), ricker(1.6, K=60_000))
_COD = {
    "name": "breeding",
    "type": "beverton_holt",
    "r": 4,
    "scale": 100_000,
    "adult_survival": 0.7,
}
_STAGES = {
    "type": "equations",
    "time": "discrete",
    "variables": {"J": 1, "A": 1},
    "parameters": {"b": 50, "s_j": 0.5, "s_a": 0.75, "h": 0},
    "equations": {"J": "b*(1-h)*A*exp(-(1-h)*A)", "A": "s_j*J + s_a*(1-h)*A"},
    "outputs": {"total": "J + A", "yield": "h*A"},
}
_BEETLES = {
    "type": "equations",
    "time": "discrete",
    "variables": {"L": 250, "P": 5, "A": 100},
    "parameters": {
        "b": 6.598,
        "c_el": 0.01209,
        "c_ea": 0.01155,
        "c_pa": 0.35,
        "mu_l": 0.2055,
        "mu_a": 0.96,
    },
    "equations": {
        "L": "b*A*exp(-c_el*L - c_ea*A)",
        "P": "(1-mu_l)*L",
        "A": "P*exp(-c_pa*A) + (1-mu_a)*A",
    },
}
_PIKE = {
    "type": "predator_prey",
    "prey": {"growth": "allee", "r": 1, "threshold": 0.2},
    "predators": [{"name": "pike", "response": "linear", "a": 1, "mortality": 0.37, "effort": 0.2}],
}
_SPAWNERS = "12 31 48 22 65 9 38 81 54 17 27 72 43 6 59 95 34 15 50 24"
_RECRUITS = "41 83 58 49 61 38 52 37 79 62 91 39 60 21 48 44 55 39 88 70"
_COUNTS: Json = {
    "stock": [1000 * int(n) for n in _SPAWNERS.split()],
    "recruits": [1000 * int(n) for n in _RECRUITS.split()],
    "years": list(range(2001, 2021)),
    "spawners_per_recruit": 1,
}

ALL = [
    example(
        "salmon-risk",
        "A salmon stock in good and bad years",
        _SOURCE,
        "risk",
        _NOTE,
        model=_SALMON,
        vary=axis("harvest.rate", 0, 0.85, points=86),
        noise={"breeding": {"sigma": 0.4}, "harvest": {"sigma": 0.1}},
        limit=6000,
        years=30,
    ),
    example(
        "salmon-fit",
        "Curves for twenty years of counts",
        _SOURCE,
        "fit",
        "Invented counts.",
        **_COUNTS,
    ),
    example(
        "salmon-advice",
        "From those counts to a harvest rate",
        _SOURCE,
        "advice",
        "Invented counts.",
        **_COUNTS,
        limit=12_000,
    ),
    example(
        "control-rule",
        "A long-lived stock under a control rule",
        _SOURCE,
        "effects",
        _NOTE,
        model=year(harvest("control_rule", rate=0.2, limit=30_000, trigger=90_000), _COD),
        vary=axis("harvest.rate"),
    ),
    example(
        "pulse-fishing",
        "Fishing every second year",
        _SOURCE,
        "sweep",
        _NOTE,
        model=year(harvest(rate=0, every=2), ricker(3)),
        vary=axis("harvest.rate", points=400),
    ),
    example(
        "juveniles-and-adults",
        "Harvesting adults of a two-stage stock",
        _SOURCE,
        "effects",
        _NOTE,
        model=_STAGES,
        vary=axis("h"),
    ),
    example(
        "flour-beetles",
        "Chaos in flour beetles",
        _SOURCE,
        "sweep",
        "Parameters after Costantino et al. 1997, taken at second hand.",
        model=_BEETLES,
        vary=axis("c_pa"),
    ),
    example(
        "pike-basins",
        "Which starts a fished predator survives",
        _SOURCE,
        "basins",
        _NOTE,
        model=_PIKE,
    ),
    example(
        "pike-cycle",
        "A fished predator and its prey through time",
        _SOURCE,
        "trajectory",
        _NOTE,
        model=_PIKE,
        duration=200,
        start={"prey": 0.57, "pike": 0.14},
    ),
]
