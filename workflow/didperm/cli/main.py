"""The entry point: it loads no more than the command needs, and keeps tracebacks for bugs."""

import atexit
import gc
import sys
import time
from importlib import import_module

from didperm.errors import InputError
from didperm.pipeline.costs import cost_line


def main() -> None:
    # Searching freshly imported libraries for garbage takes a third of a short job's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    try:
        if sys.argv[1:2] == ["step"]:
            _run_step(sys.argv[2:])
        else:
            import_module("didperm.cli.app").app(prog_name="didperm")
    except InputError as error:
        print(f"didperm: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"didperm: {error}", file=sys.stderr)
        sys.exit(1)


def _run_step(arguments: list[str]) -> None:
    import_module("didperm.pipeline.guard").announce_job()
    import typer

    started = time.perf_counter()
    name = arguments[0] if arguments else ""
    module = f"didperm.steps.{name}"
    try:
        step = import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise InputError(f"There is no step {name!r}: copy one from a rule's command.") from None
    app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)
    app.command()(step.main)
    try:
        app(arguments[1:], prog_name=f"didperm step {name}")
    finally:
        print(cost_line(time.perf_counter() - started), file=sys.stderr)
