"""Times one job beside its peers in the same run, and checks that their answers agree."""

import argparse
import ctypes
import gc
import os
import sys
import time
from dataclasses import dataclass
from pathlib import Path

import psutil

import gpunet as gn

DOCS = Path(__file__).parents[1] / "docs"
PATIENCE = 2.0  # seconds spent on repeats of one call
QUIET = 0.15  # seconds for the last caller's BLAS or OpenMP threads to stop spinning


@dataclass
class Timing:
    first: float
    best: float
    peak: float  # bytes beyond what the process held before
    result: object


@dataclass
class Row:
    job: str
    input: str
    first: float
    warm: float
    peak: float
    peers: dict
    target: float | None = None

    @property
    def peer(self):
        return min(self.peers, key=self.peers.get)

    @property
    def ratio(self):
        return self.peers[self.peer] / self.warm


def parse(description):
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("--backend", default="auto")
    parser.add_argument("--threads", type=int, default=2)
    options, _ = parser.parse_known_args()
    gn.set_backend(gn.get_backend() if options.backend == "auto" else options.backend)
    gn.set_num_threads(options.threads)
    from threadpoolctl import threadpool_limits

    threadpool_limits(options.threads)
    os.environ["OMP_NUM_THREADS"] = str(options.threads)
    return options


def _reset_peak():
    try:
        Path("/proc/self/clear_refs").write_text("5")
    except OSError:
        return False
    return True


def _peak():
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(1024 * int(line.split()[1]) for line in lines if line.startswith("VmHWM"))


def on_gpu():
    return "cupy" in sys.modules and gn.get_backend() == "cupy"


def _finish():
    if on_gpu():
        sys.modules["cupy"].cuda.Device().synchronize()


def measure(call, repeats=7, at_least=1):
    """The first call, and the best of some more."""
    times, peak, result = [], float("nan"), None
    time.sleep(QUIET)
    while len(times) < at_least or (len(times) < repeats and sum(times) < PATIENCE):
        del result
        gc.collect()
        if len(times) < 2 and sys.platform == "linux":
            ctypes.CDLL(None).malloc_trim(0)  # or memory that is used again would not count
        before = psutil.Process().memory_info().rss if _reset_peak() else None
        start = time.perf_counter()
        result = call()
        _finish()
        times.append(time.perf_counter() - start)
        if before is not None and len(times) <= 2:  # the first call's includes the compiler
            peak = _peak() - before
    return Timing(times[0], min(times), peak, result)


def compare(job, name, ours, peers, agree, target=None):
    """`peers` maps names to calls, or to timings already taken; agree(ours, theirs, peer) checks."""
    mine = ours if isinstance(ours, Timing) else measure(ours, at_least=2)
    times = {}
    for peer, call in peers.items():
        theirs = call if isinstance(call, Timing) else measure(call)
        if not agree(mine.result, theirs.result, peer):
            raise SystemExit(f"{job} on {name}: the answer differs from that of {peer}.")
        times[peer] = theirs.best
    row = Row(job, name, mine.first, mine.best, mine.peak, times, target)
    goal = "" if target is None else f" (target {target:g}{', MISSED' * (row.ratio < target)})"
    others = ", ".join(f"{peer} {seconds:.3g} s" for peer, seconds in times.items())
    print(
        f"{job}, {name}: {row.warm:.3g} s, {row.peak / 1e6:.0f} MB; {others}; "
        f"{row.ratio:.2f} times{goal}",
        flush=True,
    )
    return row


def in_seconds(seconds):
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def markdown(rows):
    head, *body = rows
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [head, ["---"] * len(head), *body])


def main(rows, description):
    parse(description)
    list(rows())
