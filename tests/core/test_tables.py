"""Files as people save them."""

import io

import openpyxl
import pytest

from hydrascope import InvalidRequest, read_counts

ROWS = [
    (2001, 1200.5, 4100),
    (2002, 31000, 8300.25),
    (2003, 480, None),
    (2004, 2200, 4900),
    (2005, 65000, 6100),
    (2006, 900, 3800),
]
EXPECTED = dict(
    zip(("years", "stock", "recruits"), map(list, zip(*ROWS, strict=True)), strict=True)
)


def table(
    delimiter=",", spell=str, heading=("year", "spawners", "recruits"), missing="NA", end="\n"
):
    rows = [
        (str(year), *(missing if n is None else spell(n) for n in counts)) for year, *counts in ROWS
    ]
    return end.join(delimiter.join(row) for row in [heading, *rows]) + end


def grouped(group, mark):
    return lambda n: f"{n:,}".translate(str.maketrans({",": group, ".": mark}))


def workbook():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    book.active.append(["About this stock"])
    sheet = book.create_sheet()
    for row in [["Counts"], [], ["Year", "SSB (t)", "Recruits"], *ROWS, [], ["Source: a survey"]]:
        sheet.append(row)
    book.save(saved)
    return saved.getvalue()


@pytest.mark.parametrize(
    "data",
    [
        *(table().encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
        *(table(end=end).encode() for end in ("\r\n", "\r", "\n\n", ",,\n")),
        *(table(delimiter).encode() for delimiter in ("\t", "; ", "|", "   ")),
        *(table(";", grouped(group, ",")).encode("cp1252") for group in ("", ".", " ", "\xa0")),
        table(spell=lambda n: f'"{n:,}"').encode(),
        table("\t", grouped("'", "."), missing="").encode(),
        table(spell=lambda n: f"{n:.6E}", missing="#N/A").encode(),
        table(heading=(" Brood Year ", "SPAWNING_STOCK", "Recruits [thousands]")).encode(),
        ("Saumon, rivière Koksoak\n\n" + table() + "\nSource: Smith, 2006\n").encode("cp1252"),
        ("sep=;\nSpawners; recruits\n" + table(";") + "Total;100780.5;27200.25\n").encode(),
        table().replace("\n", "\n,(fish),(fish)\n# checked\n", 1).encode(),
        workbook(),
    ],
    ids=lambda _: "file",
)
def test_every_form_gives_the_same_request(data):
    assert read_counts(data).model_dump(include=set(EXPECTED)) == EXPECTED


def test_columns_can_be_named():
    data = table(heading=("Année", "Géniteurs", "age 0")).encode("cp1252")
    assert (
        read_counts(data, stock="geniteurs", year="Année").model_dump(include=set(EXPECTED))
        == EXPECTED
    )


def test_an_open_decimal_mark_is_asked_for():
    data = ("stock;recruits\n" + "".join(f"{n}.250;{n + 3}.500\n" for n in range(1, 7))).encode()
    with pytest.raises(InvalidRequest, match=r"Row 2, column 'stock': '1\.250' could be thousands"):
        read_counts(data)
    assert [read_counts(data, decimal=mark).stock[0] for mark in ".,"] == [1.25, 1250]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (table().replace("2200", "0"), "Row 5, column 'spawners': The count 0"),
        (table().replace("6100", "-6100"), "Row 6, column 'recruits': The count -6100"),
        (table().replace("3800", "38OO"), "Row 7, column 'recruits': '38OO' is not a number"),
        (table().replace("900", "<900"), "Row 7, column 'spawners'"),
        (table().replace("31000", "31,000"), "Row 3 has more cells"),
        (table(";").replace("8300.25", "8300,25"), "Row 2, column 'spawners'"),
        (table().replace("2004", "twenty"), "Row 5, column 'year'"),
        (table().replace("2200", '"2200'), "quotation mark"),
        (table(heading=("ssb", "spawners", "recruits")), "could each be the stock"),
        (table(heading=("year", "fish", "recruits")), "Row 1 has: year, fish, recruits"),
        ("", "empty"),
        ("PK\x03\x04 not really", "damaged"),
    ],
)
def test_nothing_is_misread_in_silence(text, words):
    with pytest.raises(InvalidRequest) as refusal:
        read_counts(text.encode())
    assert words in str(refusal.value)


def test_a_year_with_a_zero_can_be_excluded():
    data = (table() + "2007,0,0\n").encode()
    assert len(read_counts(data, exclude=[2007]).pairs().parents) == 5
