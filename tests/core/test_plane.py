"""Two parameters, against closed forms."""

import numpy as np
import pytest
from pytest import approx

import hydrascope
from models import axis, clark, quota, rosenzweig, seasonal, seno, stages

RATE = axis("harvest.rate", points=41)


def plane(model, x, y, **more):
    return hydrascope.run("plane", {"model": model, "x": x, "y": y, **more})


def curves(result, kind):
    return [np.array([curve.x, curve.y]) for curve in result.curves if curve.type == kind]


def extreme(curve, pick):
    """The least or greatest y of a curve, by a parabola through the points about it."""
    i = int(np.clip(pick(curve[1]), 1, curve.shape[1] - 2))
    a, b, c = np.polyfit(*curve[:, i - 1 : i + 2], 2)
    return c - b * b / (4 * a)


def multiplier(rate, alpha, r=4):
    kept = alpha * (1 - rate)
    return 1 - (1 - kept) * (r - np.log((1 - kept) / ((1 - alpha) * (1 - rate))))


def test_the_plane_of_liz_and_ruiz_herrera():
    result = plane(
        clark(4),
        axis("harvest.rate", 0, 0.999, points=41),
        axis("breeding.adult_survival", 0, 0.99, points=31),
    )
    (flip,), (edge,) = curves(result, "flip"), curves(result, "transcritical")
    assert multiplier(*flip) == approx(-1, abs=1e-8) and multiplier(*edge) == approx(1, abs=1e-8)
    assert (flip[1, flip[0].argmin()], extreme(flip, np.argmax)) == approx(
        (0.5, 0.57611688477), abs=1e-4
    )
    slopes, regime = multiplier(*np.meshgrid(result.x, result.y)), np.array(result.regime)
    clear = np.abs(np.abs(slopes) - 1) > 1e-6
    assert ((regime == "equilibrium") == (np.abs(slopes) < 1))[clear].all()
    assert ((regime == "extinct") == (slopes > 1))[clear].all()
    stable = np.abs(slopes) < 1 - 1e-6
    assert (np.array(result.series["breeding"].hydra) == (slopes < 0))[stable].all()
    assert np.array(result.lyapunov, float)[stable] == approx(
        np.log(np.abs(slopes[stable])), abs=1e-7
    )
    assert not any(result.series["harvest"].hydra[0])


@pytest.mark.parametrize(
    ("r", "low", "high"), [(6, 0.66666666667, 0.90944299851), (10, 0.8, 0.99817955613)]
)
def test_the_range_of_bubbles(r, low, high):
    result = plane(
        clark(r),
        axis("harvest.rate", points=3),
        axis("breeding.adult_survival", 0.6, 0.9999, points=3),
    )
    (flip,) = curves(result, "flip")
    assert (flip[1, flip[0].argmin()], flip[1].max()) == approx((low, high), abs=2e-4)


@pytest.mark.parametrize(("order", "cusp"), [("MHR", 0.24893534184), ("HMR", 0.67667641618)])
def test_fold_curves_pass_through_the_cusp(order, cusp):
    result = plane(seasonal(5, 0.3, order=order), RATE, axis("winter.a", 0.1, 0.8, points=29))
    (fold,) = curves(result, "fold")
    assert sorted(fold[1, [0, -1]]) == approx([0.3512797283, 0.47952859618], abs=1e-8)
    assert fold[:, fold[0].argmax()] == approx([0.63212055883, cusp], abs=1e-4)
    if order == "MHR":
        assert (result.y[8], result.attractors[8][15:22]) == (approx(0.3), [1, 1, 2, 2, 2, 1, 1])


def test_stability_boundaries_of_liz_2017():
    for order, at_low, at_high, bubble, pick in (
        ("MHR", 0.50898376731, 0.80975872806, (0.71945517035, 0.76707398103), np.argmin),
        ("HMR", 0.82489931849, 0.39623465068, (0.38203645211, 0.4073224216), np.argmax),
    ):
        flips = curves(
            plane(seasonal(4, 1, order=order), RATE, axis("winter.a", 0.2, 1.2, points=3)), "flip"
        )
        tips = np.hstack([flip[:, [0, -1]] for flip in flips])
        assert [tips[0, np.abs(tips[1] - a).argmin()] for a in (0.2, 1.2)] == approx(
            [at_low, at_high], abs=1e-8
        )
        folded = next(
            flip
            for flip in flips
            if bubble[0] - 1e-6 < flip[1, flip[0].argmin()] < bubble[1] + 1e-6
        )
        assert sorted([folded[1, folded[0].argmin()], extreme(folded, pick)]) == approx(
            bubble, abs=1e-4
        )


def test_the_moment_that_needs_the_least_effort():
    (flip,) = curves(
        plane(seno(3), axis("season.timing", points=3), axis("season.rate", points=3)), "flip"
    )
    assert extreme(flip, np.argmin) == approx(0.50460543982, abs=1e-5)
    assert flip[1].max() == approx(0.63212055883, abs=1e-8)


def test_extinction_boundaries_of_a_quota():
    result = plane(
        quota(), axis("harvest.quota", 0, 1.7, points=35), axis("breeding.r", 2.6, 2.7, points=3)
    )
    firsts = sorted(curve.x[int(np.argmin(curve.y))] for curve in result.curves if curve.extinction)
    assert firsts == approx([0.3164765078, 0.90532246034, 1.5549263723], abs=1e-8)


def test_hopf_and_neimark_sacker_curves():
    result = plane(
        rosenzweig(), axis("pike.mortality", 0.1, 0.5, points=9), axis("pike.h", 0.1, 0.9, points=5)
    )
    ((m, h),), ((lost, at),) = curves(result, "hopf"), curves(result, "transcritical")
    assert m == approx(0.5 * (1 - h) / (1 + h), abs=1e-8) and lost == approx(
        0.5 / (1 + at), abs=1e-8
    )
    assert result.series["pike"].hydra[0] == [True] * 7 + [False] * 2
    ((rate, b),) = curves(
        plane(stages(), axis("h", points=5), axis("b", 30, 50, points=3)), "neimark_sacker"
    )
    assert sorted(rate[b > 50 - 1e-9]) == approx([0.062426728701, 0.69318021519], abs=1e-8)
