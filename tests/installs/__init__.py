"""Installs gpunet into empty environments, and uses it there. `python -m tests.installs` runs it."""
