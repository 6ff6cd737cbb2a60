"""The data and the settings that a caller gives, checked and read."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from didperm.methods.kernels.heap import keep_freed_memory
from didperm.methods.registry import check_methods
from didperm.reading.columns import Table
from didperm.reading.files import read_table
from didperm.reading.formats.frames import table_of
from didperm.reading.request import Request
from didperm.settings import as_list, check_settings, declared
from didperm.study.definition import SETTINGS, Study


def split(declaration: type, given: Mapping[str, Any]) -> tuple[dict[str, Any], Study]:
    """The tests' settings, checked and with their defaults, and the study that the rest define."""
    rest, settings = dict(given), declared(declaration)
    tests = {
        name: rest.pop(name, s.default) for name, s in settings.items() if name not in SETTINGS
    }
    check_settings(tests["draws"], tests["seed"], tests["alpha"])
    study = Study.of(**rest)
    if tests["methods"] is not None:
        tests["methods"] = check_methods(as_list(tests["methods"]))
    return tests, study


def read(data: Any, request: Request) -> Table:
    keep_freed_memory()  # Preparing a large table makes hundreds of short-lived columns.
    is_path = isinstance(data, str | os.PathLike)
    return read_table(Path(data), request) if is_path else table_of(data, request)
