"""Checks and times the CUDA code on a GPU. `python -m bench.card --help` says how."""

import os
import sys
from pathlib import Path

# What `make card-kit` has packed for a machine without a network. Every step inherits the path.
KIT = Path(__file__).parents[2] / ".card" / "site" / "python{}.{}".format(*sys.version_info)

if KIT.is_dir() and str(KIT) not in sys.path:
    sys.path.insert(1, str(KIT))
    os.environ["PYTHONPATH"] = os.pathsep.join(filter(None, [str(KIT), os.getenv("PYTHONPATH")]))
