"""What a body may cost the API, and a job a worker. Times are in benchmarks/bodies.py."""

import gzip
import json

import psutil
import pytest

from bodies import BODIES
from launch import Server, peak_memory, small
from models import axis, clark

MEGABYTE = 10**6


@pytest.fixture(scope="module")
def capped(tmp_path_factory):
    """The API's address space may grow by 300 MB, once each of its threads has its own heap."""
    server = Server(tmp_path_factory.mktemp("capped"), workers=1, max_work=1e10)
    server.env["MALLOC_ARENA_MAX"] = "1"
    with server:
        assert server.post(small(), Prefer="wait=60").is_success
        api = server.child("api")
        api.rlimit(psutil.RLIMIT_AS, (api.memory_info().vms + 300 * MEGABYTE,) * 2)
        yield server


def refusal(server, answer):
    """At once; or by the job's failure, if it was left to a worker to read."""
    if answer.status_code == 422:
        return answer.json()["detail"]
    error = server.ended(answer.json()["id"])["error"]
    assert error["code"] == "invalid_request"
    return error["message"]


@pytest.mark.parametrize("name", BODIES)
def test_any_body_is_answered_under_a_cap(capped, name):
    kind, body, words = BODIES[name]
    api, answer = capped.child("api"), capped.http.post(f"/v1/analyses/{kind}", content=body())
    assert words in refusal(capped, answer)
    assert len(answer.content) < 20_000 and peak_memory(api) < 300 * MEGABYTE
    assert capped.child("api") == api and not api.children()


def test_compiling_counts_towards_the_limits(server):
    terms = "+".join(f"{k}*x0" for k in range(1, 250))
    model = {
        "type": "equations",
        "time": "discrete",
        "variables": {f"x{i}": 1 for i in range(130)},
        "parameters": {"h": 0},
        "equations": {f"x{i}": f"h*({terms})" for i in range(130)},
    }
    answer = server.post({"model": model, "vary": axis("h", points=2)})
    assert "HYDRASCOPE_MAX_WORKER_BYTES" in refusal(server, answer)


def test_a_file_that_is_slow_to_read_is_read_by_a_worker(server, tmp_path):
    years = "".join(
        f"{2000 + i},{(s := 10 + i * 7 % 90)},{s * 5 / (1 + s / 30 + i % 3)}\n" for i in range(3000)
    )
    table, link = "year,spawners,recruits\n" + years, "/v1/analyses/fit?curves=ricker&bootstrap=100"
    headers = {"Prefer": "wait=100", "Idempotency-Key": "once"}
    with Server(tmp_path, workers=1, max_reading_seconds=0.1) as hasty:
        job, again = (
            hasty.http.post(link, content=table, headers=headers).json() for _ in range(2)
        )
        assert job == again and job["result"]["pairs"] == 3000
        archive = gzip.decompress(hasty.http.get(f"/v1/jobs/{job['id']}/archive").content)
        assert len(json.loads(archive.splitlines()[1])["stock"]) == 3000
    assert job["result"] == server.http.post(link, content=table, headers=headers).json()["result"]


@pytest.mark.slow
def test_a_worker_stays_under_a_gigabyte_with_a_result_of_forty_million_numbers(tmp_path):
    with Server(tmp_path, workers=1) as server:
        (child,), vary = server.computing(), axis("harvest.rate", 0, 0.2, points=1000)
        request = {"model": clark(4), "vary": vary, "orbit_points": 10_000, "samples": 2000}
        job_id = server.submit(request)
        with server.http.stream("GET", f"/v1/jobs/{job_id}/events") as events:
            job = [json.loads(line[5:]) for line in events.iter_lines() if "data" in line][-1]
        with server.http.stream("GET", job["links"]["result"]) as result:
            assert sum(piece.count(b",") for piece in result.iter_bytes()) > 3e7
        assert server.computing() == [child] and peak_memory(child) < 1000 * MEGABYTE
        assert peak_memory(server.child("api")) < 300 * MEGABYTE
