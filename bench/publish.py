"""Turns the results into the manual's tables and chart."""

import platform
import re
import statistics
from collections.abc import Iterator
from importlib import metadata
from pathlib import Path

import psutil

import gpunet as gn
from bench.harness import DOCS, Row, in_seconds, markdown
from gpunet._support.files import replacing
from gpunet._support.memory import in_units
from gpunet.backends import selection

MEAN_TARGETS = {
    "top 10, exp": 20,
    "top 10, resolvent": 10,
    "top 10, exp, mid-sized": 10,
    "top 10 hubs": 3,
    "communities": 2,
    "triangles": 3,
}
HEADLINES = {
    "top 10, exp": "Certified top 10, real networks of 23,000 to 126,000 nodes",
    "top 10, exp, mid-sized": "Certified top 10, real networks of 2,000 to 13,000 nodes",
    "gpunet top, whole command": "The whole command `gpunet top`, from start to exit",
    "gpunet top, empty compiler cache": "The same on its first run",
    "subgraph centrality": "Subgraph centrality of all 4,941 nodes of a power grid",
    "closeness": "Closeness of all 20,000 nodes",
    "betweenness": "Betweenness",
    "closeness by lengths": "Closeness along lengths",
    "electrical centrality": "Electrical centrality of all 22,963 nodes of the Internet",
    "communities": "Communities",
    "triangles": "Triangles at each node",
    "PageRank": "PageRank, 8 million edges",
    "generate": "Generating 8 million edges",
    "read": "Reading 8 million edges",
}
LIBRARIES = ("SciPy", "NetworkX", "igraph", "NetworKit")
GPU_LIBRARIES = ("cupyx", "cuGraph")
RATIO_HEADINGS = ["Job", "Input", "Cold", "Warm", "Peak memory"]
RATIO_HEADINGS += ["Against", "Its time", "Times as fast", "Target"]
LOSS_HEADINGS = ["Job", "Input", "Against", "Times as fast", "Target"]
LEAST_PEAK = 1e6  # bytes; less is noise
FASTER_COLOUR = "#1f5fa8"
SLOWER_COLOUR = "#d1495b"


def comparisons(rows: list[Row], machine: str) -> None:
    """Write all that comes from the rows."""
    fill("performance.md", "machine", machine)
    fill("performance.md", "ratios", markdown([RATIO_HEADINGS, *_ratios(rows), *_means(rows)]))
    fill("performance.md", "losses", markdown([LOSS_HEADINGS, *_losses(rows)]))
    fill("performance.md", "headline", markdown(_headlines(rows)))
    fill("../README.md", "headline", markdown(_headlines(rows)))
    _draw_chart(rows)


def fill(page: str, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and the next `<!-- end -->`."""
    file = DOCS / page
    before, start, rest = file.read_text().partition(f"<!-- {name} -->\n")
    after = rest[rest.index("<!-- end -->") :]
    with replacing(file) as stream:
        stream.write(f"{before}{start}{text}\n{after}".encode())


def machine(threads: int) -> str:
    """A sentence on this one, and the libraries."""
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.processor()
    memory = psutil.virtual_memory().total / 2**30
    backend = selection.load(gn.get_backend()).describe()
    libraries = ", ".join(f"{name} {metadata.version(name)}" for name in LIBRARIES)
    return (
        f"Measured by `make bench` on {processor}, {memory:.0f} GiB, with {threads} threads for "
        f"every library. Backend: {backend}. Peers: {libraries}."
    )


def _target(ratio: float, target: float | None) -> str:
    if target is None:
        return ""
    return f"{target:.3g}" if ratio >= target else f"{target:.3g} **missed**"


def _ratios(rows: list[Row]) -> Iterator[list[str]]:
    for row in rows:
        yield [
            row.job,
            row.input,
            in_seconds(row.first),
            in_seconds(row.warm),
            in_units(row.peak) if row.peak >= LEAST_PEAK else "-",
            row.peer,
            in_seconds(row.peers[row.peer]),
            f"{row.ratio:.3g}",
            _target(row.ratio, row.target),
        ]


def _is_lost(ratio: float, target: float | None) -> bool:
    return ratio < 1 or (target is not None and ratio < target)


def _losses(rows: list[Row]) -> Iterator[list[str]]:
    """Those that are slower than the peer, or miss a target."""
    for row in rows:
        if _is_lost(row.ratio, row.target):
            name = row.input.partition(":")[0]
            yield [row.job, name, row.peer, f"{row.ratio:.3g}", _target(row.ratio, row.target)]
    for job, label, *_, mean, target in _means(rows):
        if "missed" in target:
            yield [job, label, "", mean, target]


def _counts_in_mean(row: Row) -> bool:
    """The target for triangles is on the graphs of half a million edges or more."""
    if row.job == "triangles":
        return row.input == "facebook.mat" or row.input.endswith("10⁶")
    return "products" not in row.peer


def _means(rows: list[Row]) -> Iterator[list[str]]:
    blanks = [""] * (len(RATIO_HEADINGS) - 4)
    for job, target in MEAN_TARGETS.items():
        ratios = [row.ratio for row in rows if row.job == job and _counts_in_mean(row)]
        if ratios:
            mean = statistics.geometric_mean(ratios)
            label = f"geometric mean of {len(ratios)}"
            yield [job, label, *blanks, f"{mean:.3g}", _target(mean, target)]


def _headlines(rows: list[Row]) -> Iterator[list[str]]:
    yield ["Job", "Against", "Times as fast"]
    for job, title in HEADLINES.items():
        of_job = [row for row in rows if row.job == job and row.peer.startswith(LIBRARIES)]
        if not of_job:
            continue
        least = _two_digits(min(row.ratio for row in of_job))
        most = _two_digits(max(row.ratio for row in of_job))
        peers = " or ".join(sorted({row.peer for row in of_job}))
        yield [title, peers, least if least == most else f"{least} to {most}"]


def _two_digits(x: float) -> str:
    rounded = float(f"{x:.2g}")
    return f"{rounded:g}"


def _draw_chart(rows: list[Row]) -> None:
    """A line for each job against another library, with a dot for each of its inputs."""
    from matplotlib.figure import Figure

    ratios: dict[str, list[float]] = {}
    for row in rows:
        if row.peer.startswith((*LIBRARIES, *GPU_LIBRARIES, "import")):
            ratios.setdefault(row.job, []).append(row.ratio)
    figure = Figure(figsize=(8.5, 0.22 * len(ratios) + 0.9), layout="constrained")
    ax = figure.add_subplot()
    for place, of_job in enumerate(ratios.values()):
        colours = [FASTER_COLOUR if ratio >= 1 else SLOWER_COLOUR for ratio in of_job]
        ax.scatter(of_job, [place] * len(of_job), c=colours, s=24, alpha=0.8, zorder=3)

    ax.axvline(1, color="black", linewidth=0.8)
    ax.set_yticks(range(len(ratios)), list(ratios), fontsize=9)
    ax.set(xscale="log", ylim=(len(ratios), -1))
    ax.set_xlabel("times as fast as the fastest peer, with a dot for each input")
    ax.xaxis.set_major_formatter("{x:g}")
    ax.grid(color="0.9")
    ax.spines[["top", "right"]].set_visible(False)
    figure.savefig(DOCS / "images" / "performance.png", dpi=100)
