"""The environment of the rules' commands, and their arguments."""

import json
import os
import sysconfig
from collections.abc import Sequence
from typing import Any

from didperm.datasets.sources import MIRROR_VARIABLE


def prepare_environment(mirrors: Sequence[str]) -> None:
    """Let commands find `didperm` and the mirrors, with no path of this machine in a rule.

    A path among a rule's params would be part of the cache's key, and differ between checkouts.
    """
    _extend("PATH", before=[sysconfig.get_path("scripts")])
    _extend(MIRROR_VARIABLE, after=mirrors)


def flags(**values: Any) -> list[str]:
    """A step's options, to be quoted with `:q`. Collections go as JSON, and None not at all."""
    return [
        part
        for name, value in values.items()
        if value is not None
        for part in (
            f"--{name}",
            value if isinstance(value, str) else json.dumps(value),
        )
    ]


def _extend(variable: str, before: Sequence[str] = (), after: Sequence[str] = ()) -> None:
    present = os.environ.get(variable, "").split(os.pathsep)
    os.environ[variable] = os.pathsep.join(filter(None, dict.fromkeys([*before, *present, *after])))
