"""Checking a study, and writing its folder whole or not at all."""

import platform
import re
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import metadata
from pathlib import Path
from typing import Any

from didperm.api.functions import compare, infer
from didperm.display.rendering import render
from didperm.display.saving import write_text
from didperm.errors import InputError
from didperm.progress import Stages, steps
from didperm.reading.files import STANDARD_INPUT
from didperm.replication.datasets.sources import sha256_of
from didperm.replication.deposit import software
from didperm.replication.deposit.config import config_text, in_config_form
from didperm.replication.exhibits.catalogue import catalogue
from didperm.replication.pipeline import configfile
from didperm.replication.pipeline.plan import Plan
from didperm.settings import (
    COLUMN,
    COLUMNS,
    JOINED,
    PAIR,
    ROWS,
    InferSettings,
    as_list,
    as_tuple,
    declared,
)
from didperm.study.variants import Settings
from didperm.text import fold

_LONGEST_NAME = 40


def create(
    folder: Path, file: Path, settings: Settings, variants: Mapping[str, Settings]
) -> list[str]:
    """Write the folder of a study that can be run, and give the study's warnings."""
    folder, file = folder.expanduser(), file.expanduser()
    _check_places(folder, file)
    # Each outcome is tested once under each variant, if it is compared at all, and once in full.
    compared = 1 + len(variants) if _needs_comparing(settings, variants) else 0
    stages = Stages(compare=compared, infer=1)
    with stages("compare"):
        outcomes, not_run = _compared(file, settings, variants)
    warnings = []
    with stages("infer"):
        for outcome in steps(outcomes):
            whose = f"{outcome}: " if len(outcomes) > 1 else ""
            inference = infer(file, **{**settings, "outcome": outcome})
            warnings += [whose + warning for warning in inference.warnings]
    study = {**settings, "outcome": outcomes if len(outcomes) > 1 else outcomes[0]}
    with _whole(folder) as draft:
        _fill(draft, file, study, variants)
    return warnings + not_run


def _compared(
    file: Path, settings: Settings, variants: Mapping[str, Settings]
) -> tuple[list[Any], list[str]]:
    """The outcomes, and a warning for each variant that cannot run."""
    outcomes = _given_outcomes(settings)
    if not _needs_comparing(settings, variants):
        return outcomes, []
    comparison = compare(file, variants=variants, **settings)
    found = list(dict.fromkeys(row["outcome"] for row in comparison.rows))
    not_run = [each.message for each in comparison.notices if each.code == "variant_not_run"]
    return outcomes if outcomes == [None] else found, not_run


def _given_outcomes(settings: Settings) -> list[Any]:
    """Wide data have one, of None."""
    return list(as_tuple(settings["outcome"] or None))


def _needs_comparing(settings: Settings, variants: Mapping[str, Settings]) -> bool:
    """Only the data tell whether "a,b" is one column or two."""
    outcomes = _given_outcomes(settings)
    return bool(variants) or as_list(outcomes) != (outcomes[0],)


def _check_places(folder: Path, file: Path) -> None:
    is_free = not any(folder.iterdir()) if folder.is_dir() else not _is_there(folder)
    if not is_free:
        raise InputError(
            f"{str(folder)!r} is there already, and init overwrites nothing. "
            "Name a new folder, or an empty one."
        )
    if file == STANDARD_INPUT or file.is_fifo():
        raise InputError("init copies the data, so it needs a file and not a pipe. Save it first.")


def _is_there(path: Path) -> bool:
    return path.exists() or path.is_symlink()


@contextmanager
def _whole(folder: Path) -> Iterator[Path]:
    """Yield a hidden folder to fill, whose content goes to `folder` if all goes well."""
    nearest = next(filter(_is_there, [folder, *folder.parents]))
    draft = nearest / f".partial-{uuid.uuid4().hex}"
    try:
        draft.mkdir()
    except OSError as error:
        raise InputError(f"Cannot make {str(folder)!r}: {error.strerror}.") from None
    try:
        yield draft
        if nearest == folder:  # It stays the same folder, since a shell may stand in it.
            for entry in list(draft.iterdir()):
                entry.rename(folder / entry.name)
        else:
            folder.parent.mkdir(parents=True, exist_ok=True)
            draft.rename(folder)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def _fill(folder: Path, file: Path, settings: Settings, variants: Mapping[str, Settings]) -> None:
    data, wheel = f"data/{_file_name(file)}", f"software/{software.wheel_name()}"
    for name in data, wheel:
        (folder / name).parent.mkdir()
    shutil.copyfile(file, folder / data)
    (folder / wheel).write_bytes(software.wheel())
    config = config_text(_analysis_name(file), data, settings, variants)
    write_text(folder / configfile.DEFAULT, config)
    # As a rebuild reads it, so that what the workflow would refuse is refused now.
    plan = Plan.of(configfile.read(folder / configfile.DEFAULT)[0])
    facts = {
        "plan": plan,
        "exhibits": catalogue(plan),
        "columns": _roles(settings, *variants.values()),
        "variants": list(variants),
        "data": _described(folder, data),
        "wheel": _described(folder, wheel),
        "version": metadata.version("didperm"),
        "python": platform.python_version(),
        "pins": software.pins(),
    }
    for name in "requirements.txt", "README.md":
        write_text(folder / name, render(name, __package__, **facts))


def _file_name(file: Path) -> str:
    """Its own, less what another system cannot store, or Snakemake would take for a wildcard."""
    return "".join(c if c.isprintable() and c not in '{}<>:"\\|?*' else "_" for c in file.name)


def _analysis_name(file: Path) -> str:
    words = re.findall("[a-z0-9]+", fold(file.name.partition(".")[0]))
    return "_".join(words)[:_LONGEST_NAME] or "study"


def _roles(*studies: Settings) -> dict[str, list[str]]:
    """Each name that is given as a column, with the settings that give it."""
    kinds = {name: setting.kind for name, setting in declared(InferSettings).items()}
    named = (
        (str(column), role)
        for study in studies
        for role, value in in_config_form(study).items()
        if kinds[role] in (COLUMN, COLUMNS, JOINED, PAIR, ROWS)
        for column in as_tuple(value)
    )
    roles: dict[str, list[str]] = {}
    for column, role in dict.fromkeys(named):
        roles.setdefault(column, []).append(role)
    return roles


def _described(folder: Path, name: str) -> dict[str, Any]:
    path = folder / name
    return {"name": name, "bytes": path.stat().st_size, "sha256": sha256_of(path)}
