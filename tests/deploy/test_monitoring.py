"""The ServiceMonitor, and the metrics and alerts in docs/deployment.md, against a running server."""

import http.client
import re
import socket
import ssl

import promql_parser
import pytest
import yaml

from chart import MUTUAL_TLS, ON_NATS, TLS, Release, selects
from clients import Client
from support import REPO

PAGE = (REPO / "docs/deployment.md").read_text()
MONITORED = {"serviceMonitor": {"enabled": True}}


def scrape(release, server, secret_file):
    """Follows the ServiceMonitor as Prometheus would, and gives each series as its name and labels."""
    monitor = release.one("ServiceMonitor")["spec"]
    (endpoint,) = monitor["endpoints"]
    (service,) = [
        item for item in release.all("Service") if selects(monitor["selector"]["matchLabels"], item)
    ]
    assert service["metadata"]["labels"][monitor["jobLabel"]] == "sidegate"
    assert selects(service["spec"]["selector"], server.pod.template)
    (port,) = [port["port"] for port in service["spec"]["ports"] if port["name"] == endpoint["port"]]

    host, port = server.pod.address(port).split(":")
    connection = http.client.HTTPConnection(host, port)
    connection.sock = socket.create_connection((host, port))
    if endpoint.get("scheme") == "https":
        tls = endpoint["tlsConfig"]

        def file(reference):
            return secret_file(reference["name"], reference["key"])

        context = ssl.create_default_context(cafile=file(tls["ca"]["secret"]))
        if "cert" in tls:
            context.load_cert_chain(file(tls["cert"]["secret"]), file(tls["keySecret"]))
        connection.sock = context.wrap_socket(connection.sock, server_hostname=tls["serverName"])
    connection.request("GET", endpoint["path"])
    text = connection.getresponse().read().decode()
    connection.close()
    series = re.findall(r"^(\w+)(\{.*\})? \S+$", text, re.MULTILINE)
    return [(name, dict(re.findall(r'(\w+)="([^"]*)"', labels))) for name, labels in series]


@pytest.mark.parametrize(
    "release",
    [
        pytest.param(lambda: Release(MONITORED | TLS), id="TLS"),
        pytest.param(lambda: Release(MONITORED | MUTUAL_TLS), id="mutual TLS"),
        pytest.param(lambda: Release.of_example(MONITORED), id="sidecar waiting for NATS"),
    ],
)
def test_the_service_monitor_reaches_the_metrics(node, secret_file, release):
    release = release()
    (template,) = node.install(release).values()
    assert ("sidegate_ready", {}) in scrape(release, node.start(template).wait_until("liveness"), secret_file)


@pytest.fixture
def served(node, start_nats, secret_file, tmp_path):
    """The series of a replica to which a little of everything has happened."""
    start_nats()
    release = Release(MONITORED | ON_NATS | {"traces": {"endpoint": f"http://{node.free_address()}"}})
    server = node.start(node.install(release)["sidegate"]).wait_until_up()
    client = Client(server)
    client.fill()
    (tmp_path / "sync.json").write_text('[{"recordFullSync": {"feed": "workfront", "unixSeconds": 1}}]')
    assert client.run("import", tmp_path / "sync.json").returncode == 0
    client.run("check", "maya", "view", "hero-cut", "nothing", "--app=frame-io")
    client.run("check", "nobody", "view", "hero-cut", "--app=frame-io")
    Client(server, token=None).ask()
    return scrape(release, server, secret_file)


def test_the_table_lists_exactly_the_metrics_and_their_labels(served):
    rows = re.findall(r"^\| `(sidegate_\w+)` \|([^|]*)\|", PAGE, re.MULTILINE)
    documented = {(name, frozenset(re.findall(r"\w+", labels))) for name, labels in rows}
    assert documented == {
        (re.sub(r"_(bucket|sum|count)$", "", name), frozenset(labels) - {"le"}) for name, labels in served
    }


def test_every_series_that_an_alert_names_is_served(served):
    (rules,) = re.findall(r"```yaml\n(groups:.*?)```", PAGE, re.DOTALL)
    selectors = []
    for rule in yaml.safe_load(rules)["groups"][0]["rules"]:
        promql_parser.parse(rule["expr"])
        # `up` is Prometheus's own.
        found = re.findall(r"\b(sidegate_\w+|up)\b(\{.*?\})?", rule["expr"])
        assert found, rule["alert"]
        selectors += [selector for selector in found if selector[0] != "up"]
    for name, matchers in selectors:
        series = [labels for served_name, labels in served if served_name == name]
        assert series, name
        for label, choices in re.findall(r'(\w+)=~?"([^"]*)"', matchers):
            assert set(choices.split("|")) <= {labels.get(label) for labels in series}
