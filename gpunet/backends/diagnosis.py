"""Why a backend cannot run, and the command that mends it."""

import ctypes
import re
import sys
from functools import cache

OLDEST_CUPY = (14, 2)


@cache
def driver_version() -> int | None:
    """The newest CUDA that the NVIDIA driver can run, as 12040 for 12.4. None without a driver."""
    version = ctypes.c_int(0)
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        driver.cuDriverGetVersion(ctypes.byref(version))
    except (OSError, AttributeError):
        return None
    return version.value or None


def cupy_wheels() -> dict[str, str]:
    """The version of each installed build of CuPy."""
    from importlib import metadata

    found = {}
    for name in ("cupy-cuda11x", "cupy-cuda12x", "cupy-cuda13x", "cupy"):
        try:
            found[name] = metadata.version(name)
        except metadata.PackageNotFoundError:
            continue
    return found


def outdated(version: str) -> bool:
    return tuple(map(int, re.findall(r"\d+", version)[:2])) < OLDEST_CUPY


def explain(name: str, error: Exception) -> str:
    said = next((line.strip() for line in str(error).splitlines() if line.strip(" =")), repr(error))
    if name != "cupy":
        return f"{said.rstrip('.')}. Mend it with: pip install --upgrade {name}"
    driver, wheels = driver_version(), cupy_wheels()
    wanted = f"cupy-cuda{13 if driver is None or driver >= 13000 else 12}x"
    install = f'pip install --upgrade "{wanted}[ctk]>=14.2"'
    swap = f"pip uninstall -y {' '.join(wheels)} && {install}"
    if driver is None:
        then = "" if wheels else f" CuPy is missing too: {install}"
        return (
            "there is no NVIDIA driver. If this machine has an NVIDIA GPU, install the driver so "
            f"that nvidia-smi works; start a container with --gpus all.{then}"
        )
    runs = f"the driver runs CUDA up to {driver // 1000}.{driver % 1000 // 10}"
    if driver < 12000:
        return f"{runs}, which is too old. Install NVIDIA driver 525 or later."
    if not wheels:
        return f"CuPy is not installed. Mend it with: {install}"
    if len(wheels) > 1:
        return f"{' and '.join(wheels)} are installed over each other. Mend it with: {swap}"
    [(wheel, version)] = wheels.items()
    if wheel == "cupy-cuda11x" or (wheel == "cupy-cuda13x" and driver < 13000):
        return f"{wheel} is the wrong wheel: {runs}. Mend it with: {swap}"
    if outdated(version):
        return f"CuPy {version} is older than 14.2. Mend it with: {swap}"
    if "NoDevice" in said:
        return "the driver sees no GPU. Check nvidia-smi, and CUDA_VISIBLE_DEVICES."
    if isinstance(error, MemoryError) or "MemoryAllocation" in said:
        return "the GPU's memory is full. nvidia-smi shows which processes hold it."
    if wheel == "cupy-cuda13x" and re.search("gpu-architecture|NO_BINARY_FOR_GPU", str(error)):
        return f"CUDA 13 has dropped this GPU. Mend it with: {swap.replace('13x[', '12x[')}"
    return f"a test kernel failed ({said}). If a CUDA library is missing, mend it with: {swap}"
