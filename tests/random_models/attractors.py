"""Claims of `effects` about its attractors: that they exist, differ, and are all there are."""

from itertools import combinations, pairwise

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import (
    BRIEF,
    ERRORS,
    IRREGULAR,
    IRREGULAR_MEAN,
    NEAR,
    STARTS,
    attracts,
    describe,
    distance,
    floor,
    same_numbers,
    spaced,
    stretches,
)
from random_models.simulation import scattered
from random_models.steady import equilibrium_claims, range_claim

SURVEYED = 12
"""Values along the axis at which scattered starts are run."""
SAME = 1e-5
"""Two listed orbits that agree to this share are one: both are solved far more exactly."""
SAME_IRREGULAR = 3e-3
"""Two samples of one irregular attractor can agree this well; two attractors hardly."""
REPELS = 3.0
"""Neighbours that part by e^3 along a cycle show that it does not attract."""
ABOVE_BEST = 0.01
"""A yield is clearly above the best if by this share: more than a grid can miss at a peak."""


def claims(listing):
    model = listing.model
    for number, curve in enumerate(listing.curves):
        name = f"attractor {number}"
        yield range_claim(model, name, curve)
        steady = np.flatnonzero(curve.known & (curve.regimes == "equilibrium"))
        yield from equilibrium_claims(model, name, curve, steady, stable=True)
        for regime in ("equilibrium", "cycle", *IRREGULAR):
            points = np.flatnonzero(curve.known & (curve.regimes == regime))
            points = [i for i in points if listing.clear(curve.values[i])]
            for i in spaced(points, 2 if regime == "equilibrium" else 5):
                yield attracts(model, "attractor", curve.point(i), curve.length < BRIEF)
    for (i, one), (j, other) in combinations(enumerate(listing.curves), 2):
        yield from _distinct(listing, f"attractors {i} and {j} differ", one, other)
    values = survey(listing)
    yield from (_own_start(listing, value) for value in values)
    yield from (_complete(listing, pair) for pair in pairwise(values))
    yield from _bistability(listing)
    yield from _oscillations(listing)
    yield from _best_yield(listing, values)


def survey(listing):
    model = listing.model
    width = model.span / SURVEYED
    centres = model.axis.low + width * (np.arange(SURVEYED) + 0.5)
    values = [listing.snapped(x, x - width / 3, x + width / 3) for x in centres]
    return [value for value in values if listing.clear(value)]


def _distinct(listing, says, one, other):
    model, same = listing.model, []
    ends = np.concatenate([one.values[[0, -1]], other.values[[0, -1]]])
    shared = one.within(*other.values[[0, -1]])
    for i in shared:
        a, b = one.point(i), other.at(one.values[i])
        if np.abs(ends - a.value).min() < NEAR * model.span or np.any(b.slack):
            continue
        share = SAME_IRREGULAR if a.regime in IRREGULAR else SAME
        gaps = np.abs([a.mean - b.mean, a.low - b.low, a.high - b.high])
        if (gaps <= share * np.abs(a.high) + 0.01 * floor(model)).all():
            same.append(a)
    if len(shared):
        found = same and f"at {same[0].value:.8g} both are {describe(model, same[0])}"
        yield fact("distinct", says, not same, found)


def _is_listed(listing, run):
    if not run.regime:
        return UNSURE
    points = listing.at(run.value)
    if not run.living or any(same_numbers(listing.model, point, run) for point in points):
        return TRUE
    # Between two listed points there may be a window of another regime.
    if any(np.any(point.slack) and point.regime != "equilibrium" for point in points):
        return UNSURE
    if run.regime == "chaos" and not listing.model.continuous and run.leaks:
        return UNSURE
    # Rounding can hold an orbit on a cycle that has just begun to repel.
    if run.regime == "cycle" and run.stretching > REPELS:
        return UNSURE
    return f"at {run.value:.8g} an orbit settles on {describe(listing.model, run)}"


def _own_start(listing, value):
    return Claim(
        "own start",
        "the model's own start leads to a listed attractor or to extinction",
        probes=lambda level: [(value, listing.model.start)],
        judge=lambda runs: _is_listed(listing, runs[0]),
    )


def _complete(listing, pair):
    """The search is not exhaustive, so only what is missed at two values in a row counts."""

    def judge(runs):
        missed = []
        for value in pair:
            verdicts = [_is_listed(listing, run) for run in runs if run.value == value]
            missed.append(next((each for each in verdicts if isinstance(each, str)), None))
        return "; ".join(missed) if all(missed) else TRUE

    starts = scattered(listing.model, STARTS[0])
    return Claim(
        "missed attractor",
        "no attractor with a broad basin is left out",
        probes=lambda level: [(value, start) for value in pair for start in starts],
        judge=judge,
    )


def _differ(model, one, other):
    if one.final and other.final and one.period != other.period:
        return True
    chaotic = "chaos" in (one.regime, other.regime)
    if chaotic and one.regime != other.regime:
        return True
    swing = np.maximum(one.high - one.low, other.high - other.low)
    tolerance = 1e-3 * np.abs(one.high) + floor(model) + ERRORS * (one.error + other.error)
    extremes = np.abs([one.low - other.low, one.high - other.high])
    return bool(
        (np.abs(one.mean - other.mean) > tolerance).any()
        or (extremes > tolerance + (0.15 if chaotic else 0.01) * swing).any()
    )


def _bistability(listing):
    model = listing.model
    for record in listing.result["bistability"]:
        low, high = record["interval"]
        value = listing.snapped((low + high) / 2, low, high)

        def judge(runs, brief=high - low < BRIEF * model.span):
            living = [run for run in runs if run.regime and run.living]
            if any(_differ(model, *pair) for pair in combinations(living, 2)):
                return TRUE
            if not all(run.regime for run in runs) or (brief and max(r.level for r in runs)):
                return UNSURE
            only = describe(model, living[0]) if living else "extinction"
            return f"at {runs[0].value:.8g}, {len(runs)} starts give only {only}"

        says = f"two attractors coexist from {low:.8g} to {high:.8g}"
        yield fact("bistability", says, len(listing.at(value)) > 1, "fewer are listed there")
        yield Claim("bistability", says, probes=listing.probes(value), judge=judge)


def _oscillations(listing):
    if "oscillations" not in listing.result:
        return
    margin = NEAR * listing.model.span
    for number, curve in enumerate(listing.curves):
        records = [each for each in listing.result["oscillations"] if each["attractor"] == number]
        steady, values = curve.regimes == "equilibrium", curve.values
        covered = np.zeros(len(values), dtype=bool)
        for record in records:
            low, high = record["interval"]
            says = f"attractor {number} oscillates from {low:.8g} to {high:.8g}"
            covered |= (values >= low - margin) & (values <= high + margin)
            still = values[steady & (values > low + margin) & (values < high - margin)]
            yield fact("oscillation", says, not still.size, f"it is steady at {still[:1]}")
            sides = [
                (steady & (values <= low + margin))[max(np.searchsorted(values, low) - 2, 0) :],
                (steady & (values >= high - margin))[: np.searchsorted(values, high) + 3],
            ]
            reach = [low - values[0], values[-1] - high]
            flags = ["begins", "calms"][:: listing.sign]
            for flag, side, room in zip(flags, sides, reach, strict=True):
                if room > margin or room <= 0:
                    holds = record[flag] == (room > 0 and side.any())
                    yield fact("oscillation", f"{says}, {flag}: {record[flag]}", holds, "not so")
        left = np.isin(curve.regimes, ("cycle", *IRREGULAR)) & ~covered
        missed = [values[[a, b]].tolist() for a, b in stretches(left) if b > a]
        says = f"every oscillation of attractor {number} is reported"
        yield fact("oscillation", says, not missed, f"not that over {missed[:1]}")


def _best_yield(listing, values):
    model, best = listing.model, listing.result["max_yield"]
    if "yield" not in model.names:
        yield fact("max_yield", "there is a best yield", best is None, "the model has no yield")
        return
    if best is None and listing.warns("The greatest yield at"):
        yield Claim("max_yield", "the best yield is withdrawn", UNSURE)
        return
    row = model.names.index("yield")
    top = best["yield"] + ERRORS * best["yield_error"] if best else 0
    top += ABOVE_BEST * abs(top) + floor(model)[row]
    says = f"the best yield is {best['yield']:.6g} at {best['value']:.8g}" if best else "no yield"

    def none_higher(runs):
        for run in runs:
            doubt = ERRORS * run.error[row]
            doubt += IRREGULAR_MEAN * (run.high - run.low)[row] * (run.regime == "chaos")
            if run.regime and run.mean[row] - doubt > top:
                return f"at {run.value:.8g} it is {run.mean[row]:.6g}, on {describe(model, run)}"
        return TRUE

    starts = scattered(model, STARTS[0])
    everywhere = [(value, start) for value in values for start in starts]
    yield Claim("max_yield", says, probes=lambda level: everywhere, judge=none_higher)
    told = listing.warns("too narrow to aim at")
    for curve in (curve for curve in listing.curves if not (told and curve.length < BRIEF)):
        regular = curve.mean[row, curve.known & ~np.isin(curve.regimes, IRREGULAR)]
        highest = regular.max(initial=0)
        yield fact("max_yield", says, highest <= top, f"a curve reaches {highest:.6g}")
    if best:
        yield from _best_reproduced(listing, best, row, says)


def _best_reproduced(listing, best, row, says):
    model = listing.model
    point = listing.curves[best["attractor"]].at(best["value"])
    if point is None:
        yield Claim("max_yield", says, "its attractor does not reach that value")
        return
    if best["lost_at"] is not None:
        gap = abs(abs(best["lost_at"] - best["value"]) - best["margin"])
        yield fact("max_yield", f"{says}, with its margin", gap <= 1e-6 * model.span, "it is not")
    tolerance = ABOVE_BEST * abs(best["yield"]) + ERRORS * best["yield_error"] + floor(model)[row]
    if not listing.clear(best["value"]) and abs(point.mean[row] - best["yield"]) <= tolerance:
        yield Claim("max_yield", says, TRUE)  # At a bifurcation only the curve can vouch for it.
        return

    def judge(runs):
        for run in runs:
            if run.regime and abs(run.mean[row] - best["yield"]) <= (
                tolerance + ERRORS * run.error[row]
            ):
                return TRUE
        run = min(runs, key=lambda run: distance(model, run.mean, point.mean))
        return f"it is {run.mean[row]:.6g}, on {describe(model, run)}" if run.regime else UNSURE

    yield Claim("max_yield", says, probes=listing.probes(best["value"]), judge=judge)
