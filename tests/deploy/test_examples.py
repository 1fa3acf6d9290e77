"""The example integrations, built as their guide says and run against the demo."""

import json
import sys

import pytest

from clients import ALLOWED, QUESTION
from support import REPO, SIDEGATE, run, succeed

PYTHON, TYPESCRIPT = REPO / "examples/python", REPO / "examples/typescript"
TOKENS = {"read": "r" * 32, "write": "w" * 32}


@pytest.fixture(scope="module", params=["python", "typescript"])
def example(request):
    if request.param == "python":
        succeed(PYTHON / "generate")
        return [sys.executable, PYTHON / "integration.py"]
    succeed("npm", "run", "build", cwd=TYPESCRIPT)
    return ["npm", "--prefix", TYPESCRIPT, "--silent", "start"]


@pytest.fixture
def demo(node, tmp_path):
    """The variables by which a client reaches a demo server, with its write token."""
    env = {"SIDEGATE_SERVER": node.free_address(), "SIDEGATE_TOKEN": TOKENS["write"]}
    command = [SIDEGATE, "serve", "--demo", "--listen", env["SIDEGATE_SERVER"]]
    for kind, token in TOKENS.items():
        (tmp_path / kind).write_text(token)
        command += [f"--{kind}-token-file", tmp_path / kind]
    node.spawn(command).wait_for("the demo", lambda: run(SIDEGATE, *QUESTION, env=env).returncode == ALLOWED)
    return env


def test_it_filters_browses_and_reads_its_own_writes(example, demo):
    listed = succeed(SIDEGATE, "list", "maya", "--app=frame-io", "--within=spring-launch", "--json", env=demo)
    objects = [json.loads(line) for line in listed.splitlines()]
    assert len(objects) > 2, "the examples must have to turn a page"
    rotating = demo | {"SIDEGATE_TOKEN": f"{TOKENS['write']}\nthe-old-one\n"}
    assert succeed(*example, env=rotating).splitlines() == [
        "maya may view: [hero-cut]",
        *[f"maya sees {item['id']}: {item['name']}" for item in objects],
        "once invited, guest may view: [hero-cut]",
        "once removed, guest may view: []",
    ]


def test_it_denies_when_the_sidecar_is_down(example, node):
    ran = run(*example, env={"SIDEGATE_SERVER": node.free_address()})
    assert (ran.returncode, ran.stdout) == (1, "maya may view: []\n")
    assert "all is denied: unavailable" in ran.stderr.lower()


def test_it_denies_when_its_token_is_refused(example, demo):
    ran = run(*example, env=demo | {"SIDEGATE_TOKEN": "x" * 32})
    assert (ran.returncode, ran.stdout) == (1, "maya may view: []\n")
    assert "all is denied: unauthenticated" in ran.stderr.lower()


def test_it_stops_at_a_refused_update(example, demo, tmp_path):
    (tmp_path / "delete.json").write_text('[{"deleteObject": {"id": "spring-launch"}}]')
    succeed(SIDEGATE, "import", tmp_path / "delete.json", env=demo)
    ran = run(*example, env=demo)
    assert ran.returncode == 1
    assert "Sidegate refused an update" in ran.stderr
    assert "invited" not in ran.stdout
