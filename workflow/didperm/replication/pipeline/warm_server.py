"""A process that loads the libraries once, and forks for each step of a local run.

Loading NumPy and SciPy takes longer than most jobs do. Each step still has a process of its own,
with its command's streams, folder and environment, and it ends when that command does.
"""

import atexit
import gc
import json
import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import traceback
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from socketserver import ForkingMixIn, StreamRequestHandler, UnixStreamServer

from didperm.methods.kernels.blas import ONE_THREAD
from didperm.methods.registry import METHODS, module_of
from didperm.replication.pipeline.step_command import run_step
from didperm.replication.pipeline.warm_client import ADDRESS_VARIABLE, STREAMS

# Nothing that starts a thread, as pandas does through Arrow: a fork would lack it.
_LOADED = (
    *(f"didperm.replication.steps.{step}" for step in ("infer", "simulate", "table", "figure")),
    "didperm.replication.pipeline.lookup",
    *(f"didperm.replication.exhibits.{kind}.empirical" for kind in ("tables", "figures")),
    *map(module_of, METHODS),
    "matplotlib.backends.backend_agg",
    "matplotlib.backends.backend_pdf",
)


def start() -> None:
    """Serve the commands that this process starts, for as long as it lives."""
    if sys.platform != "linux":  # Elsewhere the system's own libraries do not survive a fork.
        return
    # With no room for a socket, or too long a path, each step loads the libraries for itself.
    with suppress(OSError), socket.socket(socket.AF_UNIX) as listener:
        folder = tempfile.TemporaryDirectory(prefix="didperm-")  # which only its owner can enter
        atexit.register(folder.cleanup)
        listener.bind(address := str(Path(folder.name, "socket")))
        listener.listen(socket.SOMAXCONN)
        server = subprocess.Popen(
            [sys.executable, "-P", "-m", __name__, str(os.getpid())],
            stdin=listener.fileno(),
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=os.environ | ONE_THREAD,
        )
        atexit.register(server.communicate)
        atexit.register(server.terminate)
        os.environ[ADDRESS_VARIABLE] = address


class _Step(StreamRequestHandler):
    """Runs in the fork. It answers one byte when it begins, and another with its status."""

    def handle(self) -> None:
        streams = socket.recv_fds(self.request, 1, len(STREAMS))[1]
        arguments, folder, environment = json.loads(self.rfile.readline())
        for given, own in zip(streams, STREAMS, strict=True):
            os.dup2(given, own)
        os.chdir(folder)
        os.environ.clear()
        os.environ.update(environment)
        self.request.sendall(b".")
        threading.Thread(target=self._end_with_the_command, daemon=True).start()
        try:
            status = run_step(arguments)
        except SystemExit as stop:
            status = int(stop.code or 0)
        except Exception:
            traceback.print_exc()
            status = 1
        try:
            sys.stdout.flush()
        except OSError:
            status = 1
        self.request.sendall(bytes([status]))

    def _end_with_the_command(self) -> None:
        with suppress(OSError):
            self.request.recv(1)
        os.kill(os.getpid(), signal.SIGKILL)


class _Server(ForkingMixIn, UnixStreamServer):
    max_children = sys.maxsize  # Snakemake decides how many jobs run at once.
    timeout = 1


def _serve(parent: int) -> None:
    """The listening socket comes as standard input."""
    server = _Server("", _Step, bind_and_activate=False)
    server.socket = socket.socket(fileno=0)
    gc.set_threshold(200_000)
    for module in _LOADED:
        with suppress(Exception):  # The step that needs the module will report its fault.
            import_module(module)
    gc.freeze()
    while os.getppid() == parent:
        server.handle_request()
        server.collect_children()


if __name__ == "__main__":
    _serve(int(sys.argv[1]))
