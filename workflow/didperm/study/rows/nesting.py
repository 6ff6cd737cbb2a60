"""Each unit lies in one cluster and one group, and each cluster in one stratum."""

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import is_constant_in
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.settings import as_list, option
from didperm.study.definition import TWO_WAY
from didperm.study.rows.groups import EVER_TREATED, name_in
from didperm.study.rows.roles import Columns
from didperm.text import quote


def check_nesting(columns: Columns) -> None:
    innermost = "cluster" if "cluster" in columns else "unit"
    for inner, outer, plural in ("unit", "cluster", "clusters"), (innermost, "strata", "strata"):
        if not {inner, outer} <= columns.keys():
            continue
        if not (pair := _differ(columns[inner].numbers, columns[outer].numbers)):
            continue
        one, other = (quote(name_in(columns[outer], row)) for row in pair)
        outer_names, inner_names = (as_list(columns[role].name) for role in (outer, inner))
        both = ",".join(dict.fromkeys([*outer_names, *inner_names]))
        hint = f"If those are two {inner}s with one name, set {option(inner)} to {both}."
        if set(outer_names) & set(as_list(columns["time"].name)):
            hint = TWO_WAY if outer == "cluster" else "Strata cannot change over time."
        raise InputError(
            f"The {inner} {quote(name_in(columns[inner], pair[0]))} lies in two {plural}, {one} "
            f"and {other}. Each must lie in one. {hint}"
        )


def check_one_group(columns: Columns, treated: BoolArray) -> None:
    if pair := _differ(columns["unit"].numbers, treated.astype(np.intp)):
        name = quote(name_in(columns["unit"], pair[0]))
        raise InputError(f"The unit {name} is in both groups: {EVER_TREATED}")


def _differ(inner: IntArray, outer: IntArray) -> tuple[int, int] | None:
    """Two rows that share the inner label and not the outer, if there are any."""
    if is_constant_in(inner, outer):
        return None
    _, first, label = np.unique(inner, return_index=True, return_inverse=True)
    row = int(np.argmax(outer != outer[first[label]]))
    return int(first[label[row]]), row
