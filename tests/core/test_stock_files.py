"""One invented assessment in every layout, which must all give the same stock."""

import io
import zipfile

import numpy as np
import openpyxl
import pytest
from pytest import approx

import hydrascope
from hydrascope.tables.preview import preview

YEARS, AGES = list(range(1995, 2021)), list(range(2, 8))
_RANDOM = np.random.default_rng(0)
_SHAPE = len(YEARS), len(AGES)
TABLES = {
    "m": np.full(_SHAPE, 0.2),
    "maturity": np.tile([0, 0.25, 0.5, 1, 1, 1], (len(YEARS), 1)),
    "stock_weight": (np.linspace(0.5, 4, 6) * _RANDOM.lognormal(0, 0.1, _SHAPE)).round(3),
    "catch_weight": (np.linspace(0.8, 4, 6) * _RANDOM.lognormal(0, 0.1, _SHAPE)).round(3),
    "f": (np.linspace(0.1, 0.6, 6) * _RANDOM.lognormal(0, 0.2, _SHAPE)).round(3),
    "stock_n": (9e4 * 0.55 ** np.arange(6) * _RANDOM.lognormal(0, 0.5, _SHAPE)).round(),
}
CODES = dict(zip(TABLES, (5, 6, 4, 3, 12, 13), strict=True))
SAM_NAMES = dict(zip(TABLES, ("nm", "mo", "sw", "cw", "cod-F", "cod-N"), strict=True))
RAW = [
    [y, a, *(t[i, j] for t in TABLES.values())]
    for i, y in enumerate(YEARS)
    for j, a in enumerate(AGES)
]
HEADINGS = ["year", "age", *TABLES]


def text(rows, between=",", mark="."):
    return "\n".join(between.join(str(c).replace(".", mark) for c in row) for row in rows).encode()


def lowestoft(name, code):
    rows = [[f"Cod, {name}"], [1, code], [YEARS[0], YEARS[-1]], [AGES[0], AGES[-1]]]
    body = {"m": [[3], [0.2]], "maturity": [[2], TABLES[name][0]]}.get(name, [[1], *TABLES[name]])
    return text(rows + body, "\t").replace(b"\n", b"\r\n")


def matrix(name, factor=1):
    return [
        ["Year", *(f"age{a}" for a in AGES)],
        *([y, *r] for y, r in zip(YEARS, (factor * TABLES[name]).tolist(), strict=True)),
    ]


def workbook(pages):
    book, content = openpyxl.Workbook(), io.BytesIO()
    for name, rows in pages.items():
        page = book.create_sheet(name)
        for row in rows:
            page.append(list(row))
    book.save(content)
    return content.getvalue()


def zipped(files):
    with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
        for name, data in (files | {"__MACOSX/._x": b"\0\5"}).items():
            archive.writestr(name, data)
    return content.getvalue()


SPELT = [
    "Year",
    "Age",
    "Natural mortality",
    "Proportion mature (%)",
    "Weight in the stock (g)",
    "WECA",
    "Fishing mortality",
    "Numbers (millions)",
]
TITLES = [
    "Natural mortality",
    "Proportion mature",
    "Stock weights at age (g)",
    "Mean weight in the catch (kg)",
    "F at age",
    "Stock numbers at age",
]
LAYOUTS = {
    "long": text([HEADINGS, *RAW]),
    "titled, with commas": text([["Table 3: cod"], [], HEADINGS, *RAW[::-1]], ";", ","),
    "other units": text(
        [SPELT, *(np.array(r, object) * [1, 1, 1, 100, 1000, 1, 1, 1e-3] for r in RAW)]
    ),
    "merged years": workbook(
        {"a": [HEADINGS, *([r[0] if r[1] == 2 else None, *r[1:]] for r in RAW)]}
    ),
    "flr": text(
        [["slot", "age", "year", "unit", "data"]]
        + [
            [s, r[1], r[0], "unique", r[2 + k]]
            for k, s in enumerate(["m", "mat", "stock.wt", "catch.wt", "harvest", "stock.n"])
            for r in RAW
        ]
        + [["catch", "all", 2000, "unique", 5]]
    ),
    "a sheet for each": workbook({name: matrix(name) for name in TABLES}),
    "titled, one below another": text(
        row
        for name, title in zip(TABLES, TITLES, strict=True)
        for row in [[f"Table 3.1 Cod. {title}"], *matrix(name, 1000 if "(g)" in title else 1), []]
    ),
    "years across": {f"{name}.csv": text(zip(*matrix(name), strict=True)) for name in TABLES},
    "lowestoft by code": {
        f"file{k}x.txt": lowestoft(n, c) for k, (n, c) in enumerate(CODES.items())
    },
    "lowestoft by name": zipped(
        {f"cod/{SAM_NAMES[name]}.dat": lowestoft(name, 3) for name in TABLES}
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_stock(layout):
    model = hydrascope.read_files("catch_options", LAYOUTS[layout], window=3, fbar="3-6").model
    for field, name in (
        ("selectivity", "f"),
        ("catch_weight",) * 2,
        ("stock_weight",) * 2,
        ("maturity",) * 2,
    ):
        assert getattr(model, field) == approx(TABLES[name][-3:].mean(axis=0))
    left = TABLES["stock_n"][-1] * np.exp(-0.2 - TABLES["f"][-1])
    assert model.numbers == [None, *map(approx, left[:-2]), approx(left[-2:].sum())]
    assert (model.ages, model.year, model.by_year.years) == (AGES, 2021, YEARS[-3:])
    assert model.recent_F == approx(TABLES["f"][-1, 1:5].mean())


@pytest.mark.parametrize("layout", LAYOUTS)
def test_numbers_at_age_give_spawners_and_recruits(layout):
    request = hydrascope.read_files("fit", LAYOUTS[layout])
    ssb = (TABLES["stock_n"] * TABLES["stock_weight"] * TABLES["maturity"]).sum(axis=1)
    assert (request.stock, request.recruits) == (approx(ssb), approx(TABLES["stock_n"][:, 0]))
    assert request.lag == 2 and request.life_history.earlier_ssb == approx(ssb[:-3:-1])


def test_a_table_by_age_goes_with_a_series_in_other_units():
    ages = [
        ["Age", 2, 3, "4+"],
        ["M", 0.3, 0.2, 0.2],
        ["Mat", 0, 0.5, 1],
        ["Weight (kg)", 1, 2, 3],
        ["Selectivity", 0.2, 1, 1],
    ]
    series = [
        ["Year", "SSB (kt)", "Recruits (millions)"],
        *([y, 50 + y % 7, 20 + y % 5] for y in YEARS),
    ]
    for files in (
        {"a.csv": text(ages), "b.csv": text(series)},
        workbook({"ages": ages, "summary": series}),
    ):
        request = hydrascope.read_files("advice", files, limit=3e4)
        assert (request.stock[0], request.recruits[0], request.lag) == (50e3, 20e3, 2)
        assert request.life_history.maturity == [0, 0.5, 1]


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([r for r in RAW if r[1] != 4], "gap.*age 4"),
        ([*RAW, RAW[-1]], "Age 7 of 2020 comes twice"),
        ([[*r[:3], 100 * r[3], *r[4:]] for r in RAW], "share of at most 1"),
        ([*RAW[:9], [*RAW[9][:4], "heavy", *RAW[9][5:]], *RAW[10:]], "'heavy' in row 11"),
        ([r[:6] for r in RAW], "needs by age: fishing mortality"),
    ],
)
def test_a_bad_table_is_refused_with_its_place(rows, words):
    with pytest.raises(hydrascope.InvalidRequest, match=words):
        hydrascope.read_files("reference_points", text([HEADINGS, *rows]))


def test_a_short_lowestoft_file_is_refused():
    files = LAYOUTS["lowestoft by code"] | {"file4x.txt": lowestoft("f", 12)[:-90]}
    with pytest.raises(hydrascope.InvalidRequest, match="announces 26 rows of 6"):
        hydrascope.read_files("reference_points", files)


CATCHES = [
    [2000 + i, 100 + 7 * i, round(9 - 0.3 * i, 1), "NA" if i < 4 else 50 - i] for i in range(12)
]


@pytest.mark.parametrize("kind", ["production", "advice"])
@pytest.mark.parametrize(
    "headings",
    [
        ["year", "catch", "cpue", "survey"],
        ["Season", "Total landings (t)", "Catch per unit effort", "Biomass index"],
    ],
)
def test_catches_and_indices_are_found_by_their_headings(kind, headings):
    request = hydrascope.read_files(
        kind, text([["Prawns"], headings, *CATCHES[::-1], ["Total", 1, 2, 3]], "\t")
    )
    assert request.catch == [row[1] for row in CATCHES] and request.years[0] == 2000
    assert [index[3] for index in request.index.values()] == [8.1, None]


def test_an_index_is_named_or_made_of_the_effort():
    data = text([["yr", "C", "effort", "acoustic"], *CATCHES])
    assert hydrascope.read_files("production", data).index[0] == approx(100 / 9)
    assert hydrascope.read_files("production", data, index="acoustic").index[4] == 46
    with pytest.raises(hydrascope.InvalidRequest, match="catch of 2005 is missing"):
        hydrascope.read_files("production", data.replace(b"2005,", b"2012,"))


def test_the_parts_of_a_catch_are_never_dropped_or_added_in_other_units():
    def read(*headings, **options):
        return hydrascope.read_files("production", text([["year", *headings], *CATCHES]), **options)

    fleets = "Commercial landings", "Recreational catch", "cpue"
    with pytest.raises(hydrascope.InvalidRequest, match="could each be the catch"):
        read(*fleets)
    assert read(*fleets, catch=fleets[:2]).catch[0] == 109
    assert read("Landings (kt)", "Discards (t)", "cpue").catch[0] == approx(100.009)
    with pytest.raises(hydrascope.InvalidRequest, match="no amount to add"):
        read("Landings", "Discards (%)", "cpue")
    assert "Not read: 'Survey hauls'" in read("Catch", "Survey hauls", "Survey index").notes[0]


@pytest.mark.parametrize("kind", ["production", "advice"])
def test_catches_and_a_survey_are_joined_by_year(kind):
    catches = text([["Yr", "Total"], *(row[:2] for row in CATCHES)])
    survey = text([["Year", "CPUE"], *([row[0], row[2]] for row in CATCHES[2:])])
    request = hydrascope.read_files(kind, {"catch.csv": catches, "b.csv": survey})
    assert (request.catch[0], request.index[:3]) == (100, [None, None, 8.4])


def test_weights_in_two_units_are_refused():
    with pytest.raises(hydrascope.InvalidRequest, match="times 'stock_weight'"):
        hydrascope.read_files("fit", text([HEADINGS, *([*r[:5], 1e3 * r[5], *r[6:]] for r in RAW)]))


def test_the_default_window_is_the_last_ten_of_years_counted_from_one():
    rows = ([r[0] - YEARS[0] + 1, *r[1:]] for r in RAW)
    model = hydrascope.read_files("reference_points", text([HEADINGS, *rows])).model
    assert model.stock_weight == approx(TABLES["stock_weight"][-10:].mean(axis=0))


def test_older_ages_join_the_last_once_where_the_catch_lends_its_weights():
    rows = [[1, 0.2, 0, 1, 0.1], [2, 0.2, 1, 2, 0.3], [3, 0.2, 1, 4, ""]]
    data = text([["age", "M", "maturity", "catch_weight", "F"], *rows])
    model = hydrascope.read_files("reference_points", data).model
    pooled = 2 + (4 - 2) * np.exp(-0.5)
    assert model.stock_weight == model.catch_weight == approx([1, pooled])


@pytest.mark.parametrize("order", [1, -1])
def test_a_table_without_years_is_joined_to_no_other(order):
    files = [
        ("a.csv", text([["catch", "discards"], *(row[1:3] for row in CATCHES)])),
        ("b.csv", text([["Year", "CPUE"], *([row[0], row[2]] for row in CATCHES)])),
    ]
    with pytest.raises(hydrascope.InvalidRequest, match=r"'a\.csv' has no years"):
        hydrascope.read_files("production", dict(files[::order]))


def test_a_gap_in_the_first_part_of_a_catch_is_told():
    rows = ([year, "" if year == 2005 else catch, 3, index] for year, catch, index, _ in CATCHES)
    data = text([["year", "Landings", "Discards", "cpue"], *rows])
    notes = hydrascope.read_files("production", data).notes
    assert "'Landings' has no value in 2005, and was taken as 0." in notes


def test_years_ahead_are_given_once():
    data = LAYOUTS["lowestoft by name"]
    assert hydrascope.read_files("advice", data, limit=100, years=7).horizon == 7
    with pytest.raises(hydrascope.InvalidRequest, match="Keep one"):
        hydrascope.read_files("advice", data, limit=100, years=7, horizon=9)


def test_a_life_history_is_no_advice_without_counts():
    life = hydrascope.read_files("fit", LAYOUTS["long"]).life_history
    for own in (life, life.model_copy(update={"numbers": None})):
        with pytest.raises(hydrascope.InvalidRequest, match="Give 'stock' and 'recruits'"):
            hydrascope.run("advice", {"life_history": own, "limit": 100})


def test_a_heading_of_the_user_holds_on_any_sheet():
    data = workbook({"a": [["a remark"]], "b": [[*HEADINGS[:3], "Reife", *HEADINGS[4:]], *RAW]})
    model = hydrascope.read_files("reference_points", data, column="maturity=Reife").model
    assert model.maturity == approx(TABLES["maturity"][0])
    (page,) = (p for p in preview(data, [("column", "maturity=Reife")]).pages if p.sheet == "b")
    assert page.columns[3].role == "maturity"
    assert preview(data, [("column", "maturty=Reife")]).errors[0].field == "column"
