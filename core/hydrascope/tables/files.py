"""Turns one file or several into the request of any analysis that takes them."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from statistics import geometric_mean
from typing import Any, NamedTuple

from hydrascope.spec.analyses.common import Request
from hydrascope.spec.errors import InvalidRequest, clip, validate
from hydrascope.spec.kinds import kind_named
from hydrascope.tables.bundle import File, Files, unpacked
from hydrascope.tables.by_age import Reading, age_header, read_columns, read_matrix
from hydrascope.tables.catches import catch_header, has_catches, read_catches
from hydrascope.tables.cells import tidy
from hydrascope.tables.counts import read_counts
from hydrascope.tables.life_history import Assessment
from hydrascope.tables.lowestoft import is_lowestoft, read_lowestoft
from hydrascope.tables.options import BY_AGE, OPTIONS_OF, is_table
from hydrascope.tables.quantities import ByAge
from hydrascope.tables.sheets import Sheet, sheets
from hydrascope.tables.table import chosen_sheets, quoted

_NO_AGES = (
    "No table by age was found. It needs a column 'age', perhaps 'year', and columns such as M,"
    " maturity, stock_weight, and F or selectivity. Or send an assessment's Lowestoft files."
)
_OF_CATCHES = ("catch", "index", "shape", "depletion", "process_error")


class _Page(NamedTuple):
    """A sheet of a workbook, or a text file with each of its likely delimiters."""

    file: File
    name: str
    readings: list[Sheet]


def _pages(file: File, sheet: object = None) -> list[_Page]:
    every = sheets(file.data)
    if every and every[0].name is None:
        return [_Page(file, file.name, every)]
    every = chosen_sheets(every, None if sheet is None else str(sheet))
    return [_Page(file, each.name or "", [each]) for each in every]


def _listed(given: object) -> list[str]:
    return [tidy(str(each)) for each in (given if isinstance(given, list | tuple) else [given])]


def _reading(options: dict[str, Any]) -> Reading:
    missing = _listed(options.get("missing", ()))
    return Reading(options.get("where", ()), options.get("decimal"), missing)


def _by_age(
    files: Sequence[File], reading: Reading, sheet: object = None
) -> tuple[ByAge, list[_Page]]:
    """What the files hold by age, and the pages that hold something else."""
    data, others = ByAge(), []
    for file in files:
        if is_lowestoft(file):
            read_lowestoft(file, data)
            continue
        for page in _pages(file, sheet):
            if header := age_header(page.readings):
                read_columns(header, reading, data)
            elif not read_matrix(page.readings, page.name, reading, data):
                others.append(page)
    return data, others


def _life_history(data: ByAge, options: dict[str, Any]) -> tuple[Assessment, dict[str, Any]]:
    if not data.cells:
        raise InvalidRequest.at("body", _NO_AGES)
    own = {name: options.pop(name, None) for name in BY_AGE}
    assessment = Assessment(data, own["natural_mortality"], own["plus_group"])
    life = assessment.life_history(own["window"], own["fbar"])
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
    return {"model": life | model | {"notes": [*life["notes"], *notes]}}


def _with_catches(files: Sequence[File], options: dict[str, Any]) -> dict[str, Any]:
    catch, year = (
        None if (x := options.pop(name, None)) is None else str(x) for name in ("catch", "year")
    )
    indices = _listed(options.pop("index", ()))
    pages = [page for file in files for page in _pages(file, options.get("sheet"))]
    found = [(p, h) for p in pages if (h := catch_header(p.readings, [catch or "", *indices]))]
    found = [pair for pair in found if has_catches(pair[1])] or found
    if not found:
        cure = "Head its columns 'year', 'catch' and 'index', or name them with those options."
        raise InvalidRequest.at("body", f"No table of catches and an index was found. {cure}")
    if len(found) > 1:
        problem = (
            f"There are several tables of catches or indices: {quoted(p.name for p, _ in found)}."
        )
        raise InvalidRequest.at("sheet", f"{problem} Choose a sheet, or join them in one table.")
    return read_catches(found[0][1], _reading(options), catch, indices, year)


def _attempts(
    kind: str, pages: Sequence[_Page], options: dict[str, Any]
) -> Iterator[Request | InvalidRequest]:
    for data in dict.fromkeys(page.file.data for page in pages):
        try:
            yield read_counts(data, kind=kind, **options)
        except InvalidRequest as error:
            yield error


def _lacks_counts(error: InvalidRequest) -> bool:
    return any("There is no column of" in fault.message for fault in error.faults)


def _counts_with_ages(
    kind: str, data: ByAge, others: Sequence[_Page], options: dict[str, Any]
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
    if "years" in options:
        options["horizon"] = options.pop("years")
    life["notes"].append("The spawners and recruits were worked out from the numbers at age.")
    return assessment.counts() | {"life_history": life}


def _for_counts(
    kind: str, files: Sequence[File], options: dict[str, Any]
) -> Request | dict[str, Any]:
    """One table that holds spawners and recruits is read as such, whatever else it has."""
    of_catches = kind == "advice" and not options.keys().isdisjoint(_OF_CATCHES)
    refusal = None
    if len(files) == 1 and not of_catches and options.keys().isdisjoint(BY_AGE):
        pages = [] if is_lowestoft(files[0]) or not is_table(files[0].data) else _pages(files[0])
        simple = "spawners_per_recruit" in options or "life_history" in options
        if simple or len(pages) < 2 or not _holds_a_life_history(files):
            try:
                return read_counts(files[0].data, kind=kind, **options)
            except InvalidRequest as error:
                if not _lacks_counts(error):
                    raise
                refusal = error
        if refusal and kind == "advice":
            of_catches = any(
                has_catches(catch_header(page.readings)) and not age_header(page.readings)
                for page in pages
            )
        if (
            refusal
            and not of_catches
            and pages
            and not any(age_header(page.readings) for page in pages)
        ):
            raise refusal
    if of_catches:
        if "years" in options:
            options["horizon"] = options.pop("years")
        return _with_catches(files, options)
    data, others = _by_age(
        files,
        _reading(options)._replace(
            where=() if len(files) > 1 or refusal is None else options.get("where", ())
        ),
    )
    return _counts_with_ages(kind, data, others, options)


def _holds_a_life_history(files: Sequence[File]) -> bool:
    with contextlib.suppress(InvalidRequest):
        return {"maturity"} <= _by_age(files, Reading())[0].cells.keys()
    return any(age_header(page.readings) for page in _pages(files[0]))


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
