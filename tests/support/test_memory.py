from pathlib import Path

import pytest

from kmsim._support import memory


@pytest.mark.parametrize(
    ("membership", "folder", "limit", "use", "prefix"),
    [
        ("0::/job/step", "job", "memory.max", "memory.current", ""),
        ("4:memory:/a/b", "memory/a", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"),
    ],
)
def test_what_other_processes_of_the_group_hold_is_not_free(
    monkeypatch, membership, folder, limit, use, prefix
):
    Path("membership").write_text(membership)
    monkeypatch.setattr(memory, "_GROUPS", Path("groups"))
    monkeypatch.setattr(memory, "_MEMBERSHIP", Path("membership"))
    group = Path("groups", folder)
    group.mkdir(parents=True)
    (group / limit).write_text(f"{2**40}\n")
    (group / use).write_text(f"{2**40 - 1000}\n")
    (group / "memory.stat").write_text(
        f"shmem 7\n{prefix}active_file 200\n{prefix}inactive_file 30\n"
    )
    assert memory.available() == 1230
