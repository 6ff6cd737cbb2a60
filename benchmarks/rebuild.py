"""Time `make paper` and `make` from nothing, on every core: `make bench`.

`make paper` is timed beside the last release's, in this environment and with its own config.yaml.
Any arguments go to Snakemake, as in `--configfile /path/to/quick.yaml`. It needs the raw data.
"""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

from last_release import RELEASE, ROOT, released_project
from markdown_table import print_table

TURNS = 3


def seconds(project: Path, target: str) -> float:
    """How long one run takes in an empty folder."""
    mirrors = [os.getenv("DIDPERM_MIRROR"), ROOT / "data/raw", ROOT / "../shared/data"]
    environment = os.environ | {
        "PYTHONPATH": str(project / "workflow"),
        "PYTHONDONTWRITEBYTECODE": "",
        "DIDPERM_OFFLINE": "1",
        "SLURM_CONF": os.devnull,  # Snakemake would wait for `scontrol` to find a controller.
        "DIDPERM_MIRROR": os.pathsep.join(str(folder) for folder in mirrors if folder),
    }
    options = ["--cores", "all", "--config", "require_data=true", *sys.argv[1:]]
    with TemporaryDirectory() as folder:
        Path(folder, "config.yaml").write_bytes((project / "config.yaml").read_bytes())
        started = time.perf_counter()
        done = subprocess.run(
            [sys.executable, "-m", "didperm", "rebuild", target, *options],
            cwd=folder,
            env=environment,
            capture_output=True,
            text=True,
        )
        if done.returncode:
            sys.exit(done.stderr[-4000:])
        return time.perf_counter() - started


def rows(release: Path | None) -> Iterator[list[str]]:
    yield ["command", "today (s)", f"{RELEASE} (s)", "ratio", "aim"]
    projects = [ROOT, release] if release else [ROOT]
    # They take turns, so that both meet the same load on the machine.
    turns = [[seconds(project, "paper") for project in projects] for _ in range(TURNS)]
    today, *released = map(min, zip(*turns, strict=True))
    beside = [f"{released[0]:.0f}", f"{today / released[0]:.2f}×", "1×"] if release else [""] * 3
    yield ["`make paper`", f"{today:.0f}", *beside]
    yield ["`make`", f"{seconds(ROOT, 'all'):.0f}", "", "", ""]


if __name__ == "__main__":
    with released_project() as project:
        print_table(rows(project))
