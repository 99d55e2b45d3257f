"""Prometheus metrics: this process's requests, and the whole service's jobs from Redis."""

from collections.abc import Iterator
from itertools import accumulate

from prometheus_client import CollectorRegistry, Counter, Histogram, Metric
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, HistogramMetricFamily
from prometheus_client.registry import Collector
from redis import RedisError

from hydrascope_worker.store import Store

_POWERS = range(-3, 8)
"""Job times are counted under these powers of 4 seconds; the last is open-ended."""


class Metrics(Collector):
    def __init__(self, store: Store) -> None:
        self._store, self.registry = store, CollectorRegistry()
        labels = ["method", "operation", "status"]
        self.requests = Counter(
            "hydrascope_requests", "HTTP requests", labels, registry=self.registry
        )
        self.seconds = Histogram(
            "hydrascope_request_seconds", "Time to answer", ["operation"], registry=self.registry
        )
        self.registry.register(self)

    def collect(self) -> Iterator[Metric]:
        try:
            health, counters = self._store.health(), self._store.counters()
        except RedisError:
            yield GaugeMetricFamily("hydrascope_redis_up", "Whether Redis answers", 0)
            return
        yield GaugeMetricFamily("hydrascope_redis_up", "Whether Redis answers", 1)
        yield GaugeMetricFamily("hydrascope_workers", "Workers that are ready", health.workers)
        yield GaugeMetricFamily("hydrascope_queue_depth", "Jobs that have not ended", health.queued)
        yield GaugeMetricFamily("hydrascope_parts_running", "Parts under lease", health.running)
        yield CounterMetricFamily(
            "hydrascope_retries", "Parts run again", counters.get("retries", 0)
        )
        yield CounterMetricFamily(
            "hydrascope_cache_hits", "Stored answers", counters.get("cached", 0)
        )
        ended = CounterMetricFamily("hydrascope_jobs", "Jobs that ended", labels=["kind", "status"])
        for name, value in counters.items():
            if name.startswith("ended "):
                ended.add_metric(name.split()[1:], value)
        yield ended
        bounds = [*(str(4.0**power) for power in _POWERS[:-1]), "+Inf"]
        counts = accumulate(counters.get(f"bucket {power}", 0) for power in _POWERS)
        buckets = list(zip(bounds, counts, strict=True))
        yield HistogramMetricFamily(
            "hydrascope_job_seconds",
            "From submission to the end",
            buckets,
            counters.get("seconds", 0),
        )
