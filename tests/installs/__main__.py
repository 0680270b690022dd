"""Install gpunet in several ways, each into an empty environment, and use it outside the clone."""

import argparse
import os
import subprocess
import sys
import tempfile
import tomllib
import venv
from pathlib import Path

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
OPTIONAL = PROJECT["optional-dependencies"]
CPU_EXTRAS = ["files", "interop", "plot", "ui", "cluster"]
EXTRAS = [*CPU_EXTRAS, "cuda12", "cuda13"]
WAYS = ["wheel", "git", "oldest", *EXTRAS, "oldest-suite"]
TEST_TOOLS = ["pytest", "pytest-xdist", "hypothesis", "playwright"]


def oldest_requirements():
    listed = PROJECT["dependencies"] + [x for extra in CPU_EXTRAS for x in OPTIONAL[extra]]
    return [x.replace(">=", "==") for x in listed if not x.startswith("gpunet")]


def plan(way, wheel):
    """What pip is to install, and the extras that must then work."""
    if way == "wheel":
        return [wheel], []
    if way == "git":
        return [f"git+{ROOT.as_uri()}"], []
    if way in EXTRAS:
        return [f"{wheel}[{way}]"], [way]
    tools = TEST_TOOLS if way == "oldest-suite" else []
    return [wheel, *oldest_requirements(), *tools], CPU_EXTRAS


def try_way(way, wheel, folder):
    print(f"Installing: {way}", flush=True)
    requirements, extras = plan(way, wheel)
    venv.create(folder / "env", with_pip=True)
    python = folder / "env" / "bin" / "python"
    setting = os.environ | {"PATH": f"{python.parent}{os.pathsep}{os.environ['PATH']}"}
    subprocess.run(
        [python, "-m", "pip", "install", "-q", "--no-compile", *requirements], check=True
    )
    if way == "oldest-suite":
        suite = [python, "-m", "pytest", "-q", "-n", "2", "--dist", "loadgroup", "-m", "not cuda"]
        subprocess.run(suite, cwd=ROOT, env=setting | {"OPENBLAS_NUM_THREADS": "1"}, check=True)
        return
    compiled = ["compiled"] if way in ("wheel", "oldest") else []
    script = Path(__file__).with_name("use.py")
    subprocess.run([python, "-P", script, *compiled, *extras], cwd=folder, env=setting, check=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("ways", nargs="*", metavar="WAY", help=f"{', '.join(WAYS)}; by default all")
    ways = parser.parse_args().ways or WAYS
    if unknown := set(ways) - set(WAYS):
        parser.error(f"there is no way called {', '.join(sorted(unknown))}")
    with tempfile.TemporaryDirectory() as dist:
        build = [sys.executable, "-m", "pip", "wheel", "-q", "--no-deps", "-w", dist, ROOT]
        subprocess.run(build, check=True)
        [wheel] = Path(dist).glob("*.whl")
        for way in ways:
            with tempfile.TemporaryDirectory() as folder:
                try_way(way, wheel, Path(folder))


if __name__ == "__main__":
    main()
