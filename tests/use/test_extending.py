"""The manual's two recipes, carried out on a copy of the source."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from launch import ROOT, environment
from models import axis, cycle, harvest

ANALYSIS = """
from typing import Literal
import numpy as np
from hydrascope.spec.common import Cost, Model, Request, Result

class CountRequest(Request):
    model: Model
    def cost(self): return Cost(1, 1, "model")

class CountResult(Result):
    kind: Literal["count"] = "count"
    request: CountRequest
    series: int
    def table(self): return iter([["series"], [self.series]])

def plan(request): return request, 1
def compute(request, index): return {"series": np.array(request.model.series_count())}
def merge(request, parts):
    return CountResult(request=request, series=parts[0]["series"].item(), warnings=[])
"""


@pytest.fixture
def copy(tmp_path):
    return shutil.copytree(
        ROOT / "core/hydrascope",
        tmp_path / "hydrascope",
        ignore=shutil.ignore_patterns("__pycache__"),
    )


def python(copy, *words, request=None):
    env = environment() | {"PYTHONPATH": str(copy.parent)}
    return subprocess.run(
        [sys.executable, *words],
        input=json.dumps(request).encode(),
        env=env,
        stdout=subprocess.PIPE,
        check=True,
    ).stdout


@pytest.mark.slow
def test_a_growth_law_touches_one_file(copy):
    law = re.search(r"```py\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.DOTALL)[1]
    path = copy / "spec/models/growth.py"
    path.write_text(path.read_text().replace("LAWS = ", f"{law}\nLAWS = Gompertz | "))
    request = {
        "model": cycle(harvest(rate=0), {"type": "gompertz", "b": 0.5}),
        "vary": axis("harvest.rate", 0, 0.9),
    }
    result = json.loads(python(copy, "-m", "hydrascope_api", "run", "effects", request=request))
    assert (result["max_yield"]["value"], result["max_yield"]["yield"]) == pytest.approx(
        (0.5, 0.25)
    )


@pytest.mark.slow
def test_an_analysis_is_one_module_and_one_registry_line(copy):
    (copy / "analyses/count.py").write_text(ANALYSIS)
    with (copy / "spec/kinds.py").open("a") as registry:
        registry.write("from hydrascope.analyses.count import CountRequest, CountResult\n")
        registry.write('KINDS["count"] = Kind(CountRequest, CountResult)\n')
    command, request = ("-m", "hydrascope_api", "run", "count"), {"model": cycle(harvest(rate=0))}
    assert python(copy, *command, "--format=csv", request=request).split() == [b"series", b"3"]
    assert python(copy, *command, "--format=png", request=request).startswith(b"\x89PNG")
    assert b"/v1/analyses/count" in python(
        copy, "-c", "from hydrascope_api.app import openapi; print(openapi()['paths'].keys())"
    )


@pytest.mark.parametrize(("module", "name"), [("growth", "LAWS"), ("effects", "EffectsResult")])
def test_the_released_modules_of_spec_are_still_found(module, name):
    command = [sys.executable, "-c", f"from hydrascope.spec.{module} import {name}"]
    assert subprocess.run(command, check=False).returncode == 0
