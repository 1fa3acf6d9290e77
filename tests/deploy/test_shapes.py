"""What must hold for every shape of the chart, as rendered."""

import base64
import json
import tomllib

import helm_python as helm
import kubernetes_validate
import pytest
import yaml

from chart import (
    BY_JWT,
    CHART,
    CONNECTOR,
    MUTUAL_TLS,
    ON_NATS,
    SIDECAR,
    Release,
    containers,
    example_chart,
    selects,
)
from support import REPO

PEERS = [{"namespaceSelector": {"matchLabels": {"kubernetes.io/metadata.name": "monitoring"}}}]
EVENTS = {"events": {"enabled": True, "url": "https://hooks.example/events"}}
EVERY_OPTION = MUTUAL_TLS | {
    "image": {"repository": "registry.example/sidegate", "digest": "sha256:" + "0" * 64},
    "imagePullSecrets": [{"name": "pull"}],
    "replicas": 3,
    "nats": {
        "urlSecret": "nats",
        "credentialsSecret": "nats",
        "caSecret": "ca",
        "clientSecret": "client-tls",
    },
    "tokens": {"existingSecret": "tokens"},
    "bindAddress": "[::]",
    "publicUrl": "https://authz.example",
    "traces": {"endpoint": "http://collector:4317", "sampleRatio": 0.5},
    "extraArgs": ["--decision-log", "/logs/decisions"],
    "extraEnv": [{"name": "SIDEGATE_AUTHZEN_DEFAULT_APP", "value": "frame-io"}],
    "extraVolumes": [{"name": "logs", "emptyDir": {}}],
    "extraVolumeMounts": [{"name": "logs", "mountPath": "/logs"}],
    "podAnnotations": {"note": "a: b"},
    "podLabels": {"team": "007"},
    "priorityClassName": "high",
    "nodeSelector": {"kubernetes.io/os": "linux"},
    "tolerations": [{"operator": "Exists"}],
    "affinity": {"podAntiAffinity": {}},
    "service": {"type": "LoadBalancer", "annotations": {"internal": "true"}},
    "networkPolicy": {"enabled": True, "monitoring": PEERS, "events": PEERS},
    "podDisruptionBudget": {"enabled": True, "maxUnavailable": "34%"},
    "serviceMonitor": {"enabled": True, "labels": {"release": "prometheus"}},
    "connector": CONNECTOR | BY_JWT | EVENTS | {"imsClientId": "ims", "extraArgs": ["--concurrency=2"]},
}
SHAPES = {
    "standalone": {},
    "standalone with the connector": {
        "connector": CONNECTOR | {"mapping": {"licenses": {"Z": "light"}}},
        "persistence": {"storageClass": "fast"},
        "networkPolicy": {"enabled": True, "clients": []},
    },
    "replicas": ON_NATS | {"replicas": 3},
    "replicas with every option": EVERY_OPTION,
    "sidecar": SIDECAR,
    "sidecar with the connector": SIDECAR | {"connector": CONNECTOR, "serviceMonitor": {"enabled": True}},
}


@pytest.fixture(scope="module", params=SHAPES)
def values(request):
    return SHAPES[request.param]


@pytest.fixture(scope="module")
def release(values):
    return Release.of_example(values) if "sidecar" in values else Release(values)


def test_lint_is_clean(values):
    charts = [(CHART, values)] + [(example_chart(), {"sidegate": values})] * ("sidecar" in values)
    for chart, chart_values in charts:
        report = helm.lint(chart, chart_values, strict=True, kube_version="1.30.0")
        assert [message["error"] for message in report["messages"]] == ["icon is recommended"]


@pytest.mark.parametrize("version", ["1.30", "1.37"])
def test_objects_fit_the_schemas_of_kubernetes(release, version):
    assert release.pods()
    for item in release.objects:
        # That schema is the Prometheus Operator's. test_monitoring.py scrapes as the object says instead.
        if item["kind"] != "ServiceMonitor":
            kubernetes_validate.validate(item, version, strict=True)


def test_the_validator_notices_a_misspelt_field():
    server = Release().one("StatefulSet")
    server["spec"]["template"]["spec"]["containers"][0]["readynessProbe"] = {}
    with pytest.raises(kubernetes_validate.ValidationError, match="readynessProbe"):
        kubernetes_validate.validate(server, "1.30", strict=True)


def our_containers(release):
    found = [(pod, item) for pod in release.pods().values() for item in containers(pod).values()]
    return [(pod, item) for pod, item in found if item["name"] != "integration"]


def test_containers_are_confined(release):
    for _, container in our_containers(release):
        context = container["securityContext"]
        assert context["runAsNonRoot"]
        assert context["readOnlyRootFilesystem"]
        assert context["allowPrivilegeEscalation"] is False
        assert context["capabilities"] == {"drop": ["ALL"]}
        assert container["resources"]["requests"].keys() == {"cpu", "memory"}
        assert container["resources"]["limits"]["memory"]
    for name, pod in release.pods().items():
        if "sidegate" in name:
            assert pod["spec"]["enableServiceLinks"] is False
            assert pod["spec"]["automountServiceAccountToken"] is False


def test_every_mount_has_its_volume(release):
    for pod, container in our_containers(release):
        volumes = {volume["name"] for volume in pod["spec"]["volumes"]}
        assert {mount["name"] for mount in container["volumeMounts"]} <= volumes


def test_tokens_stand_only_in_their_secret(release, values):
    secrets = release.all("Secret")
    assert len(secrets) == (0 if "tokens" in values else 1)
    others = json.dumps([item for item in release.objects if item not in secrets])
    for token in (token for secret in secrets for token in secret["data"].values()):
        assert token not in others
        assert base64.b64decode(token).decode() not in others


def test_selectors_find_the_pods_that_have_their_ports(release):
    pods = release.pods().values()
    for service in release.all("Service"):
        selected = [pod for pod in pods if selects(service["spec"]["selector"], pod)]
        assert selected
        for pod in selected:
            ports = {port["containerPort"] for c in containers(pod).values() for port in c.get("ports", [])}
            assert {port["port"] for port in service["spec"]["ports"]} <= ports
    for item in release.all("Deployment", "StatefulSet", "PodDisruptionBudget", "NetworkPolicy"):
        selector = item["spec"].get("selector") or item["spec"]["podSelector"]
        assert sum(selects(selector["matchLabels"], pod) for pod in pods) == 1


def test_no_network_rule_admits_everyone(release):
    for policy in release.all("NetworkPolicy"):
        assert all(rule["from"] and rule["ports"] for rule in policy["spec"].get("ingress", []))


def test_the_connector_never_runs_twice():
    connector = Release(EVERY_OPTION).one("Deployment", "sidegate-connector")["spec"]
    assert (connector["replicas"], connector["strategy"]) == (1, {"type": "Recreate"})


def test_a_changed_mapping_restarts_the_connector():
    first, second = (Release({"connector": CONNECTOR | {"mapping": {"a": value}}}) for value in "bc")
    assert yaml.safe_load(first.one("ConfigMap")["data"]["mapping.yaml"]) == {"a": "b"}
    assert first.pods()["sidegate-connector"] != second.pods()["sidegate-connector"]


def test_events_reach_a_connector_that_is_not_ready():
    assert Release(EVERY_OPTION).one("Service", "sidegate-events")["spec"]["publishNotReadyAddresses"]


def test_the_longest_release_name_gives_valid_names():
    release = Release({"connector": CONNECTOR | EVENTS}, name="n" * 53)
    assert len(release.one("StatefulSet")["metadata"]["name"]) <= 52
    assert max(len(item["metadata"]["name"]) for item in release.objects) <= 63


def test_the_chart_has_the_version_of_the_crate():
    version = tomllib.loads((REPO / "Cargo.toml").read_text())["package"]["version"]
    assert yaml.safe_load((CHART / "Chart.yaml").read_text())["appVersion"] == version
    assert containers(Release().pods()["sidegate"])["sidegate"]["image"] == f"sidegate:{version}"
