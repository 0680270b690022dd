"""The errors and warnings that gpunet raises."""

import sys
import warnings
from pathlib import Path


class GpunetError(Exception):
    """Base of every error that gpunet raises on purpose."""


class InputError(GpunetError, ValueError):
    """An argument, a matrix or a file cannot be used as given."""


class MissingFileError(InputError, FileNotFoundError):
    """There is no file at the given path."""


class TooLargeError(InputError, MemoryError):
    """The job needs more memory than there is."""


class BackendError(GpunetError, RuntimeError):
    """A backend that was asked for by name cannot run here."""


class MissingExtraError(GpunetError, ImportError):
    """A feature needs a library that is not installed."""


class WriteError(GpunetError, OSError):
    """A file cannot be written."""


class GpunetWarning(UserWarning):
    """Base of every warning that gpunet gives."""


class ConvergenceWarning(GpunetWarning):
    """A result is less accurate than was asked for."""


def warn(message: str, category: type[Warning] = GpunetWarning) -> None:
    """Warn at the caller's own line, however deep in the package the cause lies."""
    package = str(Path(__file__).parent)
    frame = sys._getframe()
    level = 1
    while frame.f_back is not None and frame.f_code.co_filename.startswith(package):
        frame = frame.f_back
        level += 1
    warnings.warn(message, category, stacklevel=level)
