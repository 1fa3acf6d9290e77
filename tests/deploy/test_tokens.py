"""The generated tokens."""

import base64
import json

import helm_python as helm

from chart import CHART, NAMESPACE, Release, objects_in


def test_each_install_gets_two_long_tokens_of_its_own():
    tokens = [token for _ in range(2) for token in Release().one("Secret")["data"].values()]
    assert len(set(tokens)) == 4
    assert all(len(base64.b64decode(token)) >= 32 for token in tokens)


def test_an_upgrade_keeps_them(serve_http):
    installed = Release().one("Secret")
    secrets = {"name": "secrets", "kind": "Secret", "namespaced": True, "verbs": ["get"]}
    api = {
        "/version": {"major": "1", "minor": "30", "gitVersion": "v1.30.0"},
        "/api": {"kind": "APIVersions", "versions": ["v1"]},
        "/apis": {"kind": "APIGroupList", "groups": []},
        "/api/v1": {"kind": "APIResourceList", "groupVersion": "v1", "resources": [secrets]},
        f"/api/v1/namespaces/{NAMESPACE}/secrets/sidegate-tokens": installed,
    }
    server = serve_http(lambda path, *_: (200, json.dumps(api[path.partition("?")[0]])))
    kubeconfig = {
        "current-context": "mock",
        "contexts": [{"name": "mock", "context": {"cluster": "mock"}}],
        "clusters": [{"name": "mock", "cluster": {"server": server}}],
    }
    with helm.Config(kubeconfig_content=json.dumps(kubeconfig)) as cluster, helm.Chart.load(CHART) as chart:
        files = cluster.render(chart, name="sidegate", namespace=NAMESPACE, is_upgrade=True)
    assert [item["data"] for item in objects_in(files) if item["kind"] == "Secret"] == [installed["data"]]
