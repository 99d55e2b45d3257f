"""What a file says of its stock beside the counts: units, the recruits' age, F, Blim, catches."""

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

    def _constant(self, pattern: str, words: str) -> tuple[float, Unit | None] | None:
        """From a column that has one value, or a line such as `Blim = 70000` around the table."""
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
        sheet, last = self.table.header.sheet, self.rows[-1].line
        around = [*sheet.head[: self.table.header.first], *(r for r in sheet.rows if r.line > last)]
        stated = re.compile(
            rf"\b(?:{words})\b( ?\([^)]*\))?[\s:=]*(\d(?:[\d.,]| (?=\d{{3}}\b))*)(.*)"
        )
        found = {
            (number(match[2].rstrip(".,"), self.mark), heading(match[1] or match[3][:12]).unit)
            for row in around[:200]
            if (match := stated.search(" ".join(map(shown, row.cells.values()))[:500].lower()))
        }
        value, unit = found.pop() if len(found) == 1 else (None, None)
        return None if value is None else (value, unit)

    def recruit_age(self) -> int | None:
        if (age := self.headings["recruits"].age) is not None:
            return age
        found = self._constant(_AGE, r"recruit(?:ment|s)? (?:at )?age|age (?:at|of) recruitment")
        return int(found[0]) if found and found[0] in range(101) else None

    def _in_stock_unit(self, unit: Unit | None, scale: Scale) -> float | None:
        """The factor for a column in this unit; None if it cannot be told."""
        own = self.headings["stock"].unit
        if unit and own:
            return unit.scale / own.scale * scale.factor if unit.kind == own.kind else None
        plain = Unit("tonnes" if self.headings["stock"].biomass else "fish", 1)
        return scale.factor if unit in (None, plain) else None

    def limit(self, scale: Scale) -> float | None:
        value, unit = self._constant(_LIMIT, "blim|b_lim") or (0, None)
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
        if stock and recruits and stock.kind == recruits.kind and stock.scale != recruits.scale:
            differ = f"{names} are in different units, {stock} and {recruits}."
            if isinstance(factor, int | float) and 0 < factor != 1:
                left = factor * ratio / _TYPICAL_RETURN
                converted = left * recruits.scale / stock.scale
                if left and max(left, 1 / left) < max(converted, 1 / converted):
                    self.table.cautions.append(
                        f"{differ} By its size, 'spawners_per_recruit' already allows for that, so"
                        " the counts were left as they are."
                    )
                    return Scale(stock), Scale(recruits)
            self.table.cautions.append(
                f"{differ} Both were converted to {stock.kind}: the results are in that unit, and"
                " so must be 'spawners_per_recruit' and any 'limit' or 'start'."
            )
            return Scale(Unit(stock.kind, 1), stock.scale), Scale(
                Unit(stock.kind, 1), recruits.scale
            )
        stated = stock or recruits
        if factor in (None, 1) and stated and stated.scale != 1 and not (stock and recruits):
            self.table.cautions.append(
                f"Of {names}, only one states a unit, {stated}. Nothing was converted. If their"
                " units differ, 'spawners_per_recruit' must allow for it."
            )
        elif factor == 1 and self._unlike():
            self.table.cautions.append(
                f"{names} are in different units, for which a 'spawners_per_recruit' of exactly 1"
                " is unlikely. Every rate depends on it."
            )
        return Scale(stock), Scale(recruits)

    def _unlike(self) -> str:
        """How the two columns differ in kind; empty if they do not."""
        nouns = {"tonnes": "a biomass", "fish": "numbers", "eggs": "eggs"}
        stock, recruits = (
            nouns[each.unit.kind if each.unit else "tonnes" if each.biomass else "fish"]
            for each in self.headings.values()
        )
        return (stock != recruits) * (
            f"the stock, '{self.table.name('stock')}', is {stock}, but the recruits,"
            f" '{self.table.name('recruits')}', are {recruits}"
        )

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
