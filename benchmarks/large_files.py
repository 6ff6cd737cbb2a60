"""A whole `infer` call on a CSV of a million rows, beside `pandas.read_csv`: `make bench`.

The times are elapsed ones, since `read_csv` shares its work among the cores.
"""

import time
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd

import didperm
from markdown_table import print_table
from rollouts import Rollout
from timing import best_seconds

PANEL = Rollout(50_000, clusters=50)
"""A million rows."""
ONE_START: dict[str, Any] = {"outcome": "y", "group": "ever", "time": "t", "cluster": "cluster"}


def studies() -> Iterator[tuple[str, pd.DataFrame, dict[str, Any]]]:
    """Each file holds just the columns that its study uses."""
    frame = PANEL.frame()
    yield str(PANEL), frame, PANEL.settings
    named = frame.assign(
        id="firm " + frame.id.astype(str), cluster="state " + frame.cluster.astype(str)
    )
    yield "the same, with text for ids", named, PANEL.settings
    frame = frame.assign(ever=(frame.start > 0).astype(int)).drop(columns="start")
    settings = ONE_START | {"post_from": 11}
    yield "one start, with `unit`", frame, settings | {"unit": "id"}
    yield "one start, without `unit`", frame.drop(columns="id"), settings
    two_periods = frame.assign(t=frame.t // 11).drop(columns="id")
    yield "two periods, without `unit`", two_periods, ONE_START


def whole_call(path: Path, settings: dict[str, Any]) -> None:
    assert didperm.infer(path, **settings, methods="crve1").to_dict()


def large_files() -> Iterator[list[str]]:
    yield ["a CSV of a million rows, `crve1`", "didperm (s)", "`read_csv` (s)", "ratio"]
    with TemporaryDirectory() as folder:
        path = Path(folder, "large.csv")
        for name, frame, settings in studies():
            frame.to_csv(path, index=False)
            calls = partial(whole_call, path, settings), partial(pd.read_csv, path)
            ours, theirs = best_seconds(*calls, clock=time.perf_counter)
            yield [name, f"{ours:.3g}", f"{theirs:.3g}", f"{ours / theirs:.1f}×"]


if __name__ == "__main__":
    print_table(large_files())
