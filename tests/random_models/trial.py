"""One model through the product and the checker."""

import json
import re
import time
import traceback
from collections import Counter
from dataclasses import dataclass, field

import numpy as np

import hydrascope
from random_models import branches, effects, generator, invariance, risk
from random_models.claims import settle

ANALYSES = ("effects", "branches", "risk", "variant")
SLOW = 20.0
"""Seconds of processor time for one analysis."""
UNRESOLVED = re.compile(
    "unresolved|pinned down|withdrawn|could not be followed|branches are followed", re.IGNORECASE
)


@dataclass
class Report:
    seed: int
    checked: int = 0
    inconclusive: Counter = field(default_factory=Counter)
    events: list = field(default_factory=list)
    """(kind, analysis, text). The kinds are FALSE, UNRESOLVED, CRASH, SLOW, CHECKER and SHOW."""
    seconds: dict = field(default_factory=dict)
    """The product's, by analysis."""
    checker_seconds: float = 0.0

    def has(self, *kinds):
        return any(kind in kinds for kind, _, _ in self.events)

    def lines(self):
        head = f"{self.seed} {generator.family_of(self.seed)}"
        return [f"{kind} {head} {analysis}: {text}" for kind, analysis, text in self.events]


def ask(kind, request):
    """The product's answer, as a client sees it."""
    return hydrascope.run(kind, request, threads=1).model_dump(mode="json", by_alias=True)


def judge(model, claims):
    # Orbits that overflow, and the logarithm of 0, are expected and dealt with.
    with np.errstate(all="ignore"):
        return settle(model, claims)


def _answer(report, analysis, request, show):
    events, began = report.events, time.process_time()
    if show:
        events.append(("SHOW", analysis, json.dumps(request, ensure_ascii=False)))
    try:
        result = ask("effects" if analysis == "variant" else analysis, request)
    except Exception as error:
        events.append(("CRASH", analysis, _where(error)))
        return None
    finally:
        report.seconds[analysis] = seconds = time.process_time() - began
    if seconds > SLOW:
        events.append(("SLOW", analysis, f"{seconds:.1f} s"))
    events += [("UNRESOLVED", analysis, x) for x in result["warnings"] if UNRESOLVED.search(x)]
    if show:
        events += [("SHOW", analysis, f"finding: {x}") for x in result.get("findings", ())]
        events += [("SHOW", analysis, f"warning: {x}") for x in result["warnings"]]
    return result


def _where(error):
    frame = traceback.extract_tb(error.__traceback__)[-1]
    place = f"{frame.filename.rpartition('/')[2]}:{frame.lineno}"
    return " ".join(f"{type(error).__name__} at {place}: {error}".split())[:400]


def trial(seed, only=ANALYSES, show=False, starting=lambda analysis: None):
    """`starting` is told of each analysis, so that one that hangs can be named."""
    report, model, began = Report(seed), generator.model(seed), time.process_time()

    def answer(analysis, request):
        starting(analysis)
        return _answer(report, analysis, request, show)

    claims = {}
    result = answer("effects", model.request()) if {"effects", "variant"} & set(only) else None
    if result and "effects" in only:
        claims["effects"] = effects.claims(model, result)
    if "branches" in only and (found := answer("branches", model.request())):
        claims["branches"] = branches.claims(model, found)
    if "risk" in only and not (model.continuous or model.linear):
        asked = risk.request(model)
        if found := answer("risk", asked):
            claims["risk"] = risk.claims(model, asked, found)
    if result and "variant" in only:
        variant, whole = generator.variant(seed)
        if found := answer("variant", variant.request()):
            claims["variant"] = invariance.claims(model, result, variant, whole, found)

    def labelled():
        """All in one list, so that the analyses share their batches of orbits."""
        for analysis, each in claims.items():
            for claim in each:
                claim.topic = f"{analysis}/{claim.topic}"
                yield claim

    starting("checker")
    try:
        tally = judge(model, labelled())
    except Exception as error:
        report.events.append(("CHECKER", "checker", _where(error)))
    else:
        report.checked, report.inconclusive = tally.checked, tally.inconclusive
        false = (("FALSE", each.topic, f"{each.says}; but {each.verdict}") for each in tally.false)
        report.events += dict.fromkeys(false)
    report.checker_seconds = time.process_time() - began - sum(report.seconds.values())
    return report
