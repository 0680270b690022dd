"""How much host memory a job may take."""

from pathlib import Path

# The folder, and its files of the limit and the usage, for cgroup v2 and v1.
_CGROUPS = (
    (Path("/sys/fs/cgroup"), "memory.max", "memory.current"),
    (Path("/sys/fs/cgroup/memory"), "memory.limit_in_bytes", "memory.usage_in_bytes"),
)


def free_host_memory() -> int:
    """Bytes that can be taken now without swapping, or passing a container's limit or a ulimit."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for folder, limit_file, usage_file in _CGROUPS:
        try:
            limit = int((folder / limit_file).read_text())
            usage = int((folder / usage_file).read_text())
            lines = (folder / "memory.stat").read_text().splitlines()
            statistics = dict(line.split() for line in lines)
        except (OSError, ValueError):  # no such controller, or a limit of "max"
            continue
        # The kernel gives up cached files before it enforces the limit.
        cached = int(statistics.get("inactive_file", 0)) + int(statistics.get("active_file", 0))
        free = min(free, limit - usage + cached)
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        held = process.memory_info()
        # Those of ulimit -v and ulimit -d.
        for resource, usage in ((psutil.RLIMIT_AS, held.vms), (psutil.RLIMIT_DATA, held.data)):
            limit, _ = process.rlimit(resource)
            if limit != psutil.RLIM_INFINITY:
                free = min(free, limit - usage)
    return max(free, 0)


def in_units(size: float) -> str:
    """A number of bytes to three digits, as in "1.5 GB"."""
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
