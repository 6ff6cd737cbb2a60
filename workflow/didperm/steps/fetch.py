"""Bring a dataset's raw file into data/raw."""

import shutil
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.datasets.sources import RAW, WOOLDRIDGE, find, origin_note
from didperm.errors import InputError


def main(
    dataset: str,
    file: Annotated[str, Option(help="The raw file's name, or `wooldridge`.")],
    sha256: Annotated[str, Option()],
    output: Annotated[Path, Option(help="Where to record its source.")],
) -> None:
    """Check the file, copy it from a mirror if need be, and record where it came from."""
    source = WOOLDRIDGE if file == WOOLDRIDGE else _bring(file, sha256)
    record = {"dataset": dataset, "file": file, "sha256": sha256, "source": source}
    storage.write_json(output, record)


def _bring(file: str, sha256: str) -> str:
    found, note = find(file, sha256), origin_note(file)
    if found is None:
        raise InputError(f"{file} is in neither {RAW} nor a mirror. Put it at {RAW / file}.")
    if found != RAW / file:
        storage.write_text(note, "mirror")
        with storage.atomic(RAW / file) as partial:
            shutil.copyfile(found, partial)
    return note.read_text(encoding="utf-8") if note.exists() else RAW.as_posix()
