"""Stands in for a node: it runs a rendered container as a process, with its mounts in temporary folders
and its addresses on loopback, and probes it as a kubelet would."""

import base64
import re
import urllib.request

import grpc
from grpc_health.v1 import health_pb2, health_pb2_grpc

from chart import NAMESPACE, containers, selects
from support import SIDEGATE, Process, reserve_port


class Node:
    def __init__(self, folders, cleanup, secrets):
        self.folders, self.cleanup, self.secrets = folders, cleanup, secrets
        self.services, self.claims, self.config_maps = [], {}, {}
        # From an address in the cluster to the one on loopback that plays it.
        self.addresses = {"nats:4222": self.free_address()}

    def free_address(self):
        return f"127.0.0.1:{self.cleanup.enter_context(reserve_port()).getsockname()[1]}"

    def spawn(self, command, env=None):
        process = Process(command, self.folders.mktemp("process"), env)
        self.cleanup.callback(process.kill)
        return process

    def install(self, release):
        self.services += release.all("Service")
        for secret in release.all("Secret"):
            data = {key: base64.b64decode(value).decode() for key, value in secret["data"].items()}
            self.secrets[secret["metadata"]["name"]] = data
        self.config_maps |= {item["metadata"]["name"]: item["data"] for item in release.all("ConfigMap")}
        for claim in release.all("PersistentVolumeClaim"):
            self.claims[claim["metadata"]["name"]] = self.folders.mktemp("claim")
        return release.pods()

    def start(self, template, name="sidegate"):
        return Pod(self, template).start(name)

    def service_links(self):
        """The variables that Kubernetes gives a pod for each Service of its namespace."""
        # Another release may well be called sidegate, and the NATS beside it sidegate-nats.
        services = {"sidegate": {"grpc": 50051}, "sidegate-nats": {"tls": 4222}} | {
            item["metadata"]["name"]: {port["name"]: port["port"] for port in item["spec"]["ports"]}
            for item in self.services
        }
        links, host = {}, "127.0.0.1"
        for name, ports in services.items():
            first = next(iter(ports.values()))
            links |= {f"{name}_SERVICE_HOST": host, f"{name}_SERVICE_PORT": first}
            links[f"{name}_PORT"] = f"tcp://{host}:{first}"
            for port_name, port in ports.items():
                link = f"{name}_PORT_{port}_TCP"
                links |= {f"{name}_SERVICE_PORT_{port_name}": port, link: f"tcp://{host}:{port}"}
                links |= {f"{link}_PROTO": "tcp", f"{link}_PORT": port, f"{link}_ADDR": host}
        return {name.upper().replace("-", "_"): str(value) for name, value in links.items()}


class Pod:
    def __init__(self, node, template):
        self.node, self.template = node, template
        self.listeners = {}

    def start(self, name):
        spec = containers(self.template)[name]
        mounts = {mount["mountPath"]: self._volume(mount["name"]) for mount in spec.get("volumeMounts", [])}
        args = [self._localise(arg, mounts) for arg in spec["args"]]
        process = self.node.spawn([SIDEGATE, *args], self.environment(name))
        self._join_services()
        return Container(self, spec, process)

    def environment(self, name):
        """With service links whatever the pod says, since an integration's pod may leave them on."""
        variables = self.node.service_links()
        for variable in containers(self.template)[name].get("env", []):
            source = variable.get("valueFrom", {}).get("secretKeyRef")
            value = self.node.secrets[source["name"]][source["key"]] if source else variable["value"]
            variables[variable["name"]] = self._localise(value, {})
        return variables

    def address(self, port):
        """Where the pod's port is reached from outside the pod."""
        assert f"0.0.0.0:{port}" in self.listeners, f"nothing listens on port {port} of the pod's address"
        return self.listeners[f"0.0.0.0:{port}"]

    def _localise(self, text, mounts):
        def local(match):
            if match[0].startswith(("0.0.0.0", "127.0.0.1")):
                return self.listeners.setdefault(match[0], self.node.free_address())
            return self.node.addresses[match[0]]

        # The tests' own mocks are given as http://127.0.0.1:PORT, and stay as they are.
        if "http://127.0.0.1:" not in text:
            text = re.sub(r"[\w.-]+:\d+$", local, text)
        flag, _, path = text.partition("=/")
        if not path:
            return text
        (mount,) = [mount for mount in mounts if f"/{path}/".startswith(f"{mount}/")]
        return f"{flag}={mounts[mount]}{f'/{path}'.removeprefix(mount)}"

    def _volume(self, name):
        (volume,) = [volume for volume in self.template["spec"]["volumes"] if volume["name"] == name]
        if claim := volume.get("persistentVolumeClaim"):
            return self.node.claims[claim["claimName"]]
        folder = self.node.folders.mktemp("secrets")
        (folder / "..data").mkdir()
        stores = {"secret": self.node.secrets, "configMap": self.node.config_maps}
        for kind, source in (
            entry for sources in volume["projected"]["sources"] for entry in sources.items()
        ):
            for item in source["items"]:
                (folder / "..data" / item["path"]).write_text(stores[kind][source["name"]][item["key"]])
                (folder / item["path"]).symlink_to(f"..data/{item['path']}")
        return folder

    def _join_services(self):
        for service in self.node.services:
            for port in (
                service["spec"]["ports"] if selects(service["spec"]["selector"], self.template) else []
            ):
                name = f"{service['metadata']['name']}.{NAMESPACE}.svc:{port['port']}"
                self.node.addresses[name] = self.address(port.get("targetPort", port["port"]))


class Container:
    def __init__(self, pod, spec, process):
        self.pod, self.spec, self.process = pod, spec, process

    def passes(self, kind):
        """Whether the startup, readiness or liveness probe passes now. A kubelet has no TLS and no token."""
        probe = self.spec[f"{kind}Probe"]
        try:
            if "httpGet" in probe:
                return self.get(kind) == 200
            with grpc.insecure_channel(self.pod.address(probe["grpc"]["port"])) as channel:
                request = health_pb2.HealthCheckRequest(service=probe["grpc"]["service"])
                answer = health_pb2_grpc.HealthStub(channel).Check(request, timeout=probe["timeoutSeconds"])
                return answer.status == answer.SERVING
        except (OSError, grpc.RpcError):
            return False

    def get(self, kind):
        """The status of an HTTP probe. One of 400 or above is raised."""
        probe = self.spec[f"{kind}Probe"]
        url = f"http://{self.pod.address(probe['httpGet']['port'])}{probe['httpGet']['path']}"
        with DIRECT.open(url, timeout=probe["timeoutSeconds"]) as response:
            return response.status

    def wait_until(self, *kinds):
        for kind in kinds:
            self.process.wait_for(f"the {kind} probe", lambda kind=kind: self.passes(kind))
        return self

    def wait_until_up(self):
        return self.wait_until("startup", "readiness", "liveness")


DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))
