"""The years and counts in the rows of data. Every cell at fault is named in one refusal."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from itertools import pairwise

from hydrascope.spec.analyses.fit import Pairs, unusable
from hydrascope.spec.errors import Fault, InvalidRequest, clip
from hydrascope.tables.cells import Entry, is_missing, shown, year_of
from hydrascope.tables.header import COUNTS
from hydrascope.tables.numbers import decimal_mark, is_ambiguous, is_number, number, proven_marks
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table, quoted

_NINES = re.compile(r"9{4,}(?:\.9+)?|999\.9+")
_ACCIDENT = 4
"""Such a count is a code for none, unless it comes once and has no more digits than this."""
_FILLED = 3
"""So many equal recruits at the end of a series are an average that was filled in."""


def _in_full(years: list[int | None]) -> list[int | None]:
    """Years of two digits that run from 99 on to 00 get their centuries."""
    known = {year for year in years if year is not None}
    gaps = [(b - a, b) for a, b in pairwise(sorted(known))]
    if not ({0, 99} <= known <= set(range(100)) and max(gaps)[0] > 1):
        return years
    return [
        year if year is None else year + (1900 if year >= max(gaps)[1] else 2000) for year in years
    ]


class Values:
    def __init__(
        self, table: Table, rows: Sequence[Row], decimal: str | None, missing: Sequence[Entry]
    ) -> None:
        self.table, self.rows, self.missing = table, rows, missing
        codes = {shown(code).casefold() for code in missing}
        self.entries = {
            role: [
                "" if is_missing(entry) or shown(entry).casefold() in codes else entry
                for entry in (row.at(table.columns[role]) for row in rows)
            ]
            for role in COUNTS
        }
        self.mark = decimal or self._mark()
        numbers = {number(code, mark) for code in missing for mark in (".", self.mark)}
        self.counts = {
            role: [None if (n := number(e, self.mark)) in numbers else n for e in entries]
            for role, entries in self.entries.items()
        }
        dated = table.columns.get("year")
        self.years = None if dated is None else _in_full([year_of(row.at(dated)) for row in rows])

    def _mark(self) -> str:
        table, columns = self.table, list(self.entries.values())
        dated = table.columns.get("year")
        others = [e for row in self.rows for c, e in row.cells.items() if c != dated and c >= 0]
        mark = decimal_mark(columns, others, table.header.sheet.delimiter)
        faults = []
        for role, entries in self.entries.items():
            if unsure := [i for i, entry in enumerate(entries) if is_ambiguous(entry)]:
                example = f"'{clip(shown(entries[unsure[0]]))}'"
                more = f" So could {len(unsure) - 1} more." * (len(unsure) > 1)
                message = f"{example} could be thousands or a decimal.{more}"
                cure = "Set 'decimal' to the decimal mark, '.' or ','."
                faults.append(table.fault(role, [self.rows[unsure[0]]], f"{message} {cure}"))
        if mark is None:
            raise InvalidRequest(faults)
        if faults and mark == "." and "." in example and not proven_marks(others):
            table.cautions.append(
                f"In numbers such as {example} the point was read as a decimal mark. If it groups"
                " thousands, set 'decimal' to ','."
            )
        return mark

    def _fault(self, role: str, places: Sequence[int], message: str) -> Fault:
        return self.table.fault(role, (self.rows[i] for i in places), message)

    def _unread(self, role: str, excused: Collection[int]) -> Iterator[Fault]:
        entries = self.entries[role]
        unread = [
            i
            for i, entry in enumerate(entries)
            if entry != "" and number(entry, self.mark) is None and i not in excused
        ]
        for otherwise in (False, True):
            if places := [i for i in unread if is_number(entries[i]) == otherwise]:
                texts = list(dict.fromkeys(shown(entries[i]) for i in places))
                problem = (
                    f"{quoted(texts)} {'is not a number' if len(texts) == 1 else 'are no numbers'}"
                )
                cure = (
                    f" with '{self.mark}' as its decimal mark. Write all alike, or set 'decimal'."
                    if otherwise
                    else ". Correct it, or leave the cell empty. If it is a code for no count, name"
                    f" it with 'missing', as in missing={clip(texts[0])}."
                )
                yield self._fault(role, places, problem + cure)

    def _placeholders(self, role: str, used: Sequence[int]) -> Iterator[Fault]:
        counts = {i: self.counts[role][i] or 0 for i in used}
        if places := [i for i, count in counts.items() if unusable(count)]:
            first, codes = counts[places[0]], dict.fromkeys(shown(counts[i]) for i in places)
            more = f" Nor can {quoted([*codes][1:], 'or')} be used." * (len(codes) > 1)
            # A code also stands in rows that have no partner, and the user will want to know.
            places += [i for i, n in enumerate(self.counts[role]) if n and shown(n) in codes]
            yield self._fault(
                role,
                places,
                f"The count {shown(first)} {unusable(first)}.{more} If it is a code for no count,"
                f" name it with 'missing', as in missing={shown(first)}. Otherwise correct it, or"
                " leave its year out with 'exclude'.",
            )
        nines = Counter(text for count in counts.values() if _NINES.fullmatch(text := shown(count)))
        for code, times in nines.items():
            places = [i for i, count in counts.items() if shown(count) == code]
            caution = f"{code} looks like a code for no count. If it is, set missing={code}."
            if (times > 1 or len(code) > _ACCIDENT) and not self.missing:
                yield self._fault(role, places, f"{caution} If it is a count, set missing=NA.")
            else:
                self.table.cautions.append(self._fault(role, places, caution).message)

    def check(self, pairs: Pairs, excused: dict[str, set[int]]) -> None:
        """`excused` has, for each role, the places that `exclude` has made irrelevant."""
        faults = []
        if places := [i for i, year in enumerate(self.years or ()) if year is None]:
            texts = dict.fromkeys(
                shown(self.rows[i].at(self.table.columns["year"])) for i in places
            )
            problem = f"{quoted(texts)} {'is not a year' if len(texts) == 1 else 'are no years'}"
            cure = "Correct it, remove the row if it holds no year's counts, or set 'year'."
            faults.append(self._fault("year", places, f"{problem}. {cure}"))
        for role, used in zip(COUNTS, (pairs.parents, pairs.offspring), strict=True):
            faults += [*self._unread(role, excused[role]), *self._placeholders(role, used)]
        if faults:
            raise InvalidRequest(faults)
        last = [self.counts["recruits"][i] for i in pairs.offspring]
        filled = next((k for k, count in enumerate(reversed(last)) if count != last[-1]), 0)
        if filled >= _FILLED:
            caution = (
                "The recruits are all equal, as if filled in. If so, use 'exclude' or 'missing'."
            )
            fault = self._fault("recruits", pairs.offspring[-filled:], caution)
            self.table.cautions.append(fault.message)
