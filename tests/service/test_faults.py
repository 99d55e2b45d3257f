"""An accepted job always ends, once, with a result or a reason."""

import signal
import time
from datetime import datetime

import numpy as np
import pytest

import hydrascope
from launch import Server, endless, gone, large, paused, small, until
from models import axis, clark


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
    "children": lambda server: server.computing(),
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


def claimed(server):
    """A job of one long part, once that is being computed."""
    job_id, store = server.submit(endless()), server.redis()
    return job_id, until(lambda: store.hget(f"hydrascope:job:{job_id}:claims", "plan"))


PAUSED = {
    "redis": lambda server: [server.child("valkey")],
    "worker": lambda server: [server.child("worker"), *server.computing()],
}


@pytest.mark.parametrize("victim", PAUSED)
def test_pauses_are_no_deaths_and_lose_no_work(tmp_path, victim):
    with Server(tmp_path, workers=1, lease_seconds=1) as server:
        (job_id, claim), store = claimed(server), server.redis()
        for _ in range(4):
            until(
                lambda: (
                    (store.zscore("hydrascope:leases", f"{job_id} plan") or 0)
                    > 1e6 * (time.time() + 0.7)
                )
            )
            with paused(*PAUSED[victim](server)):
                time.sleep(2.5)
        server.ready()
        assert server.job(job_id)["status"] == "running"
        assert store.hget(f"hydrascope:job:{job_id}:claims", "plan") == claim
        assert until(lambda: server.metric("hydrascope_retries_total") == 0, 10)


def test_a_frozen_child_is_replaced_and_that_is_no_death(tmp_path):
    with Server(tmp_path, workers=1, lease_seconds=1) as server:
        (job_id, claim), store = claimed(server), server.redis()
        for _ in range(3):
            until(lambda: store.zscore("hydrascope:leases", f"{job_id} plan"))
            time.sleep(0.5)
            server.computing()[0].suspend()
            claim = until(
                lambda old=claim: (
                    (c := store.hget(f"hydrascope:job:{job_id}:claims", "plan")) != old and c
                )
            )
        assert server.job(job_id)["status"] == "running"


def test_a_lease_outlasts_a_held_gil(tmp_path):
    """The analysis is made to sleep within one C call, which keeps the GIL."""
    (tmp_path / "sitecustomize.py").write_text(
        "import ctypes, hydrascope.work as w\n"
        "whole = w.Work.whole\n"
        "def slow(work):\n"
        "    ctypes.PyDLL(None).sleep(4 * (getattr(work.request, 'duration', 0) == 77))\n"
        "    return whole(work)\n"
        "w.Work.whole = slow\n"
    )
    server = Server(tmp_path, lease_seconds=1)
    server.env["PYTHONPATH"] = str(tmp_path)
    with server:
        job = server.post({"model": clark(), "duration": 77}, "trajectory", Prefer="wait=60").json()
        assert job["status"] == "succeeded"
        began, ended = (datetime.fromisoformat(job[at]) for at in ("started_at", "finished_at"))
        assert (ended - began).total_seconds() >= 4
    assert server.log.read_text().count('"unit ended"') == 1


REFUSING = {
    "too few replicas": (("min-replicas-to-write", 1), ("min-replicas-to-write", 0)),
    "full": (("maxmemory", 1), ("maxmemory", 0)),
}


@pytest.mark.parametrize("cause", [*REFUSING, "writes paused"])
def test_a_store_that_takes_no_write_is_not_ready_but_can_be_read(fragile, cause):
    job, store = fragile.post(small(2.7), Prefer="wait=60").json(), fragile.redis()
    table = fragile.http.get(job["links"]["csv"]).content
    if cause in REFUSING:
        store.config_set(*REFUSING[cause][0])
    else:
        store.client_pause(60_000, all=False)
    try:
        assert fragile.http.get("/readyz").status_code == 503
        assert fragile.post(small(2.8)).status_code == 503
        assert fragile.http.get(job["links"]["self"], headers={"Prefer": "wait=1"}).json() == job
        assert fragile.http.get(job["links"]["csv"]).content == table
        assert fragile.http.get("/v1/jobs").json()["jobs"][0]["id"] == job["id"]
    finally:
        store.config_set(*REFUSING[cause][1]) if cause in REFUSING else store.client_unpause()
    fragile.ready()
    assert fragile.post(small(2.9 + len(cause) / 1e3), Prefer="wait=60").json()["result"]


def test_a_worker_that_can_take_no_work_is_not_ready(fragile):
    with paused(*fragile.computing()):
        until(lambda: "No worker" in fragile.http.get("/readyz").json().get("detail", ""), 20)
    fragile.ready()


def test_a_job_that_fills_the_store_fails_and_frees_its_room(tmp_path):
    with Server(tmp_path, embedded_memory="20mb") as server:
        vary = axis("harvest.rate", points=40_000)
        job_id = server.submit({"model": clark(4), "vary": vary, "samples": 2000})
        error = server.ended(job_id)["error"]
        assert error["code"] == "result_too_large" and "EMBEDDED_MEMORY" in error["message"]
        assert len(server.redis().keys(f"*{job_id}*")) == 2
        assert server.post(small(), Prefer="wait=60").json()["status"] == "succeeded"


def test_a_redis_that_takes_only_short_values(fragile):
    store, request = fragile.redis(), small(4) | {"vary": axis("harvest.rate", points=5000)}
    store.config_set("proto-max-bulk-len", "1mb")
    try:
        job = fragile.post(request, Prefer="wait=100").json()
        assert job["result"] == hydrascope.run("sweep", request).model_dump(mode="json")
        values = np.random.default_rng(0).random(200_000).tolist()
        refused = fragile.post(small() | {"vary": {"parameter": "harvest.rate", "values": values}})
        assert refused.status_code == 413 and "proto-max-bulk-len" in refused.json()["detail"]
    finally:
        store.config_set("proto-max-bulk-len", "512mb")


def test_a_lasting_refusal_fails_its_job(fragile):
    store = fragile.redis()
    store.execute_command("ACL", "SETUSER", "default", "-renamenx")
    try:
        job = fragile.post(small(3.05), Prefer="wait=60").json()
    finally:
        store.execute_command("ACL", "SETUSER", "default", "+renamenx")
    assert job["status"] == "failed" and "The job store refuses" in job["error"]["message"]
    assert len(store.keys(f"*{job['id']}*")) == 2


def test_jobs_in_quick_succession_need_few_messages_and_none_is_left_waiting(fragile):
    def messages():
        return fragile.redis().info("commandstats").get("cmdstat_lpush", {"calls": 0})["calls"]

    fragile.ready()
    before = messages()
    for number in range(30):
        job = fragile.post(small(1.1 + number / 100), Prefer="wait=60").json()
        assert job["status"] == "succeeded" and job["result"]["tracks"]
    assert messages() - before < 30
