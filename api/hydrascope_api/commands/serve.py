"""`hydrascope serve`: Valkey, a worker and the API on one machine, restarted when they die."""

import contextlib
import fcntl
import os
import signal
import socket
import sys
import tempfile
import time
from argparse import Namespace
from collections.abc import Iterator
from pathlib import Path

from pydantic import SecretStr
from redis import RedisError

from hydrascope_api.commands.startup import listen, load_settings
from hydrascope_api.commands.supervisor import Child
from hydrascope_worker import logs
from hydrascope_worker.embedded import valkey_command
from hydrascope_worker.settings import Settings
from hydrascope_worker.store import Store

_TICK = 0.05
_PLAIN_PATH = 100
"""The longest path that a unix socket may have everywhere."""


@contextlib.contextmanager
def _locked(folder: Path) -> Iterator[int]:
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        lock = os.open(folder / "lock", os.O_CREAT | os.O_RDWR, 0o600)
    except OSError as error:
        raise SystemExit(
            f"hydrascope: cannot use {folder}: {error.strerror}. Change --data-dir."
        ) from None
    try:
        # Processes that were just killed may take a moment to let go.
        for _ in range(20):
            with contextlib.suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            time.sleep(_TICK)
        else:
            raise SystemExit(
                f"hydrascope: the data folder {folder} is in use. Choose another with --data-dir."
            )
        yield lock
    finally:
        os.close(lock)


def _stop(*children: Child) -> None:
    for child in children:
        child.ask_to_stop()
    for child in children:
        child.stop()


def _embed(stack: contextlib.ExitStack, settings: Settings, folder: Path) -> tuple[Child, str]:
    lock, private = stack.enter_context(_locked(folder)), folder / "valkey"
    private.mkdir(mode=0o700, exist_ok=True)
    path = private / "valkey.sock"
    if len(str(path)) > _PLAIN_PATH or not str(path).isascii() or set(str(path)) & set(" ?#%@;"):
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / path.name
    # Valkey holds the lock too, so that no second one can write the same files.
    valkey = Child(
        "valkey", valkey_command(private, path, settings.embedded_memory), os.environ, [lock]
    )
    stack.callback(_stop, valkey)
    while valkey.process.poll() is None:
        with socket.socket(socket.AF_UNIX) as probe:
            if probe.connect_ex(str(path)) == 0:
                return valkey, f"unix://{path}"
        time.sleep(_TICK / 5)
    raise SystemExit(f"hydrascope: Valkey did not start. See {private / 'valkey.log'}.")


def _ready(store: Store, worker: Child) -> bool:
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
            valkey, address = _embed(stack, settings, options.data_dir.expanduser().resolve())
            settings = settings.model_copy(update={"redis_url": SecretStr(address)})
            children.append(valkey)
        env = {**os.environ, "HYDRASCOPE_REDIS_URL": settings.address()}
        program, fd = [sys.executable, "-P", "-m", "hydrascope_api"], listener.fileno()
        worker = Child("worker", [*program, "worker", f"--workers={options.workers}"], env)
        api = Child("api", [*program, "api", f"--socket={fd}"], env, [fd])
        stack.callback(_stop, api, worker)

        host = f"[{options.host}]" if ":" in options.host else options.host
        home = f"http://{host}:{listener.getsockname()[1]}"
        print(f"Hydrascope is starting at {home}/ and its docs are at {home}/docs", flush=True)
        store, announced = Store(settings), False
        while not signals:
            for child in (*children, worker, api):
                child.tend()
            if not announced and (announced := _ready(store, worker)):
                print("Hydrascope is ready. Ctrl-C stops it.", flush=True)
            time.sleep(_TICK)
