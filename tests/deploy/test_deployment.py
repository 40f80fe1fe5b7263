"""What can be checked of ``deploy/`` without a container engine."""

import contextlib
import json
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlencode

import pytest
import yaml

from groundroll.stream.publish.documents import from_document
from groundroll.stream.publish.subscriber import Subscriber
from support.broker import listening, mosquitto, watching
from support.commands import free_port, running, wait_until
from support.outside import REPOSITORY, program
from support.staged import fetch

DEPLOY = REPOSITORY / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]


def check(*command, text=None):
    """Run a checker, which must pass. Gives what it printed on standard error."""
    done = subprocess.run([program(command[0]), *command[1:]], input=text, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stderr


def queries():
    panels = json.loads((DEPLOY / "grafana/dashboard.json").read_text())["panels"]
    (group,) = yaml.safe_load((DEPLOY / "prometheus/alerts.yml").read_text())["groups"]
    entries = [*(target for panel in panels for target in panel["targets"]), *group["rules"]]
    return [entry["expr"].replace("$__rate_interval", "1m") for entry in entries]


def test_prometheus_accepts_its_configuration_and_the_alerts_fire_as_meant():
    check("promtool", "check", "config", DEPLOY / "prometheus/prometheus.yml")
    check("promtool", "test", "rules", DEPLOY / "prometheus/alerts_test.yml")


def test_systemd_accepts_the_unit(tmp_path):
    unit = tmp_path / "groundroll.service"
    installed = (DEPLOY / unit.name).read_text().replace("/opt/groundroll/bin", str(Path(sys.executable).parent))
    unit.write_text(installed)
    assert unit.name not in check("systemd-analyze", "verify", unit)


def test_the_stack_opens_only_loopback_ports_mounts_files_that_exist_and_is_not_root():
    for service in SERVICES.values():
        assert all(port.startswith("127.0.0.1:") for port in service.get("ports", []))
        assert all((DEPLOY / mount.split(":")[0]).exists() for mount in service.get("volumes", []) if mount[0] == ".")
    assert re.findall(r"^USER (\S+)", (DEPLOY / "Dockerfile").read_text(), re.MULTILINE) == ["10001"]


@pytest.fixture(scope="module")
def stack(tmp_path_factory):
    """The compose file's processes but Grafana, on loopback. Gives the port that stands for each of theirs."""
    folder = tmp_path_factory.mktemp("stack")
    ports = {port: free_port() for port in (18000, 8642, 5557, 1883, 9090)}

    def local(text):
        return re.sub(r"[\w.]+:(\d+)", lambda address: f"127.0.0.1:{ports[int(address[1])]}", text)

    config = shutil.copytree(DEPLOY / "prometheus", folder / "prometheus") / "prometheus.yml"
    config.write_text(local(config.read_text()).replace("5s", "500ms"))
    listen = f"--web.listen-address=127.0.0.1:{ports[9090]}"
    simulator, processor = (shlex.split(local(SERVICES[name]["command"])) for name in ("simulator", "groundroll"))
    with contextlib.ExitStack() as processes:
        command = [program("prometheus"), f"--config.file={config}", f"--storage.tsdb.path={folder / 'data'}", listen]
        prometheus = processes.enter_context(subprocess.Popen(command, stderr=subprocess.DEVNULL))
        processes.callback(prometheus.kill)
        processes.enter_context(mosquitto(folder, ports[1883]))
        processes.enter_context(running(*simulator, "--shots", 2, "--speed", 0))
        processes.enter_context(running(*processor, "--out", folder / "survey", "--no-invert"))
        wait_until(lambda: all(map(listening, ports.values())), "every server")
        yield ports


def test_other_processes_get_the_same_shots_and_image_over_zeromq_mqtt_and_http(stack):
    with Subscriber(str(stack[5557]), timeout_s=90) as subscriber, watching(stack[1883]) as retained:
        image = next(event for event in subscriber if event.kind == "image" and event.data["shots"] == 2)
        topics = {"shot/1", "shot/2", "stations", "metrics", image.topic}
        wait_until(lambda: subscriber.receive(1) and subscriber.state.keys() >= topics)
        wait_until(lambda: retained.keys() >= {f"groundroll/{topic}" for topic in topics})
        wait_until(lambda: from_document(retained[f"groundroll/{image.topic}"]).frames() == image.frames())
    assert subscriber.state["shot/2"].data["accepted"]
    served = fetch(f"http://127.0.0.1:{stack[8642]}/", f"api/state/{image.topic}")
    assert from_document(served.content).frames() == image.frames()


def test_prometheus_scrapes_every_metric_that_the_dashboard_the_alerts_and_the_manual_name(stack):
    def ask(query):
        return fetch(f"http://127.0.0.1:{stack[9090]}/", f"api/v1/query?{urlencode({'query': query})}")

    def has_series(query):
        answer = ask(query)
        return answer.status == 200 and answer.json["data"]["result"]

    wait_until(lambda: has_series('groundroll_shots_total{outcome="accepted"} == 2'), "a scrape of both shots")
    assert [query for query in queries() if ask(query).status != 200] == []
    used = set(re.findall(r"\b(?:groundroll|process)_\w+", " ".join(queries())))
    assert [name for name in used if not has_series(name)] == []

    exposed = fetch(f"http://127.0.0.1:{stack[8642]}/", "metrics").content.decode()
    check("promtool", "check", "metrics", text=exposed)
    manual = (REPOSITORY / "docs/publishing.md").read_text()
    assert {
        name for name in re.findall(r"^groundroll_(\w+)", exposed, re.MULTILINE) if f"`{name}`" not in manual
    } == set()


def test_health_turns_bad_once_the_simulator_has_no_more_data(stack):
    def problem():
        answer = fetch(f"http://127.0.0.1:{stack[8642]}/", "health")
        return answer.json["problem"] if answer.status == 503 else ""

    wait_until(lambda: re.search(r"\d+ s", problem()), "/health to name the silence")
