"""Refusing a plot's path before the work that the plot would show."""

import os
from pathlib import Path

from didperm.errors import InputError

SUFFIXES = (".pdf", ".png", ".svg")


def check_plots(data: Path, *plots: Path | None) -> None:
    paths = [path for path in plots if path is not None]
    for path in paths:
        if fault := _fault(path, data):
            raise InputError(f"Cannot draw to {str(path)!r}: {fault}.")
    if len({path.resolve() for path in paths}) < len(paths):
        raise InputError("Give each plot a file of its own.")


def _fault(path: Path, data: Path) -> str | None:
    if path.exists() and data.exists() and path.samefile(data):
        return "it is the data file"
    if path.suffix.lower() not in SUFFIXES:
        return "end the name with .pdf, .png or .svg"
    if path.is_dir():
        return "it is a folder"
    if not path.parent.is_dir():
        return "its folder does not exist"
    if not os.access(path.parent, os.W_OK):
        return "its folder is read-only"
    return None
