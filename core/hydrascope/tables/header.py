"""Finds the rows of headings in a sheet, and the columns of stock, recruits and years in them."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from hydrascope.tables.cells import Entry, is_calendar_year, is_missing, key, shown, year_of
from hydrascope.tables.headings import Heading, heading, only_qualifies, unbracketed
from hydrascope.tables.numbers import any_number, is_number
from hydrascope.tables.sheets import Row, Sheet

COUNTS, ROLES = ("stock", "recruits"), ("stock", "recruits", "year")
SEARCHED = 100
"""Rows in which the heading may lie."""
_ABOVE, _BELOW = 2, 3
"""Further rows of headings on either side of one that names a column."""
_MOST_ANCHORS = 12
"""Rows that are tried as such."""
_SAMPLE = 60
"""Rows below a heading by which its columns are judged."""

Given = Mapping[str, str | None]
"""The user's name for each role's column, or None."""


class Header(NamedTuple):
    sheet: Sheet
    first: int
    last: int
    """The places of its rows among the sheet's."""
    headings: dict[int, Heading]
    """By column of the data."""
    candidates: dict[str, list[int]]
    """For each role, the columns that are equally likely to have it."""
    width: int
    """The cells that a row of text may have."""

    @property
    def line(self) -> int:
        return self.sheet.head[self.first].line

    def name(self, column: int) -> str:
        return self.headings[column].text if column in self.headings else f"column {column + 1}"

    def lacks(self, given: Given) -> list[str]:
        wanted = (role for role in ROLES if role in COUNTS or given[role])
        return [role for role in wanted if not self.candidates[role]]


def named(headings: Mapping[int, Heading], name: str) -> list[int]:
    """The columns that a user's name means: by heading, however loosely, or else by number."""
    name, wanted = name.strip(), key(name)
    spellings = {
        column: [" ".join(each.parts), each.text, *each.parts] for column, each in headings.items()
    }
    closeness = {
        column: [
            name in texts[:2],
            wanted == key(texts[0]),
            name in texts,
            wanted in (key(t) for text in texts for t in (text, unbracketed(text))),
        ]
        for column, texts in spellings.items()
    }
    if wanted and any(closest := max(closeness.values(), default=[])):
        found = [column for column, each in closeness.items() if each == closest]
        return [column for column in found if not headings[column].bound] or found
    place = wanted.removeprefix("column")
    return [int(place) - 1] if place.isdecimal() and len(place) < 6 and int(place) else []


def _is_label(entries: Sequence[Entry], years: Sequence[Entry], rivalled: bool) -> bool:
    """Whether a column headed 'stock' names or numbers several stocks, and measures none."""
    values = [value for entry in entries if (value := any_number(entry)) is not None]
    changes = sum(a != b for a, b in pairwise(values))
    blocks = all(value % 1 == 0 for value in values) and len(set(values)) <= len(values) / 2
    numbered = set(values) == set(range(1, len(set(values)) + 1))
    return not values or (
        blocks and (rivalled or numbered or not changes or len(set(years)) < len(years))
    )


def _counts_years(entries: Sequence[Entry]) -> bool:
    """Calendar years, most of them next to another. A count would hardly be."""
    years = {year_of(entry) or 0 for entry in entries if is_calendar_year(entry)}
    neighbours = sum(year + 1 in years or year - 1 in years for year in years)
    return sum(map(is_calendar_year, entries)) > 0.7 * len(entries) and neighbours > max(
        2, 0.6 * len(years)
    )


def _candidates(
    headings: dict[int, Heading], below: Sequence[Row], given: Given
) -> dict[str, list[int]]:
    def entries(column: int) -> list[Entry]:
        return [row.at(column) for row in below if not is_missing(row.at(column))]

    found = {role: named(headings, name) for role, name in given.items() if name}
    taken = {column for columns in found.values() for column in columns}
    for role in (role for role in ("year", *COUNTS) if role not in found):
        columns = [c for c, each in headings.items() if each.role == role and c not in taken]
        if role == "year":
            columns = [c for c in columns if not headings[c].bound]
            sure = [c for c in columns if len(headings[c].core) > 2 or headings[c].core == "yr"]
            columns = [c for c in columns if c in sure or any(map(is_calendar_year, entries(c)))]
        else:
            years = entries(found["year"][0]) if found["year"] else []
            columns = [
                c
                for c in columns
                if headings[c].core != "stock" or not _is_label(entries(c), years, len(columns) > 1)
            ]
            columns = [c for c in columns if any(map(is_number, entries(c)))] or columns
        best = min((headings[column].rank for column in columns), default=0)
        found[role] = [column for column in columns if headings[column].rank == best]
    if not found["year"] and not given["year"] and found["stock"] and found["recruits"]:
        others = sorted({c for row in below[:5] for c in row.cells}.difference(*found.values()))
        found["year"] = next(([c] for c in others if _counts_years(entries(c))), [])
    return found


def _has_row_names(top: Row, below: Sequence[Row]) -> bool:
    """R writes no heading over its row names, which are row numbers or years."""
    rows = [row for row in below if sum(map(is_number, row.cells.values())) > 1]
    longer = sum(max(row.cells) == max(top.cells) + 1 for row in rows)
    if 0 not in top.cells or not rows or longer < 0.6 * len(rows):
        return False
    firsts, seconds = ([row.at(column) for row in rows] for column in (0, 1))
    if heading(shown(top.at(0))).role == "year":
        return all(map(is_calendar_year, seconds))
    numbers = [any_number(shown(entry).rstrip(":")) or 0 for entry in firsts]
    steps = [b - a for a, b in pairwise(numbers)]
    return len(set(firsts)) == len(firsts) and (
        _counts_years(firsts)
        or (2 * steps.count(1) > len(steps) and not any(n % 1 for n in numbers))
    )


def _joined(rows: Sequence[Row], shift: int) -> dict[int, Heading]:
    """A heading spans the empty cells to its right, where the rows below it fill them."""
    parts: dict[int, list[str]] = {column: [] for row in rows for column in row.cells}
    edges: set[int] = set()
    for i, row in enumerate(rows):
        lower, spanning = {column for each in rows[i + 1 :] for column in each.cells}, ""
        for column in sorted(parts):
            if column in row.cells or column in edges:
                spanning = shown(row.at(column))
            if spanning and (column in row.cells or column in lower):
                parts[column].append(spanning)
        edges.update(row.cells)
    return {column + shift: heading(*parts[column]) for column in sorted(parts)}


def _continues(row: Row, top: Row, aligned: bool) -> bool:
    """Whether a row below the headings is more of them, and no note or data."""
    texts = [shown(entry) for entry in row.cells.values()]
    if texts[0].startswith("#") or (aligned and row.width != top.width):
        return False
    numbers = [text for text in texts if is_number(text) and not only_qualifies(text)]
    if numbers or all(map(is_missing, texts)):
        return False
    return len(texts) > 1 or only_qualifies(texts[0]) or heading(texts[0]).role is not None


def _rejoined(row: Row, width: int) -> Row:
    """In text that single spaces divide, words that make one heading, as `Brood Year`, are one."""
    texts = [shown(entry) for entry in row.cells.values()]
    for i in reversed(range(len(texts) - 1)):
        if 0 < width < len(texts) and heading(both := " ".join(texts[i : i + 2])).role:
            texts[i : i + 2] = [both]
    return Row(row.line, dict(enumerate(texts)), len(texts))


def headers(sheet: Sheet, given: Given) -> Iterator[Header]:
    """Every way to take some rows as the headings, around each row that names a column."""
    rows, tried = sheet.head, 0
    names = {key(name) for name in given.values() if name}
    for anchor, row in enumerate(rows[:SEARCHED]):
        texts = [entry for entry in row.cells.values() if isinstance(entry, str)]
        words = [text for text in texts if not is_number(text)]
        if not any(heading(w).role or names & {key(w), key(unbracketed(w))} for w in words) and (
            anchor or not words
        ):
            continue
        last = anchor
        while last < min(anchor + _BELOW, len(rows) - 1) and _continues(
            rows[last + 1], row, sheet.aligned
        ):
            last += 1
        below = rows[last + 1 :][:_SAMPLE]
        shift = int(_has_row_names(row, below))
        widths = [each.width for each in below if sum(map(is_number, each.cells.values())) > 1]
        if sheet.aligned and max(widths[:5], default=0) != row.width + shift:
            row = _rejoined(row, max(widths[:5], default=0))
            if max(widths[:5], default=0) != row.width:
                continue
        for first in range(
            anchor, anchor - 1 if sheet.aligned else max(anchor - _ABOVE, 0) - 1, -1
        ):
            if rows[first].line != row.line - (anchor - first):
                break
            block = [*rows[first:anchor], row, *rows[anchor + 1 : last + 1]]
            headings, width = _joined(block, shift), max(each.width for each in block) + shift
            yield Header(sheet, first, last, headings, _candidates(headings, below, given), width)
        if (tried := tried + 1) == _MOST_ANCHORS:
            return


def merit(header: Header, given: Given) -> tuple[float, ...]:
    """Best are headings that give every role, over numbers, each once, in the fewest rows."""
    rows = header.sheet.head
    below, top = rows[header.last + 1 :], rows[header.first].cells.values()
    firsts = [columns[0] for role in COUNTS if (columns := header.candidates[role])]
    dated = [header.headings.get(column) for column in header.candidates["year"]]
    return (
        -len(header.lacks(given)),
        sum(any(is_number(row.at(column)) for row in below[:_SAMPLE]) for column in firsts),
        # A title may name the columns too; the heading has numbers right below it.
        any(map(is_number, below[0].cells.values())) if below else False,
        len(header.headings) > 1,
        -sum(len(columns) > 1 for columns in header.candidates.values()),
        any(each and each.role == "year" for each in dated),
        len(top) > 1 and all(only_qualifies(shown(entry)) for entry in top),
        header.first - header.last,
    )
