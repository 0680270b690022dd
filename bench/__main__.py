"""Runs the benchmarks, and writes their tables and chart into docs/. Name some to repeat only those."""

import dataclasses
import importlib
import json
import platform
import re
import statistics
import subprocess
import sys
from importlib import metadata
from pathlib import Path

import psutil

import gpunet as gn
from bench import harness
from bench.harness import Row, in_seconds
from gpunet._support.files import replacing
from gpunet._support.memory import in_units
from gpunet.backends import selection

RESULTS = Path(__file__).parent / "results"
ROWS = (
    "top",
    "walks",
    "models",
    "matrices",
    "paths",
    "pruning",
    "structure",
    "reading",
    "report",
    "cluster",
    "startup",
)
TABLES = {"methods": "performance.md", "bandwidth": "performance.md", "scale": "scale.md"}
MEANS = {"top 10, exp": 10, "top 10, resolvent": 2, "triangles": 3}  # targets for geometric means
HEADLINES = {
    "top 10, exp": "Certified top 10 of real networks",
    "subgraph centrality": "Subgraph centrality of all 4,941 nodes of a power grid",
    "closeness": "Closeness of all 20,000 nodes",
    "betweenness": "Betweenness",
    "triangles": "Triangles at each node",
    "PageRank": "PageRank, 8 million edges",
    "generate": "Generating 8 million edges",
    "read": "Reading 8 million edges",
}


def run(name):
    module = importlib.import_module(f"bench.{name}")
    harness.parse(__doc__)
    found = [*map(dataclasses.asdict, module.rows())] if name in ROWS else [*module.table()]
    RESULTS.mkdir(exist_ok=True)
    (RESULTS / f"{name}.json").write_text(json.dumps(found))


def stored(name):
    return json.loads((RESULTS / f"{name}.json").read_text())


def machine(options):
    info = Path("/proc/cpuinfo")
    found = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    libraries = ", ".join(
        f"{x} {metadata.version(x)}" for x in ("SciPy", "NetworkX", "igraph", "NetworKit")
    )
    return (
        f"Measured by `make bench` on {found[1] if found else platform.processor()}, "
        f"{psutil.virtual_memory().total / 2**30:.0f} GiB, with {options.threads} threads for every library. "
        f"Backend: {selection.load(gn.get_backend()).describe()}. Peers: {libraries}."
    )


def ratios(rows):
    yield [
        "Job",
        "Input",
        "Cold",
        "Warm",
        "Peak memory",
        "Against",
        "Its time",
        "Times as fast",
        "Target",
    ]
    for row in rows:
        target = (
            ""
            if row.target is None
            else f"{row.target:.2g}" + " **missed**" * (row.ratio < row.target)
        )
        peak = in_units(row.peak) if row.peak >= 1e6 else "-"
        times = in_seconds(row.first), in_seconds(row.warm)
        yield [
            row.job,
            row.input,
            *times,
            peak,
            row.peer,
            in_seconds(row.peers[row.peer]),
            f"{row.ratio:.3g}",
            target,
        ]
    for job, target in MEANS.items():
        if found := [row.ratio for row in rows if row.job == job and "products" not in row.peer]:
            mean = statistics.geometric_mean(found)
            yield [
                job,
                f"geometric mean of {len(found)}",
                *[""] * 5,
                f"{mean:.3g}",
                f"{target}" + " **missed**" * (mean < target),
            ]


def headline(rows):
    yield ["Job", "Against", "Times as fast"]
    for job, title in HEADLINES.items():
        found = [
            row for row in rows if row.job == job and re.match("SciPy|Networ|igraph", row.peer)
        ]
        if found:
            low, high = (f"{pick(row.ratio for row in found):.2g}" for pick in (min, max))
            span = f"{float(low):g}" + f" to {float(high):g}" * (low != high)
            yield [title, " or ".join(sorted({row.peer for row in found})), span]


def chart(rows):
    from matplotlib.figure import Figure

    rows = [row for row in rows if re.match("SciPy|Network|NetworKit|igraph|cu|import", row.peer)]
    figure = Figure(figsize=(8.5, 0.19 * len(rows) + 1), layout="constrained")
    ax, places = figure.add_subplot(), range(len(rows))
    colours = ["#1f5fa8" if row.ratio >= 1 else "#d1495b" for row in rows]
    ax.barh(places, [row.ratio - 1 for row in rows], left=1, color=colours, height=0.7)
    for place, row in zip(places, rows, strict=True):
        ax.text(
            max(row.ratio, 1) * 1.06, place, f"{row.ratio:.3g}× {row.peer}", va="center", fontsize=7
        )
    ax.set_yticks(
        places, [f"{row.job}: {row.input}".removesuffix(": -") for row in rows], fontsize=8
    )
    ax.set(xscale="log", xlabel="times as fast as the fastest peer", ylim=(len(rows), -1))
    ax.set_xlim(0.3, 5 * max(row.ratio for row in rows))
    ax.xaxis.set_major_formatter("{x:g}")
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(harness.DOCS / "images" / "performance.png", dpi=100)


def fill(page, name, text):
    file = harness.DOCS / page
    before, start, rest = file.read_text().partition(f"<!-- {name} -->\n")
    with replacing(file) as stream:
        stream.write(f"{before}{start}{text}\n{rest[rest.index('<!-- end -->') :]}".encode())


def main():
    named = [word for word in sys.argv[1:] if word in (*ROWS, *TABLES)]
    flags = [word for word in sys.argv[1:] if word not in named]
    if "--here" in flags:
        return run(*named)
    for name in (
        [] if "--write-only" in flags else named or (*ROWS, *TABLES)
    ):  # each in a fresh process
        subprocess.run([sys.executable, "-m", "bench", "--here", name, *flags], check=True)
    if missing := [name for name in (*ROWS, *TABLES) if not (RESULTS / f"{name}.json").exists()]:
        return print(f"docs/ is written once these have run too: {' '.join(missing)}")
    rows = [Row(**row) for name in ROWS for row in stored(name)]
    fill("performance.md", "machine", machine(harness.parse(__doc__)))
    fill("performance.md", "ratios", harness.markdown(ratios(rows)))
    for name, page in TABLES.items():
        fill(page, name, harness.markdown(stored(name)))
    fill("../README.md", "headline", harness.markdown(headline(rows)))
    chart(rows)


if __name__ == "__main__":
    main()
