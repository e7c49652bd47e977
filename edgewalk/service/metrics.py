"""Prometheus metrics. Those of jobs come from the database, and so cover every worker."""

import time
from collections.abc import Iterator
from typing import get_args

from prometheus_client import CollectorRegistry, Histogram, Metric, ProcessCollector
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from edgewalk.crawler.limits.meter import MICRODOLLARS
from edgewalk.jobs.summaries import Status, summarise
from edgewalk.service.control import Control
from edgewalk.service.spending import committed_microdollars
from edgewalk.storage.jobs import total_requests
from edgewalk.storage.leases import held_leases
from edgewalk.storage.scheduling import active_jobs, count_resting_by_status, due_jobs

_METHODS = ("GET", "HEAD", "POST", "PUT", "DELETE")


def make_registry(control: Control) -> CollectorRegistry:
    registry = CollectorRegistry()
    registry.register(_Jobs(control))
    ProcessCollector(registry=registry)
    return registry


class Stopwatch:
    """Times each response up to its headers, so that a long stream counts as a quick answer."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        self._seconds = Histogram(
            "edgewalk_http_seconds",
            "Time to answer.",
            ["method", "route", "status"],
            registry=registry,
        )

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        began = time.monotonic()

        async def timed(message: Message) -> None:
            if message["type"] == "http.response.start":
                # Clients choose neither label, so they cannot multiply the series.
                method = scope["method"] if scope["method"] in _METHODS else "other"
                route = getattr(scope.get("route"), "path", "other")
                series = self._seconds.labels(method, route, message["status"])
                series.observe(time.monotonic() - began)
            await send(message)

        await self._app(scope, receive, timed)


class _Jobs(Collector):
    def __init__(self, control: Control) -> None:
        self._control = control

    def collect(self) -> Iterator[Metric]:
        counts = dict.fromkeys(get_args(Status), 0)
        with self._control.database.read() as connection:
            counts |= count_resting_by_status(connection)
            held = held_leases(connection)
            for job in active_jobs(connection):
                counts[summarise(job, is_held=job.lease_name in held).status] += 1
            requests = total_requests(connection)
            due, committed = len(due_jobs(connection)), committed_microdollars(connection)
        by_status = GaugeMetricFamily("edgewalk_jobs", "Jobs in each state.", labels=["status"])
        for status, count in counts.items():
            by_status.add_metric([status], count)
        yield by_status
        yield GaugeMetricFamily("edgewalk_jobs_due", "Jobs that want a worker and have none.", due)
        yield GaugeMetricFamily("edgewalk_job_requests", "Requests of all stored jobs.", requests)
        yield GaugeMetricFamily(
            "edgewalk_committed_dollars", "Money spent or set aside.", committed / MICRODOLLARS
        )
        yield GaugeMetricFamily(
            "edgewalk_ceiling_dollars", "The ceiling on spending.", self._control.settings.max_cost
        )
