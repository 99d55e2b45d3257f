"""Turns a table into a request for `fit`. What could be misread is refused by row and column."""

import re
from collections.abc import Iterator
from typing import Any, Literal

from hydrascope.spec.errors import Fault, InvalidRequest, clip, validate
from hydrascope.spec.fit import FitRequest
from hydrascope.tables.header import Header, find_header
from hydrascope.tables.numbers import (
    decimal_mark,
    is_ambiguous,
    is_missing,
    is_number,
    number,
    tidy,
)
from hydrascope.tables.sheets import Entry, sheets

_SUMMARY = re.compile(
    r"(grand"
    r" |sub)?(totals?|sum|means?|average|avg|median|min(imum)?|max(imum)?|s\.?d\.?)\W*(\(.*\))?",
    re.I,
)
_YEAR = re.compile(r"(-?\d{1,4})(?:[.,]0+|\s?[/\u2013-]\d{2,4}|-\d\d-\d\d.*|\s?[*a-z])?")
_ROLES = {"stock": "stock", "recruits": "recruits", "years": "year"}

Row = tuple[int, list[Entry]]


def _refusal(header: Header, role: str, line: int, message: str) -> InvalidRequest:
    return InvalidRequest.at(role, f"Row {line}, column '{header.name(role)}': {message}")


def _year(entry: Entry) -> int | None:
    text = tidy(entry)
    match = _YEAR.fullmatch(re.sub(r"^([12])[,. '](\d{3})\b", r"\1\2", text))
    return int(match[1]) if match else None


def _data_rows(header: Header) -> Iterator[Row]:
    """Leaves out empty rows, units, repeated headings, totals, and the notes around the table."""
    sheet, columns = header.sheet, header.columns
    heading = sheet.rows[header.row][1]
    width = max(i for i, cell in enumerate(heading) if tidy(cell)) + 1
    rows = [
        (line, cells + [""] * (len(heading) - len(cells)))
        for line, cells in sheet.rows[header.row + 1 :]
    ]
    whole = [
        i
        for i, (_, cells) in enumerate(rows)
        if all(is_number(cells[columns[r]]) for r in ("stock", "recruits"))
    ]
    for i, (line, cells) in enumerate(rows):
        counts = [cells[columns[role]] for role in ("stock", "recruits")]
        dated = "year" in columns and _year(cells[columns["year"]]) is not None
        text = [tidy(cell) for cell in cells]
        if (
            not any(text)
            or text == list(map(tidy, heading))
            or (text[0].startswith("#") and not is_missing(text[0]))
        ):
            continue
        units = whole and i < whole[0] and not any(map(is_number, cells))
        if not dated and (units or any(map(_SUMMARY.fullmatch, text))):
            continue
        # Prose has a word in a column that a row of data fills with a number, or none of them.
        outside = not whole or not whole[0] <= i <= whole[-1]
        prose = [
            c
            for c in (cells[k] for k in columns.values())
            if not is_missing(c) and re.search(r"[^\W\d]{2}|[(\[]", str(c))
        ]
        bare = not any(map(tidy, counts)) and ("year" in columns or not any(map(is_number, cells)))
        if not dated and (
            bare or (outside and prose and ("year" in columns or not any(map(is_number, counts))))
        ):
            continue
        if sheet.delimiter and any(text[max(width, len(heading)) :]):
            cure = (
                "Put quotation marks around numbers that hold the delimiter, or head every column."
            )
            raise InvalidRequest.at(
                "body",
                f"Row {line} has more cells than the heading, from column {len(heading) + 1} on."
                f" {cure}",
            )
        if any(
            "\n" in str(cell) and str(cell).count(sheet.delimiter or "\0") > 1 for cell in cells
        ):
            raise InvalidRequest.at(
                "body",
                f"A quotation mark before row {line} swallows several rows. Close or remove it.",
            )
        yield line, cells


def _counts(header: Header, rows: list[Row], decimal: str | None) -> dict[str, list[float | None]]:
    columns = {
        role: [cells[header.columns[role]] for _, cells in rows] for role in ("stock", "recruits")
    }
    others = (entry for _, cells in rows for entry in cells)
    mark = decimal or decimal_mark(list(columns.values()), others, header.sheet.delimiter)
    for role, entries in columns.items():
        for (line, _), entry in zip(rows, entries, strict=True):
            shown = f"'{clip(tidy(entry))}'"
            if mark is None and is_ambiguous(entry):
                raise _refusal(
                    header,
                    role,
                    line,
                    f"{shown} could be thousands or a decimal. Set 'decimal' to '.' or ','.",
                )
            if mark and not is_missing(entry) and number(entry, mark) is None:
                problem = (
                    f"is not a number with '{mark}' as its decimal mark"
                    if is_number(entry)
                    else "is not a number"
                )
                raise _refusal(
                    header, role, line, f"{shown} {problem}. Correct it, or leave the cell empty."
                )
    return {
        role: [number(entry, mark or ".") for entry in entries] for role, entries in columns.items()
    }


def read_counts(
    data: bytes,
    stock: str | None = None,
    recruits: str | None = None,
    year: str | None = None,
    decimal: Literal[".", ","] | None = None,
    **options: Any,
) -> FitRequest:
    """A request for `fit` from a CSV or .xlsx file's content.

    `stock`, `recruits` and `year` name columns that lack a usual heading. `decimal` settles
    numbers such as 1,234. The `options` are the request's other fields.
    """
    header = find_header(sheets(data), {"stock": stock, "recruits": recruits, "year": year})
    rows = list(_data_rows(header))
    fields: dict[str, Any] = {**options, **_counts(header, rows, decimal)}
    if "year" in header.columns:
        fields["years"] = [_year(cells[header.columns["year"]]) for _, cells in rows]
        if None in fields["years"]:
            line, cells = rows[fields["years"].index(None)]
            shown = clip(tidy(cells[header.columns["year"]]))
            raise _refusal(
                header,
                "year",
                line,
                f"'{shown}' is not a year. Correct it, or remove the row if it holds no year's"
                " counts.",
            )
    try:
        return validate(FitRequest, fields)
    except InvalidRequest as error:
        faults: list[Fault] = []
        for fault in error.faults:
            cell = re.fullmatch(r"(stock|recruits|years)\[(\d+)\]", fault.field)
            faults += (
                _refusal(header, _ROLES[cell[1]], rows[int(cell[2])][0], fault.message).faults
                if cell
                else [fault]
            )
        raise InvalidRequest(faults) from None
