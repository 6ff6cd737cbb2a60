import os
import shutil

import pytest

from workspace import MIRROR, TINY, Workspace

os.environ["DIDPERM_OFFLINE"] = "1"


def _lacking(what):
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {what}.")
    pytest.skip(f"needs {what}")


@pytest.fixture(scope="session")
def needs():
    """`needs("pdflatex")` gives a program's path, or skips the test. In CI it fails instead."""
    return lambda program: shutil.which(program) or _lacking(program)


@pytest.fixture(scope="session")
def mirror():
    """The folder of the paper's raw files."""
    return MIRROR or _lacking("the raw data: set DIDPERM_MIRROR, or run `make` to fetch it")


@pytest.fixture(scope="session")
def built(tmp_path_factory):
    """The folder of one finished run of the tiny config. Read it, or work on a copy."""
    folder = tmp_path_factory.mktemp("built")
    Workspace.create(folder, TINY).run("--cores", "2")
    return folder
