"""What these tests share: paths, tools, free ports and child processes."""

import os
import socket
import subprocess
import time
from pathlib import Path

REPO = Path(__file__).resolve().parents[2]
TOOLS = REPO / "target/tools/bin"
SIDEGATE = REPO / "target/debug/sidegate"
# Long enough for a slow machine. It only turns a hang into a failure.
PATIENCE = 60


def environment(variables=None):
    """Ours, with the tools on the path and none of the caller's settings for Sidegate."""
    inherited = {name: value for name, value in os.environ.items() if not name.startswith("SIDEGATE_")}
    return inherited | {"PATH": f"{TOOLS}:{os.environ['PATH']}"} | (variables or {})


def run(*command, cwd=REPO, env=None):
    return subprocess.run(
        command,
        cwd=cwd,
        env=environment(env),
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=PATIENCE,
    )


def succeed(*command, **options):
    """The command's output."""
    ran = run(*command, **options)
    assert ran.returncode == 0, f"{command}\n{ran.stdout}{ran.stderr}"
    return ran.stdout


def wait_for(what, probe):
    deadline = time.monotonic() + PATIENCE
    while not (found := probe()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.05)
    return found


def reserve_port():
    """A socket that keeps a loopback port from others, yet lets a server with SO_REUSEADDR listen on it."""
    holder = socket.socket()
    holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    holder.bind(("127.0.0.1", 0))
    return holder


class Process:
    """A child whose output goes to a file."""

    def __init__(self, command, folder, env=None):
        self.output = folder / "output"
        with self.output.open("w") as output:
            self.child = subprocess.Popen(
                command,
                cwd=folder,
                env=environment(env),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=output,
            )

    def log(self):
        return self.output.read_text()

    def wait_for(self, what, probe):
        """Fails at once if the process ends first."""

        def probe_while_running():
            assert self.child.poll() is None, f"ended before {what}:\n{self.log()}"
            return probe()

        return wait_for(what, probe_while_running)

    def terminate(self):
        self.child.terminate()
        return self.child.wait(PATIENCE)

    def kill(self):
        self.child.kill()
        self.child.wait()
