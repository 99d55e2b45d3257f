"""The manual's commands run, and print what it says. `console` blocks start or install things."""

import re
import shutil
import subprocess
import sys
from itertools import pairwise
from pathlib import Path

import pytest

from hydrascope.spec.catalog import catalog
from hydrascope_api.examples.gallery import gallery
from hydrascope_worker.settings import Settings
from launch import ROOT, environment

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUNNERS = {
    "sh": ["sh", "-ec"],
    "python": [sys.executable, "-c"],
    "js": ["node", "--input-type=module", "-e"],
}


def blocks(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", page.read_text(), re.DOTALL | re.MULTILINE)


@pytest.mark.parametrize(
    ("page", "language"),
    [(page, language) for page in PAGES for language in RUNNERS if language in dict(blocks(page))],
    ids=lambda value: getattr(value, "stem", value),
)
def test_the_commands_of_a_page(server, tmp_path, page, language):
    if not shutil.which(RUNNERS[language][0]):
        pytest.skip("Node.js is not installed")
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    found = blocks(page)
    code = "".join(text for kind, text in found if kind == language).replace(
        "http://127.0.0.1:8000", server.url
    )
    env = environment() | {"PATH": f"{Path(sys.executable).parent}:{environment()['PATH']}"}
    run = subprocess.run(
        [*RUNNERS[language], code], cwd=tmp_path, env=env, capture_output=True, text=True
    )
    assert run.returncode == 0, run.stderr
    for (kind, _), (following, text) in pairwise(found):
        for line in text.splitlines() if (kind, following) == (language, "text") else ():
            assert line in run.stdout


def test_links_lead_somewhere():
    for page in PAGES:
        for link in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / link).exists(), (page.name, link)


def test_the_gallery_is_up_to_date():
    assert (ROOT / "docs/gallery.md").read_text() == gallery(), "run scripts/generate"


def test_every_setting_and_event_is_documented():
    for page, names in (
        ("operations", map(str.upper, Settings.model_fields)),
        ("models", (e.type for e in catalog().events)),
    ):
        text = (ROOT / f"docs/{page}.md").read_text()
        assert [name for name in names if f"`{name}`" not in text] == []
