"""A synthetic control's weights and paths, under the user's own labels."""

from typing import Any

from didperm.methods.estimators.model import Model
from didperm.methods.kernels.arrays import IntArray
from didperm.study.observations import Rows
from didperm.study.rows.groups import names_in
from didperm.text import spell


def synthetic_control(model: Model, rows: Rows, order: IntArray) -> dict[str, Any] | None:
    """`order` gives the place in `rows` of each of the panel's rows. The heaviest come first."""
    if (fitted := model.synthetic_control) is None:
        return None
    column = rows.columns.get("cluster") or rows.columns["unit"]
    names = names_in(column, order[model.panel.cluster_rows[fitted.clusters]])
    weighted = zip(names, fitted.cluster_weights.tolist(), strict=True)
    times = map(spell, rows.periods.times)
    return {
        "cluster_weights": dict(sorted(weighted, key=lambda named: (-named[1], named[0]))),
        "time_weights": dict(zip(times, fitted.time_weights.tolist(), strict=False)),
        "treated": fitted.treated.tolist(),
        "control": fitted.control.tolist(),
    }
