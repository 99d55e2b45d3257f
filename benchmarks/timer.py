"""Interleaved timing on a given number of cores."""

import contextlib
import os
import time


@contextlib.contextmanager
def cores(count):
    allowed = os.sched_getaffinity(0)
    os.sched_setaffinity(0, sorted(allowed)[:count])
    try:
        yield
    finally:
        os.sched_setaffinity(0, allowed)


def race(calls, rounds=5):
    """Each call's least time and its answer. They take turns, after one round to warm up."""
    answers, times = (
        {name: call() for name, call in calls.items()},
        dict.fromkeys(calls, float("inf")),
    )
    for _ in range(rounds):
        for name, call in calls.items():
            began = time.perf_counter()
            answers[name] = call()
            times[name] = min(times[name], time.perf_counter() - began)
    return times, answers


def show(title, figure, detail=""):
    print(f"  {title:58}{figure:8.2f}  {detail}", flush=True)
