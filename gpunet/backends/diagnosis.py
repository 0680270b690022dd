"""Why a backend cannot run, and the command that mends it."""

import ctypes
import re
import sys
from functools import cache

OLDEST_NUMBA = "0.60"
NEWEST_TESTED_NUMBA = "0.68"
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


class CompilerError(Exception):
    """Numba has failed on our kernels. Its text is one line."""

    @classmethod
    def of(cls, error: Exception) -> "CompilerError":
        """For whatever it has raised."""
        if isinstance(error, cls):
            return error
        return cls(f"{type(error).__name__}: {_first_line_of(error)}")


class OldCardError(Exception):
    """No software can mend this."""


def require_capability(capability: int) -> None:
    """Refuse a card that would pass the test kernel, and fail to compile a later one."""
    if capability < OLDEST_CARD:
        raise OldCardError(
            f"this GPU is sm_{capability}, and gpunet needs sm_{OLDEST_CARD} (Volta) or later. "
            "Use the numba backend."
        )


def explain_numba(error: CompilerError) -> str:
    """Why the numba backend cannot run, and the remedy."""
    from importlib import metadata

    cause = str(error).rstrip(".")
    if "NUMBA_DISABLE_JIT" in cause:
        return "NUMBA_DISABLE_JIT is set, and gpunet's kernels do not run as Python. Unset it."
    remedy = f'pip install "numba>={OLDEST_NUMBA},<={NEWEST_TESTED_NUMBA}.99"'
    try:
        version = metadata.version("numba")
    except metadata.PackageNotFoundError:
        return f"Numba is not installed. Mend it with: {remedy}"
    return (
        f"Numba {version} does not load or compile gpunet's kernels ({cause}). They lean on its "
        f"internals, and are tested up to Numba {NEWEST_TESTED_NUMBA}. "
        f"Upgrade gpunet, or mend it with: {remedy}"
    )


def explain_cupy(error: Exception) -> str:
    """The cause of the error that loading the cupy backend gave, and its remedy."""
    first_line = _first_line_of(error)
    return first_line if isinstance(error, OldCardError) else _explain_cupy(error, first_line)


def _first_line_of(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip(" =")]
    return lines[0] if lines else repr(error)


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
