"""Labels, kept jobs, and jobs and results as files."""

import gzip
import io
import json
import subprocess

import pytest

from hydrascope_api.client import Client
from launch import HYDRASCOPE, Server, endless, environment, small, until


@pytest.fixture(scope="module")
def brief(tmp_path_factory):
    settings = {"retention_seconds": 3, "api_keys": "ours,theirs", "max_result_bytes": 10**6}
    with Server(tmp_path_factory.mktemp("brief"), workers=1, **settings) as running:
        running.http.headers["Authorization"] = "Bearer ours"
        yield running


def command(*words, status=0):
    run = subprocess.run([HYDRASCOPE, *map(str, words)], env=environment(), capture_output=True)
    assert run.returncode == status and b"Traceback" not in run.stderr, run.stderr
    return run


def test_jobs_are_listed_by_their_labels(server):
    odd = 'a b:c=d&"é\n{}'
    with Client(server.url) as client:
        cod, other, _ = (
            client.submit("sweep", small(), labels=labels).id
            for labels in ({"stock": "cod", "run": odd}, {"stock": "ling"}, {})
        )

        def listed(*labels):
            return [job.id for job in client.jobs(labels=labels)]

        assert client.job(cod).labels == {"stock": "cod", "run": odd}
        assert listed("stock") == [other, cod] and listed("stock=") == []
        assert listed("stock=cod") == listed("stock", f"run={odd}") == [cod]
        assert listed("stock=ling", "run") == []
        for labels in ({"stock": "cod"}, "stock=cod"):
            assert [job.id for job in client.jobs(labels=labels)] == [cod]
        assert server.http.get("/v1/jobs?labels=stock=cod").status_code == 422
        first = server.http.get("/v1/jobs?label=stock&limit=1").json()
        assert [job["id"] for job in server.http.get(first["next"]).json()["jobs"]] == [cod]
        assert client.amend(other, labels={"run": "8"}).labels == {"run": "8"}
        assert (listed("stock"), listed("run")) == ([cod], [other, cod])
        for job_id in (cod, other):
            client.wait(job_id)
            client.delete(job_id)
    assert not server.redis().keys("*:label:*")


@pytest.mark.parametrize(
    "query",
    ["label==x", "label=a=1&label=a=2", "keep=perhaps", "label=a=" + "x" * 300],
    ids=lambda query: query[:20],
)
def test_a_bad_label_is_refused(server, query):
    answer = server.http.post(f"/v1/analyses/sweep?{query}", json=small())
    assert answer.status_code == 422 and answer.json()["errors"][0]["field"][:4] in ("labe", "keep")


def test_a_kept_job_outlasts_the_retention(brief):
    with Client(brief.url, "ours") as client:
        plain = client.wait(client.submit("sweep", small()).id)
        kept, later = (client.submit("sweep", small(), keep=keep) for keep in (True, False))
        assert client.amend(later.id, keep=True).expires_at is kept.expires_at is None
        theirs = {"Authorization": "Bearer theirs"}
        assert brief.http.patch(kept.links.self, json={}, headers=theirs).status_code == 404
        last = client.submit("sweep", small())
        until(lambda: brief.http.get(last.links.self).status_code == 404)
        assert brief.http.get(plain.links.self).status_code == 404
        assert client.result(kept) == client.result(later)
        assert client.amend(kept.id, keep=False).expires_at
        until(lambda: brief.http.get(kept.links.self).status_code == 404)


def test_jobs_move_to_another_service_whole(server, brief, tmp_path):
    with Client(server.url) as client:
        own = {"labels": {"move": "me"}, "keep": True}
        done = client.wait(client.submit("sweep", small(3.91), **own).id)
        cached = client.submit("sweep", small(3.91), **own)
        client.delete((cancelled := client.submit("sweep", endless(), **own)).id)
        dead = small(0.5) | {"noise": {}, "vary": {"parameter": "harvest.rate", "values": [1]}}
        dead["model"]["events"][1]["r"], _ = -1, dead.pop("samples")
        failed = client.wait(client.submit("risk", dead, **own).id)
        assert failed.status == "failed"
    archive, there = tmp_path / "jobs.jsonl.gz", (f"--server={brief.url}", "--key=ours")
    command("export", "--label=move=me", f"--server={server.url}", "-o", archive)
    command("export", "--label=absent", f"--server={server.url}", "-o", archive, status=1)
    assert len([*map(json.loads, gzip.decompress(archive.read_bytes()).splitlines())]) == 3 * 4
    for _ in range(2):
        assert len(command("import", archive, *there).stdout.splitlines()) == 4
    for job in (done, cached, cancelled, failed):
        ours, theirs = (each.ended(job.id) for each in (server, brief))
        # One that was cancelled may never have started.
        for name in ("started_at", "progress") * (job is cancelled):
            del ours[name], theirs[name]
        assert ours == theirs
    assert brief.http.get(done.links.csv).content == server.http.get(done.links.csv).content
    assert not brief.post(small(3.91), Prefer="wait=60").json()["cached"]
    # Another key gets jobs of its own, and leaves these alone.
    again = command("import", archive, there[0], "--key=theirs").stdout.decode()
    assert again.count("succeeded") == 2 and done.id not in again


def archive_of(server, change=lambda lines: lines):
    job = server.post(small(3.92), Prefer="wait=60").json()
    lines = gzip.decompress(server.http.get(f"/v1/jobs/{job['id']}/archive").content).splitlines()
    return gzip.compress(b"".join(line + b"\n" for line in change(lines)))


def test_a_job_that_had_not_ended_is_run(server, brief):
    def unended(lines):
        head = json.loads(lines[0]) | {"status": "running", "finished_at": None}
        return [json.dumps(head).encode(), lines[1], b"null"]

    with Client(brief.url, "ours") as client, Client(server.url) as first:
        job = client.wait(client.import_(io.BytesIO(archive_of(server, unended))).id)
        assert client.result(job) == first.run("sweep", small(3.92))


@pytest.mark.parametrize(
    "change",
    [
        lambda lines: lines[:2],
        lambda lines: lines + lines,
        lambda lines: [*lines[:2], lines[2][:-9]],
        lambda lines: [*lines[:2], lines[2].replace(b'"tracks"', b'"trucks"')],
        lambda lines: [*lines[:2], lines[2] + b" " * 10**6],
    ],
)
def test_a_damaged_archive_fails_and_can_be_tried_again(server, brief, change):
    whole = archive_of(server)
    lines = change(gzip.decompress(whole).splitlines())
    for body, status in (
        (gzip.compress(b"\n".join(lines) + b"\n"), "failed"),
        (whole, "succeeded"),
    ):
        job = brief.http.post("/v1/jobs", content=body, headers={"Prefer": "wait=60"}).json()
        assert job["status"] == status and (job["error"] or {}).get("code") != "internal"


@pytest.mark.parametrize("body", [b"", b"{}", gzip.compress(b"{}\n"), bytes(10**6)], ids=len)
def test_what_is_no_archive_is_refused(brief, body):
    answer = brief.http.post("/v1/jobs", content=body)
    assert answer.status_code == 422 and "hydrascope export" in answer.json()["detail"]
    assert not brief.redis().keys("*incoming*")


def test_a_saved_result_is_drawn_again(server, tmp_path):
    answer = server.post(small(3.93), Prefer="wait=60")
    links, saved = answer.json()["links"], tmp_path / "saved.json"
    for content in (answer.content, gzip.compress(server.http.get(links["result"]).content)):
        saved.write_bytes(content)
        assert (
            command("draw", saved, "--format=csv").stdout == server.http.get(links["csv"]).content
        )
    command("draw", saved, "-o", picture := tmp_path / "again.svg")
    assert picture.read_bytes() == server.http.get(links["svg"]).content
    saved.write_text(json.dumps(small()))
    assert b"This is no result" in command("draw", saved, "-o", picture, status=2).stderr
    assert picture.read_bytes() == server.http.get(links["svg"]).content
