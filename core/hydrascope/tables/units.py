"""The unit that a heading states: fish, a mass or eggs, and any multiplier."""

import math
import re
import unicodedata
from typing import Literal, NamedTuple

_SUPERSCRIPTS = re.compile("10([\u00b2\u00b3\u2074-\u2079])")
_POWER = re.compile(r"\b(?:x ?)?(?:10 ?(?:\^|\*\*|e) ?|1 ?e ?\+?|n ?e ?|e ?)(0?\d|1[0-2])\b")
_ZEROS = re.compile(
    r"(?<![\d.,])(?:\bx ?)?((?:10{0,2}[,. ']?)?000(?:[,. ']?000)*|100(?= ?'? ?s\b))"
    r"(?: ?'? ?s\b)?(?!\d)"
)
_MULTIPLIERS = {
    "tens": 10.0,
    **dict.fromkeys(("hundred", "hundreds"), 1e2),
    **dict.fromkeys(("thousand", "thousands", "thous", "thou", "k", "milliers", "miles"), 1e3),
    **dict.fromkeys(("tausend", "tusen"), 1e3),
    **dict.fromkeys(("million", "millions", "mill", "mil", "mio", "millones"), 1e6),
    **dict.fromkeys(("billion", "billions", "bn"), 1e9),
    **dict.fromkeys(("trillion", "trillions"), 1e12),
}
_MASSES = {
    **dict.fromkeys(("t", "mt", "tonne", "tonnes", "ton", "tons", "tonn", "toneladas"), 1.0),
    **dict.fromkeys(("kt", "kilotonnes", "kilotons"), 1e3),
    **dict.fromkeys(("kg", "kgs", "kilograms"), 1e-3),
    **dict.fromkeys(("lb", "lbs", "pounds"), 0.00045359237),
    **dict.fromkeys(("g", "gr", "gram", "grams", "grammes"), 1e-6),
}
"""In tonnes."""
_COUNTED = {"fish", "number", "numbers", "num", "no", "nos", "n", "individuals", "ind", "pieces"}
_NAMES = {1e2: "hundreds", 1e3: "thousands", 1e6: "millions", 1e9: "billions"}
WORDS = {*_MULTIPLIERS, *_MASSES, *_COUNTED, "metric", "x"}


class Unit(NamedTuple):
    kind: Literal["fish", "tonnes", "eggs"]
    scale: float
    """How many of that kind one unit is."""

    def __str__(self) -> str:
        if self.kind == "tonnes" and self.scale in (1e-3, _MASSES["lb"]):
            return "kilograms" if self.scale == 1e-3 else "pounds"
        if self.scale == 1:
            return self.kind
        many = _NAMES.get(self.scale, f"units of {self.scale:g}")
        return f"{many} of {self.kind}" if self.scale in _NAMES else f"{many} {self.kind}"


def split_multiplier(text: str) -> tuple[str, float | None]:
    """Takes one that is written in digits, such as '000, x1000, 10^6 or E03, out of the text."""
    text = _SUPERSCRIPTS.sub(lambda m: f"10^{unicodedata.digit(m[1])}", text)
    text = text.replace("(m)", "(millions)")
    if match := _POWER.search(text):
        return _POWER.sub(" ", text), 10.0 ** int(match[1])
    if match := _ZEROS.search(text):
        return _ZEROS.sub(" ", text), 10.0 ** min(match[1].count("0"), 18)
    return text, None


def unit_of(words: list[str], multiplier: float | None, biomass: bool) -> Unit | None:
    """None if the heading states none. `biomass` if it names one."""
    if spelt := {_MULTIPLIERS[word] for word in words if word in _MULTIPLIERS}:
        multiplier = math.prod(spelt)
    mass = next((_MASSES[word] for word in words if word in _MASSES), None)
    if mass or (biomass and multiplier and "eggs" not in words):
        return Unit("tonnes", float(f"{(mass or 1) * (multiplier or 1):.12g}"))
    if multiplier or "eggs" in words or _COUNTED.intersection(words):
        return Unit("eggs" if "eggs" in words else "fish", multiplier or 1)
    return None
