"""The verdicts as a few plain sentences, the most dangerous first."""

from collections.abc import Iterator

from hydrascope.analyses.verdicts.subject import Subject
from hydrascope.spec.annual_cycle import AnnualCycle
from hydrascope.spec.effects import Effects, Extinction, Hydra, Interval
from hydrascope.spelling import number, words

_MOST_OF_A_KIND = 2
_NEAR = 0.15
"""A peak within this share of the axis from a collapse deserves a warning of its own."""
_WIDE = 0.01
"""Narrower features are left to the lists."""


class Teller:
    def __init__(self, subject: Subject, effects: Effects) -> None:
        self.subject, self.effects, self.name = subject, effects, subject.parameter
        self.ends = subject.family.axes[0].ends()
        self.width = self.ends[1] - self.ends[0]
        self.stock = isinstance(subject.family.model, AnnualCycle)

    def ordered(self, interval: Interval) -> Interval:
        """In the direction of more harvest."""
        return interval if self.subject.way > 0 else interval[::-1]

    def between(self, interval: Interval) -> str:
        return f"{self.name} from {' to '.join(map(number, self.ordered(interval)))}"

    def series(self, name: str) -> str:
        if not self.stock:
            return f"the mean of {name}"
        if name == "average":
            return "the average of the censuses"
        during = (
            name.endswith("_partial") and name.removesuffix("_partial") in self.subject.censuses
        )
        return (
            "the stock counted"
            f" {'during ' + name.removesuffix('_partial') if during else 'after ' + name}"
        )

    def who(self, end: Extinction) -> str:
        everyone = len(end.lost) == len(self.subject.family.lowered.variables)
        return (
            "the stock" if self.stock else "the whole population" if everyone else words(end.lost)
        )

    def losses(self, gradual: bool) -> Iterator[str]:
        for end in (end for end in self.effects.extinction if (end.kind == "gradual") == gradual):
            who, (first, last) = self.who(end), self.ordered(end.interval)
            back = f" Survival returns at {number(last)}." if end.survival_returns else ""
            if end.kind == "essential":
                yield (
                    f"For {self.between(end.interval)}, {who} dies out from almost every start,"
                    f" although equilibria exist.{back}"
                )
            elif first == self.ordered(self.ends)[0]:
                yield f"{who} cannot persist for {self.between(end.interval)}.{back}"
            elif gradual:
                yield f"{who} dwindles to extinction at {self.name} = {number(first)}.{back}"
            else:
                yield (
                    f"{who} collapses at {self.name} = {number(first)}, without dwindling"
                    f" first.{back}"
                )

    def runaways(self) -> Iterator[str]:
        for jump in (jump for jump in self.effects.jumps if None in jump.after.values()):
            yield (
                f"The population's long-run state collapses at {self.name} = {number(jump.value)},"
                f" going {jump.direction}: beyond it the stock falls through 0 or grows without"
                " bound."
            )

    def false_comfort(self) -> Iterator[str]:
        for end in self.effects.extinction:
            edge = self.ordered(end.interval)[0]
            peaks = [
                h
                for h in self.strongest("smooth")
                if 0 <= (edge - self.ordered(h.interval)[1]) * self.subject.way < _NEAR * self.width
            ]
            if peaks and edge not in self.ends:
                fate = "is gone" if end.kind == "gradual" else "collapses"
                peak = self.ordered(peaks[0].interval)[1]
                course = f"peaks at {self.name} = {number(peak)} and {fate} at {number(edge)}"
                if abs(peak - edge) < 1e-6 * self.width:
                    course = f"rises until it {fate}, at {self.name} = {number(edge)}"
                yield (
                    f"{self.series(peaks[0].series)} {course}: a rising count is no sign of safety"
                    " here."
                )

    def tipping(self) -> Iterator[str]:
        wide = [
            b
            for b in self.effects.bistability
            if b.interval[1] - b.interval[0] > _WIDE * self.width
        ]
        name = next((h.series for h in self.strongest("jump")), self.subject.censuses[-1])
        for both in wide[:_MOST_OF_A_KIND]:
            moves = [
                f"At {number(jump.value)}, going {jump.direction}, {self.series(name)} jumps from "
                f"{number(jump.before[name] or 0)} to {number(jump.after[name] or 0)}."
                for jump in both.jumps[:_MOST_OF_A_KIND]
            ]
            loop = [
                "Undoing the change of harvest does not undo a jump (hysteresis)."
            ] * both.hysteresis
            yield " ".join(
                [
                    (
                        f"For {self.between(both.interval)} there is more than one long-run"
                        " state, and the start decides which."
                    ),
                    *moves,
                    *loop,
                ]
            )
        if narrow := len(self.effects.bistability) - len(wide[:_MOST_OF_A_KIND]):
            yield (
                f"Attractors also coexist in {narrow} narrow or further window{'s' * (narrow > 1)};"
                " see 'bistability'."
            )

    def best(self) -> Iterator[str]:
        if best := self.effects.max_yield:
            head = (
                f"The yield is greatest, {number(best.yield_)}, at {self.name} ="
                f" {number(best.value)}"
            )
            if best.margin is None or best.lost_at is None:
                more = ", which is the end of the axis" if best.value in self.ends else ""
                yield (
                    f"{head}{more}. The axis does not reach the loss of that state, so the margin"
                    " is unknown."
                )
            elif best.margin < 1e-6 * self.width:
                yield f"{head}, on the very edge of collapse: there is no margin for error."
            else:
                yield (
                    f"{head}, {number(best.margin)} from the loss of that state at"
                    f" {number(best.lost_at)}."
                )

    def strongest(self, kind: str) -> list[Hydra]:
        """By the rise relative to the peak, and a census before the average."""
        own = [hydra for hydra in self.effects.hydra if hydra.kind == kind]
        return sorted(
            own,
            key=lambda h: (
                h.series not in self.subject.censuses,
                -round(h.gain / max(map(abs, h.means)), 6),
                -h.gain,
            ),
        )

    def hydra(self) -> Iterator[str]:
        told: list[Interval] = []
        for hydra in self.strongest("smooth") + self.strongest("jump")[:1]:
            low, high = hydra.interval
            if hydra.kind == "smooth" and (
                len(told) == _MOST_OF_A_KIND or any(a < high and low < b for a, b in told)
            ):
                continue
            told.append(hydra.interval)
            change = f"from {number(hydra.means[0])} to {number(hydra.means[1])}"
            where = f"rises {change} over {self.between(hydra.interval)}"
            where = (
                where
                if hydra.kind == "smooth"
                else f"jumps {change} at {self.name} = {number(low)}"
            )
            hidden = (
                f" It is hidden from {words([self.series(name) for name in hydra.hidden_at])}."
                if hydra.hidden_at
                else ""
            )
            start = " It holds only from some starts." * hydra.conditional
            yield (
                f"Hydra effect: with more harvest, {self.series(hydra.series)}"
                f" {where}.{hidden}{start}"
            )
        if not self.effects.hydra and self.effects.attractors:
            yield (
                "More harvest raises the harvested population nowhere in this range: no hydra"
                " effect."
            )

    def swings(self) -> Iterator[str]:
        outer = [
            bubble
            for bubble in self.effects.bubbles
            if not any(
                o.interval[0] < bubble.interval[0] and bubble.interval[1] < o.interval[1]
                for o in self.effects.bubbles
            )
        ]
        for bubble in sorted(outer, key=lambda b: b.interval[0] - b.interval[1])[:_MOST_OF_A_KIND]:
            base = (
                "a steady population"
                if bubble.base_period == 1
                else f"the cycle of period {bubble.base_period:.4g}"
            )
            into = (
                "chaos"
                if bubble.kind == "chaotic"
                else "oscillations"
                if bubble.base_period == 1
                else "a longer cycle"
            )
            yield (
                f"Harvest destabilises {base} into {into} for {self.between(bubble.interval)};"
                " beyond, it is stable again."
            )


def findings(subject: Subject, effects: Effects) -> list[str]:
    teller = Teller(subject, effects)
    groups = (
        teller.runaways(),
        teller.false_comfort(),
        teller.losses(gradual=False),
        teller.tipping(),
        teller.losses(gradual=True),
    )
    sentences = [
        s for group in (*groups, teller.best(), teller.swings(), teller.hydra()) for s in group
    ]
    # A sentence that begins with a user's name keeps its case.
    return ["T" + s[1:] if s.startswith("the ") else s for s in sentences]
