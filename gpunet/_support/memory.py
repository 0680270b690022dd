"""How much host memory a job may take."""

from gpunet._support import cgroups


def free_host_memory() -> int:
    """Bytes that can be taken now without swapping, or passing a container's limit or a ulimit."""
    import psutil

    free = int(min(psutil.virtual_memory().available, cgroups.free_memory()))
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
