"""How many cores this process may use."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_OWN_GROUPS, _GROUPS = Path("/proc/self/cgroup"), Path("/sys/fs/cgroup")
_MOST_BYTES = 1 << 30
"""What the workers may need together, if there are more than two."""


def workers_for(bytes_each: int) -> int:
    """One for each usable core, unless they would take too much memory."""
    return min(usable_cores(), max(2, _MOST_BYTES // bytes_each))


def usable_cores() -> int:
    """The least of what its affinity, its control groups and OMP_NUM_THREADS allow.

    Snakemake sets that variable to a job's `threads`.
    """
    limits = [os.cpu_count() or 1, *_quotas()]
    if hasattr(os, "sched_getaffinity"):
        limits.append(len(os.sched_getaffinity(0)))
    with suppress(ValueError):  # A list, as in "4,2", begins with the outermost level.
        limits.append(int(os.environ.get("OMP_NUM_THREADS", "").partition(",")[0]))
    return min(limit for limit in limits if limit > 0)


def _quotas() -> Iterator[int]:
    """In cores, of each group that the process is in, as under `docker run --cpus`."""
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            own = Path(name.lstrip("/"))
            for group in own, *own.parents:
                if not controllers:
                    yield from _quota(_GROUPS / group, "cpu.max")
                elif "cpu" in controllers.split(","):  # The first version of control groups
                    folder = _GROUPS / controllers / group
                    yield from _quota(folder, "cpu.cfs_quota_us", "cpu.cfs_period_us")


def _quota(folder: Path, *files: str) -> Iterator[int]:
    """The files hold a time and then its period. With no quota, the time is "max" or −1."""
    with suppress(OSError, ValueError):
        time, period = (int(word) for file in files for word in (folder / file).read_text().split())
        if time > 0:
            yield math.ceil(time / period)
