import pytest

from cfetools.common import size_limits


@pytest.mark.parametrize(
    ("cgroup", "hub", "share"),
    [("max", "", 1), ("2000000000", "", 1 / 7), ("9223372036854771712", "4500000000", 0.5)],
)
def test_the_limits_follow_a_containers_memory(cgroup, hub, share, tmp_path, monkeypatch):
    (tmp_path / "memory.max").write_text(cgroup + "\n")
    monkeypatch.setattr(size_limits, "_CGROUP_FILES", (tmp_path / "memory.max", tmp_path / "none"))
    monkeypatch.setenv("MEM_LIMIT", hub)
    assert size_limits.memory_share() == pytest.approx(share)
