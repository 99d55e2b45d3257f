"""One invented file for each way in which real files mislead, in every form that it may take."""

import csv
import io
import json

import openpyxl
import pytest
from pytest import approx

import hydrascope
from hydrascope import InvalidRequest, read_counts
from launch import ROOT

ONE = {"spawners_per_recruit": 1}


def pages(name):
    """The cells of each sheet, as text."""
    path = ROOT / "tests/files" / name
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        return {s.title: [["" if v is None else str(v) for v in r] for r in s.values] for s in book}
    delimiter = " " if path.suffix == ".txt" else ","
    return {"Sheet1": list(csv.reader(path.read_text().splitlines(), delimiter=delimiter))}


def as_text(rows, delimiter, encoding, end="\n"):
    text = io.StringIO()
    csv.writer(text, delimiter=delimiter, lineterminator=end).writerows(rows)
    return text.getvalue().encode(encoding)


def as_workbook(sheets, numeric=True):
    def cell(text):
        try:
            return float(text) if numeric else text or None
        except ValueError:
            return text or None

    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append([cell(text) for text in row])
    book.save(saved)
    return saved.getvalue()


TEXTS = {
    "utf-16 with tabs": ("\t", "utf-16", "\r\n"),
    "semicolons": (";", "cp1252", "\r\n"),
    "commas with a mark": (",", "utf-8-sig", "\r"),
    "bars": ("|", "utf-32"),
}


@pytest.fixture(params=["as it is", "workbook", "workbook of text", *TEXTS])
def saved(request):
    """Gives a file in one of its forms. Text holds only the first sheet."""

    def save(name):
        if request.param == "as it is":
            return (ROOT / "tests/files" / name).read_bytes()
        if request.param in TEXTS:
            return as_text(next(iter(pages(name).values())), *TEXTS[request.param])
        numeric = request.param == "workbook" and name != "text_thousands.xlsx"
        return as_workbook(pages(name), numeric)

    save.is_text = request.param in TEXTS
    return save


def fitted(data, **options):
    options = {"curves": ["ricker"], "bootstrap": 100, **options}
    return hydrascope.run("fit", read_counts(data, **options))


def refusal(data, **options):
    with pytest.raises(InvalidRequest) as refused:
        read_counts(data, **options)
    return str(refused.value)


@pytest.mark.parametrize(
    ("name", "options", "answer", "warning"),
    [
        ("pooled.csv", {"where": "river=Alder"}, (12, 2.2521, 1.4366e-4, 0.362, 2521), ""),
        ("pooled.csv", {"where": ["River = birch"]}, (12, 6.1887, 3.7427e-5, 0.681, 18190), ""),
        ("two_rows.csv", ONE, (16, 4.18, 3.4576e-5, 0.575, 16627), ""),
        ("rec_age.csv", ONE, (17, 3.788, 3.4049e-5, 0.545, 16000), "age as 3"),
        ("incomplete.csv", ONE, (16, 4.2255, 3.6835e-5, 0.578, 15695), "rows 18 and 19"),
        ("flagged.csv", ONE, (12, 2.841, 2.6255e-5, 0.449, 17090), "'useflag' has '0'"),
        ("flagged.csv", {"where": {"useflag": 1}}, (12, 2.841, 2.6255e-5, 0.449, 17090), ""),
        ("flagged.csv", {"exclude": ["1990-93"]}, (12, 2.841, 2.6255e-5, 0.449, 17090), ""),
        ("summary.csv", ONE, (14, 3.6179, 3.2005e-5, 0.530, 16569), "total or mean: row 16"),
        ("units.csv", ONE, (16, 3.9652, 3.6196e-5, 0.559, 15443), "converted to fish"),
        ("text_thousands.xlsx", {"decimal": ","}, (12, 4.4583, 3.354e-5, 0.594, 17705), ""),
        ("headings.csv", {}, (10, 3.0929, 2.6116e-5, 0.478, 18316), ""),
        ("r_table.txt", {}, (10, 3.2201, 2.6066e-5, 0.492, 18877), ""),
        ("placeholder.csv", {"missing": -989898}, (10, 3.7908, 3.9382e-5, 0.545, 13840), ""),
        ("lag_row.csv", {"lag": 2}, (16, 2.3526, 2.6941e-5, 0.379, 14069), ""),
    ],
)
def test_the_right_pairs_are_fitted(saved, name, options, answer, warning):
    result = fitted(saved(name), **options)
    (fit,), (pairs, a, b, rate, stock) = result.fits, answer
    assert (result.pairs, *fit.parameters.values()) == approx((pairs, a, b), rel=5e-5)
    assert fit.reference_points.rate_msy.value == approx(rate, abs=5e-4)
    assert fit.reference_points.stock_msy.value == approx(stock, abs=0.5)
    assert warning in " ".join(fit.model.notes)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("pooled.csv", ["Column 'river'", "'Alder' (12 rows) and 'Birch'", "where=river=Alder"]),
        ("stock_label.csv", ["Column 'stock' holds 3", "where=stock=1"]),
        ("text_thousands.xlsx", ["'11.400' could be thousands", "'decimal'"]),
        ("placeholder.csv", ["Rows 12, 13, 14 and 15", "missing=-989898"]),
        ("blame.csv", ["no column of recruits", "Row 2", "has: year, spawners."]),
    ],
)
def test_a_refusal_names_the_fault_and_the_cure(saved, name, words):
    message = refusal(saved(name))
    assert [each for each in words if each not in message] == []


def test_numbered_stocks_are_not_the_spawners(saved):
    read = fitted(saved("stock_label.csv"), where="stock=2").read
    assert (read.stock.heading, read.year.heading, read.rows) == ("S", "by", 6)


def test_a_sheet_is_chosen(saved):
    data = saved("sheets.xlsx")
    if not saved.is_text:
        assert "'ALDER' and 'BIRCH'. Choose one with 'sheet'" in refusal(data)
        assert "Did you mean 'ALDER'" in refusal(data, sheet="Older")
    result = fitted(data, sheet=None if saved.is_text else "alder")
    assert (result.pairs, *result.fits[0].parameters.values()) == approx(
        (10, 3.5665, 2.9367e-5), rel=5e-5
    )
    assert result.read.sheet == (None if saved.is_text else "ALDER")


def test_a_long_lived_stock_gets_yearly_rates(saved):
    options = {"lag": 1, "curves": ["beverton_holt"]}
    (unknown,) = fitted(data := saved("long_lived.csv"), **options).fits
    assert unknown.parameters and unknown.band
    assert {unknown.reference_points, unknown.model, unknown.draws, unknown.yield_profile} == {None}
    options["spawners_per_recruit"] = 7.5
    assert "hold for a stock that spawns once" in fitted(data, **options).fits[0].model.notes[0]
    points = fitted(data, adult_survival=0.8, **options).fits[0].reference_points
    assert (points.rate_msy.value, points.collapse_rate.value) == approx((0.36, 0.73), abs=0.005)
    assert points.msy.value == approx(93434, abs=0.5)


def test_a_declining_stock_stays_declining(saved):
    (fit,) = fitted(saved("declining.csv"), **ONE).fits
    assert fit.model.events[1].r == approx(-0.363, abs=5e-4)
    request = {
        "model": fit.model,
        "draws": fit.draws,
        "vary": {"parameter": "harvest.rate", "values": [0, 0.1]},
        "noise": {"breeding": {"sigma": fit.sigma}},
        "limit": 500,
    }
    for start in (None, 3000):
        result = hydrascope.run("risk", request | {"start": start})
        assert (result.probability_below_limit, result.advice) == ([1, 1], None)


def test_the_shepherd_curve_reaches_its_global_optimum(saved):
    (fit,) = fitted(saved("shepherd.csv"), curves=["shepherd"]).fits
    assert sum(residual**2 for residual in fit.residuals) == approx(24.3511, abs=5e-5)
    assert (fit.parameters["b"], fit.parameters["c"]) == approx((2.367e-5, 13.3), rel=2e-3)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32-be"])
def test_json_with_a_comment_is_no_table(encoding):
    text = (ROOT / "tests/files/json.json").read_text()
    assert "not JSON (Expecting value: line 1," in refusal(text.encode(encoding))
    assert "This is JSON" in refusal(json.dumps({"stock": [1]}).encode(encoding))
