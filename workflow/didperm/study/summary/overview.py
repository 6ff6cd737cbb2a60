"""What is known of a study before any test is run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any, Self

import numpy as np

from didperm.methods.advice.cautions import design_notices
from didperm.methods.advice.facts import facts_of
from didperm.methods.advice.recommendation import recommend
from didperm.methods.designs.sample import CELLS, Sample
from didperm.methods.estimators.model import Design
from didperm.methods.estimators.registry import CELL_MEANS
from didperm.notices import UNCODED, Level, Notice, messages, to_dicts, warnings_among
from didperm.settings import ALPHA

_VIEWS = ("warnings", "notes", "reservations", "caution", "unsafe")


@dataclass(frozen=True)
class Cell:
    n: int
    mean: float


@dataclass(frozen=True)
class Trend:
    """Each group's mean outcome at each time, in order of time. None where it has no rows."""

    outcome: str
    time: str
    """The names of the two columns."""
    kind: str
    """What `times` holds: "number", "date" (ISO 8601 text) or "label"."""
    times: list[Any]
    post: list[bool]
    control: list[float | None]
    treated: list[float | None]
    cohorts: list[dict[str, Any]] | None = None
    """With several starts, each cohort's `means`, and its `start` as a place among the times."""
    bands: list[dict[str, Any]] | None = None
    """With doses, each band's `low` and `high` dose, `units`, `clusters`, `means` and `doses`."""


@dataclass(frozen=True, kw_only=True)
class Overview:
    estimate: float
    n: int
    dropped: int
    clusters: int | None
    cells: dict[str, Cell] | None
    differences: dict[str, float] | None
    """Post less pre for "control" and "treated"; treated less control for "pre" and "post"."""
    log10_spaces: dict[str, float] | None
    """How many assignments each of the four plain permutation tests draws from."""
    recommended: str
    reason: str
    notices: list[Notice]
    trend: Trend
    reading: str = ""
    """Which labels were taken as treated and control, and which times as pre and post."""
    estimator: str = CELL_MEANS
    model: str = "Model: the difference in differences of four cell means."
    cohorts: list[dict[str, Any]] | None = None
    regression: dict[str, float] | None = None
    """With several starts or doses, the regression's `estimate` and `negative_weight`."""
    dose: str | None = None
    """The column of treatment, unless it is 0/1 and stays on. Effects are per unit of it."""
    influence: list[dict[str, Any]] | None = None
    synthetic: dict[str, Any] | None = None
    """`cluster_weights`, `time_weights`, and the paths of the `treated` and their `control`."""
    balance: list[dict[str, Any]] | None = None
    """Where the controls are reweighted, each covariate's means before and after."""
    sparse: bool = False
    """Whether the outcome is mostly one value, and some cell shows too little of any other."""

    @property
    def warnings(self) -> list[str]:
        return warnings_among(self.notices)

    @property
    def notes(self) -> list[str]:
        """What a reader should know, though nothing is wrong."""
        return messages(self.notices, Level.NOTE)

    @property
    def reservations(self) -> list[str]:
        """Why even the recommended test may reject too often."""
        return messages(self.notices, Level.RESERVATION)

    @property
    def caution(self) -> str:
        """The warnings, if any, that leave no result to rely on. The last one found leads."""
        return " ".join(n.message for n in reversed(self.notices) if n.bars_every_method)

    @property
    def unsafe(self) -> dict[str, str]:
        """The methods known to reject too often on this design, each with the cause."""
        return {n.method: n.message for n in self.notices if n.level is Level.UNSAFE and n.method}

    @classmethod
    def of(
        cls,
        design: Design,
        trend: Trend,
        dropped: int,
        notices: Sequence[Notice],
        reading: str = "",
        alpha: float = ALPHA,
    ) -> Self:
        """What every design has. `notices` are those that reading and fitting it gave."""
        facts, cells = facts_of(design), _cells(design)
        advice = recommend(facts, alpha)
        return cls(
            estimate=design.estimate,
            n=design.n,
            dropped=dropped,
            clusters=design.clusters,
            cells=cells,
            differences=_differences(cells) if cells else None,
            log10_spaces=_log10_spaces(design) if isinstance(design, Sample) else None,
            recommended=advice.method,
            reason=advice.reason,
            notices=list(dict.fromkeys([*notices, *design_notices(facts, alpha)])),
            trend=trend,
            reading=reading,
            sparse=facts.sparse is not None,
        )

    def adding(self, notices: Sequence[Notice]) -> Self:
        return replace(self, notices=[*self.notices, *notices])

    @property
    def affected(self) -> str:
        """Completes "Effect on"."""
        outcome = self.trend.outcome
        return outcome if self.dose is None else f"{outcome} per unit of {self.dose}"

    @property
    def banded_by(self) -> str:
        """What sorts the units into bands. There are cohorts only where each dose starts once."""
        return "Dose" if self.cohorts else "Mean dose"

    @property
    def is_two_by_two(self) -> bool:
        return self.estimator == CELL_MEANS

    def to_dict(self) -> dict[str, Any]:
        views = {name: getattr(self, name) for name in _VIEWS}
        return _copied(self) | views | {"notices": to_dicts(self.notices)}

    @classmethod
    def from_dict(cls, values: dict[str, Any]) -> Self:
        stored = {name: value for name, value in values.items() if name not in _VIEWS}
        cells = values["cells"] and {name: Cell(**cell) for name, cell in values["cells"].items()}
        stored.update(cells=cells, trend=Trend(**values["trend"]), notices=_notices_in(values))
        return cls(**stored)


def has_negative_weight(regression: dict[str, float]) -> bool:
    """Whether there is enough to show in three decimals, and so reason to speak of it."""
    return round(regression["negative_weight"], 3) > 0


def _copied(value: Any) -> Any:
    """As `dataclasses.asdict`, which is slow on the many means of a long panel."""
    if isinstance(value, list):
        is_flat = not value or isinstance(value[0], float | int | str | None)
        return value.copy() if is_flat else list(map(_copied, value))
    if is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in fields(value)}
    return {key: _copied(own) for key, own in value.items()} if isinstance(value, dict) else value


def _notices_in(values: dict[str, Any]) -> list[Notice]:
    """A file from before there were notices has only their views, and the oldest has just one."""
    if "notices" in values:
        return [Notice.from_dict(notice) for notice in values["notices"]]
    caution, causes = values.get("caution", ""), values.get("unsafe", {})
    return [
        *(
            Notice(UNCODED, Level.UNSAFE if text in caution else Level.WARNING, text)
            for text in values["warnings"]
        ),
        *(Notice(UNCODED, Level.NOTE, text) for text in values.get("notes", ())),
        *(Notice(UNCODED, Level.RESERVATION, text) for text in values.get("reservations", ())),
        *(Notice(UNCODED, Level.UNSAFE, cause, method) for method, cause in causes.items()),
    ]


def _cells(design: Design) -> dict[str, Cell] | None:
    """None with several starts or doses."""
    if isinstance(design, Sample):
        sizes, means = design.sizes, design.means
    elif (panel := design.panel).has_cells:
        cell, weight = panel.cell, panel.weight
        sizes = np.bincount(cell)
        means = np.bincount(cell, weight * panel.y) / np.bincount(cell, weight)
    else:
        return None
    return dict(zip(CELLS, map(Cell, sizes.tolist(), means.tolist()), strict=True))


def _differences(cells: dict[str, Cell]) -> dict[str, float]:
    control_pre, control_post, treated_pre, treated_post = (cells[name].mean for name in CELLS)
    return {
        "control": control_post - control_pre,
        "treated": treated_post - treated_pre,
        "pre": treated_pre - control_pre,
        "post": treated_post - control_post,
    }


def _log10_spaces(sample: Sample) -> dict[str, float]:
    """The paper's Proposition 1, which counts assignments with an empty cell too."""
    n = sample.n
    groups = _log10_choose(n, int(sample.treated.sum()))
    periods = _log10_choose(n, int(sample.post.sum()))
    coins = n * math.log10(2)
    return {
        "single": groups,
        "dual_fixed": groups + periods,
        "single_bernoulli": coins,
        "dual": 2 * coins,
    }


def _log10_choose(n: int, k: int) -> float:
    return (math.lgamma(n + 1) - math.lgamma(k + 1) - math.lgamma(n - k + 1)) / math.log(10)
