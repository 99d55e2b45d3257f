"""The windows of a season, and the comparison of schedules in words."""

from collections.abc import Iterator
from itertools import groupby

from hydrascope.analyses.verdicts.hazards import stretches
from hydrascope.analyses.verdicts.ranking import CRITERIA
from hydrascope.analyses.verdicts.subject import yield_of
from hydrascope.spec.analyses.effects import Effects, Interval
from hydrascope.spec.analyses.timing import Lead, Schedule, TimingRequest, Window
from hydrascope.spelling import number, span, words

_MOST_LEADS_TOLD = 5
_DIFFERENT = 1e-3
_PRAISE = {
    "stock": "The larger stock",
    "steadiness": "The steadier stock",
    "yield": "The higher yield",
}


def _steady(found: Effects) -> list[Interval]:
    spans = []
    for course in found.attractors:
        for steady, group in groupby(
            zip(course.regime, course.values, strict=True),
            lambda node: node[0] in ("equilibrium", "extinct"),
        ):
            values = [value for _, value in group]
            spans += [(values[0], values[-1])] * steady
    return spans


def season_windows(found: Effects) -> Iterator[Window]:
    dead, steady = [end.interval for end in found.extinction], _steady(found)
    dies, rests = (any(low <= 0 for low, _ in spans) for spans in (dead, steady))
    named = [("rescues", stretches(dead, lambda n: not n))] if dies else [("kills", dead)]
    named += [("stabilises", stretches(steady, bool))] * (not rests)
    named += [("destabilises", stretches(steady + dead, lambda n: not n))] * rests
    return (
        Window.model_validate({"effect": effect, "interval": span})
        for effect, spans in named
        for span in spans
    )


def _backfiring(request: TimingRequest, schedules: list[Schedule]) -> Iterator[str]:
    parameter, told, spared = request.vary.parameter, [], []
    for schedule in schedules:
        rises = [each for each in schedule.effects.hydra if each.series == request.census]
        if rise := max(rises, key=lambda each: each.gain, default=None):
            change, where = span(rise.means), span(rise.interval)
            told.append(f"with {schedule.name}, from {change} over {parameter} from {where}")
        else:
            spared.append(schedule.name)
    if told:
        others = f" No such rise was found with {words(spared, 'or')}." * bool(spared)
        yield (
            f"Removal backfires, and raises the mean of {request.census}:"
            f" {'; '.join(told)}.{others}"
        )
    if peaks := [(s.effects.max_yield, s.name) for s in schedules if s.effects.max_yield]:
        (least, worst), (most, best) = (
            pick(peaks, key=lambda p: p[0].yield_) for pick in (min, max)
        )
        if most.yield_ > (1 + _DIFFERENT) * least.yield_:
            yield (
                f"The greatest yield is {yield_of(request.model, most.yield_)}, with {best} and"
                f" {parameter} = {number(most.value)}. With {worst} it is {number(least.yield_)}"
                f" at most."
            )


def timing_findings(
    request: TimingRequest, schedules: list[Schedule], leads: list[Lead], windows: list[Window]
) -> Iterator[str]:
    names, dated = [schedule.name for schedule in schedules], request.model.calendar()
    parameter = request.vary.parameter
    for window in sorted(windows, key=lambda each: each.effect != "kills"):
        yield (
            f"At the model's own harvest, a moment from {span(window.interval)} {window.effect} the"
            f" stock; the start of the {'year' if dated else 'season'} does not."
        )
    if dated:
        yield from _backfiring(request, schedules)
    if len(schedules) == 1:
        if request.compare == "orders":
            yield (
                "Every order of these events is a rotation of this one: only the census differs,"
                " not the dynamics."
            )
        return
    dead = [
        words([span(end.interval) for end in s.effects.extinction]) or "no value" for s in schedules
    ]
    if len(set(dead)) > 1:
        yield (
            f"Extinction depends on the schedule. The stock is lost at {parameter} "
            + "; ".join(f"{at} with {name}" for name, at in zip(names, dead, strict=True))
            + "."
        )
    for criterion in CRITERIA:
        if criterion == "yield" and not request.model.yield_series():
            continue
        own = [
            lead
            for lead in leads
            if lead.criterion == criterion and len(lead.best) < len(schedules)
        ]
        own = sorted(
            sorted(own, key=lambda lead: lead.interval[0] - lead.interval[1])[:_MOST_LEADS_TOLD],
            key=lambda lead: lead.interval,
        )
        told = [
            f"{words([names[i] for i in lead.best])} from {span(lead.interval)}" for lead in own
        ]
        subject = _PRAISE[criterion] + (
            f", {'by' if dated else 'counted at'} {request.census}," if criterion != "yield" else ""
        )
        yield f"{subject} along {parameter}: {'; '.join(told) or 'the schedules do not differ'}."
