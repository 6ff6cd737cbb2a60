"""A job of a real local run keeps to its `threads`, on a machine that seems to have eight cores."""

import re
import sys

import pytest

from workspace import ROOT, Workspace, copy_project

STUDY = {"file": "sales.csv", "outcome": "revenue", "group": "arm", "treated": "pilot"}
CONFIG = {
    "draws": 99_999,
    "methods": ["dual"],
    "analyses": {"pilot": STUDY | {"time": "week", "post_from": "2024-03-01"}},
}
WATCH = """
import os, sys
from didperm.methods.kernels import cores

os.cpu_count, os.sched_getaffinity, cores._quotas = lambda: 8, lambda _: range(8), tuple
_SHORT, _unwatched = -1, _next_value

def _next_value(pending):
    print(f"{len(pending)} threads at once", file=sys.stderr)
    return _unwatched(pending)

def workers_for(bytes_each):
    print(f"Run by {sys.modules['__main__'].__file__}", file=sys.stderr)
    return cores.workers_for(bytes_each)
"""


@pytest.fixture(scope="module")
def watched(tmp_path_factory):
    """A checkout in which even short work goes to the cores, and says so in its log."""
    project = copy_project(tmp_path_factory.mktemp("watched"))
    with (project / "workflow/didperm/methods/kernels/threads.py").open("a") as file:
        file.write(WATCH)
    return project


@pytest.mark.parametrize(
    ("through_rebuild", "outside"), [(True, None), (False, "8")], ids=["rebuild", "snakemake"]
)
def test_a_job_keeps_to_its_threads(watched, tmp_path, monkeypatch, through_rebuild, outside):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    if outside:
        monkeypatch.setenv("OMP_NUM_THREADS", outside)
    workspace = Workspace.create(tmp_path, CONFIG, watched)
    workspace.through_rebuild = through_rebuild
    (tmp_path / "sales.csv").write_bytes((ROOT / "data/example.csv").read_bytes())

    def log_and_draws(*arguments):
        workspace.run("results/empirical/pilot/dual.json", "--cores", "4", *arguments)
        log = (workspace.results / "logs/resampling_test/pilot/dual.log").read_text()
        return log, (workspace.results / "empirical/pilot/dual.null.npy").read_bytes()

    log, alone = log_and_draws()
    assert "Run by" in log and "threads at once" not in log
    assert ("warm_server" in log) == (sys.platform == "linux")
    log, shared = log_and_draws("--force", "--set-threads", "resampling_test=3")
    assert max(map(int, re.findall(r"(\d+) threads at once", log))) == 3
    assert shared == alone
