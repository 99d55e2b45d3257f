"""Trials in processes of their own, since compiled code that hangs can only be killed."""

import multiprocessing
import time
from contextlib import suppress
from multiprocessing.connection import wait

from random_models.trial import Report, trial


def _serve(pipe, inherited, only, show):
    inherited.close()  # Or this process would outlive a parent that is killed.
    with suppress(EOFError, ConnectionError, KeyboardInterrupt):
        while True:
            pipe.send(trial(pipe.recv(), only, show, starting=pipe.send))


class Worker:
    def __init__(self, only, show):
        context = multiprocessing.get_context("fork")
        self.pipe, theirs = context.Pipe()
        arguments = theirs, self.pipe, only, show
        self.process = context.Process(target=_serve, args=arguments, daemon=True)
        self.process.start()
        theirs.close()

    def begin(self, seed, timeout):
        self.seed, self.analysis, self.deadline = seed, "start", time.monotonic() + timeout
        self.pipe.send(seed)

    def poll(self):
        """The report, once there is one. A worker that has hung or died is stopped."""
        try:
            while self.pipe.poll():
                message = self.pipe.recv()
                if isinstance(message, Report):
                    return message
                self.analysis = message
            if time.monotonic() < self.deadline:
                return None
            kind, text = "SLOW", "stopped at the time limit"
        except (EOFError, ConnectionError):
            kind, text = "CRASH", "the process died"
        self.stop()
        kind = "CHECKER" if self.analysis == "checker" else kind
        return Report(self.seed, events=[(kind, self.analysis, text)])

    def stop(self):
        self.process.kill()
        self.process.join()


def reports(seeds, only, show, jobs, timeout):
    """A report for each seed, as they finish."""
    waiting, busy, idle = list(seeds)[::-1], [], []
    try:
        while waiting or busy:
            while waiting and len(busy) < jobs:
                busy.append(idle.pop() if idle else Worker(only, show))
                busy[-1].begin(waiting.pop(), timeout)
            wait([worker.pipe for worker in busy], timeout=1)
            for worker in list(busy):
                if report := worker.poll():
                    busy.remove(worker)
                    if worker.process.is_alive():
                        idle.append(worker)
                    yield report
    finally:
        for worker in busy + idle:
            worker.stop()
