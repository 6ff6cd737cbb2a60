"""`didperm step NAME`: the command line of a step comes from the signature of its `main`."""

import inspect
import json
import shlex
import sys
import time
from argparse import ArgumentParser
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from didperm.errors import OUT_OF_MEMORY, InputError
from didperm.methods.kernels.blas import one_blas_thread
from didperm.replication.pipeline.costs import cost_line
from didperm.replication.pipeline.guard import announce_job

_WORDS: dict[Any, dict[str, Any]] = {
    **{kind: {"type": kind} for kind in (str, int, float, Path)},
    **{list[kind]: {"type": kind, "nargs": "+"} for kind in (str, Path)},  # type: ignore[valid-type]
    Path | None: {"type": Path},
}
"""The types that are given as words. Any other is given as JSON."""
_LOOKED_UP = ("config", "plan", "recipe")
"""The parameters that come from the run's config. See lookup.py."""


def run_step(arguments: list[str]) -> int:
    """Run a step in this process, and give its status."""
    try:
        _run(arguments)
    except (InputError, OSError) as error:
        print(f"didperm: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    except MemoryError:
        print(f"didperm: {OUT_OF_MEMORY}", file=sys.stderr)
        return 1
    return 0


def _run(arguments: list[str]) -> None:
    announce_job()
    started, name = time.perf_counter(), arguments[0] if arguments else ""
    module = f"didperm.replication.steps.{name}"
    try:
        step = import_module(module)
    except ModuleNotFoundError as error:
        if error.name != module:
            raise
        raise InputError(f"There is no step {name!r}: copy one from a rule's command.") from None
    given = vars(_parser(name, step).parse_args(arguments[1:]))
    print(f"didperm step {shlex.join(arguments)}", file=sys.stderr, flush=True)
    missing = given.pop("without", [])
    for parameter in inspect.signature(step.main).parameters.keys() & _LOOKED_UP:
        # Loaded on demand, since the other steps need neither the schema nor the catalogue.
        lookup = import_module("didperm.replication.pipeline.lookup")
        given[parameter] = lookup.look_up(parameter, name, given, missing)
    with one_blas_thread():  # A job with several threads uses them for its draws.
        step.main(**given)
    print(cost_line(time.perf_counter() - started), file=sys.stderr)


def _parser(step_name: str, step: ModuleType) -> ArgumentParser:
    parser = ArgumentParser(f"didperm step {step_name}", description=step.__doc__)
    parameters = inspect.signature(step.main).parameters
    if parameters.keys() & _LOOKED_UP:
        missing = "The missing datasets."
        parser.add_argument("--without", default=[], help=missing, type=json.loads, metavar="JSON")
    for name, parameter in parameters.items():
        if name in _LOOKED_UP:
            continue
        how = _WORDS.get(parameter.annotation, {"type": json.loads, "metavar": "JSON"})
        if parameter.kind is parameter.KEYWORD_ONLY:
            required = parameter.default is parameter.empty
            parser.add_argument(f"--{name}", required=required, default=parameter.default, **how)
        else:
            parser.add_argument(name, **how)
    return parser
