"""The real binary, started with the rendered arguments and environment."""

import json
import re

import pytest

from chart import HOST, MUTUAL_TLS, ON_NATS, SIDECAR, TLS, Release, containers
from clients import ALLOWED, DENIED, ERROR, QUESTION, STUDIO, Client
from kubelet import DIRECT
from support import SIDEGATE, run, succeed, wait_for


def start(node, values=None):
    return node.start(node.install(Release(values))["sidegate"])


def test_the_default_server_is_closed_to_all_but_its_tokens(node):
    server = start(node).wait_until_up()
    assert Client(server, token=None).ask() == ERROR
    assert Client(server, "read-token").run("import", STUDIO).returncode == ERROR
    assert Client(server, "read-token").ask() == DENIED
    Client(server).fill()
    assert Client(server, "read-token").ask() == ALLOWED


def test_the_state_outlives_the_pod(node):
    first = start(node).wait_until_up()
    Client(first).fill()
    assert first.process.terminate() == 0
    assert Client(node.start(first.pod.template).wait_until_up()).ask() == ALLOWED


def test_a_second_pod_scaled_up_by_hand_does_not_start(node):
    first = start(node).wait_until_up()
    second = node.start(first.pod.template)
    assert wait_for("its end", second.process.child.poll) == ERROR
    assert "sidegate-data" in second.process.log()


def test_an_empty_token_does_not_open_the_server(node):
    node.secrets["mine"] = {"read-token": "", "write-token": "w" * 32}
    server = start(node, {"tokens": {"existingSecret": "mine"}})
    assert wait_for("its end", server.process.child.poll) == ERROR
    assert "read-token-file" in server.process.log()


@pytest.mark.parametrize("values", [TLS, MUTUAL_TLS], ids=["TLS", "mutual TLS"])
def test_probes_pass_with_tls_on(node, secret_file, values):
    server = start(node, values).wait_until_up()
    verify = ["--server-ca", secret_file("ca", "ca.crt"), "--server-name", HOST]
    identity = ["--client-cert", secret_file("client-tls", "tls.crt")]
    identity += ["--client-key", secret_file("client-tls", "tls.key")]
    assert Client(server).ask() == ERROR
    assert Client(server, flags=verify).ask() == (DENIED if values is TLS else ERROR)
    assert Client(server, flags=verify + identity).ask() == DENIED


def test_replicas_share_one_state(node, start_nats):
    start_nats()
    template = node.install(Release(ON_NATS | {"replicas": 2}))["sidegate"]
    first, second = node.start(template), node.start(template)
    Client(first.wait_until_up()).fill()
    second.wait_until_up()
    wait_for("the update", lambda: Client(second).ask() == ALLOWED)


def test_a_replica_without_nats_is_not_ready_and_is_not_killed(node, start_nats):
    server = start(node, {"nats": ON_NATS["nats"] | {"maxStaleness": "2s"}}).wait_until("startup", "liveness")
    assert not server.passes("readiness")

    nats = start_nats()
    server.wait_until("readiness")
    nats.terminate()
    server.process.wait_for("staleness", lambda: not server.passes("readiness"))
    server.wait_until("liveness")

    start_nats()
    server.wait_until("readiness")


def test_a_replica_signs_in_to_nats_from_secrets(node, start_nats, secret_file):
    tls = ["--tlscert", secret_file("nats-tls", "tls.crt"), "--tlskey", secret_file("nats-tls", "tls.key")]
    tls += ["--tlsverify", "--tlscacert", secret_file("ca", "ca.crt")]
    start_nats("--user", "sidegate", "--pass", "not-in-the-arguments", *tls)
    node.secrets["nats"] = {"url": "tls://sidegate:not-in-the-arguments@nats:4222"}
    nats = {"urlSecret": "nats", "caSecret": "ca", "clientSecret": "client-tls", "replicas": 1}
    server = start(node, {"nats": nats}).wait_until_up()
    assert "not-in-the-arguments" not in f"{server.process.child.args}{server.process.log()}"


def test_a_replica_signs_in_to_nats_from_a_login_file(node, start_nats):
    start_nats("--user", "sidegate", "--pass", "the-password")
    node.secrets["nats"] = {"login": "sidegate:the-password\n"}
    start(node, {"nats": ON_NATS["nats"] | {"loginSecret": "nats"}}).wait_until_up()


def test_the_metadata_gives_the_public_url(node):
    server = start(node, {"publicUrl": "https://authz.example"}).wait_until_up()
    with DIRECT.open(f"http://{server.pod.address(9090)}/.well-known/authzen-configuration") as response:
        assert json.load(response)["policy_decision_point"] == "https://authz.example"


def test_the_sidecar_holds_back_the_integration_and_then_answers_it_on_loopback(node, start_nats):
    template = node.install(Release.of_example({}))["review"]
    assert [(c["name"], c["restartPolicy"]) for c in template["spec"]["initContainers"]] == [
        ("sidegate", "Always")
    ]
    sidecar = node.start(template).wait_until("liveness")
    assert not sidecar.passes("startup")
    startup = sidecar.spec["startupProbe"]
    assert startup["periodSeconds"] * startup["failureThreshold"] >= 24 * 60 * 60

    start_nats()
    sidecar.wait_until_up()
    with pytest.raises(AssertionError, match="nothing listens"):
        sidecar.pod.address(50051)
    integration = sidecar.pod.environment("integration")
    assert run(SIDEGATE, *QUESTION, env=integration).returncode == DENIED
    assert run(SIDEGATE, "import", STUDIO, env=integration).returncode == ERROR


def test_a_sidecar_may_let_the_integration_start_first(node):
    release = Release.of_example({"sidecar": SIDECAR["sidecar"] | {"waitUntilReady": False}})
    assert not node.start(node.install(release)["review"]).wait_until("startup").passes("readiness")


def test_the_server_knows_every_flag_that_the_chart_can_give():
    nats = ON_NATS["nats"] | {"replicas": 3, "credentialsSecret": "a", "caSecret": "b", "clientSecret": "c"}
    release = Release(MUTUAL_TLS | {"nats": nats, "traces": {"endpoint": "http://collector:4317"}})
    # Flags and their values are read in order, before --help ends the run.
    succeed(SIDEGATE, *containers(release.pods()["sidegate"])["sidegate"]["args"], "--help")


@pytest.mark.parametrize("command", [["serve"], ["workfront", "sync"]])
def test_no_service_can_set_a_flag(command):
    variables = re.findall(r"SIDEGATE_\w+", succeed(SIDEGATE, *command, "--help"))
    assert "SIDEGATE_LOG_LEVEL" in variables
    injected = r"_SERVICE_HOST$|_SERVICE_PORT|_PORT$|_PORT_\d"
    assert [name for name in variables if re.search(injected, name)] == []
