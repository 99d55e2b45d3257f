"""The HTTP contract, against a real server, broker and worker."""

import csv
import gzip
import io
import json
import re
import subprocess
import sys

import pytest

import hydrascope
from hydrascope_api.app import openapi
from launch import ROOT, endless, large, small, until
from models import axis, clark, cycle, harvest, ricker


def test_a_job_goes_in_and_its_result_comes_back(server):
    answer = server.post(small(3.1))
    assert answer.status_code == 202
    assert answer.headers["location"] == answer.json()["links"]["self"]
    job = server.ended(answer.json()["id"])
    assert (job["status"], job["progress"], job["error"]) == ("succeeded", 1, None)
    assert job["created_at"] <= job["started_at"] <= job["finished_at"] < job["expires_at"]
    result = server.http.get(job["links"]["result"]).json()
    assert result == job["result"] == hydrascope.run("sweep", small(3.1)).model_dump(mode="json")


def test_a_split_job_gives_the_result_of_the_library(server):
    answer = server.post(large(4), Prefer="wait=100")
    assert answer.status_code == 200
    assert answer.json()["result"] == hydrascope.run("sweep", large(4), threads=1).model_dump(
        mode="json"
    )


def test_csv_is_tidy_and_names_stay_text(server):
    model = cycle({**harvest(rate=0.1), "name": '=1+1,"x"'}, ricker(1))
    job = server.post({"model": model, "duration": 2}, "trajectory", Prefer="wait=60").json()
    rows = list(csv.DictReader(io.StringIO(server.http.get(job["links"]["csv"]).text)))
    assert len(rows) == 3 * 4
    assert rows[0]["series"] == '\'=1+1,"x"'
    assert float(rows[0]["value"]) == job["result"]["series"]['=1+1,"x"'][0]


def test_a_result_is_gzipped_on_request(server):
    request = {"model": clark(4), "vary": axis("harvest.rate", points=1000), "samples": 2000}
    link = server.post(request, Prefer="wait=60").json()["links"]["result"]
    plain = server.http.get(link, headers={"Accept-Encoding": "gzip;q=0"})
    assert "content-encoding" not in plain.headers
    with server.http.stream("GET", link, headers={"Accept-Encoding": "gzip"}) as packed:
        raw = b"".join(packed.iter_raw())
    assert 2**20 < len(raw) < len(plain.content)
    assert gzip.decompress(raw) == plain.content


def changed(path, value):
    request = holder = json.loads(json.dumps(small()))
    *way, last = path
    for step in way:
        holder = holder[step]
    holder[last] = value
    return json.dumps(request)


@pytest.mark.parametrize(
    ("body", "field", "words"),
    [
        (changed(("model", "events", 0, "rate"), 1.5), "model.events[0].rate", "[0, 1]"),
        (changed(("model", "events", 1, "r"), float("nan")), "model.events[1].r", "finite"),
        (changed(("model", "events", 1, "r"), 10**400), "model.events[1].r", "finite"),
        (
            changed(("model", "events", 1, "adult_survivl"), 0),
            "model.events[1].adult_survivl",
            "'adult_survival'",
        ),
        (changed(("model", "events", 1, "type"), "riker"), "model.events[1].type", "'ricker'"),
        (changed(("model", "events", 1, "name"), "harvest"), "model.events[1].name", "of its own"),
        (changed(("model", "events", 1, "name"), "\ud800"), "model.events[1].name", ""),
        (changed(("vary", "parameter"), "harvest.rte"), "vary.parameter", "'harvest.rate'"),
        (changed(("vary", "max"), 1.2), "vary.max", "[0, 1]"),
        (changed(("starts",), [-1]), "starts[0]", "at least 0"),
        ("rate=0.5", "body", "not JSON"),
        ("", "body", "not JSON"),
        ("[]", "body", "an object"),
        (b"\xff\xfe\xfd", "body", "UTF-8"),
        ('{"model": 1, "model": 2}', "model", "twice"),
        ("[" * 100_000, "body", "HYDRASCOPE_MAX_NESTING"),
    ],
    ids=lambda value: str(value)[-25:],
)
def test_bad_input_names_the_field_and_makes_no_job(server, body, field, words):
    before = server.http.get("/v1/jobs?limit=1").json()["jobs"]
    answer = server.http.post("/v1/analyses/sweep", content=body)
    assert (answer.status_code, answer.headers["content-type"]) == (422, "application/problem+json")
    fault = answer.json()["errors"][0]
    assert fault["field"] == field and words in fault["message"]
    assert [job["id"] for job in server.http.get("/v1/jobs?limit=1").json()["jobs"]] == [
        job["id"] for job in before
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32"])
def test_json_as_editors_save_it(server, encoding):
    answer = server.http.post("/v1/analyses/sweep", content=json.dumps(small()).encode(encoding))
    assert answer.status_code == 202


@pytest.mark.parametrize(
    "path", ["/v1/jobs/" + "0" * 32, "/v1/jobs/x:y/result", "/v1/jobs/x/events", "/v2"]
)
def test_what_is_unknown_is_a_404_problem(server, path):
    answer = server.http.get(path)
    assert answer.status_code == answer.json()["status"] == 404


def test_an_unknown_kind_gets_the_nearest(server):
    assert "'sweep'" in server.post({}, "swep").json()["detail"]


def test_an_identical_request_is_answered_from_the_store(server):
    first = server.post(small(3.2), Prefer="wait=60").json()
    second = server.post(dict(reversed(small(3.2).items()))).json()
    assert (first["cached"], second["cached"], second["status"]) == (False, True, "succeeded")
    assert server.http.delete(first["links"]["self"]).status_code == 204
    assert server.http.get(first["links"]["self"]).status_code == 404
    assert server.http.get(second["links"]["result"]).json() == first["result"]
    server.http.delete(second["links"]["self"])
    assert not server.redis().keys(f"*{first['id']}*") + server.redis().keys(f"*{second['id']}*")
    assert server.post(small(3.2)).json()["cached"] is False


def test_an_idempotency_key_makes_a_retry_safe(server):
    first, again = (server.post(small(3.3), Idempotency_Key="run 7").json() for _ in range(2))
    assert first["id"] == again["id"]
    assert (
        server.post(small(3.4), Idempotency_Key="run 7").json()["errors"][0]["field"]
        == "Idempotency-Key"
    )


def test_progress_is_streamed(server):
    job_id = server.submit(large(8, r=4.01))
    with server.http.stream("GET", f"/v1/jobs/{job_id}/events") as stream:
        jobs = [json.loads(line[5:]) for line in stream.iter_lines() if line.startswith("data:")]
    shares = [job["progress"] for job in jobs]
    assert shares == sorted(shares) and len(set(shares)) > 3
    assert jobs[-1]["status"] == "succeeded"


def test_a_small_job_does_not_wait_behind_a_large_one(server):
    long = server.submit(large(400))
    until(lambda: server.job(long)["progress"] > 0)
    assert server.post(small(3.5), Prefer="wait=60").json()["status"] == "succeeded"
    assert server.job(long)["progress"] < 0.2
    assert server.http.get(f"/v1/jobs/{long}/result").status_code == 409
    assert server.http.delete(f"/v1/jobs/{long}").json()["status"] == "cancelled"


def test_cancelling_frees_workers_that_are_inside_compiled_loops(server):
    ids = [server.submit(endless(r)) for r in (4.1, 4.2)]
    until(lambda: all(server.job(each)["status"] == "running" for each in ids))
    for each in ids:
        server.http.delete(f"/v1/jobs/{each}")
    assert server.post(small(3.6), Prefer="wait=20").json()["status"] == "succeeded"
    assert [server.job(each)["status"] for each in ids] == ["cancelled"] * 2


def test_the_list_pages_and_filters(server):
    made = [
        server.post({"model": clark(), "duration": n}, "trajectory", Prefer="wait=60").json()["id"]
        for n in range(11, 16)
    ]
    server.submit(small())
    link, listed = "/v1/jobs?kind=trajectory&status=succeeded&limit=2", []
    while link:
        page = server.http.get(link).json()
        listed, link = listed + [job["id"] for job in page["jobs"]], page["next"]
    assert listed[:5] == made[::-1] and len(set(listed)) == len(listed)
    assert server.http.get("/v1/jobs?status=done").status_code == 422


def test_the_catalog_describes_every_block(server):
    events = {event["type"]: event for event in server.http.get("/v1/catalog").json()["events"]}
    assert len(events) >= 15 and all(
        event["formula"] and event["source"] for event in events.values()
    )
    rate = events["proportional_harvest"]["parameters"][0]
    assert (rate["name"], rate["minimum"], rate["maximum"]) == ("rate", 0, 1)


def test_the_docs_need_no_network(server):
    links = re.findall(r'(?:src|href)="([^"]+)"', server.http.get("/docs").text)
    assert links and all(
        link.startswith("/") and server.http.get(link).is_success for link in links
    )


def test_metrics_and_logs(server):
    answer = server.post(small(3.7), Prefer="wait=60", X_Request_ID="trace-1")
    assert answer.headers["x-request-id"] == "trace-1"
    assert (
        server.metric("hydrascope_job_seconds_count") == server.metric("hydrascope_jobs_total") > 0
    )
    assert server.metric('hydrascope_requests_total{method="POST",operation="submit_sweep"') > 0
    entries = [
        json.loads(line)
        for line in server.log.read_text().splitlines()
        if not line.startswith("Hydrascope")
    ]
    assert {"request_id": "trace-1", "job_id": answer.json()["id"]}.items() <= next(
        e for e in entries if e.get("request_id") == "trace-1"
    ).items()


def test_the_schema_has_not_drifted():
    assert json.loads((ROOT / "openapi/hydrascope.json").read_text()) == openapi(), (
        "run scripts/generate"
    )


def test_the_api_never_loads_numba():
    code = "import sys, hydrascope_api.app as a; a.openapi(); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_head_is_get_without_the_body(server):
    job, live = server.post(small(), Prefer="wait=60").json(), server.submit(endless(4.3))
    for link in ("/", "/docs", "/healthz", "/readyz", "/v1/jobs/x", *job["links"].values()):
        whole, head = server.http.get(link), server.http.head(link)
        assert (head.status_code, head.content) == (whole.status_code, b"")
        for name in ("content-type", "content-length", "content-encoding", "vary"):
            assert head.headers.get(name) == whole.headers.get(name)
    assert server.http.head(f"/v1/jobs/{live}/events").status_code == 200
    assert server.http.delete(f"/v1/jobs/{live}").status_code == 200
    assert '"level": "ERROR"' not in server.log.read_text()


@pytest.mark.parametrize(
    ("path", "allowed"),
    [
        ("/v1/jobs/x", "GET, HEAD, PATCH, DELETE"),
        ("/v1/jobs", "GET, HEAD, POST"),
        ("/v1/analyses/sweep", "POST"),
        ("/readyz", "GET, HEAD"),
        ("/static-offline-docs/favicon.png", "GET, HEAD"),
    ],
)
def test_allow_names_every_method(server, path, allowed):
    answer = server.http.put(path)
    assert (answer.status_code, answer.headers["allow"]) == (405, allowed)


def test_every_line_of_prefer_counts_and_caches_are_told(server):
    lines = [("Prefer", "return=minimal"), ("Prefer", "wait=60")]
    answer = server.http.post("/v1/analyses/sweep", json=small(3.8), headers=lines)
    assert (answer.status_code, answer.headers["vary"]) == (200, "Prefer")
    links = answer.json()["links"]
    assert server.http.get(links["self"]).headers["vary"] == "Prefer"
    assert server.http.get(links["result"]).headers["vary"] == "Accept-Encoding, Prefer"
