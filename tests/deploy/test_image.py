"""What can be shown of the Dockerfile without a container engine."""

import re
import shutil
import tomllib

from chart import Release, containers
from support import REPO, succeed

DOCKERFILE = (REPO / "Dockerfile").read_text()


def test_lint_is_clean():
    assert succeed("hadolint", "--failure-threshold", "style", "Dockerfile") == ""


def test_the_context_has_what_the_build_needs(tmp_path):
    """Follows .dockerignore, which is `*` and then plain paths, the last that matches deciding."""
    everything, *rules = re.findall(r"^[^#\n].*", (REPO / ".dockerignore").read_text(), re.MULTILINE)
    assert everything == "*"
    for file in succeed("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard").split("\0"):
        matching = [rule for rule in rules if f"{file}/".startswith(f"{rule.lstrip('!')}/")]
        if matching and matching[-1].startswith("!") and (REPO / file).exists():
            (tmp_path / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(REPO / file, tmp_path / file)

    def packaged(folder):
        files = succeed("cargo", "package", "--list", "--allow-dirty", "--locked", cwd=folder)
        return set(files.splitlines()) - {".cargo_vcs_info.json"}

    # scripts/test-install shows that the packaged files are enough to build from.
    assert packaged(tmp_path) == packaged(REPO)


def test_the_compiler_is_the_one_that_the_crate_asks_for():
    version = tomllib.loads((REPO / "Cargo.toml").read_text())["package"]["rust-version"]
    assert f"FROM rust:{version}-" in DOCKERFILE


def test_the_chart_runs_the_image_as_its_own_user():
    context = containers(Release().pods()["sidegate"])["sidegate"]["securityContext"]
    assert f"\nUSER {context['runAsUser']}:{context['runAsGroup']}\n" in DOCKERFILE
