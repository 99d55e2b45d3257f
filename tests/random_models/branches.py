"""Every claim of a `branches` result."""

from itertools import combinations, product

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import (
    BRIEF,
    NEAR,
    Curve,
    attracts,
    describe,
    distance,
    probes,
    same_numbers,
    spaced,
)
from random_models.equilibria import ABSENT, SOLVED, equilibria, growth, imbalance, newton, spectrum
from random_models.steady import BALANCED, NEUTRAL, equilibrium_claims, range_claim

CRITICAL = 2e-3
"""An eigenvalue's distance from critical. At a fold it is the square root of the value's error."""
CRITICAL_ON_CYCLE = 0.05
"""The same on a cycle, which has to be solved for anew where Newton's method is singular."""
SAME_ORBIT = 1e-3
"""Of the variables' sizes: a cycle that is solved for anew is the listed one."""
SAME_VALUE = 1e-7
"""Of the axis: ten times the promised accuracy of a bifurcation."""
AT_SADDLE = 0.1
"""Of the variables' sizes: how near to its saddle the last cycle before a loop must come."""
LOCAL = ("fold", "flip", "transcritical", "hopf", "neimark_sacker")


def claims(model, result):
    points, curves = result["bifurcations"], []
    marks = np.array([point["value"] for point in points])
    cycles = []
    for number, branch in enumerate(result["branches"]):
        regime = "equilibrium" if branch["type"] == "equilibrium" else "cycle"
        regimes = [regime] * len(branch["values"])
        curve = Curve(
            model, branch["values"], regimes, branch["series"], branch["min"], branch["max"]
        )
        curves.append(curve)
        name, stable = f"branch {number}", np.array(branch["stable"])
        yield range_claim(model, name, curve)
        rows = [model.variables.index(each) for each in branch["lost"]]
        top = np.abs(curve.high[model.carrier_rows][rows][:, curve.known].T) / model.sizes[rows]
        yield fact("lost", f"{name} lacks {branch['lost']}", (top < ABSENT).all(), "it holds them")
        known = np.flatnonzero(curve.known)
        if regime == "equilibrium":
            yield from equilibrium_claims(model, name, curve, known, stable[known])
            continue
        changes = np.concatenate([marks, curve.values[[0, -1]]])
        gaps = np.abs(curve.values[:, None] - changes).min(1) / model.span
        for flag in (True, False):
            clear = [i for i in known if stable[i] == flag and gaps[i] > NEAR]
            cycles += [(curve, i, branch["period"], flag) for i in spaced(clear, 2)]
    for curve, i, period, flag in spaced(cycles, 12):
        yield from _cycle(model, curve, curve.point(i), period, flag)

    on_cycles = []
    for point in points:
        on = result["branches"][point["branch"]]["type"] if point["branch"] is not None else None
        if point["type"] in ("homoclinic", "heteroclinic"):
            yield _loop(model, point, curves)
        elif point["type"] in LOCAL and (on == "equilibrium" or point["period"] == 1):
            yield _on_equilibrium(model, point)
        elif point["type"] in LOCAL and on == "cycle":
            on_cycles.append(point)
        else:
            yield Claim("bifurcation not tried", _says(point), UNSURE)
    yield from (_on_cycle(model, each, curves[each["branch"]]) for each in spaced(on_cycles, 6))
    twice = [_says(a) for a, b in combinations(points, 2) if _same(model, a, b)]
    yield fact("duplicate", "no bifurcation is listed twice", not twice, twice and twice[0])


def _says(point):
    return f"{point['type']} at {point['value']:.10g}, of period {point['period']}"


def _same(model, a, b):
    return (
        a["type"] == b["type"]
        and abs(a["value"] - b["value"]) < SAME_VALUE * model.span
        and np.isclose(a["period"] or 0, b["period"] or 0, rtol=1e-4)
        and not distance(model, model.row(a["series"]), model.row(b["series"])) > 1e-5
    )


def _solved(model, point, period):
    """A state on the map's listed cycle, as a column; None if Newton's method finds none."""
    low, high = point.low[model.carrier_rows], point.high[model.carrier_rows]
    corners = np.array([*product(*zip(low, high, strict=True))])
    inner = low + np.random.default_rng(0).random((30 * (len(low) - 1), len(low))) * (high - low)
    x, error = np.vstack([corners, inner]).T, None
    if len(low) == 1:
        error = imbalance(model, x, point.value, period)
    else:
        x, error = newton(model, x, point.value, period, steps=16)
    orbit = [x]
    for _ in range(period - 1):
        orbit.append(model.rule(orbit[-1], point.value))
    orbit = np.array(orbit)
    gaps = [orbit.mean(0).T - point.mean[model.carrier_rows], orbit.max(0).T - high]
    gaps = np.abs(np.array(gaps) / model.sizes).max(axis=(0, 2))
    gaps = np.where(error < BALANCED, gaps, np.inf)
    return x[:, [gaps.argmin()]] if gaps.min() < SAME_ORBIT else None


def _cycle(model, curve, point, period, stable):
    says = f"at {point.value:.8g} {describe(model, point)} is {'' if stable else 'un'}stable"
    if not model.continuous:
        x = _solved(model, point, period)
        if x is not None:
            multipliers, unsure = spectrum(model, x, point.value, period)
            leading = growth(model, multipliers).max()
            holds = leading < 10 * NEUTRAL if stable else leading > -10 * NEUTRAL
            found = UNSURE if unsure[0] else f"its largest multiplier is {1 + leading:.5g}"
            yield fact("cycle", says, holds, found)
        elif len(model.sizes) == 1:
            yield Claim("cycle", says, f"its extremes do not return after {period} steps")
        elif not stable:
            yield Claim("cycle", says, UNSURE)
        if stable:
            yield attracts(model, "cycle", point, x is not None or curve.length < BRIEF)
    elif stable:
        yield attracts(model, "cycle", point, curve.length < BRIEF)
    else:

        def judge(runs):
            for run in runs:
                swing = (run.high - run.low) - (point.high - point.low)
                alike = run.regime == "regular" and same_numbers(model, point, run)
                if alike and distance(model, swing, 0) < 0.1 * SAME_ORBIT:
                    return "an orbit settles on it"
            return TRUE

        yield Claim(
            "cycle", says, probes=lambda _: probes(model, point.value, [point], 0), judge=judge
        )


def _critical(model, point, eigenvalues, unsure, tolerance):
    kind = point["type"]
    if kind in ("hopf", "neimark_sacker"):
        turning = np.abs(eigenvalues.imag) > 1e-6
        gaps = np.where(turning, np.abs(growth(model, eigenvalues)), np.inf)
    else:
        gaps = np.abs(eigenvalues - (0 if model.continuous else -1 if kind == "flip" else 1))
    found = UNSURE if unsure else f"its eigenvalues are {np.round(eigenvalues, 5)}"
    return fact("bifurcation", _says(point), gaps.min() < tolerance, found)


def _on_equilibrium(model, point):
    x = model.row(point["series"])[model.carrier_rows, None]
    error = imbalance(model, x, point["value"])[0]
    eigenvalues, unsure = spectrum(model, x, point["value"])
    if not error < BALANCED and not model.slides:
        return Claim("bifurcation", _says(point), f"its state has the residual {error:.3g}")
    return _critical(model, point, eigenvalues[0], unsure[0], CRITICAL)


def _nearest(model, curve, point):
    means = model.row(point["series"])
    gaps = np.abs(curve.values - point["value"]) / model.span
    gaps += [np.nan_to_num(distance(model, mean, means)) for mean in curve.mean.T]
    return curve.point(np.where(curve.known, gaps, np.inf).argmin())


def _on_cycle(model, point, curve):
    orbit, period = _nearest(model, curve, point), int(point["period"])
    listed = abs(orbit.value - point["value"]) < SAME_VALUE * model.span
    x = _solved(model, orbit, period) if listed else None
    if x is None:
        return Claim("bifurcation", _says(point), UNSURE)
    multipliers, unsure = spectrum(model, x, orbit.value, period)
    return _critical(model, point, multipliers[0], unsure[0], CRITICAL_ON_CYCLE)


def _loop(model, point, curves):
    # Near a fold a saddle is seldom reached from afar, so Newton's method also starts at the claim.
    claimed = model.row(point["series"])[model.carrier_rows][:, None]
    x, error = newton(model, np.nan_to_num(claimed), point["value"])
    x = np.hstack([equilibria(model, point["value"]), x[:, error < SOLVED]])
    saddles = x.T
    if x.size:
        eigenvalues, unsure = spectrum(model, x, point["value"])
        rates = growth(model, eigenvalues)
        saddles = saddles[((rates.max(1) > -CRITICAL) & (rates.min(1) < CRITICAL)) | unsure]
    if model.singular:
        saddles = np.vstack([saddles, 0 * model.sizes])
    if point["branch"] is not None:
        orbit, rows = _nearest(model, curves[point["branch"]], point), model.carrier_rows
        outside = np.maximum(orbit.low[rows] - saddles, saddles - orbit.high[rows]) / model.sizes
        saddles = saddles[outside.max(1) < AT_SADDLE]
    return fact("loop", _says(point), len(saddles), "no saddle lies on that orbit")
