"""Keys, origins, limits and retention."""

import httpx
import pytest

from launch import Server, endless, small, until
from models import axis, clark, cycle, ricker

KEYS = ("first-secret-key", "second-secret-key", "third-secret-key")
FRONT_END = "https://advice.example"


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    limits = {
        "max_body_bytes": 20_000,
        "max_events": 5,
        "max_queue": 2,
        "max_result_bytes": 30_000,
        "max_requests_per_minute": 500,
    }
    settings = {
        "api_keys": ", ".join(KEYS),
        "cors_origins": FRONT_END,
        "retention_seconds": 6,
        **limits,
    }
    with Server(tmp_path_factory.mktemp("guarded"), workers=1, **settings) as running:
        running.http.headers["Authorization"] = f"Bearer {KEYS[0]}"
        yield running


def bearing(index):
    return {"Authorization": f"Bearer {KEYS[index]}"}


@pytest.mark.parametrize("path", ["/v1/catalog", "/v1/jobs", "/v1/examples", "/v1/analyses/sweep"])
@pytest.mark.parametrize("header", ["", "Bearer wrong", f"Basic {KEYS[0]}"])
def test_every_route_needs_a_key(guarded, path, header):
    answer = guarded.http.get(path, headers={"Authorization": header})
    assert (answer.status_code, answer.headers["www-authenticate"]) == (401, "Bearer")


def test_a_key_sees_only_its_own_jobs_until_they_expire(guarded):
    mine = guarded.post(small(), Prefer="wait=60", Idempotency_Key="k").json()
    for link in mine["links"].values():
        assert guarded.http.get(link, headers=bearing(1)).status_code == 404
    assert guarded.http.delete(mine["links"]["self"], headers=bearing(1)).status_code == 404
    assert guarded.http.get("/v1/jobs", headers=bearing(1)).json()["jobs"] == []
    theirs = guarded.post(small(), Prefer="wait=60", Idempotency_Key="k", **bearing(1)).json()
    assert theirs["id"] != mine["id"] and not theirs["cached"]
    store = guarded.redis()
    until(lambda: not store.keys(f"*{mine['id']}*"))
    assert guarded.http.get(mine["links"]["self"]).status_code == 404


def test_no_secret_reaches_the_log(guarded):
    guarded.http.get(f"/v1/jobs/{KEYS[1]}?key={KEYS[0]}")
    until(lambda: "[secret]" in guarded.log.read_text())
    assert "secret-key" not in guarded.log.read_text()


def test_only_the_named_front_end_gets_cors(guarded):
    for origin, allowed in ((FRONT_END, FRONT_END), ("https://other.example", None)):
        asks = {
            "Origin": origin,
            "Access-Control-Request-Method": "POST",
            "Access-Control-Request-Headers": "authorization,prefer",
        }
        answer = httpx.options(f"{guarded.url}/v1/analyses/sweep", headers=asks, trust_env=False)
        assert answer.headers.get("access-control-allow-origin") == allowed


def test_without_keys_foreign_hosts_and_sites_are_refused(server):
    assert server.http.get("/v1/jobs", headers={"Host": "other.example"}).status_code == 400
    assert server.http.get("/v1/jobs", headers={"Host": "localhost:1"}).status_code == 200
    assert server.post(small(), Origin="https://other.example").status_code == 403
    assert server.post(small(), Origin="null").status_code == 403
    assert server.post(small(), Origin=server.url).status_code == 202


@pytest.mark.parametrize(
    ("changes", "status", "limit"),
    [
        ({"starts": [0.123456789] * 3000}, 413, "BODY_BYTES"),
        (
            {"model": cycle(*clark()["events"], *({**ricker(1), "name": n} for n in "abcd"))},
            422,
            "EVENTS",
        ),
        ({"vary": axis("harvest.rate", points=100_000), "samples": 100_000_000}, 422, "WORK"),
        (
            {"vary": axis("harvest.rate", points=100_000), "orbit_points": 1000},
            422,
            "RESULT_NUMBERS",
        ),
    ],
)
def test_a_limit_is_named(guarded, changes, status, limit):
    answer = guarded.post(small() | changes)
    assert answer.status_code == status and f"HYDRASCOPE_MAX_{limit}" in answer.json()["detail"]


def test_a_body_without_a_length_is_limited_too(guarded):
    assert (
        guarded.http.post("/v1/analyses/sweep", content=iter([b" " * 15_000] * 2)).status_code
        == 413
    )


def test_an_oversized_result_fails_its_job(guarded):
    job = guarded.post(small() | {"vary": axis("harvest.rate")}, Prefer="wait=60").json()
    assert job["error"]["code"] == "result_too_large"


def test_the_queue_is_bounded(guarded):
    ids = [guarded.submit(endless(r)) for r in (4, 5)]
    answer = guarded.post(small(2.7))
    for each in ids:
        guarded.http.delete(f"/v1/jobs/{each}")
    assert (
        answer.status_code == 429
        and "HYDRASCOPE_MAX_QUEUE" in answer.text
        and answer.headers["retry-after"]
    )


def test_each_key_has_its_own_rate(guarded):
    statuses = [guarded.http.get("/v1/jobs", headers=bearing(2)).status_code for _ in range(501)]
    assert statuses == [200] * 500 + [429]
    assert guarded.http.get("/v1/jobs", headers=bearing(1)).status_code == 200


def test_a_sweep_of_a_hundred_thousand_values_is_within_the_defaults(server):
    job = server.submit({"model": clark(4, 0.55), "vary": axis("harvest.rate", points=100_000)})
    assert server.http.delete(f"/v1/jobs/{job}").json()["status"] == "cancelled"
