"""The store as a child of `hydrascope serve`: locked, mended, and started."""

import contextlib
import fcntl
import logging
import os
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import redis

from hydrascope_api.commands.supervisor import TICK, Child, stop
from hydrascope_worker import embedded
from hydrascope_worker.settings import Settings

_PLAIN_PATH = 100
"""The longest path that a unix socket may have everywhere."""

log = logging.getLogger(__name__)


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
            time.sleep(TICK)
        else:
            raise SystemExit(
                f"hydrascope: the data folder {folder} is in use. Choose another with --data-dir."
            )
        yield lock
    finally:
        os.close(lock)


class _Store(Child):
    def __init__(self, command: list[str], folder: Path, lock: int) -> None:
        self.folder = folder
        # It holds the lock too, so that no second one can write the same files.
        super().__init__("valkey", command, os.environ | embedded.ENVIRONMENT, [lock])

    def mend(self, thoroughly: bool) -> bool:
        try:
            return embedded.mend(self.folder, thoroughly)
        except embedded.Damaged as error:
            raise SystemExit(f"hydrascope: {error}") from None
        except OSError as error:
            log.warning("The store's files could not be checked: %s", error)
            return False

    def prepare(self, status: int | None) -> None:
        self.mend(thoroughly=bool(status and status > 0))

    def loads(self, address: str, signals: list[int]) -> bool:
        """It listens before it has read its files, and may still fail on them."""
        with redis.Redis.from_url(address, protocol=2, retry=None, socket_timeout=1) as client:
            while self.process.poll() is None and not signals:
                with contextlib.suppress(redis.RedisError):
                    return client.dbsize() is not None
                time.sleep(TICK / 5)
        return bool(signals)


def embed(
    stack: contextlib.ExitStack, settings: Settings, folder: Path, signals: list[int]
) -> tuple[Child, str]:
    """The running store, and its address."""
    lock, private = stack.enter_context(_locked(folder)), folder / "valkey"
    private.mkdir(mode=0o700, exist_ok=True)
    try:
        program = embedded.program_for(private, settings.store_program)
    except embedded.NoProgram as error:
        raise SystemExit(f"hydrascope: {error}") from None
    path = private / "valkey.sock"
    if len(str(path)) > _PLAIN_PATH or not str(path).isascii() or set(str(path)) & set(" ?#%@;"):
        path = Path(stack.enter_context(tempfile.TemporaryDirectory())) / path.name
    command = embedded.valkey_command(program, private, path, settings.embedded_memory)
    while True:
        store = _Store(command, private, lock)
        stack.callback(stop, store)
        if store.loads(address := f"unix://{path}", signals):
            log.info("store started", extra={"program": program})
            return store, address
        if not store.mend(thoroughly=True):
            raise SystemExit(f"hydrascope: {program} did not start. See {private / 'valkey.log'}.")
