"""Other files of the same kinds: each is built from one series, and must give that series back."""

import io

import openpyxl
import pytest

import hydrascope
from hydrascope import InvalidRequest, read_counts
from hydrascope.tables.headings import heading
from hydrascope.tables.sheets import sheets

YEARS = list(range(1991, 2001))
STOCK = [4100, 12800, 7300, 22500, 15200, 3300, 9900, 18700, 27400, 6100]
RECRUITS = [13700, 25100, 21800, 24600, 31900, 9400, 27300, 22200, 19800, 17500]


def table(head, row="{y},{s},{r}", foot=""):
    rows = [
        row.format(i=i, y=y, s=s, r=r, low=r // 2, high=2 * r, kilo=s / 1000)
        for i, (y, s, r) in enumerate(zip(YEARS, STOCK, RECRUITS, strict=True), 1)
    ]
    return "\n".join([*filter(None, [head]), *rows, foot])


def read(text, **options):
    request = read_counts(text.encode(), **options)
    assert (request.years, request.stock, request.recruits) == (YEARS, STOCK, RECRUITS)
    return request


def refused(text, **options):
    with pytest.raises(InvalidRequest) as refusal:
        read_counts(text.encode(), **options)
    return str(refusal.value)


PLAIN = "year,spawners,recruits"


@pytest.mark.parametrize(
    "text",
    [
        table("BroodYear,TotalEscapement,Total.Recruits"),
        table("Yr,SpawnBio,Recruit_0"),
        table("brood_yr,n_spawners,Adult returns"),
        table("Jahr,Laicher,Rekruten"),
        table("Season,S_t,R_t"),
        table("Brood,Spawning,Total\nYear,Escapement,Return"),
        table("Year,SSB,low_SSB,Low_Recruitment,Recruitment", "{y},{s},1,{low},{r}"),
        table("year,ssb,ssb_se,rec (2.5%),rec (50%),rec (97.5%)", "{y},{s},9,{low},{r},{high}"),
        table("Year,,Recruitment,,SSB\n,5%,50%,95%,50%", "{y},{low},{r},{high},{s}"),
        table("Year,R/S,ln(R/S),S,R", "{y},2.1,0.7,{s},{r}"),
        table('"S" "R"', '"{y}" {s} {r}'),
        table('"","S","R"', '"{y}",{s},{r}'),
        table("year,S,R", '"{i}",{y},{s},{r}'),
        table("     R(age 0)    Low   High   SSB", "{y}  {r:7} {low:6} {high:6} {s:5}"),
        table("# A tibble: 10 x 3\n   year     S     R\n  <int> <dbl> <dbl>", "{i} {y} {s} {r}"),
        table("Brood Year   Total Escapement   Total Return", "{y}         {s:16}   {r:12}"),
        table("| year | S | R |\n|---|---:|---:|", "| {y} | {s} | {r} |"),
        table("# year spawners recruits", "{y} {s} {r}"),
        table(PLAIN, "{y:.3E},{s},{r}"),
        table("Brood Year Spawners Total Return", "{y} {s} {r}"),
        table(PLAIN, foot="Forecast,,\n2001,5000,9000\n2002,5100,9100"),
        table(PLAIN, "31/12/{y},{s},{r}"),
        table(PLAIN, foot="1991-2000,127300,213300\n10-yr avg,12730,21330\n,127300,213300"),
        table(PLAIN, foot="\nyear,gear,catch\n1991,1,55\n1992,2,66"),
        table(PLAIN + ",type", "{y},{s},{r},estimate", "2001,5000,9000,Forecast"),
        table(PLAIN, foot="2001 (forecast),5000,9000"),
        table(PLAIN + ",Exclude", "{y},{s},{r},", "2000,5000,9000,x"),
        table("Year,Spawners ('000),Returns (number)", "{y},{kilo},{r}"),
        table("Year,Spawners (thousands),Returns", "{y},{kilo},{r}"),
        table("year,spawners,recruits\n,x1000,fish", "{y},{kilo},{r}"),
        table("stockid,tsid,tsyear,tsvalue", "A,SSB-MT,{y},{s}\nA,R-E00,{y},{r}\nA,F-1/T,{y},0.4"),
        "\n".join(",".join(map(str, r)) for r in (["", *YEARS], ["S", *STOCK], ["R", *RECRUITS])),
        table(PLAIN + "," * 16_000),
        table("year" + "," * 9000 + "S,R", "{y}" + "," * 9000 + "{s},{r}"),
    ],
    ids=lambda text: text[:40],
)
def test_the_series_is_found(text):
    read(text)


OTHER = table("", "Birch,{y},{r},{s}")


@pytest.mark.parametrize(
    ("text", "where"),
    [
        (table("river," + PLAIN, "Alder,{y},{s},{r}", OTHER), "river=Alder"),
        (table("code," + PLAIN, "Alder,{y},{s},{r}", OTHER), "code=Alder"),
        (table(PLAIN + ",run", "{y},{s},{r},7\n{y},{r},{s},8"), "run=7"),
        (
            table("stock," + PLAIN, "Alder,{y},{s},{r}", OTHER.replace(",199", ",198")),
            "stock=Alder",
        ),
        (table("Alder\n" + PLAIN, foot=table("\nBirch\n" + PLAIN, "{y},{r},{s}")), "section=Alder"),
        (table(PLAIN, foot=table(PLAIN, "{y},{r},{s}")), "section=1"),
        (
            table(
                "river," + PLAIN, ",{y},{s},{r}", table("", ",{y},{r},{s}").replace(",", "B,", 1)
            ).replace("\n,", "\nA,", 1),
            "river=A",
        ),
        (
            table("name,series,year,value", "A,SSB,{y},{s}\nA,R,{y},{r}\nB,SSB,{y},7\nB,R,{y},9"),
            "name=A",
        ),
    ],
    ids=lambda text: text[:30],
)
def test_several_stocks_are_listed_and_one_is_chosen(text, where):
    assert f"where={where}." in refused(text)
    assert read(text, where=where).source.where == [where.replace("=", " = ")]


def test_columns_side_by_side_are_chosen_by_name_or_number():
    text = table(",Alder,,Birch,\nyear,S,R,S,R", "{y},{s},{r},{r},{s}")
    assert "(column 2) and" in refused(text)
    read(text, stock="Alder S", recruits="Alder R")
    read(text, stock="2", recruits="column 3")


@pytest.mark.parametrize(
    ("text", "unit", "age"),
    [
        ("Recruits (thousands)", "thousands of fish", None),
        ("Age-1 recruits (1,000s)", "thousands of fish", 1),
        ("R age 2 x10^6", "millions of fish", 2),
        ("recruits_age3", None, 3),
        ("Recruitment, 0-group (billions)", "billions of fish", 0),
        ("Returns (ages 3-6)", None, None),
        ("SSB ('000 t)", "thousands of tonnes", None),
        ("Recruits (10,000s)", "units of 10000 fish", None),
        ("Recruits (M)", "millions of fish", None),
        ("SSB_kt", "thousands of tonnes", None),
        ("Spawning biomass (mt)", "tonnes", None),
        ("Recruits (10³)", "thousands of fish", None),
        ("Spawners [kg]", "kilograms", None),
    ],
)
def test_what_a_heading_says(text, unit, age):
    said = heading(text)
    assert said.role and (said.unit and str(said.unit), said.age) == (unit, age)


@pytest.mark.parametrize(
    ("text", "lag", "recruit_age"),
    [
        (table("year,S,Recruits (age 2)"), 2, None),
        (table("year class,S,Recruits (age 2)"), 0, 2),
        (table(PLAIN + ",recruitment_age", "{y},{s},{r},2"), 2, None),
        (table(PLAIN, foot="Note: recruitment is at age 2."), 2, None),
        (table("Recruits and F at age 3\nyear,S,R age 2"), 2, None),
        (table("SSB (ages 4+) and recruitment (age 2)\n" + PLAIN), 2, None),
        (table("year,S,Recruitment (wr 2)"), 2, None),
        (table("year,S,Recruits (age 2; by year class)"), 0, 2),
        (table("qname,age,year,data", "ssb,all,{y},{s}\nrec,2,{y},{r}"), 2, None),
        (table("Recruitment age: 2\n" + PLAIN), 2, None),
        (table("Year,SSB,Recruitment\n,,Age 2\n,tonnes,thousands"), 2, None),
    ],
)
def test_a_recruit_age_sets_the_lag_and_withholds_the_rates(text, lag, recruit_age):
    request = read(text)
    assert (request.lag, request.recruit_age, request.lacks_life_history()) == (
        lag,
        recruit_age,
        True,
    )
    assert read(text, lag=1).lag == 1


@pytest.mark.parametrize(
    ("text", "sign"),
    [
        (table("year,SSB,recruits"), "is a biomass"),
        (table(PLAIN + ",Fbar(2-4)", "{y},{s},{r},0.31"), "fishing mortality"),
        (table("year,spawners,smolts"), "young fish"),
        (table(PLAIN, "{y},{s},{r}000"), "recruits in the median year"),
        (table(PLAIN + ",M,F", "{y},{s},{r},{low},{low}"), None),
        (table("year,spawners (t),recruits (t)"), None),
    ],
)
def test_signs_of_another_life_history(text, sign):
    result = hydrascope.run("fit", read_counts(text.encode(), curves=["ricker"], bootstrap=100))
    assert (result.fits[0].model is None) == bool(sign)
    assert not sign or (sign in result.warnings[0] and "FishBase" in result.warnings[0])


def test_a_factor_that_already_holds_the_units_keeps_its_answer():
    data = table("year,spawners (thousands),recruits (fish)", "{y},{kilo},{r}").encode()
    plain, folded = (
        hydrascope.run("fit", read_counts(data, spawners_per_recruit=factor, curves=["ricker"]))
        .fits[0]
        .reference_points
        for factor in (0.8, 0.0008)
    )
    assert folded.rate_msy.value == pytest.approx(plain.rate_msy.value)
    assert 1000 * folded.msy.value == pytest.approx(plain.msy.value)


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        (table(PLAIN + ",Blim", "{y},{s},{r},5000"), 5000),
        (table("Blim: 1995 SSB (5000 t)\n" + PLAIN), None),
        (table("Blim = 5 000\n" + PLAIN), 5000),
        (table("year,SSB (t),R,Blim (kt)", "{y},{s},{r},5"), 5000),
        (table(PLAIN + ",Blim", "{y},{s},{r},{low}"), None),
    ],
)
def test_a_blim_is_taken_in_the_unit_of_the_stock(text, limit):
    assert read(text).source.limit == limit


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        (table("year,R,,,SSB", "{y},{low},{r},{high},{s}"), {}, "column to its right"),
        (table("Return year,S,R"), {}, "no 'lag' was given"),
        (table("S,R", "{s},{r}"), {"lag": 1}, "counts rows"),
        (table("year,SSB,R"), {}, "No recruit age was found"),
        (table("year,female spawners,R"), {"spawners_per_recruit": 1}, "only the females"),
        (table("year,S,R,year", "{y},{s},{r},{y}"), {"year": 1}, "Column 4 is headed 'year' too"),
        (table(PLAIN + ",status", "{y},{s},{r},final", "2001,50,90,prelim."), {}, "marks row 12"),
        (table(PLAIN + ",quality", "{y},{s},{r},1", "2001,50,90,3"), {}, "'quality' sorts"),
        (table(PLAIN, foot="2001,5000,9000*"), {}, "marks row 12"),
        (table(PLAIN, foot="2001,51,9000\n2002,52,9000\n2003,53,9000"), {}, "filled in"),
        (table(PLAIN + ",total recruits", "{y},{s},{r},{high}"), {}, "could be meant"),
        (table(PLAIN + ",AssessmentYear", "{y},{s},{r},1999"), {}, "a forecast: row 11"),
    ],
)
def test_what_may_mislead_is_cautioned(text, options, words):
    assert words in " ".join(read_counts(text.encode(), **options).source.cautions)


def test_one_refusal_names_every_row_at_fault():
    foot = "2001,x,1\n2002,0,5\n2003,?!,-9\n2004,5,-9\nlater,5,5\n2006,5,99999\n2007,6,99999"
    message = refused(table(PLAIN, foot=foot))
    for words in (
        "Rows 12 and 14, column 'spawners': 'x' and '?!'",
        "Row 13, column 'spawners': The count 0",
        "Rows 14 and 15, column 'recruits': The count -9",
        "Row 16, column 'year'",
        "Rows 17 and 18, column 'recruits': 99999 looks like a code",
    ):
        assert words in message
    cured = table(PLAIN, foot=foot.replace("later", "2005")).encode()
    request = read_counts(cured, missing=["-9", "99999", "x"], exclude=["2002-2003"])
    assert len(request.pairs().parents) == 11


def test_thousands_without_quotation_marks_are_no_row_names():
    rows = [f"{y},{s:,},{r % 1000}" for y, s, r in zip(YEARS, STOCK, RECRUITS, strict=True)]
    assert "Rows 2 to 11 have more cells" in refused("\n".join([PLAIN, *rows]))


def test_a_blank_in_aligned_text_keeps_its_column():
    text = table("year      S      R", "{y} {s:6} {r:6}").replace("  7300", " " * 6)
    request = read_counts(text.encode())
    assert (request.stock[2], request.recruits[2]) == (None, RECRUITS[2])


def test_columns_without_headings_are_named_by_number():
    read(table(""), stock=2, recruits=3)


def test_years_of_two_digits_pass_the_turn_of_the_century():
    text = table(PLAIN).replace("\n19", "\n").replace("\n2000", "\n00")
    read(text)


def test_logarithms_and_the_same_years_run_are_refused():
    assert "logarithms" in refused(table("year,S,ln R"), recruits=3)
    run = table(PLAIN + ",catch", "{y},{low},{r},{low}")
    assert "the run of that year" in refused(run) and read_counts(run.encode(), lag=4).lag == 4


def test_padding_is_not_kept():
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for row in [PLAIN.split(","), *zip(YEARS, STOCK, RECRUITS, strict=True)]:
        book.active.append(row)
    for row in (*range(1, 40), 50_000):
        book.active.cell(row, 16_000).number_format = "0.00"
    book.save(saved)
    assert read_counts(saved.getvalue()).stock == STOCK
    for data in (saved.getvalue(), table(PLAIN + "," * 16_000, foot=",,\n" * 30_000).encode()):
        assert [len(row.cells) for row in sheets(data)[0].rows] == [3] * 11


@pytest.mark.parametrize(
    ("span", "years"),
    [("1999-02", [1999, 2000]), ("1999-00", [1999, 2000]), ("1993-92", [1992, 1993])],
)
def test_a_shortened_range_may_pass_the_turn_of_the_century(span, years):
    assert read(table(PLAIN), exclude=[span]).exclude == years
