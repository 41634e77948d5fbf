"""How much memory and how many cores this process may use."""

import contextlib
import os
from pathlib import Path

_MEMORY_SHARE = 0.75  # the rest is for the system, the caller, and growth between two samples
_MEGABYTES_PER_JOB = 1024  # less would turn many an ordinary task into a memout


def cores(root: Path = Path("/")) -> int:
    """The cores that this process may run on, or fewer under the quota of a cgroup."""
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = _cgroup_values(root, "", "cpu.max")
    quotas += _cgroup_values(root, "cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    return max(1, min([count or 1, *(quota // period for quota, period in quotas)]))


def default_megabytes(root: Path = Path("/")) -> float:
    """The memory limit where the user gives none: most of what the machine or a cgroup allows."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    limits = _cgroup_values(root, "", "memory.max")
    limits += _cgroup_values(root, "memory", "memory.limit_in_bytes")
    return _MEMORY_SHARE * min([physical, *(limit for (limit,) in limits)]) / 2**20


def default_jobs(threads: int, megabytes: float | None) -> int:
    """How many runs the cores and the memory hold at once, if each has these limits."""
    by_memory = default_megabytes() // (megabytes or _MEGABYTES_PER_JOB)
    return max(1, int(min(cores() // threads, by_memory)))


def _cgroup_values(root: Path, controller: str, *files: str) -> list[list[int]]:
    """The numbers in these files, for each cgroup of this process and above it that sets a limit.

    Version 2 of cgroups has the controller "".
    """
    found = []
    with contextlib.suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            group = Path(path.lstrip("/"))
            for name in (group, *group.parents) if controller in controllers.split(",") else ():
                folder = root / "sys/fs/cgroup" / controller / name
                with contextlib.suppress(OSError):
                    words = " ".join((folder / file).read_text() for file in files).split()
                    if words and all(map(str.isdigit, words)):  # no limit is "max" or -1
                        found.append(list(map(int, words)))
    return found
