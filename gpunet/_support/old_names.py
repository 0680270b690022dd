"""Modules that have moved, under the names by which stored things still know them."""

import importlib
import sys
from collections.abc import Sequence
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED = {
    # Pickled results of version 0.1 name the modules of their classes. Later ones name `gpunet`.
    "gpunet.bounds": "gpunet",
    "gpunet.paths": "gpunet",
    "gpunet.paths.chains": "gpunet",
    "gpunet.ranking": "gpunet",
    "gpunet.ranking.result": "gpunet",
    "gpunet.structure": "gpunet",
    "gpunet.structure.degrees": "gpunet",
    "gpunet.structure.power_law": "gpunet",
    # A pickled function names its module, and so does a result of `hits`.
    "gpunet.algorithms.matrices": "gpunet.algorithms.spectral",
    "gpunet.algorithms.matrices.hits": "gpunet.algorithms.spectral.hits",
    "gpunet.algorithms.matrices.building": "gpunet",
    "gpunet.algorithms.matrices.eigenvector": "gpunet",
    "gpunet.algorithms.matrices.fiedler": "gpunet",
    "gpunet.algorithms.matrices.hitting": "gpunet",
    "gpunet.algorithms.matrices.katz": "gpunet",
    "gpunet.algorithms.matrices.pagerank": "gpunet",
    "gpunet.algorithms.matrices.spectral": "gpunet",
    "gpunet.algorithms.walks.column": "gpunet",
    # An editable install of that version has these as its entry points.
    "gpunet.cli": "gpunet.apps.cli",
    "gpunet.nx_backend": "gpunet.apps.nx_backend",
    # Its only way for a program to listen to progress.
    "gpunet.progress": "gpunet._support.progress",
}


class Forwarder:
    """Imports an old name as a module that looks everything up in the new one."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        """Claim the old names, and no others."""
        if name not in MOVED:
            return None
        return ModuleSpec(name, self, is_package=True)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to Python to make the empty module."""

    def exec_module(self, module: ModuleType) -> None:
        """Point the empty module at the new one."""
        new = importlib.import_module(MOVED[module.__name__])
        vars(module)["__getattr__"] = lambda name: getattr(new, name)


def install() -> None:
    """Make the old names importable. They go first: a folder of stale bytecode is a package."""
    sys.meta_path.insert(0, Forwarder())
