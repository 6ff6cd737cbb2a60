"""Gather the stress test."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.errors import InputError


def main(
    parts: list[Path],
    titles: Annotated[str, Option(help="A JSON object from each design's name to its title.")],
    output: Annotated[Path, Option()],
) -> None:
    """Write every design's rows as one table."""
    title = json.loads(titles)
    rows = [row for path in parts for row in storage.read_json(path)]
    if not rows:
        raise InputError("None of stress.methods is defined on any of stress.designs.")
    titled = ({"design": row["design"], "title": title[row["design"]], **row} for row in rows)
    storage.write_rows(output, titled)
