"""Renders the charts by Helm's own code."""

import functools
import shutil
import tempfile
from pathlib import Path

import helm_python as helm
import yaml

from support import REPO

CHART = REPO / "helm/sidegate"
NAMESPACE = "studio"
HOST = f"sidegate.{NAMESPACE}.svc"

ON_NATS = {"nats": {"url": "nats://nats:4222"}}
TLS = {"tls": {"existingSecret": "server-tls"}}
MUTUAL_TLS = {"tls": {"existingSecret": "server-tls", "clientCaSecret": "ca", "clientSecret": "client-tls"}}
SIDECAR = {"sidecar": {"enabled": True}} | ON_NATS
CONNECTOR = {"enabled": True, "url": "https://tenant.example", "existingSecret": "workfront"}
BY_JWT = {"clientId": "the-client", "customerId": "the-customer", "userId": "the-user"}

_scratch = tempfile.TemporaryDirectory()


@functools.cache
def example_chart():
    """A copy of helm/example-integration, after `helm dependency update`."""
    charts = shutil.copytree(REPO / "helm", Path(_scratch.name) / "helm")
    helm.dependency_update(charts / "example-integration", skip_refresh=True)
    return charts / "example-integration"


class Release:
    def __init__(self, values=None, chart=CHART, name="sidegate"):
        with helm.Chart.load(chart) as loaded:
            loaded.validate_schema(values)
            self.objects = objects_in(loaded.render(values, name=name, namespace=NAMESPACE))

    @classmethod
    def of_example(cls, values):
        """The example integration, with these values for Sidegate."""
        return cls({"sidegate": values}, example_chart(), "review")

    def all(self, *kinds):
        return [item for item in self.objects if item["kind"] in kinds]

    def one(self, kind, name=None):
        (found,) = [item for item in self.all(kind) if name in (None, item["metadata"]["name"])]
        return found

    def pods(self):
        """Each workload's pod template, by the workload's name."""
        workloads = self.all("Deployment", "StatefulSet")
        return {item["metadata"]["name"]: item["spec"]["template"] for item in workloads}


def objects_in(files):
    texts = [text for path, text in files.items() if path.endswith(".yaml")]
    return [item for text in texts for item in yaml.safe_load_all(text) if item]


def containers(pod):
    """In the order in which they start."""
    return {item["name"]: item for item in pod["spec"].get("initContainers", []) + pod["spec"]["containers"]}


def selects(selector, item):
    return selector.items() <= item["metadata"]["labels"].items()
