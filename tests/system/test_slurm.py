import re

import pytest

from one_node_slurm import OPTIONS, PROGRAMS, one_node_slurm
from workspace import ROOT, TINY, Workspace, wait_for

pytestmark = pytest.mark.system
ON_SLURM = ["--profile", ROOT / "profiles/slurm", "--latency-wait", "5", *OPTIONS]


@pytest.fixture(scope="module")
def slurm(needs, root):
    for program in PROGRAMS:
        needs(program)
    with one_node_slurm() as running:
        yield running


def submissions(output):
    return re.findall(r"submitted with SLURM jobid (\d+)", output)


def test_slurm_gives_the_bytes_of_a_local_run_in_few_submissions(slurm, built, tmp_path):
    workspace = Workspace.create(tmp_path, TINY)
    workspace.prefix = slurm.prefix
    output = workspace.run(*ON_SLURM)
    assert workspace.contents() == Workspace(built).contents()
    assert 5 <= len(submissions(output)) <= 12
    assert "localrule fetch" in output


def test_a_cancelled_job_is_retried_with_more_memory(slurm, tmp_path):
    grid = {"methods": ["single"], "designs": {"gaussian": {"sizes": [400]}}}
    workspace = Workspace.create(tmp_path, {"simulation": grid})
    workspace.prefix = slurm.prefix
    with (tmp_path / "output").open("w") as file:
        process = workspace.start("results/simulation/rates.csv", *ON_SLURM, output=file)
        running = ["squeue", "--noheader", "--states=running", "--format=%i"]
        slurm("scancel", wait_for(lambda: slurm(*running), "a running job"))
        status = process.wait(timeout=300)
    output = (tmp_path / "output").read_text()
    assert status == 0, output[-4000:]
    assert "CANCELLED" in output
    asked = [
        slurm("squeue", "-h", "-t", "all", "-j", job, "-o", "%m") for job in submissions(output)
    ]
    first, second = (int(memory.removesuffix("M")) for memory in asked)
    assert second == 2 * first
    assert (workspace.results / "simulation/rates.csv").exists()
