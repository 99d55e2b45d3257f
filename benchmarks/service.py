"""Through HTTP, Celery and Redis. The clients share the machine with the service."""

import itertools
import json
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from http.client import HTTPConnection

import numpy as np

import hydrascope
from benchmarks.scaling import plane
from benchmarks.timer import race, show
from launch import Server, large, small

JOBS, CLIENTS = 2000, 32
_unique = itertools.count()


def distinct():
    """A value of r that no stored result has."""
    return 4 + 1e-9 * next(_unique)


def post(server, kind, request):
    connection, began = HTTPConnection("127.0.0.1", server.port), time.perf_counter()
    connection.request(
        "POST", f"/v1/analyses/{kind}", json.dumps(request).encode(), {"Prefer": "wait=200"}
    )
    body = connection.getresponse().read()
    assert b'"status":"succeeded"' in body[:200] and b'"cached":false' in body[:200], body[:500]
    return time.perf_counter() - began


def finish(server, kind, request):
    """Until the result is stored, without fetching it."""
    job = server.submit(request, kind)
    with server.http.stream("GET", f"/v1/jobs/{job}/events") as events:
        assert (
            '"succeeded"' in [line for line in events.iter_lines() if line.startswith("data")][-1]
        )


def main():
    with tempfile.TemporaryDirectory() as folder:
        began = time.perf_counter()
        with Server(f"{folder}/one", workers=1) as one:
            post(one, "sweep", small())
            print(
                "  from the start of the service to its first answer:"
                f" {time.perf_counter() - began:.1f} s"
            )
            times, _ = race(
                {
                    "here": lambda: hydrascope.run("sweep", large(6, distinct()), threads=1),
                    "there": lambda: post(one, "sweep", large(6, distinct())),
                }
            )
            show(
                "a job through the service, against in process",
                times["there"] / times["here"],
                1.3,
                f"{times['here']:.2f} s",
                at_most=True,
            )
            with Server(f"{folder}/two", workers=2) as two:
                times, _ = race(
                    {
                        server: lambda server=server: finish(
                            server, "plane", plane(500, distinct())
                        )
                        for server in (one, two)
                    },
                    5,
                )
                show(
                    "a 500 x 500 plane: two workers against one",
                    times[one] / times[two],
                    1.7,
                    f"{times[two]:.1f} s",
                )
                alone = np.median([post(two, "sweep", small(distinct() - 2.5)) for _ in range(30)])
                requests, began = (
                    [small(distinct() - 2.5) for _ in range(JOBS)],
                    time.perf_counter(),
                )
                with ThreadPoolExecutor(CLIENTS) as pool:
                    waits = list(pool.map(lambda request: post(two, "sweep", request), requests))
                rate, (median, slow) = (
                    JOBS / (time.perf_counter() - began),
                    np.percentile(waits, [50, 99]),
                )
                detail = (
                    f"{rate:.0f} a second; median {median:.2f} s, 99th percentile {slow:.2f} s;"
                    f" alone {1e3 * alone:.0f} ms"
                )
                show(f"small jobs answered, from {CLIENTS} clients", len(waits), JOBS, detail)
