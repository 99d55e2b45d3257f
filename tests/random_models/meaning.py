"""Claims of `effects` about what the model means, and the sentences of its findings."""

import re

from random_models.claims import fact

NUMBER = re.compile(r"(?<![\w.])-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?(?!\w)")
COUNTS = range(13)
"""Whole numbers that a sentence may use without a record: nought, and how many there are."""


def claims(model, result):
    yield from _interpretation(model, result)
    yield from _subjects(model, result)
    yield from _findings(model, result)


def _interpretation(model, result):
    axis, reading = model.axis, result.get("interpretation")
    kind = reading["parameter"] if reading else axis.kinds[0]
    direction = result["request"]["more_harvest"]
    if kind != "other" and kind in axis.kinds:
        says = f"more harvest is {direction}"
        yield fact("direction", says, direction == axis.direction, f"it is {axis.direction}")
    if not reading:
        return
    says = f"{axis.parameter} is read as {kind}"
    yield fact("interpretation", says, kind in axis.kinds, f"it is {' or '.join(axis.kinds)}")
    said, true = (sorted(map(sorted, each)) for each in (reading["populations"], model.populations))
    yield fact("interpretation", f"the populations are {said}", said == true, f"they are {true}")
    truths = {"catches": set(model.catches) & set(model.names), "signed": set(model.signed)}
    if kind != "other" and kind in axis.kinds:
        truths["harvested"] = set(model.harvested)
    for field, truth in truths.items():
        holds = set(reading[field]) - set(model.either) == truth
        yield fact("interpretation", f"{field}: {reading[field]}", holds, f"it is {sorted(truth)}")


def _subjects(model, result):
    other = model.axis.kinds == ("other",)
    for name in sorted({each["series"] for each in result["hydra"]}):
        holds = not other and name in (*model.harvested, *model.either)
        found = "the parameter is no harvest" if other else "it does not count the harvested stock"
        yield fact("hydra", f"{name} shows a hydra effect", holds, found)
    for name in sorted({each["series"] for each in result.get("releases", ())}):
        holds = not other and name not in (*model.harvested, *model.catches, *model.signed)
        yield fact("releases", f"{name} is released", holds, "it is no other population")
    if result.get("rises"):
        yield fact("rises", "there are rises", "other" in model.axis.kinds, "it is a harvest")


def _numbers(item):
    if isinstance(item, dict):
        item = list(item.values())
    if isinstance(item, list):
        return [number for each in item for number in _numbers(each)]
    return [item] if isinstance(item, int | float) else []


def _last_place(written):
    digits, _, exponent = written.partition("e")
    if "." in digits:
        return 10.0 ** (int(exponent or 0) - len(digits.partition(".")[2]))
    return 10.0 ** (int(exponent or 0) + len(digits) - len(digits.rstrip("0")))


def _findings(model, result):
    records = {key: each for key, each in result.items() if key not in ("attractors", "request")}
    known = [*_numbers(records), model.axis.low, model.axis.high]
    known += [each["values"][i] for each in result["attractors"] for i in (0, -1)]
    if result.get("max_yield") and "year" in model.spec:
        known.append(result["max_yield"]["yield"] * model.spec["year"])
    for sentence in result["findings"]:
        says, words = f'"{sentence}"', sentence.lower()
        strange = [
            written
            for written in (each.replace(",", "") for each in NUMBER.findall(sentence))
            if float(written) not in COUNTS
            and not any(
                abs(abs(float(written)) - abs(number)) <= 0.51 * _last_place(written)
                for number in known
            )
        ]
        yield fact("finding", says, not strange, f"no record holds {', '.join(strange)}")
        if "harvest" not in model.axis.kinds:
            banned = ["more harvest"] + ["hydra effect"] * (model.axis.kinds == ("other",))
            holds = not any(phrase in words for phrase in banned)
            yield fact("wording", says, holds, f"{model.axis.parameter} is no harvest")
        if "hydra effect" in words:
            holds = ("no hydra effect" in words) != bool(result["hydra"]) or "not a hydra" in words
            yield fact("finding", says, holds, f"hydra has {len(result['hydra'])} records")
