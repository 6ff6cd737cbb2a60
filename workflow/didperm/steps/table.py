"""Write one table."""

import json
from pathlib import Path
from typing import Annotated

from typer import Option

from didperm import storage
from didperm.report.exhibit import Recipe


def main(
    recipe: Annotated[str, Option(help="The function, its arguments and the caption, as JSON.")],
    output: Annotated[Path, Option(help="Where to write the LaTeX. Its name gives the label.")],
) -> None:
    """Lay results out as a LaTeX table."""
    table = Recipe(**json.loads(recipe)).make()
    storage.write_text(output, table.to_latex(label=f"tab:{output.stem}"))
