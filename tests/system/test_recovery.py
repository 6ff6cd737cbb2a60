"""Whatever happens to a run, the same command ends with the results of an undisturbed one."""

import os
import shutil
import signal
import subprocess

import numpy as np
import pytest

from workspace import TINY, Workspace, wait_for

pytestmark = pytest.mark.system
GRID = {"replications": 20_000, "draws": 4999, "designs": {"gaussian": {"sizes": [20, 100]}}}
CONFIG = {"simulation": GRID | {"methods": ["single"], "replications_per_job": 10_000}}
COMMAND = ["results/simulation/rates.csv", "--cores", "2"]


def rates(workspace):
    return (workspace.results / "simulation/rates.csv").read_bytes()


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    """In other parts than those of the disturbed runs, which must make no difference either."""
    config = {"simulation": CONFIG["simulation"] | {"replications_per_job": 7000}}
    workspace = Workspace.create(tmp_path_factory.mktemp("undisturbed"), config)
    workspace.run(*COMMAND)
    return rates(workspace)


@pytest.fixture(autouse=True)
def heeding_ctrl_c():
    """A shell's background job ignores Ctrl-C, and so would the runs that it starts."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def in_mid_simulation(workspace):
    logs = (log.read_text() for log in workspace.results.glob("logs/simulate/**/*.log"))
    return any("% done" in text and "Took" not in text for text in logs)


@pytest.mark.parametrize(
    ("kill", "how"),
    [(os.killpg, signal.SIGINT), (os.killpg, signal.SIGKILL), (os.kill, signal.SIGKILL)],
    ids=["Ctrl-C", "kill -9 of all", "kill -9 of Snakemake alone"],
)
def test_a_run_that_is_killed_in_mid_simulation(tmp_path, undisturbed, kill, how):
    workspace = Workspace.create(tmp_path, CONFIG)
    process = workspace.start(*COMMAND, output=subprocess.DEVNULL)
    wait_for(lambda: in_mid_simulation(workspace), "the simulation")
    kill(process.pid, how)
    assert process.wait() != 0
    assert not (workspace.results / "simulation/rates.csv").exists()
    if kill is os.killpg:  # Otherwise the jobs live on, and write their results.
        left = workspace.snapshot()
        workspace.run(*COMMAND, "--dry-run")
        assert workspace.snapshot() == left
    workspace.run(*COMMAND)
    assert rates(workspace) == undisturbed


def test_rebuild_does_not_take_ctrl_c_for_a_failure(tmp_path, undisturbed):
    workspace = Workspace.create(tmp_path, CONFIG)
    workspace.through_rebuild = True
    process = workspace.start(*COMMAND)
    wait_for(lambda: in_mid_simulation(workspace), "the simulation")
    os.killpg(process.pid, signal.SIGINT)
    output = process.communicate()[0]
    assert process.returncode != 0
    assert "Interrupted" in output and "failed" not in output
    workspace.run(*COMMAND)
    assert rates(workspace) == undisturbed


@pytest.mark.parametrize("kilobytes", [60, 250])
def test_a_disk_that_fills_up(tmp_path, undisturbed, root, kilobytes):
    subprocess.run(
        ["mount", "-t", "tmpfs", "-o", f"size={kilobytes}k", "none", tmp_path], check=True
    )
    try:
        workspace = Workspace.create(tmp_path, CONFIG)
        assert "The disk is full" in workspace.run(*COMMAND, succeeds=False)
        subprocess.run(["mount", "-o", "remount,size=50m", tmp_path], check=True)
        workspace.run(*COMMAND)
        assert rates(workspace) == undisturbed
    finally:
        subprocess.run(["umount", "--lazy", tmp_path], check=True)


def test_two_runs_in_one_folder(tmp_path, undisturbed):
    workspace = Workspace.create(tmp_path, CONFIG)
    first = workspace.start(*COMMAND, output=subprocess.DEVNULL)
    wait_for(lambda: in_mid_simulation(workspace), "the simulation")
    first.send_signal(signal.SIGSTOP)
    try:
        # Even with Snakemake's own lock off, and with other settings.
        refusal = workspace.run(*COMMAND, "--nolock", "--config", "seed=1", succeeds=False)
    finally:
        first.send_signal(signal.SIGCONT)
    assert "Another run is at work" in refusal
    assert first.wait() == 0
    assert rates(workspace) == undisturbed


def test_one_core_gives_the_bytes_of_two(built, tmp_path):
    workspace = Workspace.create(tmp_path, TINY)
    assert "WARNING" not in workspace.run("--cores", "1")
    assert workspace.contents() == Workspace(built).contents()


def test_a_job_that_outlives_its_run_cannot_spoil_the_next(tmp_path):
    slow = {"methods": ["single"], "designs": {"gaussian": {"sizes": [400]}}}
    slow |= {"replications": 20_000, "replications_per_job": 20_000}
    workspace = Workspace.create(tmp_path, {"simulation": slow})
    process = workspace.start(*COMMAND, output=subprocess.DEVNULL)
    wait_for(lambda: in_mid_simulation(workspace), "the simulation")
    process.kill()
    process.wait()
    workspace.configure({"simulation": slow | {"replications": 100}})
    assert "Waiting for the jobs of an earlier run" in workspace.run(*COMMAND)
    assert np.load(workspace.results / "simulation/p_values/gaussian/400/single.0.npy").size == 100


def test_results_without_snakemakes_records_are_not_vouched_for(built, tmp_path):
    workspace = Workspace(built).copy(tmp_path / "run")
    assert "--forceall" not in workspace.run(*COMMAND)
    shutil.rmtree(workspace.folder / ".snakemake")
    assert "--forceall" in workspace.run(*COMMAND, "--config", "seed=1")
