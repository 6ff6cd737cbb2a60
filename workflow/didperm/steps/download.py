"""Try a dataset's addresses."""

from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.datasets.download import download
from didperm.datasets.sources import RAW, offline, origin_note


def main(
    urls: list[str],
    file: Annotated[str, Option(help="Its name in data/raw.")],
    sha256: Annotated[str, Option()],
    tried: Annotated[Path, Option(help="Written whether or not an address had the file.")],
) -> None:
    """Download a file into data/raw. Finding no address that has it is not an error."""
    url = None if offline() else download(urls, sha256, RAW / file)
    if url:
        storage.write_text(origin_note(file), url)
    storage.write_text(tried, url or "")
