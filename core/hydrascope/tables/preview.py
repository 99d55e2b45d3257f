"""Shows files as they are read, with the sheets, columns and stocks that there are to choose from.

It answers even where the reading fails, for that is when a user must choose.
"""

import contextlib
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, Literal

from hydrascope.spec.analyses.common import Record
from hydrascope.spec.errors import Fault, InvalidRequest, clip
from hydrascope.spec.summary import Table
from hydrascope.summary.inputs import data_tables
from hydrascope.tables.bundle import File, Files, unpacked
from hydrascope.tables.by_age import age_header, given_headings
from hydrascope.tables.catches import catch_header, column_roles, has_catches
from hydrascope.tables.cells import is_missing, shown
from hydrascope.tables.files import Page, listed, pages, read_files
from hydrascope.tables.header import ROLES, Header
from hydrascope.tables.lowestoft import is_lowestoft
from hydrascope.tables.numbers import is_number
from hydrascope.tables.options import OPTIONS_OF, read_options
from hydrascope.tables.rows import SECTION, data_rows
from hydrascope.tables.selection import labels_of
from hydrascope.tables.sheets import Row
from hydrascope.tables.table import Table as Found
from hydrascope.tables.table import counts_header, first_header

Holding = Literal["fit", "production", "reference_points"]
_ROWS, _COLUMNS, _PAGES, _LABELS = 60, 40, 60, 500
_ABSENT = ("There is no column of", "No table", "There is a life history, but no spawners")
"""The refusals that say that a file holds none of what a reader looks for."""


class ColumnView(Record):
    number: int
    """From 1; 0 for the titles of tables that stand one below the other."""
    heading: str
    name: str
    """What an option calls it: its heading, or its number if that is not unique."""
    role: str | None
    """What it is read as, such as `stock`."""
    labels: list[str]
    """Its values, if it seems to tell stocks apart. They go in `where`."""


class PageView(Record):
    """The first rows and columns of a text file or of a sheet."""

    file: str
    sheet: str | None
    columns: list[ColumnView]
    lines: list[int]
    """Of each row, in the file."""
    rows: list[list[str]]
    """Those below the headings, with a cell for each of `columns`."""
    whole: bool


class Preview(Record):
    kind: Holding
    """The analysis that they were read for: by default, the first that finds its data in them."""
    pages: list[PageView]
    request: dict[str, Any] | None
    """Ready for that analysis; null if there are `errors`."""
    tables: list[Table]
    """The numbers in the request."""
    errors: list[Fault]


def _header(page: Page, kind: str, options: dict[str, Any]) -> tuple[Header | None, dict[int, str]]:
    """The likeliest headings, and the roles of their columns."""
    if kind == "production":
        named = {role: listed(options.get(role, ())) for role in ("catch", "index")}
        if header := catch_header(page.readings, [*named["catch"], *named["index"]]):
            dated = dict.fromkeys(header.candidates.get("year", [])[:1], "year")
            return header, dated | column_roles(header, page.name, named)
    given = {role: options.get(role) for role in ROLES}
    by_age = age_header(page.readings, options["column"])
    header = by_age or counts_header(page.readings, given)
    if not (header and any(header.candidates.values())):
        return first_header(page.readings), {}
    return header, {own[0]: role for role, own in header.candidates.items() if len(own) == 1}


def _labels(rows: Sequence[Row], column: int, role: str | None) -> list[str]:
    values = Counter(label for label in labels_of(rows, column) if not is_missing(label))
    repeated = [label for label, count in values.items() if count > 2]
    numbered = any(is_number(label) and not label.isdecimal() for label in values)
    few = 1 < len(values) <= min(len(rows) / 3, _LABELS) and len(repeated) > 1
    return list(values) if few and role is None and not numbered else []


def _sections(header: Header, roles: dict[int, str]) -> Iterator[ColumnView]:
    with contextlib.suppress(InvalidRequest, KeyError):
        rows = data_rows(Found(header, {role: column for column, role in roles.items()}))
        if labels := _labels(rows, SECTION, None):
            yield ColumnView(number=0, heading="section", name="section", role=None, labels=labels)


def _view(page: Page, kind: str, options: dict[str, Any]) -> Iterator[PageView]:
    header, roles = _header(page, kind, options)
    if header is None:
        return
    sheet = header.sheet
    body = sheet.head[header.last + 1 :]
    with contextlib.suppress(InvalidRequest):
        body = sheet.rows[header.last + 1 :]
    filled = sorted({*header.headings, *(c for row in body[:_ROWS] for c in row.cells)})
    places = sorted(sorted(filled, key=lambda column: column not in roles)[:_COLUMNS])
    counts = Counter(map(header.name, filled))
    columns = [
        ColumnView(
            number=column + 1,
            heading=clip(name := header.name(column)),
            name=name if counts[name] == 1 else str(column + 1),
            role=roles.get(column),
            labels=_labels(body, column, roles.get(column)),
        )
        for column in places
    ]
    yield PageView(
        file=page.file.name,
        sheet=sheet.name,
        columns=[*columns, *_sections(header, roles)],
        lines=[row.line for row in body[:_ROWS]],
        rows=[[clip(shown(row.at(column))) for column in places] for row in body[:_ROWS]],
        whole=len(body) <= _ROWS and len(places) == len(filled),
    )


def _every_page(files: Sequence[File]) -> Iterator[Page]:
    for file in (file for file in files if not is_lowestoft(file)):
        with contextlib.suppress(InvalidRequest):
            yield from pages(file)


def _attempt(kind: str, files: Sequence[File], pairs: Sequence[tuple[str, str]]) -> Preview:
    found: dict[str, Any] = {"kind": kind, "pages": [], "request": None, "tables": [], "errors": []}
    try:
        request = read_files(kind, files, **read_options(pairs, kind))
    except InvalidRequest as error:
        return Preview.model_validate(found | {"errors": error.faults})
    data = request.model_dump(mode="json", exclude_none=True)
    return Preview.model_validate(found | {"request": data, "tables": data_tables(request)})


def _own(kind: str, pairs: Sequence[tuple[str, str]]) -> list[tuple[str, str]]:
    """Less the options that only other analyses take."""
    foreign = {name for own in OPTIONS_OF.values() for name in own} - OPTIONS_OF[kind].keys()
    return [pair for pair in pairs if pair[0] not in foreign]


def preview(files: Files, pairs: Sequence[tuple[str, str]], kind: Holding | None = None) -> Preview:
    """`pairs` are the options, as a query string gives them."""
    every = unpacked(files)
    found, sheets = (
        _attempt(kind or "fit", every, _own(kind or "fit", pairs)),
        [*_every_page(every)],
    )
    if kind is None and any(fault.message.startswith(_ABSENT) for fault in found.errors):
        tables = (catch_header(page.readings) for page in sheets)
        other = (
            "production" if has_catches(tables, (p.name for p in sheets)) else "reference_points"
        )
        tried = _attempt(other, every, _own(other, pairs))
        found = found if any(f.message.startswith(_ABSENT) for f in tried.errors) else tried
    options = read_options(_own(found.kind, pairs), found.kind)
    try:
        options["column"] = given_headings(options.get("column", ()))
    except InvalidRequest:  # It is among the errors already.
        return found
    for page in sheets[:_PAGES]:
        with contextlib.suppress(InvalidRequest):
            found.pages += _view(page, found.kind, options)
    return found
