"""What `calibrate` returns."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from didperm.answer import Answer, deliver
from didperm.overview import Overview
from didperm.report import formatting as show
from didperm.report.table import Table
from didperm.report.tables.study import calibration_table, size_limit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from didperm.experiments.calibrated import Calibrated


@dataclass(frozen=True, repr=False)
class Calibration(Answer):
    """How often each method rejects on one design, with no effect and with each effect."""

    overview: Overview
    _calibrated: "Calibrated"

    @property
    def rates(self) -> list[dict[str, Any]]:
        """For each method and effect, the rejection rate and its 95% interval."""
        return list(self._calibrated.rates)

    @property
    def detectable(self) -> dict[str, float | None]:
        """Each method's smallest effect with 80% power. None if no effect tried reaches it."""
        return dict(self._calibrated.detectable)

    @property
    def recommended(self) -> str:
        """The name of the method that `infer` recommends on this design."""
        return self.overview.recommended

    @property
    def warnings(self) -> list[str]:
        return list(dict.fromkeys([*self.overview.warnings, *self._calibrated.warnings]))

    @property
    def conclusion(self) -> str:
        """What the simulation says of the recommended method."""
        name, alpha = self.recommended, self._calibrated.alpha
        if name not in self.detectable:
            return f"Rely on {name}, which was not run: add it to the methods."
        findings = []
        for rate in self.rates:
            if (rate["method"], rate["effect"]) == (name, 0):
                size = f"its size here is {show.rate(rate['rate'])} at a level of {alpha:g}"
                if rate["ci_low"] > size_limit(alpha):
                    return f"Take care: {name} is the recommended test, but {size}."
                findings.append(size)
        effect = self.detectable[name]
        reach = "none of these effects" if effect is None else f"an effect of {show.number(effect)}"
        findings.append(f"it detects {reach} with 80% power")
        return f"Rely on {name}: {', and '.join(findings)}."

    def to_dict(self) -> dict[str, Any]:
        """Everything, as `--format json` prints it."""
        return self._calibrated.to_dict() | {
            "dropped": self.overview.dropped,
            "warnings": self.warnings,
            "conclusion": self.conclusion,
        }

    def plot(self, path: Path | str | None = None) -> "Figure":
        """Draw the sizes and power curves, and save them if given a path."""
        from didperm.report.figures.study import calibration_figure

        return deliver(calibration_figure(self._calibrated, self.overview.trend.outcome), path)

    def _tables(self) -> list[Table]:
        title = f"Size and power for {self.overview.trend.outcome}"
        return [calibration_table(self._calibrated, title)]

    def _rows(self) -> list[dict[str, Any]]:
        return [rate | {"outcome": self.overview.trend.outcome} for rate in self.rates]
