"""Calls to a running pod, as its users would make them."""

from support import REPO, SIDEGATE, run

STUDIO = REPO / "examples/studio/studio.yaml"
QUESTION = ["check", "maya", "view", "hero-cut", "--app", "frame-io"]
ALLOWED, DENIED, ERROR = 0, 1, 2


class Client:
    """The command line, pointed at a pod's gRPC port with one of the generated tokens."""

    def __init__(self, container, token="write-token", flags=()):
        self.flags = flags
        self.env = {"SIDEGATE_SERVER": container.pod.address(50051)}
        if token:
            self.env["SIDEGATE_TOKEN"] = container.pod.node.secrets["sidegate-tokens"][token]

    def run(self, *args):
        return run(SIDEGATE, *args, *self.flags, env=self.env)

    def fill(self):
        ran = self.run("import", STUDIO)
        assert ran.returncode == 0, ran.stderr

    def ask(self):
        return self.run(*QUESTION).returncode
