"""From a table to the sample that every method takes."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.datasets.formats import read_table
from didperm.datasets.preparing import prepare
from didperm.study import Study


def main(
    table: Path,
    study: Annotated[str, Option(help="The columns, labels and file settings, as JSON.")],
    sample: Annotated[Path, Option(help="Where to write the sample.")],
    placebo: Annotated[Path, Option(help="Where to write the pre-period's placebo sample.")],
    overview: Annotated[Path, Option(help="Where to write the means, trend and warnings.")],
) -> None:
    """Pick an analysis's sample out of a table."""
    settings = Study.of(**json.loads(study))
    prepared = prepare(read_table(table, settings), settings)
    storage.write_sample(sample, prepared.sample)
    storage.write_sample(placebo, prepared.placebo)
    storage.write_json(overview, prepared.overview.to_dict())
