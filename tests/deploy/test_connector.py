"""The connector, started with the rendered arguments. Its tenant is a mock that is always busy."""

import urllib.error

import pytest
import trustme

from chart import BY_JWT, CONNECTOR, MUTUAL_TLS, SIDECAR, Release
from kubelet import DIRECT, Pod
from support import PATIENCE, SIDEGATE, succeed

EVENTS_TOKEN = "e" * 32
CLIENT_FLAGS = ("--server", "--token-file", "--client-cert", "--client-key")


@pytest.fixture
def tenant(node, serve_http):
    """The connector's values for it, and the text of each request that it gets."""
    key = trustme.CA(key_type=trustme.KeyType.RSA).private_key_pem.bytes().decode()
    node.secrets["workfront"] = {
        "token": "the-ready-token",
        "client-secret": "the-client-secret",
        "private-key": key,
        "ims-client-secret": "the-ims-secret",
        "events-token": EVENTS_TOKEN,
    }
    requests = []

    def busy(path, headers, body):
        requests.append(f"{path}\n{headers}{body}")
        return 503, "{}"

    url = serve_http(busy)
    return CONNECTOR | {"url": url, "extraArgs": [f"--ims-url={url}", f"--approvals-url={url}"]}, requests


def assert_it_works(connector, requests, credential):
    connector.wait_until("liveness")
    connector.process.wait_for("a sign-in", lambda: any(credential in request for request in requests))
    with pytest.raises(urllib.error.HTTPError, match="503"):
        connector.get("readiness")
    # Export needs the write token, as the connector does.
    flags = [arg for arg in connector.process.child.args[1:] if arg.startswith(CLIENT_FLAGS)]
    succeed(SIDEGATE, "export", *flags)
    assert credential not in f"{connector.process.child.args}{connector.process.log()}"


def test_with_a_ready_token(node, tenant):
    values, requests = tenant
    pods = node.install(Release({"connector": values}))
    node.start(pods["sidegate"]).wait_until_up()
    connector = node.start(pods["sidegate-connector"], "connector")
    assert_it_works(connector, requests, "the-ready-token")
    assert connector.process.terminate() == 0


def test_with_jwt_approvals_events_and_mutual_tls(node, tenant):
    values, requests = tenant
    events = {"enabled": True, "url": f"{values['url']}/events"}
    values |= BY_JWT | {"imsClientId": "the-ims-client", "events": events}
    pods = node.install(Release(MUTUAL_TLS | {"connector": values}))
    node.start(pods["sidegate"]).wait_until_up()
    assert_it_works(node.start(pods["sidegate-connector"], "connector"), requests, "the-client-secret")

    address = node.addresses["sidegate-events.studio.svc:8090"]
    with pytest.raises(urllib.error.HTTPError, match="401"):
        DIRECT.open(f"http://{address}/events", data=b"{}")


def test_a_mapping_comes_from_the_values_or_a_config_map(node, tenant):
    values, requests = tenant
    pods = node.install(Release({"connector": values | {"mapping": {"licenses": {"Z": "light"}}}}))
    node.start(pods["sidegate"]).wait_until_up()
    assert_it_works(node.start(pods["sidegate-connector"], "connector"), requests, "the-ready-token")

    node.config_maps["mine"] = {"mapping.yaml": "misspelt: true"}
    template = Release({"connector": values | {"mappingConfigMap": "mine"}}).pods()["sidegate-connector"]
    refused = node.start(template, "connector").process
    assert refused.child.wait(PATIENCE) == 2
    assert "misspelt" in refused.log()


def test_beside_its_own_sidecar(node, tenant, start_nats):
    start_nats()
    values, requests = tenant
    pod = Pod(node, node.install(Release(SIDECAR | MUTUAL_TLS | {"connector": values}))["sidegate-connector"])
    pod.start("sidegate").wait_until_up()
    assert_it_works(pod.start("connector"), requests, "the-ready-token")
