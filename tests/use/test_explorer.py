"""The page, in headless Chromium. Set HYDRASCOPE_TEST_PICTURES to a folder to keep screenshots."""

import json
import os
import shutil
import subprocess
import sys
from urllib.parse import quote, unquote

import pytest
from playwright.sync_api import expect, sync_playwright

import hydrascope
from hydrascope_api.examples import EXAMPLES
from launch import ROOT, Server, endless, real_series, until
from models import axis, cycle, harvest, ricker

expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture
def page(browser, server, request):
    context = browser.new_context(base_url=server.url, viewport={"width": 1400, "height": 900})
    page, faults = context.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on(
        "request",
        lambda sent: (
            "//127.0.0.1:" in sent.url or sent.url.startswith("data:") or faults.append(sent.url)
        ),
    )
    yield page
    if folder := os.environ.get("HYDRASCOPE_TEST_PICTURES"):
        page.screenshot(path=f"{folder}/{request.node.name}.png")
    context.close()
    assert not faults


def settled(page, words):
    expect(page.locator("#verdict:not(.stale) #findings")).to_contain_text(words)


def hydra_bands(page):
    return page.evaluate(
        "diagram.layout.shapes.filter(s => s.name === 'hydra effect').map(s => [s.x0, s.x1])"
    )


def state(page):
    return json.loads(unquote(page.url.partition("#")[2]))


def test_one_click_reveals_the_hidden_hydra_effect(page):
    page.goto("/")
    settled(page, "hidden from the stock counted after harvest")
    assert not any(low < 0.5 < high for low, high in hydra_bands(page))
    page.get_by_label("after breeding").check()
    assert hydra_bands(page)[0] == pytest.approx([1 / 3, 1])
    box = page.locator("#diagram .nsewdrag").first.bounding_box()
    page.mouse.click(box["x"] + box["width"] * 0.5 / 2.6, box["y"] + 50)
    expect(page.locator("#trajectory")).to_contain_text("harvest.threshold = 0.")
    assert page.evaluate("trajectory.data[1].y.at(-1)") == pytest.approx(0.5, abs=0.02)


def test_a_year_is_built_by_keyboard_and_kept_in_the_address(page):
    page.goto("/")
    settled(page, "Hydra")
    page.get_by_role("button", name="Build a year").press("Enter")
    page.get_by_label("Kind of event to add").select_option("ricker_mortality")
    page.get_by_role("button", name="Add event").press("Enter")
    page.get_by_label("Move mortality earlier").press("Enter")
    page.keyboard.press("Enter")
    page.get_by_label("model.events[2].r slider").press("End")
    settled(page, "extinction at harvest.rate = 0.9933")
    assert [event["name"] for event in state(page)["request"]["model"]["events"]] == [
        "mortality",
        "harvest",
        "breeding",
    ]
    page.reload()
    settled(page, "extinction at harvest.rate = 0.9933")
    page.get_by_label("analysis").select_option("timing")
    settled(page, "The larger stock")
    expect(page.locator("#picture")).to_be_visible()


def test_an_error_stands_beside_its_field(page):
    page.goto("/")
    page.locator("[id='model.events[1].threshold']").fill("-1")
    expect(page.locator("[id='error:model.events[1].threshold']")).to_contain_text("at least 0")


def test_stale_work_is_cancelled(page, server):
    page.goto("/#" + quote(json.dumps({"title": "Long", "kind": "sweep", "request": endless(4.4)})))
    (job,) = until(lambda: server.http.get("/v1/jobs?status=running").json()["jobs"])
    expect(page.locator("#progress")).to_be_visible()
    page.locator("#example").select_option("sieber-hilker-fig-1b")
    settled(page, "the mean of predator rises")
    assert server.job(job["id"])["status"] == "cancelled"


def test_the_answer_can_be_taken_away_and_names_stay_text(page):
    name = "<img src=x onerror=alert(1)>'\"<b>"
    request = {
        "model": cycle(harvest(rate=0), {**ricker(3), "name": name}),
        "vary": axis("harvest.rate", points=21),
    }
    page.goto("/#" + quote(json.dumps({"title": name, "kind": "sweep", "request": request})))
    settled(page, name)
    assert page.locator("main img:not(#picture), main b").count() == 0
    expect(page.locator("#diagram")).to_contain_text(name)
    for label, start in (("Download data", b"parameter,value"), ("Download picture", b"\x89PNG")):
        with page.expect_download() as download:
            page.get_by_role("button", name=label).click()
        assert download.value.path().read_bytes().startswith(start)
    for label, command, ending in (
        ("Copy as curl", ["sh", "-c"], ""),
        ("Copy as Python", [sys.executable, "-c"], "print(result.model_dump_json())"),
    ):
        page.get_by_role("button", name=label).click()
        answer = json.loads(
            subprocess.check_output([*command, page.locator("#code").input_value() + ending])
        )
        assert name in answer.get("result", answer)["tracks"][0]["series"]


@pytest.mark.parametrize("source", ["tutorial", "ChinookKR"])
def test_a_file_leads_to_a_harvest_rate_with_its_risk(page, source):
    page.goto("/")
    settled(page, "Hydra")
    path = ROOT / "docs/salmon.csv" if source == "tutorial" else real_series(source)
    page.locator("#file").set_input_files(path)
    settled(page, "fits best")
    page.get_by_role("button", name="Find a safe harvest rate").click()
    expect(page.locator("[id='error:limit']")).to_contain_text("Advice needs a limit")
    page.get_by_label("spawners per recruit").fill("1")
    page.get_by_label("limit", exact=True).fill("12000")
    counts = hydrascope.read_counts(path.read_bytes(), spawners_per_recruit=1, limit=12_000)
    answer = hydrascope.run("advice", counts)
    for _ in range(2):
        settled(page, answer.findings[0])
        expect(page.locator("#decisions .advised")).to_have_count(int(answer.rate is not None))
        expect(page.locator("#decisions")).to_contain_text("too risky")
        expect(page.locator("#picture")).to_be_visible()
        page.reload()


def test_a_long_lived_stock_gets_no_rate_until_its_life_history_is_given(page):
    page.goto("/")
    settled(page, "Hydra")
    page.locator("#file").set_input_files(ROOT / "tests/files/long_lived.csv")
    for _ in range(2):
        settled(page, "needs its life history")
        expect(page.get_by_role("button", name="Explore")).to_have_count(0)
        page.reload()
    page.get_by_role("button", name="Find a safe harvest rate").click()
    expect(page.locator("[id='error:adult_survival']")).to_contain_text("exp(-M)")
    for label, value in (("spawners per recruit", "7.5"), ("adult survival", "0.8"), ("lag", "1")):
        page.get_by_label(label, exact=True).fill(value)
    page.get_by_label("limit", exact=True).fill("20000")
    settled(page, "tonnes")
    page.get_by_role("button", name="Back to the curves").click()
    page.get_by_label("Explore beverton_holt").click()
    settled(page, "The yield is greatest, 93,434")
    expect(page.locator("#warnings")).to_contain_text("were skipped")


def test_one_of_several_stocks_is_chosen(page):
    page.goto("/")
    settled(page, "Hydra")
    page.locator("#file").set_input_files(ROOT / "tests/files/pooled.csv")
    expect(page.locator("[id='error:where']")).to_contain_text("'Birch' (12 rows)")
    page.get_by_label("rows to keep").fill("river=Birch")
    page.keyboard.press("Tab")
    settled(page, "Read 12 rows, 14 to 25 where river = Birch")


def test_a_file_with_unusual_headings_asks_for_them(page):
    page.goto("/")
    settled(page, "Hydra")
    text = (ROOT / "docs/salmon.csv").read_bytes().replace(b"spawners", b"redds")
    page.locator("#file").set_input_files(
        {"name": "river.csv", "mimeType": "text/csv", "buffer": text}
    )
    expect(page.locator("[id='error:stock']")).to_contain_text("redds")
    page.get_by_label("column of stock").fill("redds")
    page.keyboard.press("Tab")
    settled(page, "fits best")
    expect(page.locator("#picture")).to_be_visible()


def test_a_phone(page):
    page.set_viewport_size({"width": 360, "height": 900})
    page.goto("/")
    settled(page, "Hydra")
    page.locator("#example").select_option("juveniles-and-adults")
    settled(page, "the mean of J")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


@pytest.mark.slow
def test_the_page_takes_a_key(page, tmp_path):
    with Server(tmp_path, workers=1, api_keys="open-sesame") as guarded:
        page.goto(guarded.url)
        expect(page.locator("#problem")).to_contain_text("needs an API key")
        page.keyboard.type("open-sesame\n")
        settled(page, "Hydra")
        assert "sesame" not in page.url


def test_an_assessments_files_lead_to_advice_in_f_and_to_its_model(page):
    page.goto("/")
    settled(page, "Hydra")
    page.set_input_files("#file", [ROOT / "docs/cod_ages.csv", ROOT / "docs/cod_summary.csv"])
    settled(page, "greatest at an F of")
    page.get_by_label("ages of F").fill("4-7")
    page.get_by_label("ages of F").press("Enter")
    settled(page, "an F of 0.2")
    page.get_by_role("button", name="Find a safe harvest rate").click()
    page.get_by_label("limit", exact=True).fill("80000")
    settled(page, "Fish at no more than F = 0.22")
    expect(page.locator("#catches .advised")).to_contain_text("0.22")
    page.get_by_role("button", name="Back to the curves").click()
    page.get_by_role("button", name="Explore beverton_holt").click()
    settled(page, "The yield is greatest")
    page.get_by_label("analysis").select_option("reference_points")
    expect(page.locator("#points")).to_contain_text("spr40")
    page.get_by_label("natural mortality").fill("0.3")
    page.get_by_label("natural mortality").press("Enter")
    page.get_by_label("analysis").select_option("risk")
    settled(page, "with a risk of at most")
    assert state(page)["request"]["model"]["natural_mortality"] == 0.3


def test_catches_and_a_table_by_age_are_told_by_their_headings(page, tmp_path):
    data = EXAMPLES["prawn-production"].request
    rows = zip(data["years"], data["catch"], data["index"], strict=True)
    (tmp_path / "prawn.csv").write_text(
        "year,catch,cpue\n" + "".join(f"{a},{b},{c}\n" for a, b, c in rows)
    )
    page.goto("/")
    settled(page, "Hydra")
    page.set_input_files("#file", tmp_path / "prawn.csv")
    settled(page, "maximum sustainable yield is 2596")
    page.get_by_role("button", name="Find a safe harvest rate").click()
    settled(page, "Harvest at most")
    page.get_by_role("button", name="Back to the curves").click()
    page.get_by_role("button", name="Explore this model").click()
    settled(page, "The yield is greatest, 2596")
    page.set_input_files("#file", ROOT / "docs/cod_ages.csv")
    expect(page.locator("#points")).to_contain_text("f0.1")
    page.get_by_role("button", name="Explore this stock").click()
    expect(page.locator("#diagram")).to_be_visible()


def test_a_season_is_moved_and_its_course_is_shown(page):
    page.goto("/")
    settled(page, "Hydra")
    page.select_option("#example", "birth-pulse")
    settled(page, "extinction at E = 11.43")
    page.locator('[id="model.seasons.open.length"]').fill("0.5")
    settled(page, "extinction at E = 5.716")
    page.fill("#level", "3")
    page.press("#level", "Enter")
    expect(page.locator("#trajectory")).to_contain_text("E = 3")
    assert (
        page.evaluate("trajectory.layout.shapes.at(-1).x1 - trajectory.layout.shapes.at(-1).x0")
        == 0.5
    )
