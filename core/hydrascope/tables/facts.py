"""What a file says of its stock beside the counts: units, the recruits' age, F, Blim, catches."""

import math
import re
import statistics
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from hydrascope.tables.broods import Counts
from hydrascope.tables.cells import Entry, is_missing, key, shown, year_of
from hydrascope.tables.headings import Heading, heading
from hydrascope.tables.numbers import any_number, number
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table, quoted
from hydrascope.tables.units import Unit

_AGE = r"(rec|recruits?|recruitment)age|age(at|of)?(rec|recruits?|recruitment)"
_LIMIT = r"(ssb|sb|b)lim"
_AGE_NOTE = (
    r"(?:recruit\w*(?:(?!ssb|spawn|mortality|\band\b|\bf(?:bar)?\b|matur)[^.;\d]){0,30}?\bage|"
    r"age (?:at|of) recruitment)"
    r"\W{0,3}(?:is )?(?P<value>\d\d?)\b(?! ?(?:-|to) ?\d)|\bage[- ]?(?P<first>\d\d?) recruit"
)
_LIMIT_NOTE = (
    r"\bb_?lim\b(?P<before> ?\([^)]*\))?[\s:=]*(?P<value>\d++(?:[.,]\d+| \d{3}\b)*+)"
    r"(?P<after>[^\d(;,]{0,18})(?:[;,]|$)"
)
_NOTES = 50
"""Rows at the foot of a file in which such a note may stand."""
_F = r"(mean|avg|full|apical)?(f|fbar|fmort|fishingmortality(rate|f)?|fishingpressure)(ages?)?\d*"
_CATCH = r"catch|catches|landings|harvest|yield"
_ASSESSED = r"assmt|assess(ment)?(year|yr)"
_UNITS = {
    "stock": r"(stocksize|ssb|stock|spawners?)(units?|description)|units?of(ssb|stocksize)",
    "recruits": r"(rec|recruits?|recruitment)(units?|description)|units?of(recruits|recruitment)",
}
_MOST_F = 5
"""A column headed F with larger numbers counts females."""
_ONE_UNIT = 0.01, 100
"""The recruits of a spawner in the median year, where both count the same thing."""
_TYPICAL_RETURN = 2
"""Spawners left by a spawner in a fished stock, to an order of magnitude."""


class Scale(NamedTuple):
    unit: Unit | None
    """Of the numbers once they are multiplied by the factor."""
    factor: float = 1


def _misfit(returns: float) -> float:
    return abs(math.log(max(returns, 1e-300) / _TYPICAL_RETURN))


class Facts:
    def __init__(self, table: Table, rows: Sequence[Row], mark: str) -> None:
        self.table, self.rows, self.mark = table, rows, mark
        self.headings = {role: self._described(role) for role in _UNITS}

    def _columns(self, pattern: str) -> list[int]:
        return [
            column
            for column, each in self.table.others()
            if not each.bound
            and any(re.fullmatch(pattern, name) for name in (each.core, key(each.parts[0])))
        ]

    def _entries(self, column: int) -> list[Entry]:
        entries = (row.at(column) for row in self.rows)
        return list(dict.fromkeys(entry for entry in entries if not is_missing(entry)))

    def _described(self, role: str) -> Heading:
        """The role's heading, with what other columns say of its unit."""
        said = [self._entries(column) for column in self._columns(_UNITS[role])]
        parts = self.table.heading(self.table.columns[role]).parts
        return heading(*parts, *(f"({shown(each[0])})" for each in said if len(each) == 1))

    def _numbers(self, column: int) -> list[float | None]:
        return [number(row.at(column), self.mark) for row in self.rows]

    def _constant(self, pattern: str, note: str) -> tuple[float, Unit | None] | None:
        """From a column that has one value, or else from the notes around the table.

        `note` finds the number as the group `value` or `first`, and any unit as `before` or
        `after`.
        """
        for column in self._columns(pattern):
            values = {value for value in self._numbers(column) if value is not None}
            if len(values) == 1:
                return values.pop(), self.table.heading(column).unit
            if values:
                self.table.cautions.append(
                    f"Column '{self.table.header.name(column)}' has several values,"
                    f" {quoted(map(shown, sorted(values)))}, so none was taken."
                )
                return None
        header, found = self.table.header, set()
        below = [row for row in header.sheet.rows if row.line > self.rows[-1].line]
        for row in [*header.sheet.head[: header.first], *below[-_NOTES:]]:
            if match := re.search(note, " ".join(map(shown, row.cells.values()))[:500].lower()):
                said = match.groupdict("")
                unit = heading(f"({said.get('before', '')} {said.get('after', '')})").unit
                found.add((number(said["value"] or said["first"], self.mark), unit))
        value, unit = found.pop() if len(found) == 1 else (None, None)
        return None if value is None else (value, unit)

    def recruit_age(self) -> int | None:
        if (age := self.headings["recruits"].age) is not None:
            return age
        found = self._constant(_AGE, _AGE_NOTE)
        return int(found[0]) if found and found[0] in range(101) else None

    def _in_stock_unit(self, unit: Unit | None, scale: Scale) -> float | None:
        """The factor for a column in this unit; None if it cannot be told."""
        own = self.headings["stock"].unit
        if unit and own:
            return unit.scale / own.scale * scale.factor if unit.kind == own.kind else None
        plain = Unit("tonnes" if self.headings["stock"].biomass else "fish", 1)
        return scale.factor if unit in (None, plain) else None

    def limit(self, scale: Scale) -> float | None:
        value, unit = self._constant(_LIMIT, _LIMIT_NOTE) or (0, None)
        return (
            value * factor if value > 0 and (factor := self._in_stock_unit(unit, scale)) else None
        )

    def catches(self, scale: Scale) -> list[float | None]:
        """In the stock's unit."""
        for column in self._columns(_CATCH):
            if factor := self._in_stock_unit(self.table.heading(column).unit, scale):
                values = self._numbers(column)
                return [value * factor if value and value > 0 else None for value in values]
        return [None] * len(self.rows)

    def check_assessment_year(self) -> None:
        columns = self._columns(_ASSESSED) if "year" in self.table.columns else []
        if columns and (years := [year_of(entry) or 0 for entry in self._entries(columns[0])]):
            dated = self.table.columns["year"]
            if late := [row for row in self.rows if (year_of(row.at(dated)) or 0) > max(years)]:
                self.table.cautions.append(
                    f"The assessment is of {max(years)}, so any later count is a forecast:"
                    f" {self.table.place(late)}. It was used. To leave it out, empty its cell or"
                    " 'exclude' the year of its parents."
                )

    def scales(self, ratio: float, factor: object) -> tuple[Scale, Scale]:
        """Brings the stock and the recruits to one unit, where they differ only by a multiplier.

        `ratio` is the median of recruits over stock, and `factor` the user's spawners per recruit,
        which may already hold that multiplier.
        """
        stock, recruits = self.headings["stock"].unit, self.headings["recruits"].unit
        names = f"'{self.table.name('stock')}' and '{self.table.name('recruits')}'"
        if (
            (only := stock or recruits)
            and not (stock and recruits)
            and ratio
            and not self._unlike()
        ):
            # A heading without a unit counts single fish or tonnes, if the numbers bear that out.
            plain = Unit(only.kind, 1)
            if _misfit(ratio * (recruits or plain).scale / (stock or plain).scale) < _misfit(ratio):
                stock, recruits = stock or plain, recruits or plain
        if stock and recruits and stock.kind == recruits.kind and stock.scale != recruits.scale:
            differ = f"{names} are in different units, {stock} and {recruits}."
            left = factor * ratio if isinstance(factor, int | float) and 0 < factor != 1 else 0
            if left and _misfit(left) < _misfit(left * recruits.scale / stock.scale):
                self.table.cautions.append(
                    f"{differ} By its size, 'spawners_per_recruit' already allows for that, so the"
                    " counts were left as they are."
                )
                return Scale(stock), Scale(recruits)
            self.table.cautions.append(
                f"{differ} Both were converted to {stock.kind}: the results are in that unit, and"
                " so must be 'spawners_per_recruit' and any 'limit' or 'start'."
            )
            return Scale(Unit(stock.kind, 1), stock.scale), Scale(
                Unit(stock.kind, 1), recruits.scale
            )
        if factor in (None, 1) and only and only.scale != 1 and not (stock and recruits):
            self.table.cautions.append(
                f"Of {names}, only one states a unit, {only}. Nothing was converted. If their"
                " units differ, 'spawners_per_recruit' must allow for it."
            )
        elif factor == 1 and (unlike := self._unlike()):
            self.table.cautions.append(
                f"A 'spawners_per_recruit' of exactly 1 is unlikely, as {unlike}. Every rate"
                " depends on it."
            )
        return Scale(stock), Scale(recruits)

    def tonnes_and_thousands(self) -> tuple[Scale, Scale]:
        """The units that go with weights in kilograms. A column that states none is left alone."""
        scales = []
        for role, wanted in zip(_UNITS, (Unit("tonnes", 1), Unit("fish", 1000)), strict=True):
            unit = self.headings[role].unit
            if unit and unit.kind == wanted.kind and unit != wanted:
                self.table.cautions.append(
                    f"'{self.table.name(role)}' was converted from {unit} to {wanted}, to go with"
                    " weights in kilograms. The results, and any 'limit', are in tonnes."
                )
                scales.append(Scale(wanted, unit.scale / wanted.scale))
            else:
                scales.append(Scale(unit))
        return scales[0], scales[1]

    def _unlike(self) -> str:
        """How the two columns differ in kind; empty if they do not."""
        if self.headings["stock"].female and not any(
            (self.headings["recruits"].female, self.headings["stock"].biomass)
        ):
            return f"the stock, '{self.table.name('stock')}', counts only the females"
        nouns = {"tonnes": "a biomass", "fish": "numbers", "eggs": "eggs"}
        stock, recruits = (
            nouns[each.unit.kind if each.unit else "tonnes" if each.biomass else "fish"]
            for each in self.headings.values()
        )
        return (stock != recruits) * (
            f"the stock, '{self.table.name('stock')}', is {stock}, but the recruits,"
            f" '{self.table.name('recruits')}', are {recruits}{self._per_kilogram()}"
        )

    def _per_kilogram(self) -> str:
        stock, recruits = (each.unit for each in self.headings.values())
        if not (stock and recruits and (stock.kind, recruits.kind) == ("tonnes", "fish")):
            return ""
        return f" (1 kg per recruit is {recruits.scale / stock.scale / 1000:g} in these units)"

    def signs(self, ratio: float, age: int | None) -> Iterator[str]:
        """That a recruit is not one spawner which spawns once. `ratio` is after any conversion."""
        if unlike := self._unlike():
            yield unlike
        if age is not None:
            yield f"the recruits are counted at age {age}"
        elif self.headings["recruits"].young:
            yield f"the recruits, '{self.table.name('recruits')}', are young fish"
        for column in self._columns(_F):
            values = [v for entry in self._entries(column) if (v := any_number(entry)) is not None]
            if values and statistics.median(values) < _MOST_F:
                yield f"'{self.table.header.name(column)}' is a column of fishing mortality"
                break
        if ratio and not _ONE_UNIT[0] < ratio < _ONE_UNIT[1]:
            yield f"a spawner has {ratio:.3g} recruits in the median year"


def median_ratio(stock: Counts, recruits: Counts) -> float:
    """Of recruits to stock; 0 if there is none."""
    medians = [
        statistics.median([count for count in counts if count and count > 0] or [0])
        for counts in (stock, recruits)
    ]
    return medians[1] / medians[0] if medians[0] else 0
