"""Prometheus metrics: this process's requests, and the queue that all processes share."""

from collections.abc import Iterator

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from ..runtime.jobs import Census

_BUCKETS = (0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30)
_METHODS = {"GET", "HEAD", "POST", "DELETE", "OPTIONS"}


class Metrics:
    """Every label takes its values from a short list, so no caller can make the series grow."""

    def __init__(self) -> None:
        self._registry = registry = CollectorRegistry()
        self._latency = Histogram(
            "overhaul_request_duration_seconds",
            "Time to answer.",
            ["route"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._requests = Counter(
            "overhaul_requests", "Requests answered.", ["route", "method", "status"], registry=registry
        )
        self._hits = Counter(
            "overhaul_cache_hits", "Answers whose signatures were cached.", registry=registry
        )
        self._misses = Counter(
            "overhaul_cache_misses", "Answers that computed a signature.", registry=registry
        )
        self._census: Census | None = None
        ProcessCollector(registry=registry)
        registry.register(self)

    def observe(self, route: str, method: str, status: int, seconds: float, cache_status: bytes) -> None:
        """Count one request."""
        self._latency.labels(route).observe(seconds)
        self._requests.labels(route, method if method in _METHODS else "other", status).inc()
        if cache_status and method == "POST":
            (self._hits if cache_status.endswith(b"hit") else self._misses).inc()

    def exposition(self, census: Census | None) -> bytes:
        """The text that Prometheus reads. There is no census while Redis is down."""
        self._census = census
        return generate_latest(self._registry)

    def collect(self) -> Iterator[Metric]:
        """The queue's metrics; the registry calls this."""
        census = self._census
        yield GaugeMetricFamily("overhaul_redis_up", "Whether Redis answers.", int(census is not None))
        if census is None:
            return
        yield GaugeMetricFamily("overhaul_queue_depth", "Jobs waiting for a worker.", census.queued)
        yield GaugeMetricFamily("overhaul_jobs_running", "Jobs that a worker has in hand.", census.running)
        yield GaugeMetricFamily("overhaul_workers", "Workers heard from lately.", census.workers)
        outcomes = CounterMetricFamily("overhaul_jobs", "Jobs that have ended.", labels=["outcome"])
        for outcome in ("succeeded", "failed", "cancelled"):
            outcomes.add_metric([outcome], census.outcomes.get(outcome, 0))
        yield outcomes
