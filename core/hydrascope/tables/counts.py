"""Turns a table into a request for `fit` or `advice`, which records what was read."""

import re
import statistics
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, Literal, NamedTuple

from hydrascope.spec.analyses.advice import AdviceRequest
from hydrascope.spec.analyses.fit import FitRequest, Pairs, spelt_out
from hydrascope.spec.base import as_notes
from hydrascope.spec.errors import Fault, InvalidRequest, validate
from hydrascope.spec.reading import read_json
from hydrascope.tables.broods import incomplete, is_same_year_run
from hydrascope.tables.cells import Entry, tidy, year_of
from hydrascope.tables.facts import Facts, Scale, median_ratio
from hydrascope.tables.header import COUNTS
from hydrascope.tables.numbers import is_number
from hydrascope.tables.options import is_table
from hydrascope.tables.rows import data_rows
from hydrascope.tables.selection import Where, check_one_stock, chosen, unfit_rows
from hydrascope.tables.sheets import Row, sheets
from hydrascope.tables.table import Table, find_table
from hydrascope.tables.values import Values

_ADVICE_ALONE = AdviceRequest.model_fields.keys() - FitRequest.model_fields.keys() | {"years"}


class _Rows(NamedTuple):
    kept: list[Row]
    flagged: list[int]
    """The years that the file itself leaves out."""
    conditions: list[str]
    last_year: int | None


def _rows(table: Table, where: Where) -> _Rows:
    """A flagged row keeps its spawners, which may be today's. Without years every row keeps its
    place, since a lag counts rows.
    """
    every, dated = data_rows(table), table.columns.get("year", -1)
    rows, conditions = chosen(table, every, where)
    if not rows:
        problem = f"No counts follow the headings in row {table.header.line}."
        raise InvalidRequest.at("body", f"{problem} Give a row for each year.")
    unfit = unfit_rows(table, rows, conditions)
    fit = [row for row in rows if row.line not in unfit]
    check_one_stock(table, fit or rows, conditions)
    taken, stock, kept = {year_of(row.at(dated)) for row in fit}, table.columns["stock"], []
    for row in rows:
        counted = unfit.get(row.line) and is_number(row.at(stock))
        if row.line not in unfit:
            kept.append(row)
        elif dated < 0 or (counted and year_of(row.at(dated)) not in taken) or not fit:
            cells = {c: row.at(c) for c in [dated, *[stock] * bool(counted)] if c in row.cells}
            kept.append(row._replace(cells=cells))
    years = [{year_of(row.at(dated)) for row in some} for some in (rows, every)]
    flagged = [year for year in years[0] - taken if year is not None]
    return _Rows(kept, flagged, [*conditions.values()], max(filter(None, years[1]), default=None))


def _timing(table: Table, age: int | None, options: dict[str, Any]) -> None:
    """Fills in `lag` and `recruit_age` from the recruits' age, unless they were given."""
    dated = "year" in table.columns and table.heading(table.columns["year"])
    paired = (dated and dated.by_brood) or table.heading(table.columns["recruits"]).by_brood
    lag = options.get("lag")
    stated = f"The file gives the recruits' age as {age}"
    if age and lag is None:
        options["lag"] = lag = 0 if paired else age
        table.cautions.append(
            f"{stated}, and its years as broods, so each row was taken as a pair (lag 0). If the"
            f" recruits stand in the year of their count, set 'lag' to {age}."
            if paired
            else f"{stated}, so they were paired with the spawners of their year of birth (lag"
            f" {age}). If the rows are already paired by brood, set 'lag' to 0."
        )
    elif age is not None and lag not in (None, age) and not (paired and lag == 0):
        table.cautions.append(f"{stated}, but 'lag' is {lag}. Check that this pairs each brood.")
    elif lag is None and dated and dated.by_return:
        table.cautions.append(
            f"The years are those of return, '{dated.text}', yet no 'lag' was given, so each row's"
            " recruits were paired with its own spawners. If they are not their offspring, set"
            " 'lag' to the age at return."
        )
    elif (
        lag is None and age is None and not paired and table.heading(table.columns["stock"]).biomass
    ):
        table.cautions.append(
            "No recruit age was found, so each row's recruits were paired with its own stock (lag"
            " 0). An assessment lists recruits in the year that they enter: if so, set 'lag' to"
            " their age."
        )
    if age and lag == 0 and options.get("recruit_age") is None:
        options["recruit_age"] = age
    if lag and not dated:
        table.cautions.append(
            "No column of years was found, so 'lag' counts rows, which must be successive years"
            " with the oldest first. Name a column with 'year' to be sure."
        )


def _timing_by_ages(table: Table, ages: object, options: dict[str, Any]) -> None:
    """Recruits of no stated age are of the life history's first."""
    if isinstance(ages, list) and ages and ages[0] and "lag" not in options:
        by_brood = any(
            table.heading(table.columns[r]).by_brood for r in table.columns if r != "stock"
        )
        options |= {"lag": 0 if by_brood else ages[0], "recruit_age": ages[0]}
        table.cautions.append(
            f"The recruits were taken to be of age {ages[0]}, the life history's first, and to"
            f" stand in the year of their {'brood' if by_brood else 'count'} ('lag'"
            f" {options['lag']})."
        )


def _exclusions(options: dict[str, Any], years: list[int], flagged: list[int]) -> None:
    """Spells out the ranges of `exclude`, and adds the years that the file has flagged."""
    if isinstance(given := options.get("exclude", []), list | tuple | range | str):
        try:
            named = spelt_out([given] if isinstance(given, str) else [*given], [*years, *flagged])
        except ValueError as error:
            raise InvalidRequest.at("exclude", str(error)) from None
        others = [year for year in named if year not in flagged]
        options["exclude"] = [*others, *sorted(set(flagged).intersection(years))]


def _checked(values: Values, years: list[int], options: dict[str, Any]) -> None:
    """A malformed `lag` or `exclude` is passed over here, and refused with the request."""
    lag = given if isinstance(given := options.get("lag"), int) else 0
    named = options.get("exclude") if values.years else None
    exclude = (
        {year for year in named if isinstance(year, int)} if isinstance(named, list) else set()
    )
    pairs = Pairs.of(years, values.counts["stock"], values.counts["recruits"], lag, exclude)
    excused = {
        role: {i for i, year in enumerate(years) if year - back in exclude}
        for role, back in zip(COUNTS, (0, lag), strict=True)
    }
    values.check(pairs, excused)


def _column(table: Table, role: str, scale: Scale) -> dict[str, Any]:
    return {
        "heading": table.name(role),
        "number": table.columns[role] + 1,
        "unit": scale.unit and str(scale.unit),
        "factor": scale.factor,
    }


def _scaled(counts: Iterable[float | None], factor: float) -> list[float | None]:
    """Without the last bit's error that would make 8.25 thousand other than 8250."""
    return [n if n is None or factor == 1 else float(f"{n * factor:.15g}") for n in counts]


def _fields(
    table: Table,
    where: Where,
    decimal: str | None,
    missing: Sequence[Entry],
    options: dict[str, Any],
) -> tuple[dict[str, Any], list[Row]]:
    """The request's fields, and the row of each count."""
    rows, flagged, conditions, last_year = _rows(table, where)
    values = Values(table, rows, decimal, missing)
    facts = Facts(table, rows, values.mark)
    age, life = facts.recruit_age(), options.get("life_history")
    if life and age is None:
        _timing_by_ages(table, dict(life).get("ages"), options)
    else:
        _timing(table, age, options)
    years = [i if y is None else y for i, y in enumerate(values.years or [None] * len(rows))]
    _exclusions(options, years if values.years else [], flagged)
    stock, recruits = values.counts.values()
    if young := incomplete(table, rows, recruits, years, values.mark):
        table.cautions.append(
            f"Incomplete broods were left out: {table.place(rows[i] for i in young)}. Their"
            " recruits lack ages that the other broods have. To keep them, fill in those ages."
        )
        for i in young:
            recruits[i] = None
    _checked(values, years, options)
    facts.check_assessment_year()
    factor = options.get("spawners_per_recruit")
    scales = (
        facts.tonnes_and_thousands()
        if life
        else facts.scales(median_ratio(stock, recruits), factor)
    )
    stock, recruits = _scaled(stock, scales[0].factor), _scaled(recruits, scales[1].factor)
    catches = facts.catches(scales[0])
    if "lag" not in options and is_same_year_run(stock, recruits, catches):
        raise InvalidRequest.at(
            "lag",
            f"'{table.name('recruits')}' is each row's own spawners plus its catch: the run of"
            " that year, not their offspring. Set 'lag' to the age at return, or name another"
            " column with 'recruits'.",
        )
    lines = [line for row in rows for line in (row.line, *row.lines.values())]
    source = {
        "sheet": table.header.sheet.name,
        "heading_row": table.header.line,
        "first_row": min(lines),
        "last_row": max(lines),
        "rows": len(rows),
        "where": as_notes(conditions),
        "stock": _column(table, "stock", scales[0]),
        "recruits": _column(table, "recruits", scales[1]),
        "year": _column(table, "year", Scale(None)) if values.years else None,
        "last_year": last_year,
        "limit": facts.limit(scales[0]),
        "largest_catch": max(filter(None, catches), default=None),
        "mean_catch": statistics.fmean(filter(None, catches)) if any(catches) else None,
        "signs": as_notes(facts.signs(median_ratio(stock, recruits), age)),
        "cautions": as_notes(table.cautions),
    }
    counts = {"stock": stock, "recruits": recruits, "years": values.years, "source": source}
    return options | counts, rows


def _by_row(table: Table, rows: list[Row], fault: Fault) -> Fault:
    """The counts have been checked by row, but not whether a year comes twice."""
    cell = re.fullmatch(r"years\[(\d+)\]", fault.field)
    if not cell:
        return fault
    years = [year_of(row.at(table.columns["year"])) for row in rows]
    times = Counter(years)
    repeated = (row for row, year in zip(rows, years, strict=True) if times[year] > 1)
    return table.fault("year", [*repeated] or [rows[int(cell[1])]], fault.message)


def years_as_horizon(options: dict[str, Any]) -> None:
    """A file gives the years of its data, so the option `years` means those to look ahead."""
    if "years" in options:
        if "horizon" in options:
            raise InvalidRequest.at("years", "With a file this is the 'horizon'. Keep one.")
        options["horizon"] = options.pop("years")


def read_counts(
    data: bytes,
    stock: str | int | None = None,
    recruits: str | int | None = None,
    year: str | int | None = None,
    decimal: Literal[".", ","] | None = None,
    *,
    sheet: str | int | None = None,
    where: Where = (),
    missing: Entry | Sequence[Entry] = (),
    kind: str | None = None,
    **options: Any,
) -> FitRequest:
    """A request for `fit` or `advice` from a text table's or an .xlsx workbook's content.

    `stock`, `recruits` and `year` name columns that lack a usual heading, and `sheet` a sheet.
    `where` keeps the rows with `column=value`. `missing` is a code for no count, and `decimal`
    settles numbers such as 1,234. The `options` are the request's other fields. Without `kind` it
    is for `fit`, which `advice` takes too, unless some option belongs to `advice` alone.
    """
    if not is_table(data):
        read_json(data)
        raise InvalidRequest.at("body", "This is JSON, not a table. Send it as the request itself.")
    options = {name: value for name, value in options.items() if value is not None}
    advice = kind == "advice" or (kind is None and not _ADVICE_ALONE.isdisjoint(options))
    if advice:
        years_as_horizon(options)
    codes = [missing] if isinstance(missing, str | int | float) else missing
    names = {"stock": stock, "recruits": recruits, "year": year}
    given = {role: None if name is None else str(name) for role, name in names.items()}
    table = find_table(sheets(data), None if sheet is None else str(sheet), given)
    fields, rows = _fields(table, where, decimal, [tidy(str(code)) for code in codes], options)
    try:
        return validate(AdviceRequest if advice else FitRequest, fields)
    except InvalidRequest as error:
        raise InvalidRequest([_by_row(table, rows, fault) for fault in error.faults]) from None
