"""Runs the benchmarks, and writes their tables and chart into docs/. Name some to repeat those."""

import argparse
import dataclasses
import importlib
import json
import subprocess
import sys
from pathlib import Path

from bench import harness, publish
from bench.harness import Row

RESULTS = Path(__file__).parent / "results"

# Modules with `rows()`, which give the table of ratios.
COMPARISONS = (
    "top",
    "walks",
    "functions",
    "directed",
    "circuits",
    "groups",
    "models",
    "matrices",
    "paths",
    "lengths",
    "pruning",
    "structure",
    "reading",
    "report",
    "backend",
    "cluster",
    "startup",
)
# Modules with a `table()` of their own, and the page that it stands on.
TABLES = {
    "methods": "performance.md",
    "first_run": "performance.md",
    "bandwidth": "performance.md",
    "scale": "scale.md",
    "stored": "stored.md",
    "split": "cluster.md",
    "billion": "stored.md",
}
EVERYTHING = (*COMPARISONS, *TABLES)
BY_DEFAULT = [name for name in EVERYTHING if name != "billion"]


def result_file(name: str) -> Path:
    """Where a benchmark's last results are kept."""
    return RESULTS / f"{name}.json"


def run_here(name: str) -> None:
    """Run one benchmark in this process."""
    module = importlib.import_module(f"bench.{name}")
    harness.set_up(__doc__)
    if name in COMPARISONS:
        results = [dataclasses.asdict(row) for row in module.rows()]
    else:
        results = list(module.table())
    RESULTS.mkdir(exist_ok=True)
    result_file(name).write_text(json.dumps(results))


def write_docs() -> None:
    """Put the last results into the manual: each table that has any, with its machine."""
    stored = {
        name: json.loads(result_file(name).read_text())
        for name in EVERYTHING
        if result_file(name).exists()
    }
    machine = publish.machine(harness.set_up(__doc__).threads)
    if missing := [name for name in COMPARISONS if name not in stored]:
        print(f"The ratios are written once these have run too: {' '.join(missing)}")
    else:
        rows = [Row(**fields) for name in COMPARISONS for fields in stored[name]]
        publish.comparisons(rows, machine)
    for name in TABLES.keys() & stored.keys():
        publish.fill(TABLES[name], name, f"{harness.markdown(stored[name])}\n\n{machine}")


def main() -> None:
    """Run each benchmark in a fresh process, so that none warms another."""
    parser = argparse.ArgumentParser(description=__doc__, parents=[harness.SHARED_OPTIONS])
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(EVERYTHING))
    parser.add_argument("--write-only", action="store_true", help="use the last results")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    options = parser.parse_args()
    if unknown := set(options.names) - set(EVERYTHING):
        parser.error(f"there is no benchmark {', '.join(sorted(unknown))}")
    if options.here:
        run_here(*options.names)
        return
    if not options.write_only:
        flags = ["--backend", options.backend, "--threads", str(options.threads)]
        for name in options.names or BY_DEFAULT:
            subprocess.run([sys.executable, "-m", "bench", "--here", name, *flags], check=True)
    write_docs()


if __name__ == "__main__":
    main()
