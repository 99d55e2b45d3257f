"""Turns one file or several into the request of any analysis that takes them."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

from hydrascope.spec.analyses.common import Request
from hydrascope.spec.base import MAX_SENTENCES
from hydrascope.spec.errors import InvalidRequest, clip, validate
from hydrascope.spec.kinds import kind_named
from hydrascope.spec.models.life_history import unlike_weights
from hydrascope.tables.bundle import File, Files, unpacked
from hydrascope.tables.by_age import (
    Reading,
    age_header,
    given_headings,
    read_columns,
    read_matrices,
)
from hydrascope.tables.catches import catch_header, has_catches, read_catches
from hydrascope.tables.cells import tidy
from hydrascope.tables.counts import read_counts, years_as_horizon
from hydrascope.tables.life_history import Assessment
from hydrascope.tables.lowestoft import is_lowestoft, read_lowestoft
from hydrascope.tables.options import BY_AGE, NAMING, OPTIONS_OF
from hydrascope.tables.quantities import ByAge
from hydrascope.tables.sheets import Sheet, sheets
from hydrascope.tables.table import chosen_sheets, quoted

_NO_AGES = (
    "No table by age was found. It needs a column 'age', perhaps 'year', and columns such as M,"
    " maturity, stock_weight, and F or selectivity. Or send an assessment's Lowestoft files."
)
_OF_CATCHES = ("catch", "index", "shape", "depletion", "process_error")


class Page(NamedTuple):
    """A sheet of a workbook, or a text file with each of its likely delimiters."""

    file: File
    name: str
    readings: list[Sheet]


def pages(file: File, sheet: object = None) -> list[Page]:
    every = sheets(file.data)
    if every and every[0].name is None:
        return [Page(file, file.name, every)]
    every = chosen_sheets(every, None if sheet is None else str(sheet))
    return [Page(file, each.name or "", [each]) for each in every]


def listed(given: object) -> list[str]:
    return [tidy(str(each)) for each in (given if isinstance(given, list | tuple) else [given])]


def _reading(options: dict[str, Any]) -> Reading:
    missing, column = (listed(options.get(name, ())) for name in ("missing", "column"))
    return Reading(options.get("where", ()), options.get("decimal"), missing, column)


def _by_age(
    files: Sequence[File], reading: Reading, sheet: object = None
) -> tuple[ByAge, list[Page]]:
    """What the files hold by age, and the pages that hold something else."""
    data, others = ByAge(), []
    unseen = named = given_headings(reading.column)
    for file in files:
        if is_lowestoft(file):
            read_lowestoft(file, data)
            continue
        for page in pages(file, sheet):
            try:
                if header := age_header(page.readings, named):
                    read_columns(header, reading, data)
                    unseen = {k: v for k, v in unseen.items() if k not in header.candidates}
                elif not read_matrices(page.readings, page.name, reading, data):
                    others.append(page)
            except InvalidRequest as error:
                for fault in error.faults if page.name else ():
                    fault.message = f"In '{page.name}': {fault.message}"
                raise InvalidRequest(error.faults) from None
    if unseen:
        cure = "Give each heading as it is written, and name the column of ages too."
        problem = f"No table by age has the heading {quoted(unseen.values())}."
        raise InvalidRequest.at("column", f"{problem} {cure}")
    return data, others


def _no_ages(data: ByAge) -> InvalidRequest:
    unnamed = f" Rename for their quantities: {quoted(data.unread)}." * bool(data.unread)
    return InvalidRequest.at("body", _NO_AGES + unnamed)


def _life_history(data: ByAge, options: dict[str, Any]) -> tuple[Assessment, dict[str, Any]]:
    if not data.cells:
        raise _no_ages(data)
    own = {name: options.pop(name, None) for name in BY_AGE}
    assessment = Assessment(data, own["natural_mortality"], own["plus_group"])
    life = assessment.life_history(own["window"], own["fbar"])
    if unlike := unlike_weights(life):
        raise InvalidRequest.at("catch_weight", f"{unlike} State each one's unit in its heading.")
    if (year := own["numbers_year"]) is not None and life.setdefault("year", year) != year:
        raise InvalidRequest.at("numbers_year", f"The table says {life['year']}. Remove this.")
    return assessment, life


def _recruitment(given: object, assessment: Assessment) -> tuple[object, list[str]]:
    """From a number, or from text such as `ricker a=5 b=2e-6`; and what was assumed."""
    if isinstance(given, int | float):
        return {"curve": "constant", "R0": given}, []
    if isinstance(given, str):
        curve, *pairs = re.split(r"[\s,;]+", re.sub(r"\s*=\s*", "=", given.strip()))
        with contextlib.suppress(ValueError):
            return {"curve": curve} | {k: float(v) for k, v in (p.split("=") for p in pairs)}, []
        raise InvalidRequest.at("recruitment", "Write it as in 'ricker a=5 b=2e-6', or one number.")
    if given is not None:
        return given, []
    first = [
        x
        for (_, age), x in assessment.data.cells.get("numbers", {}).items()
        if age == assessment.ages[0] and x
    ]
    recruits = geometric_mean(first) if first else 1
    taken = (
        f"{recruits:,.6g} a year, the geometric mean of the table's"
        if first
        else "1, so sizes are per recruit"
    )
    return {"curve": "constant", "R0": recruits}, [
        f"No 'recruitment' was given: recruits are {taken}."
    ]


def _with_model(files: Sequence[File], options: dict[str, Any]) -> dict[str, Any]:
    data, others = _by_age(files, _reading(options), options.get("sheet"))
    assessment, life = _life_history(data, options)
    recruitment, notes = _recruitment(options.pop("recruitment", None), assessment)
    if names := [page.name for page in others if any(each.head for each in page.readings)]:
        notes.append(
            f"Not by age, and not read: {quoted(names)}. 'fit' reads spawners and recruits."
        )
    model = {"type": "age_structured", "recruitment": recruitment, "F": life.get("recent_F", 0)}
    model |= {name: options.pop(name) for name in NAMING if name in options}
    return {"model": life | model | {"notes": [*life["notes"], *notes]}}


def _with_catches(files: Sequence[File], options: dict[str, Any]) -> dict[str, Any]:
    named = {role: listed(options.pop(role, ())) for role in ("catch", "index")}
    year, names = options.pop("year", None), [*named["catch"], *named["index"]]
    every = [page for file in files for page in pages(file, options.get("sheet"))]
    found = [(page.name, h) for page in every if (h := catch_header(page.readings, names))]
    whole = [pair for pair in found if has_catches([pair[1]])]
    if not found or not (names or any(len(h.candidates) > 1 for _, h in found) or len(found) > 1):
        cure = "Head its columns 'year', 'catch' and 'index', or name them with those options."
        raise InvalidRequest.at("body", f"No table of catches and an index was found. {cure}")
    if len(whole) > 1:
        problem = f"Several tables have catches and an index: {quoted(name for name, _ in whole)}."
        raise InvalidRequest.at("sheet", f"{problem} Choose one.")
    tables = whole if len(files) == 1 and whole else found
    fields = read_catches(tables, _reading(options), named, None if year is None else str(year))
    if "units" in fields and (given := options.pop("units", None)) not in (None, fields["units"]):
        fields["notes"] = [
            f"The 'units' say {clip(str(given))}, but the file says {fields['units']}. Nothing was"
            f" converted: every number, a 'limit' too, is in {fields['units']}.",
            *fields["notes"][: MAX_SENTENCES - 1],
        ]
    return fields


def _attempts(
    kind: str, every: Sequence[Page], options: dict[str, Any]
) -> Iterator[Request | InvalidRequest]:
    for data in dict.fromkeys(page.file.data for page in every):
        try:
            yield read_counts(data, kind=kind, **options)
        except InvalidRequest as error:
            yield error


def _lacks_counts(error: InvalidRequest) -> bool:
    return any("There is no column of" in fault.message for fault in error.faults)


def _counts_with_ages(
    kind: str, data: ByAge, others: Sequence[Page], options: dict[str, Any]
) -> Request | dict[str, Any]:
    """Without a series of spawners and recruits, the numbers at age give one."""
    assessment, life = _life_history(data, options)
    tried = list(_attempts(kind, others, options | {"life_history": life}))
    found = [each for each in tried if isinstance(each, Request) or not _lacks_counts(each)]
    if len(found) > 1:
        raise InvalidRequest.at("body", "Several files hold spawners and recruits. Send one.")
    if found and isinstance(found[0], Request):
        return found[0]
    if errors := [
        e
        for e in found or (tried if not data.years("numbers") else ())
        if isinstance(e, InvalidRequest)
    ]:
        raise errors[0]
    if not data.years("numbers"):
        cure = "Add a table of them, or the numbers at age of each year."
        raise InvalidRequest.at(
            "stock", f"There is a life history, but no spawners and recruits. {cure}"
        )
    years_as_horizon(options)
    life["notes"].append("The spawners and recruits were worked out from the numbers at age.")
    return assessment.counts() | {"life_history": life}


def _plain_counts(
    kind: str, file: File, options: dict[str, Any]
) -> Request | InvalidRequest | None:
    """One file that holds spawners and recruits is read as such, unless a workbook has ages too."""
    simple = "spawners_per_recruit" in options or "life_history" in options
    if is_lowestoft(file) or (
        not simple and file.data.startswith(b"PK") and _holds_a_life_history(file)
    ):
        return None
    try:
        return read_counts(file.data, kind=kind, **options)
    except InvalidRequest as error:
        if _lacks_counts(error):
            return error
        raise


def _for_counts(
    kind: str, files: Sequence[File], options: dict[str, Any]
) -> Request | dict[str, Any]:
    of_catches = kind == "advice" and not options.keys().isdisjoint(_OF_CATCHES)
    plain = len(files) == 1 and not of_catches and options.keys().isdisjoint(BY_AGE)
    tried = _plain_counts(kind, files[0], options) if plain else None
    if isinstance(tried, Request):
        return tried
    if not of_catches:
        # With a series beside the ages, `where` chooses among its rows.
        alone = len(files) == 1 and not files[0].data.startswith(b"PK")
        data, others = _by_age(files, _reading(options if alone else options | {"where": ()}))
        if data.cells or not others:
            return _counts_with_ages(kind, data, others, options)
        tables = [catch_header(page.readings) for page in others]
        if kind != "advice" or not has_catches(tables, (page.name for page in others)):
            raise tried or _no_ages(data)
    years_as_horizon(options)
    return _with_catches(files, options)


def _holds_a_life_history(file: File) -> bool:
    with contextlib.suppress(InvalidRequest):
        return "maturity" in _by_age([file], Reading())[0].cells
    return any(age_header(page.readings, {}) for page in pages(file))


def read_files(kind: str, files: Files, **options: Any) -> Request:
    """The request for an analysis, from a file's content or from several by name.

    A file may be a text table, an .xlsx workbook, a Lowestoft file, or a zip archive of such. The
    `options` say how to read them, or are the request's other fields.
    """
    request, every = kind_named(kind).request, unpacked(files)
    if kind not in OPTIONS_OF:
        raise InvalidRequest.at(
            "kind", f"'{clip(kind)}' takes no file. These do: {quoted(OPTIONS_OF)}."
        )
    options = {name: value for name, value in options.items() if value is not None}
    if kind in ("fit", "advice"):
        fields = _for_counts(kind, every, options)
    else:
        fields = (_with_catches if kind == "production" else _with_model)(every, options)
    if isinstance(fields, Request):
        return fields
    rest = {
        name: value for name, value in options.items() if name not in (*Reading._fields, "sheet")
    }
    return validate(request, fields | rest)
