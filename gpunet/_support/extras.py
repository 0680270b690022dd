"""Optional libraries, imported when a feature needs them."""

import importlib
from types import ModuleType

from gpunet.errors import MissingExtraError

# The package to install and the extra that brings it, by top-level module.
PACKAGES = {
    "pyarrow": ("pyarrow", "files"),
    "h5py": ("h5py", "files"),
    "openpyxl": ("openpyxl", "files"),
    "pydot": ("pydot", "files"),
    "pandas": ("pandas", "interop"),
    "networkx": ("networkx", "interop"),
    "igraph": ("igraph", "interop"),
    "matplotlib": ("matplotlib", "plot"),
    "nicegui": ("nicegui matplotlib", "ui"),
    "distributed": ('"dask[distributed]"', "cluster"),
}


def require(module: str, feature: str, extra: str | None = None) -> ModuleType:
    """Import the module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        library = module.partition(".")[0]
        package, usual_extra = PACKAGES[library]
        raise MissingExtraError(
            f"{feature} needs {library}, which gpunet[{extra or usual_extra}] brings. "
            f"Install it with: pip install {package}"
        ) from error
