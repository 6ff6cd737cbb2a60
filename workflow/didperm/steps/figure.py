"""Draw one figure."""

import json
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from didperm.report.exhibit import Recipe
from didperm.report.figures.style import save


def main(
    outputs: Annotated[list[Path], Argument(help="Where to save it, once for each format.")],
    recipe: Annotated[str, Option(help="The function and its arguments, as JSON.")],
) -> None:
    """Draw results as a figure."""
    figure = Recipe(**json.loads(recipe)).make()
    for output in outputs:
        save(figure, output)
