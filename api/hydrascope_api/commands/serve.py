"""`hydrascope serve`: the store, a worker and the API on one machine, restarted when they die."""

import contextlib
import os
import signal
import socket
import sys
import time
from argparse import Namespace

from pydantic import SecretStr
from redis import RedisError

from hydrascope_api.commands.embedding import embed
from hydrascope_api.commands.startup import listen, load_settings
from hydrascope_api.commands.supervisor import TICK, Child, stop
from hydrascope_worker import logs
from hydrascope_worker.connection import Connection


def _ready(store: Connection, worker: Child) -> bool:
    with contextlib.suppress(RedisError):
        return f"{socket.gethostname()}:{worker.process.pid}" in store.workers()
    return False


def serve(options: Namespace) -> None:
    settings, signals = load_settings(), list[int]()
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        if number != signal.SIGHUP or signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, lambda received, _: signals.append(received))
    with contextlib.ExitStack() as stack:
        listener = stack.enter_context(listen(settings, options.host, options.port))
        logs.configure(settings)
        children = []
        if settings.redis_url is None:
            folder = options.data_dir.expanduser().resolve()
            valkey, address = embed(stack, settings, folder, signals)
            settings = settings.model_copy(update={"redis_url": SecretStr(address)})
            children.append(valkey)
        env = {**os.environ, "HYDRASCOPE_REDIS_URL": settings.address()}
        program, fd = [sys.executable, "-P", "-m", "hydrascope_api"], listener.fileno()
        count = [f"--workers={options.workers}"] if options.workers else []
        worker = Child("worker", [*program, "worker", *count], env)
        api = Child("api", [*program, "api", f"--socket={fd}"], env, [fd])
        stack.callback(stop, api, worker)

        host = f"[{options.host}]" if ":" in options.host else options.host
        home = f"http://{host}:{listener.getsockname()[1]}"
        print(f"Hydrascope is starting at {home}/ and its docs are at {home}/docs", flush=True)
        store, announced = Connection(settings), False
        while not signals:
            for child in (*children, worker, api):
                child.tend()
            if not announced and (announced := _ready(store, worker)):
                print("Hydrascope is ready. Ctrl-C stops it.", flush=True)
            time.sleep(TICK)
