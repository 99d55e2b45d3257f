"""From bytes to rows of cells: a workbook's sheets, or text cut at each likely delimiter.

A row holds only the cells that are filled, so padding costs nothing later.
"""

import codecs
import contextlib
import csv
import datetime
import functools
import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from hydrascope.spec.errors import InvalidRequest
from hydrascope.tables.cells import Entry, tidy

MAX_ROWS, _MAX_SHEETS = 20_000, 200
_HEAD = 200
"""Rows that are read before a sheet is chosen."""
MAX_UNPACKED = 64 * 2**20
WORDS, GAPS = " ", "  "
"""The delimiters of aligned text: any space, or two and more, which leaves headings whole."""
_TOKENS = {
    WORDS: re.compile(r'"[^"]*"|(?:\([^()]{0,40}\)|\[[^\[\]]{0,40}\]|\S| (?=[(\[]))+'),
    GAPS: re.compile(r"\S+(?: \S+)*"),
}


class Row(NamedTuple):
    line: int
    """Its line or row number in the file."""
    cells: Mapping[int, Entry]
    """By column, from 0."""
    width: int = 0
    """In text: its cells, the empty ones included."""
    lines: Mapping[int, int] = {}
    """Where a cell came from another line."""

    def at(self, column: int) -> Entry:
        return self.cells.get(column, "")


class Sheet:
    """A name for a workbook's sheet, or a delimiter for text. `across` if its rows were columns."""

    def __init__(
        self,
        rows: Iterable[Row],
        name: str | None = None,
        delimiter: str = "",
        across: bool = False,
    ) -> None:
        self._rest = (row for row in rows if row.cells)
        self.name, self.delimiter, self.across = name, delimiter, across
        self.head = list(islice(self._rest, _HEAD))

    @functools.cached_property
    def rows(self) -> list[Row]:
        rows = [*self.head, *islice(self._rest, MAX_ROWS)]
        if len(rows) > MAX_ROWS:
            raise _refusal(
                f"The file passes the limit of {MAX_ROWS} lines. Send one stock's years."
            )
        return rows

    @property
    def aligned(self) -> bool:
        return self.delimiter in _TOKENS


def _refusal(message: str) -> InvalidRequest:
    return InvalidRequest.at("body", message)


def decode(data: bytes) -> str:
    """Digits are the same in every code page, so a wrong guess can only garble a heading."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif data.count(0) > len(data) / 4:
        bits = 32 if data.count(0) > 0.7 * len(data) else 16
        encoding = f"utf-{bits}-{'be' if data[0] == 0 else 'le'}"
    else:
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode("utf-8").replace("\ufeff", "")
        encoding, data = "cp1252", data.removeprefix(codecs.BOM_UTF8)
    return data.decode(encoding, "replace").replace("\ufeff", "")


def _filled(cells: Iterable[tuple[int, str]]) -> dict[int, Entry]:
    return {column: text for column, raw in cells if raw and (text := tidy(raw))}


def _delimited(lines: list[str], delimiter: str) -> Iterator[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    first = 1
    try:
        for cells in reader:
            if reader.line_num > first and any(
                "\n" in cell and cell.count(delimiter) > 1 and re.search(r"\n\d", cell)
                for cell in cells
            ):
                cure = "Close or remove it."
                raise _refusal(f"A quotation mark in row {first} swallows several rows. {cure}")
            yield Row(first, _filled(enumerate(cells)), len(cells))
            first = reader.line_num + 1
    except csv.Error as error:
        cure = "Check its quotation marks."
        raise _refusal(f"Row {first} cannot be read ({error}). {cure}") from None


def _aligned(lines: list[str], delimiter: str) -> Iterator[Row]:
    """A row with a blank takes its columns from the full row above, where it lines up with it."""
    edges: dict[int, int] = {}
    full = 0
    for line, text in enumerate(lines, 1):
        tokens = list(_TOKENS[delimiter].finditer(re.sub(r"^\s*#\s+", "#", text)))
        places = [edges.get(-token.end(), edges.get(token.start(), -1)) for token in tokens]
        if len(tokens) >= full or -1 in places or len(set(places)) < len(places):
            places = list(range(len(tokens)))
            if tokens:
                full = len(tokens)
                edges = {e: i for i, t in enumerate(tokens) for e in (t.start(), -t.end())}
        cells = zip(places, (token[0].strip('"') for token in tokens), strict=True)
        yield Row(line, _filled(cells), len(tokens))


def _text_sheets(data: bytes) -> list[Sheet]:
    text = re.sub("\r+\n|[\r\x85\u2028]", "\n", decode(data).rstrip("\x1a\0"))
    if "\0" in text:
        raise _refusal("This is not a table. Save it as CSV or .xlsx.")
    lines = text.rstrip(" \t\n,;").split("\n")
    if all(line.startswith(("## ", "#> ")) for line in lines):  # R's output, as knitr prints it
        lines = [line[3:] for line in lines]
    delimiters = [delimiter for delimiter in "\t;,|" if delimiter in text] or [","]
    return [
        *(Sheet(_delimited(lines, each), delimiter=each) for each in delimiters),
        *(Sheet(_aligned(lines, each), delimiter=each) for each in _TOKENS),
    ]


def _entry(value: object) -> Entry:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return tidy(str(value))


@contextlib.contextmanager
def _reading_workbook() -> Iterator[None]:
    try:
        yield
    except (InvalidRequest, MemoryError):
        raise
    except Exception:  # openpyxl raises many kinds for a damaged file
        cure = "Save it again, or as CSV."
        raise _refusal(f"This is not an .xlsx workbook, or it is damaged. {cure}") from None


def _page_rows(page: Any) -> Iterator[Row]:
    with _reading_workbook():
        page.reset_dimensions()
        for line, values in enumerate(page.iter_rows(values_only=True), 1):
            if count := len(values) - values.count(None):
                held = islice(
                    ((i, _entry(v)) for i, v in enumerate(values) if v is not None), count
                )
                yield Row(line, {column: entry for column, entry in held if entry != ""})


def _workbook_sheets(data: bytes) -> list[Sheet]:
    import openpyxl  # slow to import, and most files are text

    with _reading_workbook(), warnings.catch_warnings(action="ignore"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if sum(member.file_size for member in members) > MAX_UNPACKED:
            cure = "Save the one sheet as CSV."
            raise _refusal(f"The workbook unpacks to more than {MAX_UNPACKED} bytes. {cure}")
        pages = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
        if len(pages) > _MAX_SHEETS:
            raise _refusal(f"The workbook has over {_MAX_SHEETS} sheets. Save the one by itself.")
        return [Sheet(_page_rows(page), name=tidy(page.title)) for page in pages]


def sheets(data: bytes) -> list[Sheet]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise _refusal("This is an old .xls or a protected workbook. Save it as .xlsx or CSV.")
    return _workbook_sheets(data) if data.startswith(b"PK\x03\x04") else _text_sheets(data)
