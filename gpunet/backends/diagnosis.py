"""Why a backend cannot run, and the command that mends it."""

import ctypes
import re
import sys
from functools import cache

OLDEST_CUPY = (14, 2)
OLDEST_CARD = 70  # the compute capability that __match_any_sync needs

# The driver numbers CUDA 12.4 as 12040.
CUDA_12 = 12000
CUDA_13 = 13000


@cache
def driver_version() -> int | None:
    """The newest CUDA that the NVIDIA driver can run, or None without a driver."""
    version = ctypes.c_int(0)
    try:
        driver = ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
        driver.cuDriverGetVersion(ctypes.byref(version))
    except (OSError, AttributeError):
        return None
    return version.value or None


def cuda_release(version: int) -> str:
    """A version of CUDA as people write it."""
    return f"{version // 1000}.{version % 1000 // 10}"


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


def is_outdated(cupy_version: str) -> bool:
    """Whether this CuPy is older than gpunet needs."""
    numbers = tuple(int(number) for number in re.findall(r"\d+", cupy_version))
    return numbers[:2] < OLDEST_CUPY


class OldCardError(Exception):
    """No software can mend this."""


def require_capability(capability: int) -> None:
    """Refuse a card that would pass the test kernel, and fail to compile a later one."""
    if capability < OLDEST_CARD:
        raise OldCardError(
            f"this GPU is sm_{capability}, and gpunet needs sm_{OLDEST_CARD} (Volta) or later. "
            "Use the numba backend."
        )


def explain(backend: str, error: Exception) -> str:
    """The cause of the error that loading a backend gave, and its remedy."""
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    first_line = lines[0] if lines else repr(error)
    if isinstance(error, OldCardError):
        return first_line
    if backend == "cupy":
        return _explain_cupy(error, first_line)
    return f"{first_line.rstrip('.')}. Mend it with: pip install --upgrade {backend}"


def _explain_cupy(error: Exception, first_line: str) -> str:
    driver = driver_version()
    wheels = cupy_wheels()
    cuda = 13 if driver is None or driver >= CUDA_13 else 12
    if driver is None:
        also = "" if wheels else f" CuPy is missing too: {_install(cuda)}"
        return (
            "there is no NVIDIA driver. If this machine has an NVIDIA GPU, install the driver so "
            f"that nvidia-smi works; start a container with --gpus all.{also}"
        )

    runs = f"the driver runs CUDA up to {cuda_release(driver)}"
    uninstall = f"pip uninstall -y {' '.join(wheels)}"
    reinstall = f"{uninstall} && {_install(cuda)}"
    if driver < CUDA_12:
        return f"{runs}, which is too old. Install NVIDIA driver 525 or later."
    if not wheels:
        return f"CuPy is not installed. Mend it with: {_install(cuda)}"
    if len(wheels) > 1:
        return f"{' and '.join(wheels)} are installed over each other. Mend it with: {reinstall}"

    [(wheel, version)] = wheels.items()
    if wheel == "cupy-cuda11x" or (wheel == "cupy-cuda13x" and driver < CUDA_13):
        return f"{wheel} is the wrong wheel: {runs}. Mend it with: {reinstall}"
    if is_outdated(version):
        return f"CuPy {version} is older than 14.2. Mend it with: {reinstall}"
    if "NoDevice" in first_line:
        return "the driver sees no GPU. Check nvidia-smi, and CUDA_VISIBLE_DEVICES."
    if isinstance(error, MemoryError) or "MemoryAllocation" in first_line:
        return "the GPU's memory is full. nvidia-smi shows which processes hold it."
    if wheel == "cupy-cuda13x" and re.search("gpu-architecture|NO_BINARY_FOR_GPU", str(error)):
        return f"CUDA 13 has dropped this GPU. Mend it with: {uninstall} && {_install(12)}"
    return (
        f"a test kernel failed ({first_line}). If a CUDA library is missing, mend it with: "
        f"{reinstall}"
    )


def _install(cuda: int) -> str:
    return f'pip install --upgrade "cupy-cuda{cuda}x[ctk]>=14.2"'
