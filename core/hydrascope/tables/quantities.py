"""The quantities of an assessment by age, and the names that they go by."""

import re
from dataclasses import dataclass, field

from hydrascope.spec.errors import InvalidRequest
from hydrascope.tables import units
from hydrascope.tables.cells import Entry, key, shown
from hydrascope.tables.headings import heading, plain, unbracketed

_WEIGHT, _COUNT = "(weights?|wt|wts|wgt|w|waa)", "(n|numbers?|nos?|num|abundance)"
_SELECTED = "(selectivity|selection|sel|selex|selpattern|pattern|f|vulnerability)"
_LANDED, _DISCARDED = (
    "(landings?|landed|lan|retained|hc|wanted)",
    "(discards?|discarded|disc?|unwanted)",
)
_CAUGHT, _STOCK = "(catch|catches|fishery|commercial)", "(stock|population|pop)"
_EARLY = "(before|bef|pre|priorto)?(spawning|spawn|spwn)"


def _either(first: str, second: str) -> str:
    return f"{first}{second}|{second}{first}"


_NAMES = {
    "age": "ages?|agegroup|ageclass|alder|alter|edad|wr|winterrings?|ringers?",
    "year": "years?|yr|annee|jahr|ano|jaar|ar",
    "m": "m|nm|natmor|natmort|nat(ural)?mort(ality)?m?|mnaturalmortality",
    "maturity": "mat|mo|matprop|(prop|p)?(mat|mature|maturity)(prop)?",
    "stock_weight": f"sw|swt|wstock|wtbeg|west|ws|(body)?{_WEIGHT}|{_either(_STOCK, _WEIGHT)}",
    "catch_weight": f"cw|cwt|wcatch|wtmid|weca|wc|{_either(_CAUGHT, _WEIGHT)}",
    "landings_weight": f"lw|lwt|wlandings|weland|wela|{_either(_LANDED, _WEIGHT)}",
    "discards_weight": f"dw|dwt|dcwt|wdiscards|wedis|wedi|wedisc|{_either(_DISCARDED, _WEIGHT)}",
    "f": "f|faa|fatage|faytable|ftable|harvest"
    "|fmort|(total)?fishingmort(ality)?f?|ftotal|totalf|fsq",
    "selectivity": f"selectivity|selection|sel|selex|vulnerability"
    f"|(selection|exploitation|fishing)pattern|{_either(_CAUGHT, _SELECTED)}",
    "landings_selectivity": f"csel|{_either(_LANDED, _SELECTED)}",
    "discards_selectivity": f"dsel|{_either(_DISCARDED, _SELECTED)}",
    "numbers": f"naa|natage|ntable|{_COUNT}|{_either(_STOCK, _COUNT)}|stocksize",
    "catch_n": f"cn|catage|canum|caa|{_either(_CAUGHT, _COUNT)}",
    "landings_n": f"ln|latage|lanum|{_either(_LANDED, _COUNT)}",
    "discards_n": f"dn|datage|disnum|dinum|{_either(_DISCARDED, _COUNT)}",
    "landed_share": f"lf|landfrac|{_either(_LANDED, 'prop')}",
    "f_before_spawning": f"pf|fprop|propf|(prop)?(f|harvest|fishing(mortality)?){_EARLY}",
    "m_before_spawning": f"pm|mprop|propm|(prop)?(m|naturalmortality){_EARLY}",
    "price": "price|prices",
}
QUANTITIES = [name for name in _NAMES if name not in ("age", "year")]
SHARES = ("maturity", "f_before_spawning", "m_before_spawning", "landed_share")
_PATTERNS = {name: re.compile(pattern) for name, pattern in _NAMES.items()}
_FILLERS = {"at", "by", "in", "the", "of", "per", "mean", "average", "rate", "ogive", "percent"}
_UNIT_WORDS = units.WORDS - {"n", "number", "numbers", "num", "no", "nos"}
_SHARE = re.compile("proportion|fraction|share")
_AGE = re.compile(r"(?:age|a|x|wr)?[ _.-]?(\d{1,3})(?:[.,]0+)?(?P<plus> ?(\+|plus|\.)(gp|group)?)?")
_OLDEST = re.compile(r"\+ ?(gp|group)?|plus ?(gp|group)?")
_LONGEST_TITLE = 30

Cells = dict[tuple[int | None, int], float]
"""By year, or None for every year, and age."""


def quantity_of(text: str) -> str | None:
    """Also `age` or `year`."""
    bare = units.split_multiplier(_SHARE.sub("prop", plain(unbracketed(text))))[0]
    said = [w for w in re.findall(r"[^\W_]+", bare) if w not in _FILLERS | _UNIT_WORDS]
    shorter = [word for word in said if word not in ("age", "year", "yr", "years")]
    for core in map("".join, (said, shorter or said[:1])):
        if found := next((n for n, pattern in _PATTERNS.items() if pattern.fullmatch(core)), None):
            return found
    return None


def titled_quantity(title: str) -> str | None:
    """From a title such as `Table 3.1 Cod. Stock weights at age (g)`: its longest run of words
    that names one. A lone letter counts only as the whole title, or before `at age`."""
    said = re.findall(r"[^\W\d_]+", plain(re.sub(r"[(\[].*?[)\]]", " ", title)))[:_LONGEST_TITLE]
    for length in range(len(said), 0, -1):
        for first in range(len(said) - length + 1):
            run = " ".join(said[first : first + length])
            if (len(run) > 2 or length == len(said)) and (found := quantity_of(run)) in QUANTITIES:
                return found
    return None


def age_of(entry: Entry) -> tuple[int | None, bool] | None:
    """The age and whether it is marked as a plus group; None for the age of a bare `+gp`."""
    text = shown(entry).casefold()
    if match := _AGE.fullmatch(text):
        return int(match[1]), bool(match["plus"])
    return (None, True) if _OLDEST.fullmatch(text) else None


def factor_of(quantity: str, text: str) -> float:
    """Brings weights to kilograms, numbers to thousands and percentages to shares, where the
    heading states its unit."""
    if ("%" in text or "percent" in key(text)) and quantity in SHARES:
        return 0.01
    said = heading(re.sub(r"(?i)(?<![^\W_])(n|numbers?|nos?|num)(?![^\W_])", " ", text)).unit
    if quantity.endswith("weight"):
        return said.scale * 1000 if said and said.kind == "tonnes" else 1
    counted = quantity == "numbers" or quantity.endswith("_n")
    return said.scale / 1000 if counted and said and said.kind == "fish" else 1


@dataclass
class ByAge:
    """All that the files say by age."""

    cells: dict[str, Cells] = field(default_factory=dict)
    origins: dict[str, str] = field(default_factory=dict)
    """Where each quantity was read."""
    plus_marked: bool = False
    unread: list[str] = field(default_factory=list)
    """The headings and files that name no quantity."""

    def add(self, quantity: str, cells: Cells, origin: str) -> None:
        if cells and self.cells.setdefault(quantity, cells) != cells:
            problem = f"{self.origins[quantity]} and {origin} both hold '{quantity}', and differ."
            raise InvalidRequest.at("body", f"{problem[0].upper()}{problem[1:]} Keep one.")
        self.origins.setdefault(quantity, origin)

    def years(self, quantity: str) -> list[int]:
        return sorted({year for year, _ in self.cells.get(quantity, ()) if year is not None})
