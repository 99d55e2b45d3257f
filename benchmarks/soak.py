"""Mixed analyses for ten minutes, while every process is killed and paused at random.

Each accepted job must end once, with the result that an undisturbed run gives, and memory must
stay flat. SOAK_SECONDS and SOAK_SEED vary the run.
"""

import collections
import contextlib
import hashlib
import os
import random
import signal
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil

import hydrascope
from benchmarks.timer import show
from hydrascope.export import export
from hydrascope_api.client import Client
from hydrascope_api.examples import EXAMPLES
from hydrascope_api.examples.gallery import PICTURES
from launch import Server, gone, large, paused, small, until
from models import axis, clark

SECONDS, SEED = float(os.environ.get("SOAK_SECONDS", 600)), int(os.environ.get("SOAK_SEED", 1))
CLIENTS = 3
REST = 0.3
"""The undisturbed stretch that follows, as a share of the soak."""
CALM, PAUSE = (3, 9), (1, 9)
"""Seconds between two faults, and of a pause. A lease lasts 6."""
LEAK = 1.25
"""Memory is flat if its greatest in the last third is within this multiple of that in the first."""


def requests():
    """One of every kind, and some that are split into parts."""
    plane = {"x": axis("harvest.rate", points=130), "y": axis("breeding.r", 1, 4, points=130)}
    examples = [
        (kind, EXAMPLES[name].request) for kind, name in PICTURES.items() if kind != "plane"
    ]
    plane |= {"model": clark(3), "samples": 1000, "max_period": 1}
    return [*examples, ("plane", plane), ("sweep", small()), ("sweep", large(4))]


def digest(content):
    return hashlib.sha256(content).hexdigest()


class Run:
    def __init__(self, server):
        self.server, self.deadline = server, 0
        self.accepted, self.right, self.cached = [], [], []
        self.faults, self.memory = collections.Counter(), collections.defaultdict(list)

    def ask(self, own):
        """Each client has requests of its own, and deletes its jobs, so that every one is
        computed."""
        with Client(self.server.url, patience=300) as client:
            while time.monotonic() < self.deadline:
                for kind, request, expected in own:
                    job = client.submit(kind, request)
                    self.accepted.append(job.id)
                    job = client.wait(job.id, timeout=300)
                    if job.status == "succeeded" and digest(client.download(job.id)) == expected:
                        self.right.append(job.id)
                    else:
                        print("  wrong:", job.kind, job.status, job.error, flush=True)
                    self.cached.append(job.cached)
                    until(lambda job=job: self.server.http.delete(job.links.self).status_code < 500)

    def processes(self):
        server = self.server
        roles = {role: [server.child(role)] for role in ("valkey", "api", "worker")}
        children = server.computing()
        everything = [server.process, *server.process.children(recursive=True)]
        return roles | {
            "child": children[:1],
            "worker and children": roles["worker"] + children,
            "supervisor": [server.process],
            "everything": everything,
        }

    def settled(self):
        with contextlib.suppress(AttributeError):
            return all(all(group) and group for group in self.processes().values())

    def disturb(self):
        chance, turns = random.Random(SEED), []
        while time.monotonic() < self.deadline:
            time.sleep(chance.uniform(*CALM))
            until(self.settled)
            groups = self.processes()
            self.measure(groups)
            turns = turns or chance.sample(
                pairs := [(how, name) for how in ("kill", "pause") for name in groups], len(pairs)
            )
            how, name = turn = turns.pop()
            self.faults[turn] += 1
            if how == "pause":
                with paused(*groups[name]):
                    time.sleep(chance.uniform(*PAUSE))
                continue
            for process in groups[name]:
                with contextlib.suppress(psutil.NoSuchProcess):
                    process.send_signal(signal.SIGKILL)
            if self.server.process in groups[name]:
                until(lambda groups=groups: all(map(gone, groups["everything"])))
                self.server.process.wait()
                self.server.__enter__()

    def rest(self):
        """Killing a process hides its leaks, so memory is also watched while none is."""
        self.memory.clear()
        while time.monotonic() < self.deadline:
            time.sleep(1)
            self.measure(self.processes())

    def measure(self, groups):
        for name in ("valkey", "api", "worker", "child", "supervisor"):
            with contextlib.suppress(psutil.Error):
                self.memory[name].append(groups[name][0].memory_info().rss / 1e6)


def flat(title, samples):
    first, _, last = (max(third) for third in np.array_split(samples, 3))
    show(title, last / first, f"{first:.0f} MB, then {last:.0f} MB")
    return last / first <= LEAK


def main():
    work = [
        (kind, request, digest(export(hydrascope.run(kind, request), "json")))
        for kind, request in requests()
    ]
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        run = Run(server)
        level = []
        for phase, seconds in ((run.disturb, SECONDS), (run.rest, SECONDS * REST)):
            run.deadline = time.monotonic() + seconds
            with ThreadPoolExecutor(CLIENTS) as pool:
                clients = [pool.submit(run.ask, work[i::CLIENTS]) for i in range(CLIENTS)]
                phase()
                for client in clients:
                    client.result()
            server.ready()
            when = "under faults" if phase == run.disturb else "undisturbed"
            level += [flat(f"memory {when}: {name}", own) for name, own in run.memory.items()]
        count, ended = len(run.accepted), server.metric("hydrascope_jobs_total")
        left = server.redis().keys("hydrascope:job:*") + server.redis().keys("hydrascope:file:*")
        kills = sum(number for (how, _), number in run.faults.items() if how == "kill")
        detail = (
            f"{kills} kills, {run.faults.total() - kills} pauses, {sum(run.cached)} from the cache"
        )
        show("jobs with the undisturbed result", len(run.right), detail)
        retries = f"{server.metric('hydrascope_retries_total'):.0f} parts run again"
        show("jobs that ended", ended, retries)
        show("keys left behind", len(left))
        if not (len(run.right) == ended == count and not left and all(level)):
            raise SystemExit("The soak failed.")
