"""Compare every claim of the paper with the rebuilt results."""

from pathlib import Path
from typing import Annotated

import typer

from didperm import storage
from didperm.report.audit import summary
from didperm.report.audit.paper import Paper
from didperm.report.audit.rebuilt import Rebuilt
from didperm.report.audit.setup import Setup
from didperm.report.audit.verdicts import audit


def main(
    published: Annotated[Path, typer.Argument(help="What the paper prints.")],
    setup: Annotated[str, typer.Option(help="How the run was configured, as JSON.")],
    results: Annotated[Path, typer.Option(help="The folder to audit.")] = Path("results"),
) -> None:
    """Write claims.csv, summary.md and summary.json to audit/ in the results folder."""
    outcomes = audit(Rebuilt(Paper.read(published), Setup.from_json(setup), results))
    storage.write_rows(results / "audit/claims.csv", summary.rows(outcomes))
    storage.write_text(results / "audit/summary.md", summary.markdown(outcomes))
    storage.write_json(results / "audit/summary.json", summary.digest(outcomes))
