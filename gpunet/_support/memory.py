"""How much host memory a job may take."""

from pathlib import Path

# (limit, usage, statistics) for cgroup v2 and v1.
_CGROUPS = (
    (Path("/sys/fs/cgroup"), "memory.max", "memory.current"),
    (Path("/sys/fs/cgroup/memory"), "memory.limit_in_bytes", "memory.usage_in_bytes"),
)


def free_host_memory() -> int:
    """Bytes that can be taken now without swapping or passing the container's limit."""
    import psutil

    free = int(psutil.virtual_memory().available)
    for folder, limit, usage in _CGROUPS:
        try:
            room = int((folder / limit).read_text()) - int((folder / usage).read_text())
            stats = dict(line.split() for line in (folder / "memory.stat").read_text().splitlines())
        except (OSError, ValueError):  # no such controller, or a limit of "max"
            continue
        # The kernel gives up cached files before it enforces the limit.
        cached = int(stats.get("inactive_file", 0)) + int(stats.get("active_file", 0))
        free = min(free, room + cached)
    return max(free, 0)


def in_units(size: float) -> str:
    for unit in ("bytes", "kB", "MB", "GB", "TB"):
        if size < 999.5:
            return f"{size:.3g} {unit}"
        size /= 1000
    return f"{size:.3g} PB"
