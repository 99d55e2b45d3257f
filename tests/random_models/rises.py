"""Claims of `effects` that a mean rises: `hydra`, `releases` and `rises`."""

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import (
    BRIEF,
    ERRORS,
    IRREGULAR,
    IRREGULAR_MEAN,
    MEAN,
    NEAR,
    distance,
    floor,
    probes,
    reproduced,
    stretches,
)

FIELDS = ("hydra", "releases", "rises")

ROUNDING = 1e-9
"""A mean that changes by a smaller share has not changed."""
CLEAR_RISE = 1e-3
"""A regular stretch that gains this share cannot be put down to the error of its means."""
OVERSHOOT = 0.1
"""Of the gain. Short windows of other cycles may stand this far above the end of a rise."""
BROAD = 0.03
"""Of the axis: three times the least rise that is promised on cycles."""
BROAD_IN_CHAOS = 0.2
"""Of the axis: three times the least rise that is promised in chaos."""
GAIN_IN_CHAOS = 0.15
"""The share that such a rise must gain, to be clear of the windows within it."""


def claims(listing):
    for field in FIELDS:
        for record in listing.result.get(field, ()):
            low, high = record["interval"]
            before, after = record["means"]
            says = (
                f"{record['series']} rises ({record['kind']}) from {before:.6g} to {after:.6g}"
                f" over {low:.8g} to {high:.8g}"
            )
            size = max(abs(before), abs(after))
            row = listing.model.names.index(record["series"])
            real = after - before > ROUNDING * size and size > 1e-6 * floor(listing.model)[row]
            yield fact(field, says, real, "that is no rise")
            gain = abs(record["gain"] - (after - before)) <= 1e-6 * size + record["gain_error"]
            yield fact(field, says, gain, f"its gain is given as {record['gain']:.6g}")
            check = _smooth if record["kind"] == "smooth" else _jump
            yield from check(listing, field, says, record, row)
    yield from _none_missed(listing)


def _on_curve(model, point, row, mean, error):
    tolerance = MEAN * abs(point.high[row]) + floor(model)[row] + ERRORS * error
    if point.regime not in ("equilibrium", "cycle"):
        tolerance += IRREGULAR_MEAN * (point.high - point.low)[row]
    slack = point.slack[row] if np.ndim(point.slack) else 0
    return not abs(point.mean[row] - mean) > tolerance + slack


def _smooth(listing, field, says, record, row):
    model, curve = listing.model, listing.curves[record["attractor"]]
    ends = record["interval"][:: listing.sign]
    for value, mean in zip(ends, record["means"], strict=True):
        # A mean may step where one orbit gives way to the next, so either side will do.
        sides = [curve.at(value), *map(curve.point, _beside(curve, value))]
        sides = [point for point in sides if point]
        holds = any(_on_curve(model, point, row, mean, record["gain_error"]) for point in sides)
        found = f"has {sides[0].mean[row]:.6g} at" if sides else "does not reach"
        yield fact(field, says, holds, f"its curve {found} {value:.8g}")

    inside = curve.within(*record["interval"])[:: listing.sign]
    steady = curve.regimes[inside] == "equilibrium"
    means = curve.mean[row, inside]
    falls = (np.diff(means) < -CLEAR_RISE * np.abs(means[1:])) & steady[1:] & steady[:-1]
    where = curve.values[inside][1:][falls][:1]
    yield fact(field, says, not falls.any(), f"its equilibrium falls at {where}")
    if inside.size and not np.isin(curve.regimes[inside], IRREGULAR).any():
        after = record["means"][1]
        holds = means.max() - after <= OVERSHOOT * record["gain"] + CLEAR_RISE * abs(after)
        found = f"it is already {means.max():.6g} at {curve.values[inside][means.argmax()]:.8g}"
        yield fact(field, says, holds, found)
    if steady.all():
        return  # Each of these points is held against the equations.
    # A cycle that borders on chaos may lie on its very fold, where it does not attract.
    wild = np.isin(curve.regimes, IRREGULAR)
    close = np.abs(curve.values[:, None] - curve.values[wild]) < NEAR * model.span
    bordering = ~wild & ((np.convolve(wild, np.ones(3))[1:-1] > 0) | close.any(axis=1))
    clear = [i for i in inside if listing.clear(curve.values[i]) and not bordering[i]]
    if len(clear) < 2:
        yield Claim(field, says, UNSURE)
        return
    points = [curve.point(clear[0]), curve.point(clear[-1])]

    def judge(runs):
        found = []
        for point in points:
            own = [run for run in runs if run.value == point.value]
            verdict = reproduced(model, point, own)
            if verdict is not TRUE:
                return UNSURE if curve.length < BRIEF else verdict
            own = [run for run in own if run.regime]
            found.append(min(own, key=lambda run: distance(model, run.mean, point.mean)))
        first, last = (run.mean[row] for run in found)
        if last > first:
            return TRUE
        doubt = ERRORS * sum(run.error[row] for run in found) + MEAN * abs(first)
        # Points next to a bifurcation are left out, and the whole rise may lie among them.
        if first - last <= doubt or points[1].mean[row] <= points[0].mean[row]:
            return UNSURE
        return f"simulated, it goes from {first:.6g} to {last:.6g}"

    def starts(level):
        return [each for point in points for each in probes(model, point.value, [point], level)]

    yield Claim(field, says, probes=starts, judge=judge)


def _beside(curve, value):
    return np.flatnonzero(np.abs(curve.values - value) < 1e-5 * curve.model.span)


def _jump(listing, field, says, record, row):
    """Both means lie on curves there. The jump itself is tried with the result's `jumps`."""
    model, (low, high) = listing.model, record["interval"]
    margin = NEAR * model.span
    points = [
        curve.point(i)
        for curve in listing.curves
        for i in curve.within(low - margin, high + margin)
    ]
    points += listing.at(low) + listing.at(high)
    for mean in record["means"]:
        listed = any(_on_curve(model, each, row, mean, record["gain_error"]) for each in points)
        yield fact(field, says, listed or mean == 0, f"no attractor there has the mean {mean:.6g}")


def _none_missed(listing):
    model, result = listing.model, listing.result
    reading = result.get("interpretation", {}).get("parameter")
    if reading == "other" or model.axis.kinds == ("other",):
        wanted = {"rises": model.harvested}
    else:
        others = [name for each in model.populations for name in each]
        others = [name for name in others if name in model.names and name not in model.harvested]
        wanted = {"hydra": model.harvested, "releases": others}
    for field, names in wanted.items():
        for name in names if field in result else ():
            spans = [each["interval"] for each in result[field] if each["series"] == name]
            missed = [
                f"it rises from {a:.6g} to {b:.6g} over {low:.8g} to {high:.8g}"
                for curve in listing.curves
                for low, high, a, b in _clear_rises(listing, curve, model.names.index(name))
                if not any(start < high and end > low for start, end in spans)
            ]
            says = f"every clear rise of {name} is in {field}"
            yield fact(f"missed {field}", says, not missed, missed and missed[0])


def _clear_rises(listing, curve, row):
    model = listing.model
    order = np.flatnonzero(curve.known)[:: listing.sign]
    values, means = curve.values[order], curve.mean[row, order]
    regular = ~np.isin(curve.regimes[order], IRREGULAR)
    rising = np.diff(means) > ROUNDING * np.abs(means[1:])
    for a, b in stretches(rising & regular[1:] & regular[:-1]):
        broad = abs(values[b + 1] - values[a]) > BROAD * model.span and b > a
        if broad and means[b + 1] - means[a] > CLEAR_RISE * means[b + 1] + floor(model)[row]:
            yield *sorted(values[[a, b + 1]]), means[a], means[b + 1]
    if regular.all():
        return
    width = BROAD_IN_CHAOS * model.span
    for low in np.arange(curve.values[0], curve.values[-1] - width, width / 4):
        fifths = [means[np.floor((values - low) / width * 5) == k] for k in range(5)]
        if all(each.size for each in fifths):
            steps = np.array([each.mean() for each in fifths])[:: listing.sign]
            gain = steps[-1] - steps[0]
            if (np.diff(steps) > 0).all() and gain > GAIN_IN_CHAOS * steps[-1] + floor(model)[row]:
                yield low, low + width, steps[0], steps[-1]
