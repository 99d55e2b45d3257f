"""A result that passes through the disk is the result that memory gives."""

import io
import json

import numpy as np
import pytest
from pydantic_core import to_json

import hydrascope
from hydrascope import saved, spill
from hydrascope.analyses import basins, sweep
from hydrascope.export import export
from hydrascope_api.examples import EXAMPLES
from hydrascope_api.examples.gallery import PICTURES
from models import axis, clark

TWO = {
    "type": "equations",
    "time": "continuous",
    "variables": {"x": 0.5, "y": 0.2},
    "parameters": {"m": 0.3},
    "equations": {"x": "x*(1 - x) - x*y/(0.3 + x)", "y": "x*y/(0.3 + x) - m*y"},
}
SHUFFLED = {"parameter": "harvest.rate", "values": np.random.default_rng(0).random(60).tolist()}
REQUESTS = {
    "shuffled": ("sweep", {"model": clark(4), "vary": SHUFFLED, "spectrum": True, "samples": 999}),
    "follow": ("sweep", {"model": clark(3), "vary": SHUFFLED, "follow": "down", "starts": [1, 2]}),
    "flow": ("sweep", {"model": TWO, "vary": axis("m", 0.2, 0.9, points=30)}),
    "course": ("trajectory", {"model": TWO, "duration": 50}),
    "sample": ("basins", {"model": TWO, "samples": 1100}),
    **{kind: (kind, EXAMPLES[PICTURES[kind]].request) for kind in ("trajectory", "risk")},
    "plane": (
        "plane",
        {
            "model": clark(3),
            "x": SHUFFLED,
            "y": axis("breeding.r", 1, 4, points=9),
            "max_period": 1,
        },
    ),
}


@pytest.mark.parametrize("name", REQUESTS)
def test_the_disk_changes_nothing(monkeypatch, name):
    kind, request = REQUESTS[name]
    usual = hydrascope.run(kind, request, threads=1)
    for constant, value in {
        "_HELD_NUMBERS": 40,
        "_HELD_BYTES": 0,
        "BLOCK": 150,
        "_PAGE": 7,
    }.items():
        monkeypatch.setattr(spill, constant, value)
    monkeypatch.setattr(saved, "_AT_ONCE", 10)
    monkeypatch.setattr(saved, "BLOCK", 150)
    monkeypatch.setattr(basins, "_SORTED_TOGETHER", 0)
    with spill.spilling() as shelf:
        text = export(hydrascope.run(kind, request, threads=1), "json")
        assert shelf._text, "nothing went to the disk"
        assert text == export(usual, "json")
        again = saved.read_result(io.BytesIO(text), shelf)
        assert json.loads(export(again, "json")) == json.loads(text)
        assert export(again, "csv") == export(usual, "csv")
        assert export(again, "png") == export(usual, "png")


def test_a_state_is_carried_from_one_run_of_values_to_the_next(monkeypatch):
    """Above the threshold of 0.2 the stock holds on; from its own start of 0.3 it soon would
    not."""
    model = {
        "type": "equations",
        "time": "discrete",
        "variables": {"x": 0.3},
        "parameters": {"h": 0},
        "equations": {"x": "x*exp((1 - x)*(x - 0.2) - h)"},
    }
    monkeypatch.setattr(sweep, "_PART_NUMBERS", 1000)
    result = hydrascope.run(
        "sweep", {"model": model, "vary": axis("h", 0, 0.15, points=31), "follow": "up"}
    )
    upper = 0.6 + np.sqrt(0.16 - np.array(result.values))
    assert result.tracks[0].series["x"].mean == pytest.approx(upper)


@pytest.mark.parametrize("shape", [(70_000,), (300, 300)])
def test_a_long_array_is_written_as_its_lists_would_be(shape):
    random = np.random.default_rng(0)
    values = random.standard_normal(shape) * 10.0 ** random.integers(-310, 300, shape)
    values.flat[:5] = np.nan, np.inf, -0.0, 1e16, 1e-5
    plain = spill.nullable(values.T)
    with spill.spilling():
        shelved = spill.nullable(values.T)
        assert b"".join(shelved.json()) == to_json(plain)
        assert list(shelved) == plain and shelved[-1] == plain[-1]
