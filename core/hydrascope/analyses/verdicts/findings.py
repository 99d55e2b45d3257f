"""The verdicts as a few plain sentences, the most dangerous first. Each restates one record."""

from collections.abc import Iterable, Iterator

from hydrascope.analyses.verdicts.hazards import runs_off
from hydrascope.analyses.verdicts.hydra import by_strength
from hydrascope.analyses.verdicts.subject import Subject, yield_of
from hydrascope.spec.analyses.effects import (
    Effects,
    Extinction,
    Hydra,
    Interval,
    Jump,
    Onset,
    Stretch,
    Topic,
)
from hydrascope.spelling import number, shortened, span, words

_MOST_OF_A_KIND = 2
_WIDE = 0.01
"""Narrower features are left to the lists."""
_SAME = 1e-6
"""Values within this share of the axis are one."""
_TELLING = 0.05
"""A jump is told by a harvested series if it moves one by this share."""
_ONSET_NAMES = {"hopf": "Hopf point", "neimark_sacker": "Neimark-Sacker point", "flip": "flip"}
_LISTS = {
    "hydra": ("hydra effects", "hydra"),
    "release": ("such gains", "releases"),
    "rise": ("rises", "rises"),
}
_WAYS = {"up": 1, "down": -1}
_SLIGHT = 0.01
"""A jump that moves no mean by this share is told by its swings."""
_LASTING, _STEEP = 0.1, 0.75
"""A jump is told by itself if its state held over the first share of the axis, and it leaves less
than the second share of a harvested mean."""
_DEPLETED = 0.1
"""Of its greatest mean: a collapse from less has had its warning."""


Told = tuple[str, Stretch | None]


def _over(topic: Topic, ends: Iterable[float], *series: str) -> Stretch:
    ordered = sorted(ends)
    return Stretch(topic=topic, interval=(ordered[0], ordered[-1]), series=list(series))


def _change(means: tuple[float, float]) -> str:
    """A mean that is nothing beside the other is told as 0."""
    least = _SAME * max(map(abs, means))
    return span(mean * (abs(mean) > least) for mean in means)


def _outermost(jumps: list[Jump]) -> list[Jump]:
    """Of jumps by rising value, the last that are met going each way."""
    down, up = ([jump for jump in jumps if jump.direction == way] for way in ("down", "up"))
    return sorted(down[:_MOST_OF_A_KIND] + up[-_MOST_OF_A_KIND:], key=lambda jump: jump.value)


class Teller:
    def __init__(self, subject: Subject, effects: Effects, complete: bool, uneven: bool) -> None:
        self.uneven = uneven
        self.subject, self.effects, self.name = subject, effects, subject.parameter
        self.ends, self.complete = subject.family.axes[0].ends(), complete
        self.width, self.role = self.ends[1] - self.ends[0], subject.meaning.role
        plain = self.role == "other"
        self.cause = self.name if plain else self.role
        self.more = (
            f"a {'larger' if subject.way > 0 else 'smaller'} {self.name}"
            if plain
            else f"more {self.role}"
        )

    def ordered(self, interval: Interval) -> Interval:
        """In the direction of more harvest."""
        return interval if self.subject.way > 0 else interval[::-1]

    def between(self, interval: Interval) -> str:
        return f"{self.name} from {span(self.ordered(interval))}"

    def at(self, value: float) -> str:
        return f"at {self.name} = {number(value)}"

    def is_wide(self, interval: Interval) -> bool:
        return abs(interval[1] - interval[0]) > _WIDE * self.width

    def growth(self) -> Iterator[Told]:
        if not (growth := self.effects.growth):
            return
        opening = "The model is linear, so nothing limits its growth. "
        step = "unit of time" if self.subject.family.system.continuous else "step"
        step = "year" if self.subject.family.model.calendar() else step
        for curve in growth.curves():
            who = self.subject.who(curve.variables) if curve.variables else "it"
            known = [i for i, rate in enumerate(curve.rate) if rate is not None] or [0, -1]
            ends = growth.values[known[0]], growth.values[known[-1]]
            first, last = (curve.rate[known[i]] or 0 for i in (0, -1)[:: self.subject.way])
            level = f"nowhere for {self.between(self.ends)}"
            if curve.replacement:
                level = f"at {self.name} = {words(list(map(number, curve.replacement)))}"
            yield (
                f"{opening}Over {self.between(ends)}"
                f" the factor by which {who} grows in each {step} goes from {number(first)} to"
                f" {number(last)}. It is 1, where the population just replaces itself, {level}.",
                _over("growth", curve.replacement) if curve.replacement else None,
            )
            opening = ""

    def fatal_start(self) -> Iterator[Told]:
        """Those of a harvested population come first."""
        every = sorted(
            self.effects.fatal_start[:: self.subject.way],
            key=lambda fatal: not set(fatal.lost) & set(self.subject.harvested),
        )
        for fatal in every[:_MOST_OF_A_KIND]:
            starts = (
                f". It can last there, but only without {words(shortened(fatal.only_without))}"
                if fatal.only_without
                else ", although it lasts there from other starts"
            )
            yield (
                f"From the model's own start, {self.subject.who(fatal.lost)} is lost for"
                f" {self.between(fatal.interval)}{starts}.",
                _over("bistability", fatal.interval),
            )
        if every[_MOST_OF_A_KIND:]:
            yield "That start has further losses too; see 'fatal_start'.", None

    def is_depleted(self, end: Extinction) -> bool:
        """Whether every count of what is lost has fallen far, on each attractor that ends here."""
        edge = self.ordered(end.interval)[0]
        counts = {
            name
            for each in self.subject.meaning.populations
            if set(each.variables) & set(end.lost)
            for name in each.series
        }
        shares = [
            (means[course.values.index(edge)] or 0) / most
            for course in self.effects.attractors
            for name, means in course.mean.items()
            if edge in course.values and name in counts
            if (most := max(filter(None, means), default=0)) > 0
        ]
        return 0 < max(shares, default=0) < _DEPLETED

    def losses(self, gradual: bool) -> Iterator[Told]:
        for end in (end for end in self.effects.extinction if (end.kind == "gradual") == gradual):
            who, (first, last) = self.subject.who(end.lost), self.ordered(end.interval)
            again = "begins" if first == self.ordered(self.ends)[0] else "returns"
            back = f" Survival {again} at {number(last)}." if end.survival_returns else ""
            unknown, going = end.kind == "unresolved", ", going down" * (self.subject.way < 0)
            if end.equilibria:
                part = f" for {self.between(end.equilibria)}" * (end.equilibria != end.interval)
                text = (
                    f"For {self.between(end.interval)}, {who} dies out from almost every start,"
                    f" although equilibria exist{part}."
                )
            elif first == self.ordered(self.ends)[0] or self.effects.growth or unknown:
                text = f"{who} cannot persist for {self.between(end.interval)}."
                if end.last_held is not None:
                    text += f" That may begin anywhere after {number(end.last_held)}."
            elif end.last_held is not None:
                text = (
                    f"{who} is lost between {self.name} = {number(end.last_held)} and"
                    f" {number(first)}. Narrow the axis to see where."
                )
            elif gradual:
                text = f"{who} dwindles to extinction {self.at(first)}{going}."
            elif self.is_depleted(end):
                text = (
                    f"{who} falls below a tenth of its greatest mean, and then collapses"
                    f" {self.at(first)}{going}."
                )
            else:
                text = f"{who} collapses {self.at(first)}{going}, without dwindling first."
            yield text + back, _over("extinction", end.interval, *self.subject.counts_of(end.lost))

    def runaways(self) -> Iterator[Told]:
        for jump in (jump for jump in self.effects.jumps if runs_off(jump)):
            eased = self.subject.eases(_WAYS[jump.direction])
            yield (
                f"The population's long-run state {'ends' if eased else 'collapses'}"
                f" {self.at(jump.value)}, going"
                f" {jump.direction}: beyond it a stock falls to 0 or below, or grows without"
                " bound.",
                _over("jump", [jump.value]),
            )

    def false_comfort(self) -> Iterator[Told]:
        for end in self.effects.extinction:
            if peak := end.peak:
                edge = self.ordered(end.interval)[0]
                fate = "is gone" if end.kind == "gradual" else "collapses"
                course = f"peaks {self.at(peak.value)} and {fate} at {number(edge)}"
                if abs(peak.value - edge) < _SAME * self.width:
                    course = f"rises until it {fate}, {self.at(edge)}"
                yield (
                    f"{self.subject.mean(peak.series)} {course}: a rising count is no sign of"
                    " safety here.",
                    _over("jump", [peak.value, edge], peak.series),
                )

    def move(self, jump: Jump) -> str:
        """By the count that it moves most; or by the swings, if it leaves the means alone."""

        def share(name: str) -> float:
            before, after = jump.before[name] or 0, jump.after[name] or 0
            return round(abs(after - before) / (max(abs(before), abs(after)) or 1), 6)

        def widening(name: str) -> float:
            before, after = (each or 0 for each in jump.swings[name])
            size = max(abs(jump.before[name] or 0), before, after) or 1
            return round(abs(after - before) / size, 3)

        subject = self.subject
        lesser = (*subject.meaning.takings, *subject.meaning.summaries, *subject.meaning.parts)
        counts = [name for name in jump.size if name not in lesser]
        counts = [
            name for name in counts if name in (*subject.harvested, *subject.others)
        ] or counts
        telling = [name for name in counts if name in subject.harvested and share(name) > _TELLING]
        name = max((telling or counts)[::-1], key=share)
        head, widest = (
            f"At {number(jump.value)}, going {jump.direction},",
            max(counts, key=widening),
        )
        if share(name) < _SLIGHT and widening(widest) > _TELLING:
            sizes = span(each or 0 for each in jump.swings[widest])
            return f"{head} the range of the swings in {subject.count(widest)} jumps from {sizes}."
        means = jump.before[name] or 0, jump.after[name] or 0
        return f"{head} {subject.mean(name)} jumps from {_change(means)}."

    def tipping(self) -> Iterator[Told]:
        wide = [b for b in self.effects.bistability if self.is_wide(b.interval)][:_MOST_OF_A_KIND]
        for both in wide:
            head = (
                f"For {self.between(both.interval)} there is more than one long-run state, and the"
                " start decides which."
            )
            loop = f"Undoing the change of {self.cause} does not undo a jump (hysteresis)."
            moves = map(self.move, _outermost(both.jumps))
            deaths = [f"At {number(v)} one of them ends in extinction." for v in both.collapses]
            text = " ".join([head, *deaths[:_MOST_OF_A_KIND], *moves, *[loop] * both.hysteresis])
            yield text, _over("bistability", both.interval)
        yield from self.drops([jump for both in wide for jump in _outermost(both.jumps)])
        if narrow := len(self.effects.bistability) - len(wide):
            yield (
                f"Attractors {'also ' * bool(wide)}coexist in {narrow} narrow"
                f"{' or further' * bool(wide)} window{'s' * (narrow > 1)}; see 'bistability'.",
                None,
            )

    def drops(self, told: list[Jump]) -> Iterator[Told]:
        """Where more harvest ends a lasting state in a steep fall, though few states coexist."""
        side = -1 if self.subject.way > 0 else 0
        lasting = (each.values for each in self.effects.attractors)
        ends = [
            values[side] for values in lasting if values[-1] - values[0] > _LASTING * self.width
        ]
        for jump in self.effects.jumps:
            onward = _WAYS[jump.direction] == self.subject.way and jump.value in ends
            means = ((jump.before[name], jump.after[name]) for name in self.subject.harvested)
            steep = any(before and after and after < _STEEP * before for before, after in means)
            if onward and steep and jump not in told:
                yield self.move(jump), _over("jump", [jump.value])

    def is_a_loss(self, value: float) -> bool:
        """Whether any record tells what becomes of a state that ends at this value."""
        effects = self.effects
        told = [jump.value for jump in effects.jumps]
        told += [each for both in effects.bistability for each in both.collapses]
        told += [x for end in effects.extinction if end.kind != "unresolved" for x in end.interval]
        return any(abs(each - value) < _SAME * self.width for each in told)

    def best(self, loss_seen: bool) -> Iterator[Told]:
        if best := self.effects.max_yield:
            amount = yield_of(self.subject.family.model, best.yield_)
            head = f"The yield is greatest, {amount}, {self.at(best.value)}"
            head += ", which is the end of the axis" * (best.value in self.ends)
            if best.level_until is not None:
                head += f", and stays so as far as {number(best.level_until)}"
            # The state beyond may end at the same value, with a jump the other way.
            top = self.effects.attractors[best.attractor].values[-1]
            leaving = best.lost_at, "up" if best.lost_at == top else "down"
            outlived = [
                jump.after[str(self.subject.family.model.yield_series())]
                for jump in self.effects.jumps
                if (jump.value, jump.direction) == leaving
                and all(jump.after[n] for n in self.subject.harvested)
            ]
            after = [number(each) for each in outlived[:1] if each is not None]
            if best.margin is None or best.lost_at is None:
                tail = ". That state is lost nowhere on this axis."
            elif not loss_seen:
                tail = f". That state was followed only as far as {number(best.lost_at)}."
            elif best.margin < _SAME * self.width and number(best.yield_) in after:
                tail = ", right where that state ends."
            elif best.margin < _SAME * self.width and (
                self.role == "other" or outlived or not self.is_a_loss(best.lost_at)
            ):
                tail = ", right where that state ends: there is no margin for error."
            elif best.margin < _SAME * self.width:
                tail = ", on the very edge of collapse: there is no margin for error."
            else:
                eased = self.subject.eases(best.lost_at - best.value)
                tail = (
                    f". That state is lost at {number(best.lost_at)}"
                    f"{f', with less {self.role}' * eased}: a margin of"
                    f" {number(best.margin)}."
                )
            if best.without:
                tail += f" In it, {self.subject.who(best.without)} is already lost."
            if outlived and outlived[0] is not None:
                tail += f" The state that takes its place yields {number(outlived[0])}."
            yield head + tail, _over("yield", [best.value])

    def opening(self, rise: Hydra, topic: Topic) -> str:
        if topic == "hydra":
            return "Hydra effect: with"
        owner = self.subject.population(rise.series)
        another = topic == "release" and not (owner and owner.supplied)
        return "Another population gains: with" if another else "With"

    def gains(self, entries: list[Hydra], topic: Topic) -> Iterator[Told]:
        """The strongest smooth rises, each over a stretch of its own, and the strongest jump."""
        ranked, told = by_strength(self.subject, entries), list[Hydra]()
        parts = self.subject.meaning.parts
        for rise in (each for each in ranked if each.kind == "smooth"):
            (low, high), own = rise.interval, self.subject.censuses(rise.series)
            apart = bool(parts) and rise.series not in parts
            own = [rise.series] if apart else own
            repeats = any(
                t.series in own and t.interval[0] < high and low < t.interval[1]
                for t in told
                if rise.series not in t.hidden_at or rise.series in parts
            )
            told += [rise] * (len(told) < _MOST_OF_A_KIND * (1 + apart) and not repeats)
        # A small patch or stage may gain the greatest share, and another most of the animals.
        variables = set(self.subject.family.lowered.variables) - set(parts)
        own_rises = (each for each in ranked if each.kind == "smooth" and each.series in variables)
        if topic == "hydra" and (most := max(own_rises, key=lambda each: each.gain, default=None)):
            told += [most] * (most not in told)
        for rise in told + [each for each in ranked if each.kind == "jump"][:1]:
            change = f"from {_change(rise.means)}"
            where = f"rises {change} over {self.between(rise.interval)}"
            if rise.unbounded:
                where = f"rises without bound over {self.between(rise.interval)}"
            if rise.kind == "jump":
                where = f"jumps {change} {self.at(rise.interval[0])}"
            wholes = self.subject.totals(rise.series)
            falling = [n for n in rise.falling if n in wholes or (parts and n not in parts)]
            unseen = [name for name in rise.hidden_at if name not in (*falling, *parts)]
            hidden = words(shortened([self.subject.mean(name) for name in unseen]))
            hidden = hidden and f" It is hidden from {hidden}."
            if falling:
                fall = (
                    f"{words(list(map(self.subject.mean, falling)))} fall{'s' * (len(falling) < 2)}"
                )
                hidden = f" Meanwhile {fall}.{hidden}"
            start = " It holds only from some starts." * rise.conditional
            stretch = _over(topic, rise.interval, rise.series)
            stretch.hidden_at = [*falling, *unseen]
            opening, who = self.opening(rise, topic), self.subject.mean(rise.series)
            yield f"{opening} {self.more}, {who} {where}.{hidden}{start}", stretch
        spans = [each.interval for each in told]
        untold = (each.interval for each in ranked if each.kind == "smooth")
        if any(all(b <= c or d <= a for c, d in spans) for a, b in untold):
            what, field = _LISTS[topic]
            yield f"There are {what} over further stretches too; see '{field}'.", None

    def hydra(self) -> Iterator[Told]:
        effects = self.effects
        yield from self.gains(effects.hydra, "hydra")
        if self.role != "other" and effects.attractors and self.complete and not effects.hydra:
            who = "harvested population" if self.role == "harvest" else "population that bears it"
            where = (
                "only in windows too narrow to rely on" if self.uneven else "nowhere in this range"
            )
            yield f"More {self.role} raises the {who} {where}: no hydra effect.", None
        yield from self.gains(effects.releases, "release")
        yield from self.gains(effects.rises, "rise")

    def bubbles(self) -> Iterator[Told]:
        every = self.effects.bubbles
        outer = [
            b
            for b in every
            if not any(
                o.interval[0] < b.interval[0] and b.interval[1] < o.interval[1] for o in every
            )
        ]
        # Within chaos a long cycle is stable only in slivers, which say nothing of the harvest.
        outer = [
            b
            for b in outer
            if b.base_period == 1
            or self.is_wide((b.stable_until or 0, self.ordered(b.interval)[1]))
        ]
        for bubble in sorted(outer, key=lambda b: b.interval[0] - b.interval[1])[:_MOST_OF_A_KIND]:
            steady = bubble.base_period == 1
            base = (
                "a steady population" if steady else f"the cycle of period {bubble.base_period:.4g}"
            )
            into = (
                "chaos"
                if bubble.kind == "chaotic"
                else "oscillations"
                if steady
                else "a longer cycle"
            )
            cause = self.more if self.role == "other" else self.role
            yield (
                f"{cause[0].upper()}{cause[1:]} destabilises {base} into {into} for"
                f" {self.between(bubble.interval)}; from there to"
                f" {number(bubble.stable_until or 0)} it is stable again.",
                _over("oscillation", bubble.interval),
            )

    def onsets(self, criticality: str) -> Iterator[Told]:
        """Of a cascade, only the gentle first step is told."""
        own = [onset for onset in self.effects.onsets if onset.criticality == criticality]
        told = own if criticality == "subcritical" else [each for each in own if each.steady]
        for onset in sorted(told, key=lambda each: each.base_period)[:_MOST_OF_A_KIND]:
            yield self.onset(onset), _over("oscillation", [onset.value])

    def onset(self, onset: Onset) -> str:
        base = "steady state" if onset.steady else f"cycle of period {onset.base_period:.4g}"
        head = f"At {self.name} = {number(onset.value)}, going {onset.direction}, the {base}"
        point = f"a {onset.criticality} {_ONSET_NAMES[onset.type]}"
        if onset.explodes_at is not None:
            where = self.at(onset.explodes_at)
            where = "at once" if number(onset.explodes_at) == number(onset.value) else where
            return (
                f"{head} gives way to small swings ({point}), which explode into large ones"
                f" {where} (a canard)."
            )
        if onset.criticality == "supercritical":
            return f"{head} gives way gently, to swings that grow from nothing ({point})."
        return f"{head} gives way abruptly, with no small swings as a warning ({point})."

    def swings(self) -> Iterator[Told]:
        """Those that are no bubble: they lack a beginning or an end, or lead to another state."""
        told = {end for bubble in self.effects.bubbles for end in bubble.interval}
        wide = (each for each in self.effects.oscillations if self.is_wide(each.interval))
        wide = (each for each in wide if not told & set(each.interval))
        bubbles = [bubble.interval for bubble in self.effects.bubbles]
        untold = [
            each
            for each in wide
            if not (each.begins and each.calms)
            or not any(a < each.interval[1] and each.interval[0] < b for a, b in bubbles)
        ]
        for swing in sorted(untold, key=lambda s: s.begins == s.calms)[:_MOST_OF_A_KIND]:
            first, last = self.ordered(swing.interval)
            if not (swing.begins or swing.calms):
                which = "one" if len(self.effects.attractors) > 1 else "the"
                text = f"For {self.between(swing.interval)}, {which} long-run state oscillates."
                yield text, _over("oscillation", swing.interval)
                continue
            if swing.begins and swing.calms:
                text = f"a steady population oscillates for {self.between(swing.interval)}."
            elif swing.calms:
                text = f"an oscillation calms to a steady state {self.at(last)}."
            else:
                end = "the end of the axis" if last in self.ends else "where that state is lost"
                text = (
                    f"a steady population begins to oscillate {self.at(first)}, and still does at"
                    f" {number(last)}, {end}."
                )
            yield f"With {self.more}, {text}", _over("oscillation", swing.interval)


def findings(
    subject: Subject, effects: Effects, complete: bool, uneven: bool, loss_seen: bool
) -> list[Told]:
    """Each with its stretch. Only if the curves are `complete` is it said that something happens
    nowhere.

    `uneven` says that a harvested mean has rises too short to be recorded, and `loss_seen` that
    the state with the best yield is seen to end where its margin does.
    """
    teller = Teller(subject, effects, complete, uneven)
    groups = (
        teller.growth(),
        teller.fatal_start(),
        teller.runaways(),
        teller.false_comfort(),
        teller.losses(gradual=False),
        teller.onsets("subcritical"),
        teller.tipping(),
        teller.losses(gradual=True),
        teller.best(loss_seen),
        teller.bubbles(),
        teller.swings(),
        teller.onsets("supercritical"),
        teller.hydra(),
    )
    # A sentence that begins with a user's name keeps its case.
    told = dict(each for group in groups for each in group)
    return [
        (s[0].upper() + s[1:] if s.startswith(("the ", "each of ")) else s, stretch)
        for s, stretch in told.items()
    ]
