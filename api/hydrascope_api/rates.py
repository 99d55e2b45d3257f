"""Counts each key's requests. They are counted here and shared through the store in the
background, so that a request that only reads needs no write."""

import threading
import time
from dataclasses import dataclass

from hydrascope_worker.store import Store

_WINDOW = 60.0


@dataclass
class _Count:
    ends: float
    shared: int = 0
    """By all API processes, when the store last said."""
    unshared: int = 0


class Rates:
    def __init__(self, store: Store) -> None:
        self._store, self._lock = store, threading.Lock()
        self._counts: dict[str, _Count] = {}

    def spend(self, owner: str) -> float | None:
        """Count a request. Past the limit: the seconds until the next may be made."""
        now = time.monotonic()
        with self._lock:
            if (count := self._counts.get(owner)) is None or count.ends <= now:
                count = self._counts[owner] = _Count(now + _WINDOW)
            count.unshared += 1
            used = count.shared + count.unshared
        return count.ends - now if used > self._store.settings.max_requests_per_minute else None

    def share(self) -> None:
        for owner, count in list(self._counts.items()):
            if (sent := count.unshared) and (left := count.ends - time.monotonic()) > 0:
                used, left = self._store.spend(owner, sent, left)
                with self._lock:
                    count.shared, count.unshared = used, count.unshared - sent
                    count.ends = time.monotonic() + left
