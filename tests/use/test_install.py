"""What is built from the project: the wheel, a stored job, and a TypeScript client."""

import base64
import json
import shutil
import site
import subprocess
import sys

import pytest

from launch import ROOT, Server, small


def test_the_wheel_serves_from_outside_the_checkout(tmp_path):
    """Its dependencies are borrowed from this environment; the checkout is not on its path."""
    pip, home = [sys.executable, "-m", "pip", "--quiet"], tmp_path / "environment"
    subprocess.run([*pip, "wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT], check=True)
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home], check=True)
    subprocess.run(
        [*pip, "--python", home / "bin/python", "install", "--no-deps", *tmp_path.glob("*.whl")],
        check=True,
    )
    (next(home.glob("lib/*/site-packages")) / "borrowed.pth").write_text(site.getsitepackages()[0])
    where = subprocess.check_output(
        [home / "bin/python", "-c", "import hydrascope as h; print(h.__file__)"], text=True
    )
    assert where.startswith(str(home))
    with Server(
        tmp_path / "data", workers=1, command=[str(home / "bin/hydrascope"), "serve"]
    ) as server:
        assert all(
            server.http.get(path).is_success
            for path in ("/", "/page/main.js", "/page/plotly.min.js", "/v1/examples")
        )
        assert server.post(small(), Prefer="wait=60").json()["status"] == "succeeded"


@pytest.mark.parametrize(
    "path", sorted((ROOT / "tests/stored").glob("*.json")), ids=lambda path: path.stem
)
def test_jobs_stored_by_a_release_still_open(server, path):
    stored, store = json.loads(path.read_text()), server.redis()
    for key, fields in stored["hashes"].items():
        store.hset(key, mapping=fields)
    for key, pieces in stored["lists"].items():
        store.rpush(key, *map(base64.b64decode, pieces))
    for job in stored["jobs"]:
        opened = server.http.get(job["links"]["self"], headers={"Prefer": "wait=1"}).json()
        assert job.items() <= opened.items()
        assert (
            server.http.get(job["links"]["csv"]).is_success
            and server.http.get(job["links"]["png"]).is_success
        )


@pytest.mark.skipif(not shutil.which("npm"), reason="generating a TypeScript client needs Node.js")
def test_a_generated_typescript_client_compiles(tmp_path):
    (tmp_path / "use.ts").write_text("""
        import createClient from "openapi-fetch";
        import type { paths } from "./schema";
        export async function extinction(): Promise<number | undefined> {
          const { data } = await createClient<paths>().POST("/v1/analyses/effects", { body: {
            model: { type: "annual_cycle", events: [{ type: "ricker", r: 3 }] },
            vary: { parameter: "ricker.r", min: 0, max: 1 } } });
          return data && "result" in data ? data.result?.extinction[0].interval[0] : undefined;
        }""")
    for command in (
        (
            "npm install --silent --prefix . openapi-typescript@7.10.1 openapi-fetch@0.15.0"
            " typescript@5.9.3"
        ),
        (
            f"node_modules/.bin/openapi-typescript {ROOT}/openapi/hydrascope.json"
            " --default-non-nullable=false -o schema.ts"
        ),
        (
            "node_modules/.bin/tsc --strict --noEmit --target es2022 --module preserve"
            " --moduleResolution bundler use.ts"
        ),
    ):
        run = subprocess.run(command.split(), cwd=tmp_path, capture_output=True, text=True)
        assert run.returncode == 0, run.stdout + run.stderr
