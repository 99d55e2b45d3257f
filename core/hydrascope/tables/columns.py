"""A table of many named columns: finds its headings, its rows of data, and their numbers."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from hydrascope.spec.errors import InvalidRequest, clip
from hydrascope.spelling import nearest, shortened
from hydrascope.tables.cells import Entry, is_missing, shown
from hydrascope.tables.header import SEARCHED, Header, named
from hydrascope.tables.headings import heading
from hydrascope.tables.numbers import any_number, decimal_mark, is_number, number
from hydrascope.tables.sheets import Row, Sheet
from hydrascope.tables.table import MOST_LISTED, Table

Roles = Callable[[str], str | None]
"""What a heading names, if anything."""


def _across(sheet: Sheet) -> Sheet:
    cells: dict[int, dict[int, Entry]] = {}
    for place, row in enumerate(sheet.head):
        for column, entry in row.cells.items():
            cells.setdefault(column, {})[place] = entry
    rows = (Row(column + 1, cells[column]) for column in sorted(cells))
    return Sheet(rows, sheet.name, sheet.delimiter, across=True)


def _is_text(row: Row) -> bool:
    return not any(is_number(entry) for entry in row.cells.values())


def _header(sheet: Sheet, first: int, role_of: Roles) -> Header:
    """A second row of text may complete the headings, or give their units."""
    top, *below = sheet.head[first : first + 4]
    second = below[0] if below and _is_text(below[0]) and len(below) > 1 else None
    data = [row for row in below if row is not second]
    # R writes no heading over its row names.
    shift = int(bool(top.width and data) and all(row.width == top.width + 1 for row in data))
    shift = int(shift and all(row.width - 1 in row.cells for row in data))
    headings, candidates = {}, dict[str, list[int]]()
    for column in sorted({*top.cells, *(second.cells if second else ())}):
        cells = (row.at(column) for row in (top, second) if row)
        parts = [shown(entry).lstrip("# ") for entry in cells if entry != ""]
        headings[column + shift] = heading(*parts)
        if role := role_of(" ".join(parts)) or role_of(parts[0]):
            candidates.setdefault(role, []).append(column + shift)
    width = top.width + shift if top.width else 0
    return Header(sheet, first, first + bool(second), headings, candidates, width)


def headers(sheets: Iterable[Sheet], role_of: Roles) -> Iterator[Header]:
    """Every row or column that names two things and has numbers after it."""
    for sheet in (each for own in sheets for each in (own, _across(own))):
        for first, row in enumerate(sheet.head[:SEARCHED]):
            roles = {role_of(shown(entry).lstrip("# ")) for entry in row.cells.values()} - {None}
            below = sheet.head[first + 1 : first + 4]
            if roles and len(row.cells) > 1 and not all(map(_is_text, below)):
                yield _header(sheet, first, role_of)


def best_header(found: Iterable[Header]) -> Header | None:
    """The one that names the most, among those whose rows line up with it."""

    def merit(header: Header) -> tuple[int, bool, int]:
        below = header.sheet.head[header.last + 1 :]
        filled = {column for row in below for column in row.cells}
        roles = sum(not filled.isdisjoint(own) for own in header.candidates.values())
        columns = [column for own in header.candidates.values() for column in own]
        numbers = sum(is_number(row.at(column)) for row in below[:3] for column in columns)
        return roles, not header.sheet.aligned, numbers

    return max(found, key=merit, default=None)


def listed(header: Header) -> str:
    names = shortened([each.text for each in header.headings.values()], MOST_LISTED)
    return f"{'Column' if header.sheet.across else 'Row'} {header.line} has: {', '.join(names)}."


def column_named(header: Header, option: str, name: str) -> int:
    if columns := [column for column in named(header.headings, name) if column in header.headings]:
        return columns[0]
    guess = nearest(name, (each.text for each in header.headings.values()))
    problem = f"No column is named '{clip(name)}'. Did you mean '{guess}'?"
    raise InvalidRequest.at(option, f"{problem} {listed(header)}")


def body_rows(
    table: Table, is_data: Callable[[Row], bool], passable: Callable[[Row], bool]
) -> list[Row]:
    """A row that is neither, and has numbers in the table's columns, is refused."""
    header, rows = table.header, []
    for row in header.sheet.rows[header.last + 1 :]:
        if shown(row.cells[min(row.cells)]).startswith("# "):
            continue
        if is_data(row):
            rows.append(row)
        elif sum(is_number(row.at(c)) for c in table.columns.values()) and not passable(row):
            cure = "Correct its year or age, or remove it."
            raise InvalidRequest.at(
                "body", f"{table.place([row]).capitalize()} is no row of the table. {cure}"
            )
    if header.width and (long := [row for row in rows if max(row.cells) >= header.width]):
        raise InvalidRequest.at(
            "body",
            f"There are more cells than headings in {table.place(long)}. Put quotation marks around"
            " numbers that hold the delimiter, or head every column.",
        )
    return rows


def read_numbers(
    table: Table,
    rows: Sequence[Row],
    columns: Mapping[str, int],
    decimal: str | None,
    missing: Sequence[str],
    grouped: bool = True,
) -> dict[str, list[float | None]]:
    """By the names of `columns`. Unless `grouped`, the numbers are too small for thousands
    marks."""
    codes = {*missing, *(value for code in missing if (value := any_number(code)) is not None)}

    def present(entry: Entry) -> bool:
        return not (is_missing(entry) or entry in codes or any_number(entry) in codes)

    entries = [[e for row in rows if present(e := row.at(c))] for c in columns.values()]
    others = (entry for row in rows for entry in row.cells.values())
    mark = decimal or decimal_mark(entries, others, table.header.sheet.delimiter)
    if mark is None and not grouped:
        mark = ",."[any("." in shown(entry) for own in entries for entry in own)]
    if mark is None:
        cure = "Set 'decimal' to '.' or ','."
        raise InvalidRequest.at("decimal", f"A number such as 1,234 can be read two ways. {cure}")
    values: dict[str, list[float | None]] = {}
    for name, column in columns.items():
        values[name] = [number(r.at(column), mark) if present(r.at(column)) else None for r in rows]
        pairs = zip(rows, values[name], strict=True)
        bad = [
            r
            for r, x in pairs
            if present(r.at(column)) and not (x is not None and 0 <= x < math.inf)
        ]
        if bad:
            raise InvalidRequest.at(
                "body",
                f"'{table.header.name(column)}' has '{clip(shown(bad[0].at(column)))}' in"
                f" {table.place(bad)}, which is no number of at least 0. Correct it, or name a"
                " code for no value with 'missing'.",
            )
    return values
