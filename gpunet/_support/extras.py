"""Optional libraries, imported when a feature needs them."""

import importlib
from typing import Any

from gpunet.errors import MissingExtraError

# The package to install and the extra that brings it, by top-level module.
PACKAGES = {
    "pyarrow": ("pyarrow", "files"),
    "h5py": ("h5py", "files"),
    "openpyxl": ("openpyxl", "files"),
    "pandas": ("pandas", "interop"),
    "networkx": ("networkx", "interop"),
    "igraph": ("igraph", "interop"),
    "matplotlib": ("matplotlib", "plot"),
    "nicegui": ("nicegui matplotlib", "ui"),
    "distributed": ('"dask[distributed]"', "cluster"),
}


def require(module: str, feature: str, extra: str | None = None) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package, usual = PACKAGES[top := module.partition(".")[0]]
        raise MissingExtraError(
            f"{feature} needs {top}, which gpunet[{extra or usual}] brings. "
            f"Install it with: pip install {package}"
        ) from error
