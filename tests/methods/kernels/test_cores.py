import os

import pytest

from didperm.methods.kernels import cores


@pytest.fixture
def machine(monkeypatch, tmp_path):
    """Of 16 cores, of which the process may run on 8. Its control groups are in a folder."""
    monkeypatch.setattr(os, "cpu_count", lambda: 16)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)), raising=False)
    monkeypatch.setattr(cores, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(cores, "_GROUPS", tmp_path)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    return tmp_path


@pytest.mark.parametrize(
    ("asked", "expected"), [("1", 1), ("3,2", 3), ("64", 8), ("", 8), ("0", 8), ("all", 8)]
)
def test_omp_num_threads_can_only_lower_the_count(machine, monkeypatch, asked, expected):
    monkeypatch.setenv("OMP_NUM_THREADS", asked)
    assert cores.usable_cores() == expected


FIRST_VERSION = {"own": "4:memory:/a\n2:cpu,cpuacct:/a\n", "cpu,cpuacct/cpu.cfs_period_us": "1000"}


@pytest.mark.parametrize(
    ("files", "expected"),
    [
        ({}, 8),
        ({"own": "0::/\n", "cpu.max": "max 100000\n"}, 8),
        ({"own": "0::/\n", "cpu.max": "250000 100000\n"}, 3),
        ({"own": "0::/a/b\n", "a/b/cpu.max": "max 100000\n", "a/cpu.max": "50000 100000\n"}, 1),
        (FIRST_VERSION | {"cpu,cpuacct/cpu.cfs_quota_us": "2000\n"}, 2),
        (FIRST_VERSION | {"cpu,cpuacct/cpu.cfs_quota_us": "-1\n"}, 8),
        ({"own": "nonsense"}, 8),
    ],
)
def test_the_quota_of_any_enclosing_control_group_counts(machine, files, expected):
    for name, content in files.items():
        (machine / name).parent.mkdir(parents=True, exist_ok=True)
        (machine / name).write_text(content)
    assert cores.usable_cores() == expected
