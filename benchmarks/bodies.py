"""The time and memory that the costliest bodies take the API, its readers included."""

import contextlib
import tempfile
import threading
import time

import psutil

from benchmarks.timer import show
from bodies import BODIES
from launch import Server, peak_memory


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, workers=1, max_work=1e10) as server,
    ):
        api, peaks, done = server.child("api"), [], threading.Event()

        def watch():
            while not done.wait(0.01):
                with contextlib.suppress(psutil.Error, OSError, IndexError):
                    peaks.extend(map(peak_memory, (api, *api.children())))

        threading.Thread(target=watch, daemon=True).start()
        for name, (kind, make, _) in BODIES.items():
            body, began, peaks[:] = make(), time.perf_counter(), [0]
            answer = server.http.post(f"/v1/analyses/{kind}", content=body)
            detail = f"{answer.status_code}, {max(peaks) / 1e6:.0f} MB"
            show(f"seconds for {name}", time.perf_counter() - began, detail)
            if answer.is_success:
                server.http.delete(answer.headers["location"])
        done.set()
