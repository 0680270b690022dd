"""The limits that a container, a pod or a batch job sets, through Linux's cgroups v1 and v2.

A process is in one group for each controller, and the limit of every group above it holds too.
"""

import math
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

OF_THIS_PROCESS = Path("/proc/self")
ESCAPE = re.compile(r"\\([0-7]{3})")  # of a space in a mount point, say

# The files of a limit and of the usage. Past memory.high, a process is slowed to a crawl.
MEMORY_FILES = (
    ("memory.max", "memory.current"),
    ("memory.high", "memory.current"),
    ("memory.limit_in_bytes", "memory.usage_in_bytes"),
)
NO_MEMORY_LIMIT = 2**60  # v1 says so by a greater number


def cpu_quota() -> float:
    """How many CPUs' worth of time the process may take; inf without a quota."""
    return min(map(_cpu_quota_of, _groups("cpu")), default=math.inf)


def free_memory() -> float:
    """The bytes that the tightest limit leaves; inf without one."""
    return min(map(_free_memory_of, _groups("memory")), default=math.inf)


def _cpu_quota_of(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        with suppress(OSError, ValueError):  # no such file, or a quota of "max"
            quota, period = (int(word) for x in files for word in (group / x).read_text().split())
            if quota > 0 and period > 0:
                return quota / period
    return math.inf


def _free_memory_of(group: Path) -> float:
    free = math.inf
    for limit_file, usage_file in MEMORY_FILES:
        with suppress(OSError, ValueError):  # no such file, or a limit of "max"
            limit = int((group / limit_file).read_text())
            statistics = _memory_statistics_of(group)
            # In v1 this tells of the groups above, even of those that a container cannot see.
            limit = min(limit, statistics.get("hierarchical_memory_limit", limit))
            if limit < NO_MEMORY_LIMIT:
                usage = int((group / usage_file).read_text())
                free = min(free, limit - usage + _cached_bytes(statistics))
    return free


def _memory_statistics_of(group: Path) -> dict[str, int]:
    try:
        lines = (group / "memory.stat").read_text().splitlines()
    except OSError:
        return {}
    return {name: int(value) for name, value in map(str.split, lines)}


def _cached_bytes(statistics: dict[str, int]) -> int:
    """The kernel gives up cached files first. In v1, only the totals include the groups below."""
    kinds = ("inactive_file", "active_file")
    return sum(statistics.get(f"total_{kind}", statistics.get(kind, 0)) for kind in kinds)


@cache
def _groups(controller: str) -> list[Path]:
    """The folders of the process's own group and of those above it, as far as they are mounted."""
    try:
        memberships = _lines_of(OF_THIS_PROCESS / "cgroup")
        mounts = _lines_of(OF_THIS_PROCESS / "mountinfo")
    except OSError:  # not Linux
        return []
    folders = []
    for _, controllers, group in (line.split(":", 2) for line in memberships):
        if controllers and controller not in controllers.split(","):  # v2 names none
            continue
        for root, mount_point in _mounts(mounts, controller if controllers else None):
            own = PurePosixPath(group)
            is_below = own.is_relative_to(root) and ".." not in own.parts
            below = own.relative_to(root) if is_below else PurePosixPath()
            folders += [Path(mount_point, x) for x in (below, *below.parents)]
    return folders


def _lines_of(file: Path) -> list[str]:
    """A path in them may hold any other kind of line break."""
    return [os.fsdecode(line) for line in file.read_bytes().split(b"\n") if line]


def _mounts(lines: list[str], controller: str | None) -> Iterator[tuple[str, str]]:
    """The group at the top of each mount of a v1 controller, or of v2, and where it is mounted."""
    for line in lines:
        of_mount, _, of_file_system = line.partition(" - ")
        kind, *_, options = of_file_system.split(" ")
        is_wanted = kind == "cgroup" and controller in options.split(",")
        if is_wanted or (kind == "cgroup2" and controller is None):
            root, mount_point = map(_unescaped, of_mount.split(" ")[3:5])
            yield root, mount_point


def _unescaped(field: str) -> str:
    return ESCAPE.sub(lambda code: chr(int(code[1], 8)), field)
