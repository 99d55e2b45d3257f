"""A result as a file: JSON, tidy CSV, or a figure."""

import csv
import importlib
import io

from hydrascope.spec.analyses.common import Cell, Result

MEDIA_TYPES = {
    "json": "application/json",
    "csv": "text/csv; charset=utf-8",
    "png": "image/png",
    "svg": "image/svg+xml",
}


def _inert(cell: Cell) -> Cell:
    """A spreadsheet runs text that begins like a formula, unless an apostrophe leads it."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r")) else cell


def export(result: Result, form: str) -> bytes:
    """The result in one of the forms of `MEDIA_TYPES`."""
    if form == "json":
        return result.__pydantic_serializer__.to_json(result, by_alias=True)
    if form == "csv":
        text = io.StringIO()
        csv.writer(text).writerows(map(_inert, row) for row in result.table())
        return text.getvalue().encode()
    # Loaded on demand: matplotlib takes half a second, and the API never draws.
    picture: bytes = importlib.import_module("hydrascope.figures").render(result, form)
    return picture
