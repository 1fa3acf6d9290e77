import contextlib
import http.server
import threading

import pytest
import trustme

from chart import HOST
from kubelet import Node
from support import TOOLS


@pytest.fixture(scope="session")
def certificates():
    """Secrets as cert-manager writes them, from one authority."""
    authority = trustme.CA()
    ca = {"ca.crt": authority.cert_pem.bytes().decode()}

    def issue(name):
        leaf = authority.issue_cert(name)
        certificate, key = leaf.cert_chain_pems[0], leaf.private_key_pem
        return ca | {"tls.crt": certificate.bytes().decode(), "tls.key": key.bytes().decode()}

    return {
        "ca": ca,
        "server-tls": issue(HOST),
        "client-tls": issue("client"),
        "nats-tls": issue("127.0.0.1"),
    }


@pytest.fixture
def node(tmp_path_factory, certificates):
    with contextlib.ExitStack() as cleanup:
        yield Node(tmp_path_factory, cleanup, dict(certificates))


@pytest.fixture
def secret_file(node, tmp_path):
    def write(secret, key):
        path = tmp_path / f"{secret}-{key}"
        path.write_text(node.secrets[secret][key])
        return path

    return write


@pytest.fixture
def start_nats(node, tmp_path):
    """Starts a real NATS server as nats:4222. Started again, it has kept its store."""

    def start(*flags):
        host, port = node.addresses["nats:4222"].split(":")
        store = ["--jetstream", "--store_dir", tmp_path / "nats"]
        nats = node.spawn([TOOLS / "nats-server", "--addr", host, "--port", port, *store, *flags])
        nats.wait_for("NATS", lambda: "Server is ready" in nats.log())
        return nats

    return start


@pytest.fixture
def serve_http():
    """Serves `answer(path, headers, body) -> (status, JSON text)` on loopback, and gives the URL."""
    with contextlib.ExitStack() as cleanup:

        def serve(answer):
            class Handler(http.server.BaseHTTPRequestHandler):
                def respond(self):
                    body = self.rfile.read(int(self.headers.get("content-length", 0))).decode()
                    status, text = answer(self.path, self.headers, body)
                    self.send_response(status)
                    self.send_header("content-type", "application/json")
                    self.end_headers()
                    self.wfile.write(text.encode())

                do_GET = do_POST = respond

            server = cleanup.enter_context(http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler))
            threading.Thread(target=server.serve_forever, args=[0.02]).start()
            cleanup.callback(server.shutdown)
            return f"http://127.0.0.1:{server.server_port}"

        yield serve
