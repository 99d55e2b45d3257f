import pytest
from pytest import approx

import hydrascope
from models import axis, cycle, harvest, ricker, seasonal, seno


def timing(model, parameter, **more):
    return hydrascope.run("timing", {"model": model, "vary": axis(parameter), **more})


@pytest.mark.parametrize(("extra", "count"), [(0, 1), (1, 2), (2, 6)])
@pytest.mark.slow
def test_orders_are_counted_up_to_rotation(extra, count):
    more = [{"name": f"loss{i}", "type": "ricker_mortality", "a": 0.1 + i} for i in range(extra)]
    orders = [
        s.order
        for s in timing(cycle(*more, harvest(rate=0), ricker(1.5)), "harvest.rate").schedules
    ]
    assert (
        len(orders)
        == len({min(tuple(o[i:] + o[:i]) for i in range(len(o))) for o in orders})
        == count
    )


def test_too_many_orders_are_refused():
    events = [{**ricker(1), "name": name} for name in "abcde"]
    with pytest.raises(
        hydrascope.InvalidRequest, match=r"model\.events: 6 events have 5! distinct orders"
    ):
        timing(cycle(harvest(rate=0), *events), "harvest.rate")


@pytest.mark.parametrize(
    ("a", "first", "swaps", "mhr", "hmr", "bubbles"),
    [
        (
            0.4,
            0,
            [0.85537437409],
            [0, 0.62896033475],
            [0, 0.94432184731],
            [0.30815357851, 0.62229665595],
        ),
        (0.55, 0, [0.79238328061], [0, 0.21198540921], [0.27712080197, 0.94147965269], []),
        (
            0.75,
            1,
            [],
            [],
            [0, 0.2969672396, 0.64582931242, 0.93684438701],
            [0.1502049946, 0.66420186613],
        ),
    ],
)
def test_the_two_orders_of_liz_2017(a, first, swaps, mhr, hmr, bubbles):
    result = timing(seasonal(4, a), "harvest.rate")
    assert [s.order[0] for s in result.schedules] == ["winter", "harvest"]
    assert next(lead.best for lead in result.leads if lead.criterion == "stock") == [first]
    assert [swap.value for swap in result.swaps if swap.criterion == "stock"] == approx(
        swaps, abs=1e-7
    )
    for schedule, wanted in zip(result.schedules, (mhr, hmr), strict=True):
        assert [
            end for h in schedule.effects.hydra if h.series == "breeding" for end in h.interval
        ] == approx(wanted, abs=1e-7)
    assert [
        end for s in result.schedules for b in s.effects.bubbles for end in b.interval
    ] == approx(bubbles, abs=1e-8)
    assert len(result.findings) == 3


@pytest.mark.parametrize(
    ("model", "effect", "interval"),
    [
        (seno(3, 0.55), "stabilises", (0.27234957696, 0.86171273976)),
        (seno(4.5, 0.36, mate_limitation=4), "rescues", (0.19870037402, 0.97230575052)),
        (seno(4.5, 0.92, mate_limitation=4), "kills", (0.27417419475, 0.64510371575)),
    ],
)
def test_windows_of_the_season(model, effect, interval):
    result = timing(model, "season.timing")
    assert [window.interval for window in result.windows if window.effect == effect] == [
        approx(interval, abs=1e-8)
    ]
    assert effect in result.findings[0]


@pytest.mark.slow
def test_moments_are_compared_along_the_effort():
    result = timing(seno(3, 0.55), "season.rate", moments=[0, 0.25, 0.5])
    assert [schedule.timing for schedule in result.schedules] == [0, 0.25, 0.5]
    assert [s.effects.extinction[0].interval[0] for s in result.schedules] == approx(
        [0.95021293163] * 3, abs=1e-8
    )
    steadiest = next(
        lead
        for lead in result.leads
        if lead.criterion == "steadiness" and lead.interval[0] < 0.51 < lead.interval[1]
    )
    assert steadiest.best == [2] and result.windows[0].effect == "stabilises"
