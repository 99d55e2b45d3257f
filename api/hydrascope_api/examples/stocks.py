"""Examples of stocks with ages, and of one with only catches and an index. All are invented."""

from hydrascope_api.examples.parts import Json, axis, example

_SOURCE, _NOTE = "Fisheries use", "An invented stock."


def _numbers(text: str) -> list[float]:
    return [float(word) for word in text.split()]


_LIFE: Json = {
    "ages": list(range(2, 13)),
    "fbar": [4, 8],
    "natural_mortality": 0.2,
    "maturity": _numbers("0 0.05 0.25 0.6 0.9 1 1 1 1 1 1"),
    "stock_weight": _numbers("0.4 0.9 1.6 2.4 3.2 4 4.8 5.5 6.1 6.6 7.4"),
    "selectivity": {"age50": 4, "width": 1.5},
}
_TODAY: Json = {
    "numbers": _numbers("61000 43000 39000 19000 11000 4700 2600 1300 700 350 380"),
    "year": 2025,
    "recent_F": 0.45,
}
_COALFISH: Json = {
    "type": "age_structured",
    "F": 0.3,
    **_LIFE,
    "recruitment": {"curve": "ricker", "a": 2.2, "b": 1.1e-5},
}
_SSB = (
    "236 251 243 218 199 172 160 141 118 104 87 71 62 55 51 58 69 84 97 112 121 118 126 131 127 124"
)
_RECRUITS = "52 38 31 44 27 58 49 35 72 66 48 95 83 57 101 64 52 78 49 88 70 104 61 75 92 56"
_CATCH = "9 12 16 21 27 33 38 42 44 41 37 31 25 19 15 13 12 13 15 17 20 22 24 25 24"
_INDEX = (
    "3.1 2.8 2.9 2.6 2.7 2.3 2.2 1.8 1.7 1.3 1.2 0.9 0.9 0.8 0.95 0.9 1.15 1.2 1.5 1.5 1.8 1.7"
    " 1.9 1.7 1.85"
)

ALL = [
    example(
        "coalfish-effects",
        "Fishing raises the numbers of a long-lived stock",
        _SOURCE,
        "effects",
        _NOTE,
        model=_COALFISH,
        vary=axis("F", 0, 2),
    ),
    example(
        "coalfish-reference-points",
        "Its reference points, and where they are stable",
        _SOURCE,
        "reference_points",
        _NOTE,
        model=_COALFISH,
    ),
    example(
        "coalfish-yield-diagram",
        "Its yield by fishing mortality and age at first capture",
        _SOURCE,
        "plane",
        _NOTE,
        model={**_COALFISH, "fbar": None},
        x=axis("F", 0, 2, points=41),
        y=axis("selectivity.age50", 2, 10, points=33),
    ),
    example(
        "coalfish-catch-options",
        "Next year's catch options",
        _SOURCE,
        "catch_options",
        _NOTE,
        model=_COALFISH | _TODAY,
    ),
    example(
        "coalfish-advice",
        "From an assessment to advice in F",
        _SOURCE,
        "advice",
        "Invented counts.",
        stock=[1000 * each for each in _numbers(_SSB)],
        recruits=[1000 * each for each in _numbers(_RECRUITS)],
        years=list(range(1999, 2025)),
        lag=2,
        life_history=_LIFE | _TODAY,
        limit=60_000,
    ),
    example(
        "prawn-production",
        "A stock known only by its catches and a survey",
        _SOURCE,
        "production",
        "Invented data.",
        catch=[100 * each for each in _numbers(_CATCH)],
        index=_numbers(_INDEX),
        years=list(range(2000, 2025)),
    ),
]
