"""From bytes to rows of cells: a workbook's sheets, or text cut at each likely delimiter."""

import codecs
import csv
import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

from hydrascope.spec.errors import InvalidRequest

MAX_LINES, _MAX_COLUMNS = 20_000, 1000
_MAX_UNPACKED = 64 * 2**20
_DELIMITERS = "\t;,| "

Entry = str | float


class Sheet(NamedTuple):
    rows: list[tuple[int, list[Entry]]]
    """Each with its line or row number in the file."""
    delimiter: str
    """Empty for a workbook."""


def _refusal(message: str) -> InvalidRequest:
    return InvalidRequest.at("body", message)


def _decode(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only garble a heading."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return data.decode("utf-32", "replace")
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if data.count(0) > len(data) / 4:
        return data.decode(
            "utf-16-le" if data[1::2].count(0) > data[::2].count(0) else "utf-16-be", "replace"
        )
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return data.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")


def _text_sheets(data: bytes) -> Iterator[Sheet]:
    text = re.sub(
        "\r+\n|[\r\x85\u2028]", "\n", _decode(data).replace("\ufeff", "").rstrip("\x1a\0")
    )
    if "\0" in text:
        raise _refusal("This is not a table. Save it as CSV or .xlsx.")
    lines = text.rstrip(" \t\n,;").split("\n", MAX_LINES)
    if len(lines) > MAX_LINES:
        raise _refusal(f"The file passes the limit of {MAX_LINES} lines. Send one stock's years.")
    for delimiter in _DELIMITERS:
        source = (line.strip() if delimiter == " " else line for line in lines)
        reader = csv.reader(
            (line + "\n" for line in source), delimiter=delimiter, skipinitialspace=True
        )
        try:
            rows = [(reader.line_num, list[Entry](row)) for row in reader]
        except csv.Error as error:
            raise _refusal(
                f"Row {reader.line_num} cannot be read ({error}). Check its quotation marks."
            ) from None
        yield Sheet(rows, delimiter)


def _entry(value: object) -> Entry:
    if isinstance(value, datetime.date):
        return value.isoformat()
    return (
        float(value)
        if isinstance(value, int | float) and not isinstance(value, bool)
        else ""
        if value is None
        else str(value)
    )


def _workbook_sheets(data: bytes) -> list[Sheet]:
    import openpyxl  # slow to import, and most files are text

    try:
        if (
            sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > _MAX_UNPACKED
        ):
            raise _refusal(
                f"The workbook unpacks to more than {_MAX_UNPACKED} bytes. Save the one sheet as"
                " CSV."
            )
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheets = []
            for page in book.worksheets[:50]:
                page.reset_dimensions()
                cells = islice(page.iter_rows(values_only=True), MAX_LINES)
                sheets.append(
                    Sheet(
                        [
                            (n, [_entry(v) for v in row[:_MAX_COLUMNS]])
                            for n, row in enumerate(cells, 1)
                        ],
                        "",
                    )
                )
        return sheets
    except InvalidRequest:
        raise
    except Exception:  # openpyxl raises many kinds for a damaged file
        raise _refusal(
            "This is not an .xlsx workbook, or it is damaged. Save it again, or as CSV."
        ) from None


def sheets(data: bytes) -> list[Sheet]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise _refusal("This is an old .xls or a protected workbook. Save it as .xlsx or CSV.")
    return _workbook_sheets(data) if data.startswith(b"PK\x03\x04") else list(_text_sheets(data))
