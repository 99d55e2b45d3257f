"""What a column's heading says: what it counts, in which unit, at what age, or only a bound."""

import functools
import re
import unicodedata
from typing import NamedTuple

from hydrascope.spec.errors import clip
from hydrascope.tables import units
from hydrascope.tables.cells import key

_LONGEST = 200
"""Characters of a heading that are read. More is prose."""
_YOUNG = "smolt smolts fry parr juvenile juveniles yoy youngofyear larvae outmigrants"
_RANKS = {
    "stock": (
        "spawners spawner ssb escapement spawningstock spawningstockbiomass spawningbiomass"
        " spawnerabundance parents stock stocksize",
        "s esc adults",
        "spawn spawning spawns sp spw spwn spawnbio spbio spb sb ssn spawnerbiomass spawningoutput"
        " spawningstocksize spawningescapement spawnerescapement spawningpopulation parentstock"
        " parent parentalstock maturebiomass escapements escape escap ets efs geniteurs"
        " reproducteurs gytebestand gytebiomasse laicher laicherbestand desovantes reproductores",
    ),
    "recruits": (
        "recruits recruit recruitment return returns broodreturn broodreturns broodyearreturn"
        " broodyearreturns broodrecruits",
        "r rec age0 offspring",
        "recr recs rct recruitments recruiting returning progeny yearclassstrength recrues"
        " recrutement"
        f" retours reclutas reclutamiento rekrutter rekruttering rekruten rekrutierung {_YOUNG}",
    ),
    "year": (
        "broodyear yearclass yrclass cohort spawningyear by byr broodyr brood bryr yc spawnyear",
        "year years yr",
        "returnyear returnyr runyear calendaryear recruitmentyear tsyear annee jahr ano anno jaar",
    ),
}
"""For each role, the headings that mark it, as keys: the surer first."""
_NAMES = {
    name: (role, rank)
    for role, ranks in _RANKS.items()
    for rank, names in enumerate(ranks)
    for name in names.split()
}
_FILLER_WORDS = (
    "total tot estimated estimate est observed obs value val mean median mle abundance count counts"
    " index of in at the annual female females adult natural wild origin effective"
)
_BOUND_WORDS = (
    "low lo lower lwr high hi upper upr min max minimum maximum lcl ucl lci uci ub ci cl se sd"
    " cv std stdev stddev err error var variance pred predicted fitted expected forecast"
)
_FILLERS, _BOUNDS = set(_FILLER_WORDS.split()), set(_BOUND_WORDS.split())
_DERIVED = {"log", "ln", "ratio", "per", "dev", "devs", "deviation", "residual", "anomaly"}
_BIOMASS = re.compile(r"biomas|spawnbio|spbio|spawningoutput|^(ssb|sb|spb)$|gytebestand")
_AGE = re.compile(
    r"(?:\b(?:ages?|alder|alter|edad|wr)|(?<=\()a) ?[-=:]? ?(\d\d?)\b"
    r"(?! ?(?:[-\u2013.,&]|to|and) ?\d)\+?"
    r"|(?<![\d.-])\b(\d\d?)[- ]?(?:group|gp|wr|(?:y|yrs?|years?)(?:[- ]olds?)?|yo)\b"
    r"|(?<=^r) (\d)\b(?![.,]\d)|(?<=^recruit) (\d)\b"
)
_PERCENTILE = re.compile(r"(\d+(?:[.,]\d+)?) ?(?:%|th\b)|\b[qp] ?(\d+(?:[.,]\d+)?)\b")
_BY_AGE, _AS_BOUND = 7, 10
"""The rank of a heading that is only an age, and what being a bound adds to a rank."""


class Heading(NamedTuple):
    parts: tuple[str, ...]
    """From each row of headings."""
    role: str | None
    rank: int
    """The lower, the surer."""
    core: str
    """As a key, without its unit and age."""
    unit: units.Unit | None
    age: int | None
    bound: bool
    biomass: bool

    @property
    def text(self) -> str:
        return clip(" ".join(self.parts))

    @property
    def young(self) -> bool:
        return self.core in _YOUNG.split()

    @property
    def female(self) -> bool:
        return self.core == "efs" or "female" in key(self.text)

    @property
    def logarithmic(self) -> bool:
        return bool(re.search(r"\b(log|ln)\b", plain(" ".join(self.parts))))

    @property
    def by_brood(self) -> bool:
        if self.role == "year":
            return self.core in _RANKS["year"][0].split()
        return bool(re.search(r"brood|cohort|y(ea)?rclass", key(" ".join(self.parts))))

    @property
    def by_return(self) -> bool:
        return self.role == "year" and self.core.startswith(("return", "run", "recruitment"))


def plain(text: str) -> str:
    """In lower case, with a space wherever a word or a number begins."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z]{2})", " ", text[:_LONGEST])
    text = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    text = re.sub(r"(?<=[a-z])(?=\d)|(?<=\d)(?=[a-z])|_|\.(?!\d)|(?<!\d)\.", " ", text.casefold())
    # A subscript of time is no tonne.
    return re.sub(r"\bt ?[-+] ?\d\b|(?<=^[sr]) t$", " ", text).replace("\u00d7", "x")


def unbracketed(text: str) -> str:
    return re.sub(r"[(\[].*", "", text, flags=re.DOTALL)


class _Phrase(NamedTuple):
    words: list[str]
    multiplier: float | None
    age: int | None
    percentile: bool

    @classmethod
    def of(cls, text: str) -> "_Phrase":
        text = re.sub(r"\byearlings?\b", "age 1", plain(text))
        ages = [int(next(filter(None, groups))) for groups in _AGE.findall(text)]
        text, multiplier = units.split_multiplier(_AGE.sub(" ", text))
        levels = {"".join(groups) for groups in _PERCENTILE.findall(text)}
        words = re.findall(r"[^\W_]+", _PERCENTILE.sub(" ", text))
        return cls(words, multiplier, ages[0] if ages else None, bool(levels - {"50"}))

    def core(self) -> str:
        return "".join(w for w in self.words if w not in _FILLERS and w not in units.WORDS)


def _role(text: str) -> tuple[int, str | None, str]:
    """The rank, role and core of one phrase, of which only what precedes a bracket counts."""
    if (whole := key(unbracketed(text))) in _NAMES:
        return 2 * _NAMES[whole][1], _NAMES[whole][0], whole
    phrase = _Phrase.of(unbracketed(text))
    if (core := phrase.core()) in _NAMES:
        # Among derived headings, a lone letter is the least sure.
        return (3, 6, 5)[_NAMES[core][1]], _NAMES[core][0], core
    if not core and phrase.age is not None:
        return _BY_AGE - (phrase.age == 0), "recruits", core
    return _AS_BOUND, None, core or whole


@functools.lru_cache(4096)
def heading(*parts: str) -> Heading:
    """The parts may make one phrase, as `Brood` over `Year`, or each say its own."""
    readings = [_role(text[:_LONGEST]) for text in dict.fromkeys([" ".join(parts), *parts])]
    rank, role, core = min(readings, key=lambda reading: reading[0])
    phrases = [_Phrase.of(part) for part in parts]
    words = [word for phrase in phrases for word in phrase.words]
    bound = bool(_BOUNDS.intersection(words)) or any(phrase.percentile for phrase in phrases)
    biomass = any(_BIOMASS.search(word) for word in [core, *words])
    multiplier = next((p.multiplier for p in phrases if p.multiplier is not None), None)
    return Heading(
        parts,
        None if _DERIVED.intersection(words) else role,
        rank + _AS_BOUND * bound,
        core,
        units.unit_of(words, multiplier, biomass),
        next((phrase.age for phrase in phrases if phrase.age is not None), None),
        bound,
        biomass,
    )


def only_qualifies(text: str) -> bool:
    """Whether the text is just a unit, an age or a bound."""
    phrase = _Phrase.of(text)
    known = _FILLERS | _BOUNDS | units.WORDS
    stated = phrase.words or phrase.multiplier or phrase.age is not None or "%" in text
    return bool(stated) and known.issuperset(phrase.words)
