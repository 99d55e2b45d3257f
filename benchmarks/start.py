"""From starting the service to its first answer: with no compiled kernel, and then with all."""

import compileall
import tempfile
import time

from benchmarks import release
from benchmarks.service import distinct, post
from benchmarks.timer import show
from launch import ROOT, Server, small

_ROUNDS = 3


def first_answer(server, cache):
    server.env |= {"NUMBA_CACHE_DIR": cache}
    began = time.perf_counter()
    with server:
        post(server.port, small(distinct(1.5)))
        return time.perf_counter() - began


def main():
    for part in ("core", "worker", "api"):
        compileall.compile_dir(ROOT / part, quiet=2)
    with tempfile.TemporaryDirectory() as folder:
        servers = {"ours": Server(f"{folder}/ours"), "old": release.server(f"{folder}/old")}
        new, *later = (
            {name: first_answer(own, f"{folder}/{name}.cache") for name, own in servers.items()}
            for _ in range(1 + _ROUNDS)
        )
    usual = {name: min(each[name] for each in later) for name in servers}
    more = {name: new[name] - usual[name] for name in servers}
    for title, own in (("a start", usual), ("what a new machine adds", more)):
        detail = f"{own['ours']:.1f} against {own['old']:.1f} s"
        show(f"{title}, against the release: time", own["ours"] / own["old"], detail)
