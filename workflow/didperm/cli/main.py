"""The entry point: it loads no more than the command needs, and keeps tracebacks for bugs."""

import atexit
import gc
import os
import signal
import sys
import warnings
from importlib import import_module

from didperm.errors import OUT_OF_MEMORY, InputError


def main() -> None:
    # Searching freshly imported libraries for garbage takes a third of a short job's time.
    gc.set_threshold(200_000)
    atexit.register(gc.freeze)
    # Arrow's own allocator reserves gigabytes of addresses, which `ulimit -v` counts as used.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"
    try:
        if sys.argv[1:2] == ["step"]:
            sys.exit(_step(sys.argv[2:]))
        else:
            import_module("didperm.cli.app").app(prog_name="didperm")
    except KeyboardInterrupt:  # While the libraries load. Later, Typer does the same.
        sys.exit(128 + signal.SIGINT)
    except InputError as error:
        print(f"didperm: {error}", file=sys.stderr)
        sys.exit(2)
    except MemoryError:
        print(f"didperm: {OUT_OF_MEMORY}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        print(f"didperm: {error}", file=sys.stderr)
        sys.exit(1)


def _step(arguments: list[str]) -> int:
    status = import_module("didperm.replication.pipeline.warm_client").hand_over(arguments)
    if status is None:
        status = import_module("didperm.replication.pipeline.step_command").run_step(arguments)
    return status
