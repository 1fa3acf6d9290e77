"""`buf breaking`, as scripts/test runs it, stops what would break a client and nothing else."""

import shutil

import pytest

from support import REPO, run


def breaking_after(folder, file, old, new):
    shutil.copy(REPO / "buf.yaml", folder)
    path = shutil.copytree(REPO / "proto", folder / "proto") / "sidegate/v1" / file
    assert old in path.read_text()
    path.write_text(path.read_text().replace(old, new, 1))
    return run("buf", "breaking", "--against", REPO / ".ci/released-api.binpb", cwd=folder)


@pytest.mark.parametrize(
    ("file", "old", "new", "complaint"),
    [
        ("check.proto", "bool allowed = 1", "bool allowed = 99", "was deleted"),
        ("check.proto", "bool allowed = 1", "bool granted = 1", "changed name"),
        ("check.proto", "uint64 min_revision", "string min_revision", "changed type"),
        ("common.proto", "ACTION_VIEW = 3;", "", "was deleted"),
        ("authorization.proto", "rpc Check(", "rpc Ask(", "was deleted"),
    ],
)
def test_a_breaking_change_is_stopped(tmp_path, file, old, new, complaint):
    ran = breaking_after(tmp_path, file, old, new)
    assert ran.returncode != 0
    assert complaint in ran.stdout


def test_a_new_field_passes(tmp_path):
    ran = breaking_after(tmp_path, "check.proto", "message Decision {", "message Decision { bool more = 99;")
    assert ran.returncode == 0, ran.stdout + ran.stderr
