"""Values that cannot work, or would give replicas different states, stop the install and say why."""

import helm_python as helm
import pytest

from chart import CONNECTOR, ON_NATS, SIDECAR, Release

CLOSED = {"networkPolicy": {"enabled": True}}
MONITORED = {"serviceMonitor": {"enabled": True}}


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"replicas": 2}, "each would have its own state"),
        ({"sidecar": {"enabled": True}}, "each pod would have its own state"),
        (ON_NATS | {"persistence": {"existingClaim": "old"}}, "not from that volume"),
        (ON_NATS | {"extraArgs": ["--in-memory"]}, "may not set --in-memory"),
        (ON_NATS | {"extraArgs": ["--data-dir", "/tmp"]}, "may not set --data-dir"),
        (ON_NATS | {"extraArgs": ["--nats-name=$(POD_NAME)"]}, "may not set --nats-name"),
        (ON_NATS | {"extraEnv": [{"name": "SIDEGATE_DEMO", "value": "true"}]}, "may not set --demo"),
        (ON_NATS | {"extraEnv": [{"name": "SIDEGATE_NATS", "value": "other"}]}, "may not set --nats"),
        ({"extraArgs": ["--allow-unauthenticated"]}, "may not set --allow-unauthenticated"),
        ({"extraEnv": [{"name": "SIDEGATE_ALLOW_UNAUTHENTICATED", "value": "1"}]}, "--allow-unauthenticated"),
        ({"nats": {"url": "nats://user:password@nats:4222"}}, "use nats.urlSecret"),
        ({"nats": {"url": "nats://nats:4222", "urlSecret": "nats"}}, "not both"),
        ({"nats": {"credentialsSecret": "nats"}}, "need nats.url"),
        ({"nats": {"loginSecret": "nats"}}, "need nats.url"),
        ({"tls": {"clientCaSecret": "ca"}}, "need tls.existingSecret"),
        (SIDECAR | {"replicas": 3}, "the pods are the integration's"),
        (SIDECAR | {"networkPolicy": {"enabled": True}}, "the pods are the integration's"),
        (SIDECAR | {"podDisruptionBudget": {"enabled": True}}, "the pods are the integration's"),
        ({"ports": {"http": 50051}}, "two ports of one pod"),
        (SIDECAR | {"ports": {"http": 8091}, "connector": CONNECTOR}, "two ports of one pod"),
        ({"connector": {"enabled": True}}, "needs connector.url"),
        ({"connector": CONNECTOR | {"clientId": "id"}}, "need connector.customerId"),
        ({"connector": CONNECTOR | {"events": {"url": "https://a.example"}}}, "connector.events.enabled"),
        ({"connector": CONNECTOR | {"mapping": {"a": "b"}, "mappingConfigMap": "mine"}}, "not both"),
        (CLOSED | {"connector": CONNECTOR | {"events": {"enabled": True}}}, "block the connector's events"),
        (CLOSED | MONITORED, "block Prometheus"),
        # The schema's.
        ({"publicUrl": "authz.example"}, "/publicUrl"),
        ({"replicaCount": 3}, "replicaCount"),
        ({"connector": {"replicas": 2}}, "replicas"),
        ({"tls": {"enabled": True}}, "enabled"),
        ({"ports": {"grpc": 443}}, "/ports/grpc"),
        ({"nats": {"maxStaleness": "30"}}, "/nats/maxStaleness"),
        ({"traces": {"sampleRatio": 10}}, "/traces/sampleRatio"),
        ({"traces": {"endpoint": "https://user:password@collector"}}, "/traces/endpoint"),
    ],
)
def test_refused(values, cause):
    with pytest.raises(helm.HelmError, match=cause):
        Release(values)


@pytest.mark.parametrize("selector", [{}, {"matchLabels": {"team": "monitoring"}}])
def test_clients_from_other_namespaces_may_include_prometheus(selector):
    policy = {"networkPolicy": {"enabled": True, "clients": [{"namespaceSelector": selector}]}}
    assert Release(policy | MONITORED).one("NetworkPolicy")


def test_the_sidecar_is_not_added_beside_a_server():
    with pytest.raises(helm.HelmError, match=r"needs sidecar\.enabled"):
        Release.of_example({"sidecar": {"enabled": False}})


def test_values_may_come_from_the_set_flag():
    values = helm.parse_set_string("replicas=3,nats.url=nats://nats:4222,traces.sampleRatio=0.5")
    assert Release(values).one("Deployment")["spec"]["replicas"] == 3
