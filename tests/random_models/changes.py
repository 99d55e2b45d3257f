"""Claims of `effects` about jumps, bubbles and extinction."""

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import (
    BRIEF,
    ERRORS,
    NEAR,
    Point,
    describe,
    distance,
    probes,
    spaced,
)
from random_models.equilibria import equilibria, holding

SMALLEST_JUMP = 1e-4
"""Of the variables' sizes. Less is one attractor, counted twice."""
DWINDLED = 0.03
"""A stock below this share of its greatest mean has dwindled. A curve's last point may be a little
short of the threshold."""
ABRUPT = 1e-4
"""A stock below this share of its greatest mean is not lost abruptly. Between the two, either."""
ABUNDANT, LAST_PART, UNDIMINISHED = 0.25, 0.1, 0.8
"""A stock last listed above this share of its greatest mean is run in this last part of the step to
its loss. If it still has that share of its size, it has not dwindled: a square root leaves 0.32."""
TRANSIENT = 0.02
"""Of the axis. This near to a crisis, a chaotic transient may outlast the longest run."""


def claims(listing):
    for jump in spaced(listing.result["jumps"], 6):
        yield from _jump(listing, jump)
    for bubble in spaced(listing.result["bubbles"], 4):
        yield from _bubble(listing, bubble)
    for record in listing.result["extinction"]:
        yield from _extinction(listing, record)
    yield from _no_extinction_missed(listing)
    for record in listing.result["fatal_start"]:
        yield _fatal_start(listing.model, set(record["lost"]), *record["interval"])


def _fatal_start(model, lost, low, high):
    def judge(runs):
        for run in runs:
            if run.regime and lost & run.living:
                return f"at {run.value:.8g} it settles on {describe(model, run)}"
        return TRUE if all(lost <= run.dead for run in runs) else UNSURE

    values = low + (high - low) * np.array([0.07, 0.45, 0.93])
    return Claim(
        "fatal start",
        f"the model's own start loses {sorted(lost)} from {low:.8g} to {high:.8g}",
        probes=lambda level: [(value, model.start) for value in values],
        judge=judge,
    )


def _offset(listing, value):
    """A step from this value that passes no other reported change."""
    model = listing.model
    gaps = np.abs(np.array([*listing.marks, model.axis.low, model.axis.high]) - value)
    return min(NEAR * model.span, gaps[gaps > 1e-6 * model.span].min() / 3)


def _jump(listing, jump):
    model, value = listing.model, jump["value"]
    before, after = (
        model.row(jump["before"]),
        model.row(jump["after"] or dict.fromkeys(model.names)),
    )
    if not np.isfinite(after + before).all():
        yield Claim("jump", f"at {value:.8g} there is no other attractor", "the model is bounded")
        return
    rows, size = model.carrier_rows, distance(model, before, after)
    says = f"going {jump['direction']}, {before[rows]} jumps to {after[rows]} at {value:.8g}"
    sized = np.allclose(model.row(jump["size"]), after - before, atol=1e-6 * np.abs(before).max())
    yield fact("jump", says, sized, "its size is not their difference")
    step = _offset(listing, value) * (1 if jump["direction"] == "up" else -1)
    # A cycle that ends in a loop has the means of its saddle, so the swings must agree too.
    swings = model.row({name: jump.get("swings", {}).get(name, [0])[0] for name in model.names})
    left = min(
        listing.at(value - step),
        key=lambda point: (
            distance(model, point.mean, before)
            + distance(model, point.mean + point.high - point.low, before + swings)
        ),
        default=Point(value, "equilibrium", before, before, before),
    )
    if left.regime == "equilibrium":
        # So has one that is born in a loop, and only its swings differ.
        widest = model.row(
            {name: jump.get("swings", {}).get(name, [0, 0])[1] for name in model.names}
        )
        differ = max(size, distance(model, before, before + widest)) > SMALLEST_JUMP
        yield fact("jump", says, differ, "they are the same")
    if abs(step) < 0.1 * NEAR * model.span or not listing.inside(value):
        yield Claim("jump", says, UNSURE)
        return

    def judge(runs):
        for side, here, there in ((value - step, before, after), (value + step, after, before)):
            own = [run for run in runs if run.value == side]
            settled = [run for run in own if run.regime]
            if any(distance(model, r.mean, here) < distance(model, r.mean, there) for r in settled):
                continue
            noise = max(ERRORS * distance(model, run.error, 0) for run in own)
            # A mean moves as the square root of the distance from a fold.
            if len(settled) < len(own) or size < noise + np.sqrt(NEAR):
                return UNSURE
            return f"at {side:.8g} every orbit is like {describe(model, own[-1])}"
        for run in runs:
            stays = run.regime == left.regime == "equilibrium" and run.value == value + step
            if stays and distance(model, run.mean, before) < 0.02 * min(size, 1):
                return f"at {run.value:.8g} there still is {describe(model, run)}"
        return TRUE

    def starts(level):
        return [
            each for side in (-step, step) for each in probes(model, value + side, [left], level)
        ]

    yield Claim("jump", says, probes=starts, judge=judge)


def _bubble(listing, bubble):
    model, (low, high) = listing.model, bubble["interval"]
    base = bubble["base_period"]
    says = f"an orbit of period {base:.6g} is unstable from {low:.8g} to {high:.8g}"
    if (model.continuous and base != 1) or high - low < 2 * NEAR * model.span:
        yield Claim("bubble", says, UNSURE)
        return

    def expecting(says, value, wanted):
        def judge(runs):
            living = [run for run in runs if run.regime and run.living]
            if any((run.period == base) == wanted for run in living):
                return TRUE
            if not all(run.regime for run in runs) or (
                wanted and any(run.regime == "regular" for run in runs) and not model.continuous
            ):
                return UNSURE
            found = describe(model, (living or runs)[-1])
            return f"at {value:.8g} orbits are like {found}, of period {runs[-1].period}"

        return Claim("bubble", says, probes=listing.probes(value), judge=judge)

    yield expecting(says, (low + high) / 2, False)
    for end, side in ((low, -1), (high, 1)):
        if listing.inside(end):
            # A cycle may be stable only as far as the next point of a curve.
            gaps = side * (np.concatenate([curve.values for curve in listing.curves]) - end)
            nearer = gaps[(gaps > 1e-6 * model.span) & (base > 1)]
            step = nearer.min(initial=_offset(listing, end))
            yield expecting(f"{says}, and stable beside", end + side * step, True)
    until, end = bubble.get("stable_until"), high if listing.sign > 0 else low
    if until is not None and abs(until - end) > BRIEF * model.span:
        for share in (0.3, 0.6, 0.9):
            value = end + share * (until - end)
            yield expecting(f"{says}, and then stable up to {until:.8g}", value, True)


def _extinction(listing, record):
    model, (low, high) = listing.model, record["interval"]
    lost = {name for name in record["lost"] if any(name in each for each in model.populations)}
    says = f"{', '.join(record['lost'])} lost ({record['kind']}) from {low:.8g} to {high:.8g}"
    signed = set(record["lost"]) & set(model.signed)
    yield fact("extinction", says, lost and not signed, "that is no population")
    if not lost:
        return
    edges = [end for end in (low, high) if listing.inside(end)]

    def dies(runs):
        value = runs[0].value
        near = any(abs(value - end) < TRANSIENT * model.span for end in edges)
        for run in runs:
            if run.regime and lost & run.living and not (near and run.regime == "chaos"):
                return f"at {value:.8g} an orbit settles on {describe(model, run)}"
        return TRUE if all(lost <= run.dead for run in runs) else UNSURE

    for share in (0.05, 0.5, 0.95) if high > low else ():
        value = low + share * (high - low)
        if all(abs(value - end) > NEAR * model.span for end in edges):
            beside = [point for end in edges for point in listing.at(end)]
            yield Claim(
                "extinction",
                says,
                probes=lambda level, value=value, beside=beside: probes(
                    model, value, beside, level
                ),
                judge=dies,
            )

    def survives(runs):
        if any(run.regime and lost & run.living for run in runs):
            return TRUE
        if not all(lost <= run.dead for run in runs):
            return UNSURE
        return f"all of {len(runs)} starts lose them at {runs[0].value:.8g} too"

    for end, side in ((low, -1), (high, 1)):
        value = end + side * _offset(listing, end)
        adjoins = any(
            lost <= set(other["lost"]) and other["interval"][0] <= value <= other["interval"][1]
            for other in listing.result["extinction"]
        )
        if (
            end in edges
            and not adjoins
            and any(lost & _present(model, p) for p in listing.at(value))
        ):
            yield Claim("extinction", f"{says} only", probes=listing.probes(value), judge=survives)
        elif end in edges and not adjoins:
            if not listing.at(value) and listing.warns("could be pinned down"):
                yield Claim("extinction", f"{says} only", UNSURE)
                continue
            yield Claim("extinction", f"{says} only", f"no attractor holds them at {value:.8g}")
    if edges and record["kind"] != "unresolved":
        yield from _kind(listing, record, lost, says, edges[:: listing.sign][0])


def _present(model, point):
    top = point.high[model.carrier_rows]
    return {name for name, each in zip(model.variables, top, strict=True) if each > 0}


def _dwindling(listing, rows, greatest, says, edge, side):
    """A curve that falls to 0 in one long step may hide a collapse, so that step is simulated."""
    model = listing.model
    for curve in (curve for curve in listing.curves if curve.at(edge)):
        held = curve.known & (side * (curve.values - edge) > 0) & (curve.mean[rows] > 0).all(0)
        for i in np.flatnonzero(held)[::side][:1]:
            point = curve.point(i)
            if (point.mean[rows] < ABUNDANT * greatest).any():
                continue
            value = edge + LAST_PART * (point.value - edge)

            def judge(runs, point=point):
                settled = [run for run in runs if run.regime]
                if any((run.mean[rows] < UNDIMINISHED * point.mean[rows]).any() for run in settled):
                    return TRUE
                found = settled and describe(model, settled[0])
                return f"at {runs[0].value:.8g} an orbit settles on {found}" if found else UNSURE

            yield Claim(
                "extinction kind",
                says,
                probes=lambda level, v=value, p=point: probes(model, v, [p], level),
                judge=judge,
            )


def _kind(listing, record, lost, says, edge):
    model, (low, high) = listing.model, record["interval"]
    rows = [model.carrier_rows[model.variables.index(name)] for name in lost]
    last = [point for point in listing.at(edge) if np.isfinite(point.high).all()]
    if last:
        greatest = np.max([np.nanmax(curve.mean[rows], axis=1) for curve in listing.curves], axis=0)
        share = max((point.high[rows] / np.maximum(greatest, 1e-300)).max() for point in last)
        exact = not any(np.any(point.slack) for point in last)
        holds = share < DWINDLED if record["kind"] == "gradual" else share > ABRUPT
        found = f"at {edge:.8g} they reach {share:.3g} of their greatest mean"
        yield Claim("extinction kind", says, TRUE if holds else found if exact else UNSURE)
        if record["kind"] == "gradual":
            yield from _dwindling(listing, rows, greatest, says, edge, 1 if edge == high else -1)

    def existing(value):
        return holding(model, equilibria(model, value), lost)

    if record["kind"] == "essential":
        start, end = record.get("equilibria") or (edge, edge + 1e-4 * (low + high - 2 * edge))
        claim = f"{says}, with equilibria from {start:.8g} to {end:.8g}"
        for value in start + np.array([0.1, 0.9]) * (end - start):
            found = f"Newton's method finds none at {value:.8g}"
            yield fact("extinction kind", claim, existing(value).size, found)
        for value in (start - BRIEF * model.span, end + BRIEF * model.span):
            if record.get("equilibria") and low < value < high:
                found = f"there is one at {value:.8g} too"
                yield fact("extinction kind", claim, not existing(value).size, found)
    elif record["kind"] == "collapse" and last and high - low > BRIEF * model.span:
        value = edge + NEAR * model.span * (1 if edge == low else -1)
        x, carriers = existing(value), model.carrier_rows
        stays = [
            state
            for point in last
            # A deep trough spans equilibria that lack a species too, and those are not its own.
            for state in holding(model, x, _present(model, point)).T
            if (
                (state >= 0.95 * point.low[carriers]) & (state <= 1.05 * point.high[carriers])
            ).all()
            # An equilibrium that a competitor invades is lost, although it still exists.
            and point.regime != "equilibrium"
        ]
        yield fact("extinction kind", says, not stays, f"at {value:.8g} {stays[:1]} is at rest")


def _no_extinction_missed(listing):
    """Where no listed attractor holds a population, a record says so."""
    model = listing.model
    values = model.axis.low + model.span * (np.arange(20) + 0.5) / 20
    held = {}
    for value in filter(listing.clear, values):
        points = [point for curve in listing.curves if (point := curve.at(value))]
        if not listing.undecided(value) and all(np.isfinite(point.high).all() for point in points):
            held[value] = set().union(*(_present(model, point) for point in points))
    for names in model.populations:
        spans = [e["interval"] for e in listing.result["extinction"] if set(names) & set(e["lost"])]
        missed = [
            value
            for value, present in held.items()
            if not present & set(names) and not any(a <= value <= b for a, b in spans)
        ]
        says = f"every loss of {', '.join(names)} is reported"
        found = missed and f"no attractor holds them at {missed[0]:.8g}"
        yield fact("missed extinction", says, len(missed) < 2, found)
