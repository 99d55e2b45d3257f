"""Tables in other shapes, turned into one with a row for each year and a column for each series."""

from collections.abc import Iterator

from hydrascope.tables.cells import Entry, is_calendar_year, key, shown
from hydrascope.tables.header import COUNTS, Given
from hydrascope.tables.headings import heading, only_qualifies
from hydrascope.tables.numbers import is_number
from hydrascope.tables.sheets import Row, Sheet

_VALUES = {"value", "values", "tsvalue", "val", "estimate", "est", "data", "amount", "median"}
_UNITS = {"units", "unit", "tsunits", "tsunit"}
_SEARCHED = 20
"""Rows in which the heading of such a table may lie."""


def _transposed(sheet: Sheet) -> Iterator[Sheet]:
    """The years run across a row, and each series has a row below it."""
    for top, row in enumerate(sheet.head[:_SEARCHED]):
        if sum(map(is_calendar_year, row.cells.values())) >= max(len(row.cells) - 2, 5):
            columns: dict[int, dict[int, Entry]] = {}
            for each in sheet.head[top:]:
                for column, entry in each.cells.items():
                    columns.setdefault(column, {})[each.line - 1] = entry
            rows = (Row(column + 1, columns[column]) for column in sorted(columns))
            yield Sheet(rows, sheet.name, sheet.delimiter.strip(" "), across=True)
            return


def _pivoted(sheet: Sheet, top: int, value: int, series: int, year: int) -> Sheet:
    """Other columns that tell rows apart, such as a stock's name, are kept beside the year."""
    names, body = sheet.head[top], [row for row in sheet.rows[top + 1 :] if series in row.cells]
    kinds = {row.at(series) for row in body}
    unit, age = (
        next((column for column, name in names.cells.items() if key(name) in keys), -1)
        for keys in (_UNITS, {"age"})
    )
    kept = [year]
    for column in sorted(names.cells.keys() - {year, value, series, unit}):
        pairs = {(row.at(series), row.at(column)) for row in body}
        # What varies within a series, and is shared between them, identifies a row.
        own = {entry for _, entry in pairs}
        if len(kinds) < len(pairs) and len(own) < len(pairs) and len(own) <= len(body) / 4:
            kept.append(column)
    places: dict[Entry, int] = {}
    titles: dict[int, Entry] = {column: names.at(column) for column in kept}
    merged: dict[tuple[object, ...], tuple[int, dict[int, Entry], dict[int, int]]] = {}
    repeats: dict[tuple[object, ...], int] = {}
    for row in body:
        place = places.setdefault(row.at(series), max(names.cells) + 1 + len(places))
        if place not in titles:
            stated = shown(row.at(unit)), f"age {shown(row.at(age))}"
            said = [f"({text})" for text in stated if text != "age " and only_qualifies(text)]
            titles[place] = " ".join([shown(row.at(series)), *said])
        identity = tuple(row.at(column) for column in kept)
        repeat = repeats[identity, place] = repeats.get((identity, place), 0) + 1
        shared = {column: row.cells[column] for column in kept if column in row.cells}
        _, cells, lines = merged.setdefault((identity, repeat), (row.line, shared, {}))
        if value in row.cells:
            cells[place], lines[place] = row.cells[value], row.line
    rows = (Row(line, cells, 0, lines) for line, cells, lines in merged.values())
    return Sheet([Row(names.line, titles), *rows], sheet.name, sheet.delimiter.strip(" "))


def _long(sheet: Sheet, given: Given) -> Iterator[Sheet]:
    """Each row has one value, and a column says of which series."""
    for top, names in enumerate(sheet.head[:_SEARCHED]):
        values = [column for column, name in names.cells.items() if key(name) in _VALUES]
        years = [c for c, name in names.cells.items() if heading(shown(name)).role == "year"]
        if not (values and years):
            continue
        for column in names.cells:
            kinds = {shown(row.at(column)) for row in sheet.rows[top + 1 :]}
            if len(kinds) < len(sheet.rows) / 2 and not any(map(is_number, kinds)):
                roles, keys = {heading(kind).role for kind in kinds}, set(map(key, kinds))
                if all(key(given[r] or "") in keys if given[r] else r in roles for r in COUNTS):
                    yield _pivoted(sheet, top, values[0], column, years[0])
        return


def _unheaded(sheet: Sheet, given: Given) -> Iterator[Sheet]:
    """Numbers from the first row on, whose columns the user has named by number."""
    first = sheet.head[0].cells if sheet.head else {}
    if len(first) > 1 and all(map(is_number, first.values())) and all(given[r] for r in COUNTS):
        names: dict[int, Entry] = {column: f"column {column + 1}" for column in first}
        yield Sheet([Row(0, names), *sheet.rows], sheet.name, sheet.delimiter.strip(" "))


def reshaped(sheet: Sheet, given: Given) -> Iterator[Sheet]:
    yield from _unheaded(sheet, given)
    yield from _transposed(sheet)
    yield from _long(sheet, given)
