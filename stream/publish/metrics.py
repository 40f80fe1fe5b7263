"""The hub's state as Prometheus metrics, and as one verdict on the processor's health."""

import time
from collections.abc import Iterator, Mapping
from typing import Any

from prometheus_client import CollectorRegistry, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily as Counter
from prometheus_client.core import GaugeMetricFamily as Gauge
from prometheus_client.core import Metric, SummaryMetricFamily
from prometheus_client.registry import Collector

from .hub import Hub

CONTENT_TYPE = "text/plain; version=0.0.4; charset=utf-8"
# The processor reports each second. After this long without a report it is taken to hang.
STALE_S = 15.0

# Each row: a field of an event, then the metric's type, name and help.
_PROCESSOR = (
    ("data_age_s", Gauge, "data_age_seconds", "Time since the last packet arrived."),
    ("connected", Gauge, "source_connected", "1 while the data source is connected."),
    ("reconnects", Counter, "reconnects", "Connections to a data source that were made anew."),
    ("malformed", Counter, "malformed_packets", "Packets that could not be read."),
    ("skipped", Counter, "skipped_packets", "Packets that were read but not used."),
)
_STATION = (
    ("packets", Counter, "station_packets", "Packets received from a station."),
    ("gaps", Counter, "station_gaps", "Breaks in a station's data."),
    ("latency_s", Gauge, "station_latency_seconds", "How late a station's newest sample arrived."),
    ("silent_s", Gauge, "station_silent_seconds", "Time since a station last sent data."),
)
# These fields map a name to a number. The name goes in the label that ends the row.
_TABLES = (
    ("shots", Counter, "shots", "Shots, by outcome.", "outcome"),
    ("queues", Gauge, "queue_depth", "Items waiting in a queue.", "queue"),
    ("drops", Counter, "drops", "Items dropped or replaced before they were used.", "what"),
)


def health_problem(hub: Hub) -> str:
    """Why the processor is not doing its job, or empty if it is. A finished survey is healthy."""
    if _data(hub, "survey").get("mode") == "finished":
        return ""
    report = _data(hub, "metrics")
    if not report:
        return "The processor has not reported yet."
    if (age_s := time.time() - report["time_s"]) > STALE_S:
        return f"The processor has not reported for {age_s:.0f} s."
    return "" if report["healthy"] else report.get("problem") or "The processor reports a fault."


def exposition(hub: Hub) -> bytes:
    """Every metric, in Prometheus's text format."""
    registry = CollectorRegistry(auto_describe=False)
    registry.register(_HubCollector(hub))
    ProcessCollector(registry=registry)
    return generate_latest(registry)


def _data(hub: Hub, topic: str) -> Mapping[str, Any]:
    event = hub.latest(topic)
    return event.data if event else {}


def _family(kind: type[Counter | Gauge], name: str, text: str, labels: list[str], values: Mapping[Any, Any]) -> Metric:
    """``values`` maps a tuple of label values to a number, or to None where that is not known."""
    family = kind(f"groundroll_{name}", text, labels=labels)
    for names, value in values.items():
        if value is not None:
            family.add_metric(names, float(value))
    return family


class _HubCollector(Collector):
    def __init__(self, hub: Hub) -> None:
        self._hub = hub

    def collect(self) -> Iterator[Metric]:
        yield _family(Gauge, "healthy", "1 while /health answers 200.", [], {(): not health_problem(self._hub)})
        yield from self._processor(_data(self._hub, "metrics"))
        yield from self._stations(_data(self._hub, "stations").get("stations", []))

    def _processor(self, report: Mapping[str, Any]) -> Iterator[Metric]:
        for field, kind, name, text in _PROCESSOR:
            yield _family(kind, name, text, [], {(): report.get(field)})
        for field, kind, name, text, label in _TABLES:
            yield _family(kind, name, text, [label], {(key,): value for key, value in report.get(field, {}).items()})
        stages = SummaryMetricFamily("groundroll_stage_seconds", "Time spent in a stage.", labels=["stage"])
        for stage, spent in report.get("stages", {}).items():
            stages.add_metric([stage], spent["count"], spent["seconds"])
        yield stages

    def _stations(self, stations: list[Mapping[str, Any]]) -> Iterator[Metric]:
        for field, kind, name, text in _STATION:
            yield _family(kind, name, text, ["station"], {(row["station"],): row.get(field) for row in stations})
        states = {(row["station"], row["state"]): 1 for row in stations}
        yield _family(Gauge, "station_state", "1 for the state that a station is in.", ["station", "state"], states)
