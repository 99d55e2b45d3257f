"""An accepted job always ends, once, with a result or a reason."""

import signal

import pytest

import hydrascope
from launch import Server, endless, gone, large, small, until


@pytest.fixture(scope="module")
def fragile(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("faults"), lease_seconds=2) as running:
        yield running


def under_way(server, r):
    job_id = server.submit(large(8, r))
    until(lambda: server.job(job_id)["progress"] > 0)
    return job_id


def assert_ends_once(server, job_id, r, ended_before):
    job = server.ended(job_id)
    assert job["result"] == hydrascope.run("sweep", large(8, r)).model_dump(mode="json")
    assert server.metric("hydrascope_jobs_total") == ended_before + 1


VICTIMS = {
    "children": lambda server: server.child("worker").children(),
    "worker": lambda server: [server.child("worker")],
    "api": lambda server: [server.child("api")],
    "redis": lambda server: [server.child("valkey")],
}


@pytest.mark.parametrize("victim", VICTIMS)
def test_a_job_outlives_a_killed_process(fragile, victim):
    r, before = 4 + len(victim) / 100, fragile.metric("hydrascope_jobs_total")
    job_id = under_way(fragile, r)
    for process in VICTIMS[victim](fragile):
        process.kill()
    assert_ends_once(fragile, job_id, r, before)
    fragile.ready()


def test_a_frozen_redis_gives_503_and_then_recovers(fragile):
    before, job_id = fragile.metric("hydrascope_jobs_total"), under_way(fragile, 4.2)
    valkey = fragile.child("valkey")
    valkey.suspend()
    try:
        answers = [fragile.post(small()), fragile.http.get("/readyz"), fragile.http.get("/healthz")]
    finally:
        valkey.resume()
    assert [answer.status_code for answer in answers] == [503, 503, 200]
    assert int(answers[0].headers["retry-after"]) > 0
    assert_ends_once(fragile, job_id, 4.2, before)


def test_a_full_redis_refuses_new_jobs_and_keeps_the_old(fragile):
    kept, store = fragile.post(small(2.1), Prefer="wait=60").json(), fragile.redis()
    store.config_set("maxmemory", 1)
    try:
        refused = fragile.post(small(2.2))
        assert (refused.status_code, "retry-after" in refused.headers) == (503, True)
        assert fragile.http.get(kept["links"]["result"]).json() == kept["result"]
        assert fragile.http.delete(kept["links"]["self"]).status_code == 204
    finally:
        store.config_set("maxmemory", 0)
    assert fragile.post(small(2.2), Prefer="wait=60").json()["status"] == "succeeded"


def test_a_redis_that_would_evict_is_refused(fragile):
    store = fragile.redis()
    store.config_set("maxmemory", 2**32, "maxmemory-policy", "allkeys-lru")
    try:
        assert "noeviction" in fragile.http.get("/readyz").json()["detail"]
        until(lambda: fragile.post(small()).status_code == 503)
    finally:
        store.config_set("maxmemory", 0, "maxmemory-policy", "noeviction")
    until(lambda: fragile.post(small(), Prefer="wait=60").status_code == 200)


def test_a_lost_message_is_sent_again(fragile):
    worker, store = fragile.child("worker"), fragile.redis()
    worker.suspend()
    try:
        ids = [fragile.submit(small(r)) for r in (2.3, 2.4, 2.5)]
        store.delete("hydrascope-wake")
    finally:
        worker.resume()
    assert [fragile.ended(each)["status"] for each in ids] == ["succeeded"] * 3


def test_a_part_that_always_crashes_fails_its_job_alone(fragile):
    job_id, store = fragile.submit(endless()), fragile.redis()
    claims = set()
    for _ in range(3):
        claims.add(
            until(
                lambda: (
                    (c := store.hget(f"hydrascope:job:{job_id}:claims", "plan")) not in claims and c
                )
            )
        )
        for child in fragile.child("worker").children():
            child.kill()
    assert fragile.ended(job_id)["error"]["code"] == "crashed"
    assert fragile.metric("hydrascope_retries_total") >= 2
    assert fragile.post(small(2.6), Prefer="wait=60").json()["status"] == "succeeded"


def test_everything_is_killed_at_once(tmp_path):
    server = Server(tmp_path, lease_seconds=2)
    with server:
        done, job_id = server.post(small(), Prefer="wait=60").json(), under_way(server, 4.3)
        for process in [server.process, *server.process.children(recursive=True)]:
            if not gone(process):
                process.kill()
    with server:
        assert server.http.get(done["links"]["result"]).json() == done["result"]
        assert_ends_once(server, job_id, 4.3, 1)


def test_sigterm_hands_work_back_and_stops_everything(tmp_path):
    server = Server(tmp_path, workers=1)
    with server:
        job_id = server.submit(endless())
        until(lambda: server.job(job_id)["status"] == "running")
        family = server.process.children(recursive=True)
        assert server.stop(signal.SIGTERM) == 0
        until(lambda: all(map(gone, family)), 5)
    server.env["HYDRASCOPE_PART_SECONDS"] = "3"
    with server:
        error = server.ended(job_id)["error"]
        assert error["code"] == "time_limit" and "HYDRASCOPE_PART_SECONDS" in error["message"]
        assert server.metric("hydrascope_retries_total") == 0
        assert server.post(small(), Prefer="wait=60").json()["status"] == "succeeded"
