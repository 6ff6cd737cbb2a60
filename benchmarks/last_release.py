"""The code of the last release, out of git, for the benchmarks that are timed beside it."""

import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

ROOT = Path(__file__).parents[1]
RELEASE = "c58ad8e"


@contextmanager
def released_project() -> Iterator[Path | None]:
    """A temporary folder with its files. None, with a word of why, if git does not have them."""
    try:
        archive = subprocess.check_output(
            ["git", "archive", RELEASE], cwd=ROOT, stderr=subprocess.DEVNULL
        )
    except (FileNotFoundError, subprocess.CalledProcessError):
        print(f"\nThe rows beside {RELEASE} are skipped: this checkout's history does not have it.")
        yield None
        return
    with TemporaryDirectory() as folder:
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
        yield Path(folder)
