"""Through HTTP, Celery and Redis. The clients share the machine with the service."""

import itertools
import json
import statistics
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import hydrascope
from benchmarks import bare, release
from benchmarks.scaling import plane
from benchmarks.timer import race, show
from launch import Server, large, small

JOBS, CLIENTS, ALONE = 2000, 32, 200
_unique = itertools.count()


def distinct(r=4):
    """A value of r that no stored result has."""
    return r + 1e-9 * next(_unique)


def post(port, request):
    connection, began = HTTPConnection("127.0.0.1", port), time.perf_counter()
    headers = {"Prefer": "wait=200", "Content-Type": "application/json"}
    connection.request("POST", "/v1/analyses/sweep", json.dumps(request).encode(), headers)
    body = connection.getresponse().read()
    assert b'"status":"succeeded"' in body[:200] and b'"cached":false' in body[:200], body[:500]
    return time.perf_counter() - began


def finish(server, kind, request):
    """Until the result is stored, without fetching it."""
    job = server.submit(request, kind)
    with server.http.stream("GET", f"/v1/jobs/{job}/events") as events:
        last = [line for line in events.iter_lines() if line.startswith("data")][-1]
    assert '"succeeded"' in last


def large_jobs(one, two):
    times, _ = race(
        {
            "here": lambda: hydrascope.run("sweep", large(6, distinct()), threads=1),
            "there": lambda: post(one.port, large(6, distinct())),
        }
    )
    ratio, detail = times["there"] / times["here"], f"{times['here']:.2f} s"
    show("a job through the service, against in process: time", ratio, detail)
    times, _ = race(
        {own: lambda own=own: finish(own, "plane", plane(500, distinct())) for own in (one, two)}
    )
    show(
        "a 500 x 500 plane: two workers against one", times[one] / times[two], f"{times[two]:.1f} s"
    )


def one_at_a_time(server):
    with bare.running() as port:
        turns = [
            [post(each, small(distinct(1.5))) for each in (server.port, port)] for _ in range(ALONE)
        ]
    ours, least = map(statistics.median, zip(*turns, strict=True))
    detail = f"{1e3 * ours:.1f} against {1e3 * least:.1f} ms"
    show("one small sweep, against a bare round trip: time", ours / least, detail)


def crowd(server):
    """Jobs a second, and each one's wait."""
    requests, began = [small(distinct(1.5)) for _ in range(JOBS)], time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        waits = sorted(pool.map(lambda request: post(server.port, request), requests))
    return JOBS / (time.perf_counter() - began), waits


def many_at_once(server, folder):
    with release.server(folder) as old:
        before = crowd(old)[0]
    rate, waits = crowd(server)
    detail = (
        f"{rate:.0f} against {before:.0f} a second; median {waits[JOBS // 2]:.2f} s, 99th"
        f" percentile {waits[JOBS * 99 // 100]:.2f} s"
    )
    show(f"small sweeps from {CLIENTS} clients, against the release", rate / before, detail)


def main():
    with tempfile.TemporaryDirectory() as folder, Server(f"{folder}/two", workers=2) as two:
        one_at_a_time(two)
        many_at_once(two, f"{folder}/old")
        with Server(f"{folder}/one", workers=1) as one:
            large_jobs(one, two)
