"""Record a finished run."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.pipeline.manifest import manifest


def main(
    inputs: Annotated[str, Option(help="A JSON list of the raw files.")],
    config: Annotated[str, Option(help="The config, as JSON.")],
    seed: Annotated[int, Option()],
    output: Annotated[Path, Option(help="In the results folder.")],
) -> None:
    """Write the checksums, settings, software, hardware and run times."""
    present = [path for path in map(Path, json.loads(inputs)) if path.is_file()]
    storage.write_text(output, manifest(output.parent, present, json.loads(config), seed))
