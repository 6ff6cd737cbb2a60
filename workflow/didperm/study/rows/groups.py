"""Which rows are treated, and whether a group switches on over time."""

from itertools import compress

import numpy as np

from didperm.errors import InputError
from didperm.methods.designs.panel import is_constant_in
from didperm.methods.kernels.arrays import BoolArray, IntArray
from didperm.notices import Notice, warning
from didperm.reading.columns import Column
from didperm.reading.values.labels import distinct, found, select, shown
from didperm.settings import as_list, as_tuple, option
from didperm.study.definition import STAGGERED, Study
from didperm.text import count, fold, listing, spell

EVER_TREATED = (
    f"group must mean ever treated, and so be the same in all of a unit's rows. {STAGGERED}"
)


def read_groups(column: Column, study: Study, notices: list[Notice]) -> tuple[BoolArray, BoolArray]:
    """The treated rows and the control rows. Only `control` can leave a row in neither."""
    treated = select(column, "treated", study.treated, notices)
    if study.control is None:
        control = ~treated
        _check_pooling(column, treated, study, notices)
    else:
        control = select(column, "control", study.control, notices)
        if (both := treated & control).any():
            labels = listing(compress(shown(column), both))
            raise InputError(f"treated and control both name {labels}.")
    return column.spread(treated), column.spread(control)


def _check_pooling(column: Column, treated: BoolArray, study: Study, notices: list[Notice]) -> None:
    """Units can be pooled into a control group. A third arm, or a misspelt label, must not be."""
    others = distinct(list(compress(shown(column), ~treated)))
    if len(others) < 2:
        return
    several_treated = len(distinct(list(compress(shown(column), treated)))) > 1
    ids = [
        name
        for names in (study.cluster, study.unit)
        if names is not None
        for name in as_tuple(names)
    ]
    is_cluster = fold(study.group) in map(fold, (*ids, *as_list(ids)))
    if not (several_treated or is_cluster):
        raise InputError(
            f"There are more than two groups. {found(column)} Name the control group's labels "
            f"with {option('control')}, or, if these are units such as states, "
            f"name the same column as {option('cluster')}."
        )
    labels = listing(sorted(others, key=fold))
    notices.append(
        warning(
            "controls_pooled",
            f"The control group pools the other labels of {column.name!r}: {labels}.",
        )
    )


def switching(treated: BoolArray, rank: IntArray, cluster: IntArray) -> list[Notice]:
    """A warning if treatment varies within clusters mostly by switching on as time passes."""
    if is_constant_in(cluster, treated):
        return []
    last_control = np.full(cluster.max() + 1, -np.inf)
    first_treated = np.full(cluster.max() + 1, np.inf)
    time = rank.astype(np.float64)  # `at` is slow where it has to convert.
    np.maximum.at(last_control, cluster[~treated], time[~treated])
    np.minimum.at(first_treated, cluster[treated], time[treated])
    mixed = np.isfinite(last_control) & np.isfinite(first_treated)
    switches = int((mixed & (last_control < first_treated)).sum())
    if switches == 0 or 3 * switches < mixed.sum():
        return []
    return [
        warning(
            "group_switches_on",
            f"The group switches on over time within {count(switches, 'cluster')}. {EVER_TREATED}",
        )
    ]


def name_in(column: Column, row: int) -> str:
    """A row's label, as the user sees it."""
    return names_in(column, np.array([row]))[0]


def names_in(column: Column, rows: IntArray) -> list[str]:
    some = column.take(rows)
    labels = shown(some)
    return [spell(labels[code]) for code in some.codes.tolist()]
