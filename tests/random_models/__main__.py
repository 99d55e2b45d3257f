"""Checks random models, and prints each fault and a summary. The status is 1 if any is at fault."""

import argparse
import sys
from collections import Counter
from contextlib import suppress
from itertools import count, islice

from random_models import generator
from random_models.pool import reports
from random_models.trial import ANALYSES, SLOW, ask


def _arguments():
    parser = argparse.ArgumentParser(prog="scripts/check-models", description=__doc__)
    add = parser.add_argument
    add("count", type=int, nargs="?", default=len(generator.NAMES), help="how many models")
    add("--first", type=int, default=0, metavar="SEED", help="the first seed")
    add("--seeds", type=lambda text: [*map(int, text.split(","))], help="just these: 3,17,40")
    add("--family", choices=generator.NAMES, metavar="NAME", help=", ".join(generator.NAMES))
    add("--jobs", type=int, default=1, metavar="N", help="models at a time")
    add("--only", type=lambda text: text.split(","), default=ANALYSES, help=",".join(ANALYSES))
    add("--timeout", type=float, default=900, metavar="SECONDS", help="for one model")
    add("--show", action="store_true", help="print the requests, findings and warnings")
    arguments = parser.parse_args()
    if set(arguments.only) - set(ANALYSES):
        parser.error(f"--only takes some of {','.join(ANALYSES)}")
    if arguments.jobs < 1 or min(arguments.seeds or [arguments.first]) < 0 or arguments.count < 1:
        parser.error("the count and --jobs must be at least 1, and a seed at least 0")
    return arguments


def _warm_up():
    """Loads the compiled kernels once, so that no model is charged for it."""
    for family in ("seasons", "one_predator"):
        with suppress(Exception):  # The trials will report it.
            ask("effects", generator.model(generator.NAMES.index(family)).request())


def _summary(done):
    def seeds(*kinds):
        found = sorted(report.seed for report in done if report.has(*kinds))
        listed = ",".join(map(str, found[:40])) + ",..." * (len(found) > 40)
        return f"{len(found)} ({len(found) / len(done):.1%}) {listed}"

    unsure = sum((report.inconclusive for report in done), Counter())
    topics = ", ".join(f"{topic} {number}" for topic, number in unsure.most_common(5))
    times = [(s, report.seed, name) for report in done for name, s in report.seconds.items()]
    slowest = ", ".join(f"{s:.1f} s ({seed} {name})" for s, seed, name in sorted(times)[:-4:-1])
    each = {name: sum(r.seconds.get(name, 0) for r in done) / len(done) for name in ANALYSES}
    split = ", ".join(f"{name} {seconds:.2f}" for name, seconds in each.items())
    checker = sum(report.checker_seconds for report in done) / len(done)
    return [
        f"models: {len(done)}",
        f"claims checked: {sum(report.checked for report in done)}",
        f"inconclusive: {unsure.total()} ({topics})",
        f"models with a false claim: {seeds('FALSE')}",
        f"models with anything unresolved: {seeds('UNRESOLVED')}",
        f"models with a crash: {seeds('CRASH')}",
        f"models with an analysis over {SLOW:g} s: {seeds('SLOW')}",
        f"models that the checker failed on: {seeds('CHECKER')}",
        f"slowest: {slowest}",
        f"seconds a model: product {sum(each.values()):.2f} ({split}), checker {checker:.2f}",
    ]


def main():
    asked = _arguments()
    seeds = (s for s in count(asked.first) if asked.family in (None, generator.family_of(s)))
    seeds = asked.seeds or list(islice(seeds, asked.count))
    _warm_up()
    done = []
    for report in reports(seeds, asked.only, asked.show, asked.jobs, asked.timeout):
        done.append(report)
        for line in report.lines():
            print(line, flush=True)
    print("", *_summary(done), sep="\n")
    return any(report.has("FALSE", "CRASH", "SLOW", "CHECKER") for report in done)


if __name__ == "__main__":
    sys.exit(int(main()))
