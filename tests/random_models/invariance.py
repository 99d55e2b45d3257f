"""That the verdicts of `effects` are the same in other units and names, on a shorter axis."""

import re
from dataclasses import replace

import numpy as np

from random_models.claims import TRUE, UNSURE, Claim, fact
from random_models.curves import ERRORS, IRREGULAR, stretches

CELLS = 1000
RESOLUTION = {False: 0.015, True: 0.025}
"""Of the axis, for a map and an ODE: the least rise on cycles and a grid's step, or one step."""
RESOLUTION_IN_CHAOS = 0.12
"""Of the axis: twice the least rise that is reported within chaos."""
PASSED_OVER = 0.01
"""Of its own axis: the widest fall among cycles that a rise may span, as the manual has it."""
SAME_YIELD = 0.01
"""The best yields agree to this share: more than a grid can miss at a peak."""


class Verdicts:
    """A result with its values as shares of the whole axis, and the original's names."""

    def __init__(self, model, whole, names, result):
        self.result, self.whole = result, whole
        self.names = dict(zip(model.names, names, strict=True))
        self.cells = (np.arange(CELLS) + 0.5) / CELLS

    def share(self, value):
        return (np.array(value) - self.whole.low) / (self.whole.high - self.whole.low)

    def covered(self, intervals):
        flags = np.zeros(CELLS, dtype=bool)
        for low, high in map(self.share, intervals):
            flags |= (self.cells >= low) & (self.cells <= high)
        return flags

    def irregular(self):
        values = [
            self.share(value)
            for each in self.result["attractors"]
            for value, regime in zip(each["values"], each["regime"], strict=True)
            if regime in (*IRREGULAR, "unresolved")
        ]
        return (np.abs(self.cells[:, None] - np.array(values)) < 0.025).any(1)

    def falls(self, series, low, high):
        """The width of each unbroken fall of this mean within a part of the axis."""
        for each in self.result["attractors"]:
            places, means = self.share(each["values"]), np.array(each["mean"][series], float)
            falling = (np.diff(means) <= 0) & (places[:-1] >= low) & (places[1:] <= high)
            yield from (places[b + 1] - places[a] for a, b in stretches(falling))

    def stretches(self, low, high):
        """The intervals of each verdict. A bubble counts only if the shared range holds it all."""
        found = {}
        for field in ("hydra", "releases", "rises"):
            for each in self.result.get(field, ()):
                if each["kind"] == "smooth":
                    found.setdefault(f"{field} of {self.names[each['series']]}", []).append(each)
        for each in self.result["extinction"]:
            for name in each["lost"]:
                found.setdefault(f"the loss of {self.names.get(name, name)}", []).append(each)
        for field in ("bistability", "oscillations"):
            found[field] = self.result.get(field, [])
        found["a bubble"] = [
            each
            for each in self.result["bubbles"]
            if low + 0.01 < self.share(each["interval"][0])
            and self.share(each["interval"][1]) < high - 0.01
        ]
        return found


def claims(model, result, variant, whole, other):
    one = Verdicts(model, model.axis, model.names, result)
    two = Verdicts(variant, whole, model.names, other)
    low, high = two.share([variant.axis.low, variant.axis.high])
    shared = (one.cells > low) & (one.cells < high)
    irregular = one.irregular() | two.irregular()
    resolution = RESOLUTION[model.continuous]

    def value(share):
        return f"{model.axis.low + share * model.span:.6g}"

    readings = [
        (each["request"]["more_harvest"], each.get("interpretation", {}).get("parameter"))
        for each in (result, other)
    ]
    found = f"the variant has {readings[1]}"
    yield fact("reading", f"the parameter is {readings[0]}", readings[0] == readings[1], found)

    ours, theirs = one.stretches(low, high), two.stretches(low, high)
    for name in sorted(ours.keys() | theirs.keys()):
        records = ours.get(name, []), theirs.get(name, [])
        flags = [
            side.covered(each["interval"] for each in own)
            for side, own in zip((one, two), records, strict=True)
        ]
        weak = any(
            0 < each.get("gain", 0) < 2 * ERRORS * each.get("gain_error", 0)
            for own in records
            for each in own
        )
        verdict = TRUE
        for a, b in stretches((flags[0] != flags[1]) & shared):
            width, chaotic = (b + 1 - a) / CELLS, irregular[a : b + 1].any()
            if width <= resolution:
                continue
            if chaotic and (weak or width <= RESOLUTION_IN_CHAOS):
                verdict = UNSURE
                continue
            # A fall that is passed over on the whole axis may be wide enough on the shorter one.
            series = records[0][0].get("series") if flags[0][a] else None
            falls = one.falls(series, a / CELLS, (b + 1) / CELLS) if series else ()
            if any(PASSED_OVER * (high - low) < fall <= PASSED_OVER for fall in falls):
                verdict = UNSURE
                continue
            owner = "original" if flags[0][a] else "variant"
            verdict = f"only the {owner} has it from {value(a / CELLS)} to {value(b / CELLS)}"
            break
        if any(records):
            yield Claim("invariance", f"{name} is the same in both", verdict)

    def regular(share):
        inside = low + resolution < share < high - resolution
        return inside and not irregular[int(share * CELLS)]

    for name, here, there in (("original", one, two), ("variant", two, one)):
        places = there.share([jump["value"] for jump in there.result["jumps"]])
        for share in filter(regular, here.share([jump["value"] for jump in here.result["jumps"]])):
            holds = (np.abs(places - share) < resolution).any()
            says = f"the {name} has a jump at {value(share)}"
            withdrawn = [
                re.match(r"A jump at .* = (\S+) could not", w) for w in there.result["warnings"]
            ]
            doubts = there.share([float(each[1].replace(",", "")) for each in withdrawn if each])
            if not holds and (np.abs(doubts - share) < resolution).any():
                yield Claim("invariance", says, UNSURE)  # That counts as unresolved.
            else:
                yield fact("invariance", says, holds, "the other has none")
    yield from _kinds(one, two, regular, resolution)
    yield from _best(model, variant, one, two, regular)


def _kinds(one, two, regular, resolution):
    for ours in one.result["extinction"]:
        ends = one.share(ours["interval"])
        edges = [end for end in ends if 1e-6 < end < 1 - 1e-6]
        # Two losses may lie on either side of a sliver of survival: each has its own counterpart.
        begins = [
            abs(two.share(each["interval"][0]) - ends[0]) for each in two.result["extinction"]
        ]
        for theirs in two.result["extinction"] if edges and all(map(regular, edges)) else ():
            rivals = zip(begins, two.result["extinction"], strict=True)
            alike = [(gap, each) for gap, each in rivals if each["lost"] == theirs["lost"]]
            if min(alike, key=lambda pair: pair[0])[1] is not theirs and ends[0] in edges:
                continue
            same = {two.names.get(name, name) for name in theirs["lost"]} == set(ours["lost"])
            others = two.share(theirs["interval"])
            same &= "unresolved" not in (ours["kind"], theirs["kind"])
            if same and all(np.abs(others - end).min() < resolution for end in edges):
                says = f"the loss of {ours['lost']} is {ours['kind']}"
                found = f"the variant has {theirs['kind']}"
                yield fact("invariance", says, ours["kind"] == theirs["kind"], found)


def _best(model, variant, one, two, regular):
    ours, theirs = one.result["max_yield"], two.result["max_yield"]
    if not ours or not regular(one.share(ours["value"])):
        return
    whole = replace(variant, axis=two.whole)
    row = model.names.index("yield")
    found = theirs["yield"] * model.series_sizes[row] / whole.series_sizes[row] if theirs else 0
    holds = abs(found - ours["yield"]) <= SAME_YIELD * ours["yield"] + ERRORS * ours["yield_error"]
    says = f"the best yield is {ours['yield']:.6g}"
    yield fact("invariance", says, holds, f"the variant has {found:.6g}")
