"""Gather every table and figure in one document."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.pipeline.plan import Analysis, Plan
from didperm.report.document import Document


def main(
    plan: Annotated[str, Option(help="What the run builds, as JSON.")],
    sources: Annotated[Path, Option(help="The datasets' titles, citations and terms.")],
    output: Annotated[Path, Option(help="Where to write it: a .tex or an .html file.")],
) -> None:
    """Write the LaTeX document or the web page."""
    fields = json.loads(plan)
    analyses = {name: Analysis(**entry) for name, entry in fields["analyses"].items()}
    document = Document.of(Plan(**fields | {"analyses": analyses}), sources)
    storage.write_text(
        output, document.to_latex() if output.suffix == ".tex" else document.to_html()
    )
