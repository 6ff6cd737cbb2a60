"""What `jackknife_exact` adds to a default call of `infer`: `make bench`."""

import os
import sys
from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from didperm import infer
from didperm.methods.registry import PANEL_METHODS
from markdown_table import print_table
from timing import best_seconds

MEDICAID = Path(os.environ.get("DIDPERM_STUDIES", "../shared/studies")) / "medicaid.csv.gz"
SETTINGS: dict[str, Any] = {
    "outcome": "rate",
    "unit": "county",
    "time": "year",
    "first_treated": "expanded",
    "weights": "pop2013",
    "cluster": "state",
}
TURNS, MOST_ADDED = 7, 0.5


def table() -> Iterable[list[str]]:
    yield ["study", "without it (s)", "the default call (s)", "added"]
    frame = pd.read_csv(MEDICAID)
    call = partial(infer, frame, **SETTINGS)
    assert call()["jackknife_exact"].p_value is not None
    without, default = best_seconds(partial(call, methods=PANEL_METHODS), call, turns=TURNS)
    added = default / without - 1
    yield ["Medicaid, clustered by state", f"{without:.2f}", f"{default:.2f}", f"{added:.0%}"]
    if added >= MOST_ADDED:
        sys.exit(f"That is over the limit of {MOST_ADDED:.0%}.")


if __name__ == "__main__":
    if MEDICAID.is_file():
        print_table(table())
    else:
        print(f"\nThe exact jackknife's row is skipped: there is no {MEDICAID}.")
