"""From a raw file to a tidy table."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from didperm import storage
from didperm.datasets.raw import read_tidy, read_wooldridge
from didperm.datasets.sources import RAW, WOOLDRIDGE, find
from didperm.errors import InputError


def main(
    source: Annotated[Path, Argument(help="The record that `fetch` wrote.")],
    output: Annotated[Path, Option()],
) -> None:
    """Tidy one dataset."""
    record = storage.read_json(source)
    if record["file"] == WOOLDRIDGE:
        tidy = read_wooldridge()
    elif path := find(record["file"], record["sha256"]):
        tidy = read_tidy(record["dataset"], path)
    else:
        raise InputError(f"{RAW / record['file']} has gone since it was fetched. Put it back.")
    storage.write_text(output, tidy.to_csv(index=False, lineterminator="\n"))
