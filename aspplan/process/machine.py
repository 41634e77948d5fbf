"""How much memory and how many cores this process may use."""

import contextlib
import os
from pathlib import Path

_MEMORY_SHARE = 0.75  # the rest is for the system, the caller, and growth between two samples
_LIMIT_FILES = {"": "memory.max", "memory": "memory.limit_in_bytes"}  # cgroup versions 2 and 1


def cores() -> int:
    count = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return count or 1


def default_megabytes(root: Path = Path("/")) -> float:
    """The memory limit where the user gives none: most of what the machine or a cgroup allows."""
    physical = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return _MEMORY_SHARE * min([physical, *_cgroup_limits(root)]) / 2**20


def _cgroup_limits(root: Path) -> list[int]:
    """The limits in bytes of this process's cgroups and of those above them."""
    limits = []
    with contextlib.suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            for name in _LIMIT_FILES.keys() & controllers.split(","):
                group = Path(path.lstrip("/"))
                for folder in (group, *group.parents):
                    file = root / "sys/fs/cgroup" / name / folder / _LIMIT_FILES[name]
                    with contextlib.suppress(OSError, ValueError):  # absent, or "max"
                        limits.append(int(file.read_text()))
    return limits
