"""Times one job beside its peers in the same run, and checks that their answers agree."""

import argparse
import ctypes
import gc
import math
import os
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
import psutil
from numpy.typing import ArrayLike

import gpunet as gn

Call = Callable[[], Any]

DOCS = Path(__file__).parents[1] / "docs"
PATIENCE = 2.0  # seconds spent on repeats of one call
QUIET = 0.15  # seconds for the last caller's BLAS or OpenMP threads to stop spinning
CALLS_WITH_PEAK = 2  # the first call's peak includes the compiler, so the second's replaces it
LEAST_PEER_CALLS = 2
ROUNDS = 3
RESET_PEAK = "5"  # what /proc/self/clear_refs takes

SHARED_OPTIONS = argparse.ArgumentParser(add_help=False)
SHARED_OPTIONS.add_argument("--backend", default="auto")
SHARED_OPTIONS.add_argument("--threads", type=int, default=2)


@dataclass(frozen=True)
class Timing:
    """The seconds of a call, the bytes that it took beyond what was held before, and its result."""

    first: float
    best: float
    peak: float
    result: Any

    def times(self, factor: float) -> "Timing":
        """The timing of so many such calls."""
        return replace(self, best=self.best * factor)

    def with_result(self, result: Any) -> "Timing":
        """The same, for a peer whose own answer cannot be compared."""
        return replace(self, result=result)

    def without_result(self) -> "Timing":
        """The same, holding no memory."""
        return replace(self, result=None)


@dataclass(frozen=True)
class Row:
    """One job on one input: our seconds and bytes, and each peer's seconds."""

    job: str
    input: str
    first: float
    warm: float
    peak: float
    peers: dict[str, float]
    target: float | None = None

    @property
    def peer(self) -> str:
        """The fastest."""
        return min(self.peers, key=self.peers.__getitem__)

    @property
    def ratio(self) -> float:
        """How many times as fast as that we are."""
        return self.peers[self.peer] / self.warm

    def __str__(self) -> str:
        peers = ", ".join(f"{peer} {seconds:.3g} s" for peer, seconds in self.peers.items())
        line = f"{self.job}, {self.input}: {self.warm:.3g} s, {self.peak / 1e6:.0f} MB; {peers}"
        line += f"; {self.ratio:.2f} times"
        if self.target is None:
            return line
        outcome = "met" if self.ratio >= self.target else "MISSED"
        return f"{line} (target {self.target:g}, {outcome})"


def set_up(description: str | None) -> argparse.Namespace:
    """Read --backend and --threads, and give every library that many threads."""
    from threadpoolctl import threadpool_limits

    parser = argparse.ArgumentParser(description=description, parents=[SHARED_OPTIONS])
    options, _ = parser.parse_known_args()
    gn.set_backend(gn.get_backend() if options.backend == "auto" else options.backend)
    gn.set_num_threads(options.threads)
    threadpool_limits(options.threads)
    os.environ["OMP_NUM_THREADS"] = str(options.threads)
    return options


def on_gpu() -> bool:
    """Whether the benchmark runs on a GPU."""
    return "cupy" in sys.modules and gn.get_backend() == "cupy"


def measure(call: Call, repeats: int = 7, at_least: int = 1) -> Timing:
    """The first call, and the best of some more."""
    seconds: list[float] = []
    peak = math.nan
    result = None
    time.sleep(QUIET)
    while len(seconds) < at_least or (len(seconds) < repeats and sum(seconds) < PATIENCE):
        del result
        gc.collect()
        held = _reset_peak() if len(seconds) < CALLS_WITH_PEAK else None
        start = time.perf_counter()
        result = call()
        if on_gpu():
            sys.modules["cupy"].cuda.Device().synchronize()
        seconds.append(time.perf_counter() - start)
        if held is not None:
            peak = _peak() - held
    return Timing(seconds[0], min(seconds), peak, result)


def measure_with_best_blas(call: Call) -> Timing:
    """On all threads or on one, as BLAS is often faster on one for short vectors."""
    from threadpoolctl import threadpool_limits

    threaded = measure(call, at_least=LEAST_PEER_CALLS)
    with threadpool_limits(1, user_api="blas"):
        alone = measure(call, at_least=LEAST_PEER_CALLS)
    return min(threaded, alone, key=lambda timing: timing.best)


def in_turns(*measurements: Callable[[], Timing]) -> list[Timing]:
    """The best of some rounds of each, so that a slow spell of the machine falls on all alike."""
    rounds = [[measurement() for measurement in measurements]]
    is_slow = max(timing.best for timing in rounds[0]) > PATIENCE
    for _ in range(0 if is_slow else ROUNDS - 1):
        rounds.append([measurement() for measurement in measurements])
    return [
        replace(timings[0], best=min(timing.best for timing in timings))
        for timings in zip(*rounds, strict=True)
    ]


def compare(
    job: str,
    name: str,
    ours: Call | Timing,
    peers: dict[str, Call | Timing],
    agree: Callable[[Any, Any], bool],
    target: float | None = None,
) -> Row:
    """Time what has not been timed, and stop unless `agree` accepts our answer and each peer's."""
    our_timing = ours if isinstance(ours, Timing) else measure(ours, at_least=2)
    seconds = {}
    for peer, theirs in peers.items():
        timing = theirs if isinstance(theirs, Timing) else measure(theirs)
        if not agree(our_timing.result, timing.result):
            raise SystemExit(f"{job} on {name}: the answer differs from that of {peer}.")
        seconds[peer] = timing.best
    row = Row(job, name, our_timing.first, our_timing.best, our_timing.peak, seconds, target)
    print(row, flush=True)
    return row


def are_close(ours: ArrayLike, theirs: ArrayLike) -> bool:
    """Whether they agree to nine digits, entry by entry."""
    return bool(np.allclose(gn.asnumpy(ours), theirs, rtol=1e-9, atol=0))


def in_seconds(seconds: float) -> str:
    """A time, to three digits."""
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def markdown(rows: Iterable[list[str]]) -> str:
    """A table whose first row is its headings."""
    headings, *body = rows
    rule = ["---"] * len(headings)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in [headings, rule, *body])


def print_rows(rows: Callable[[], Iterable[Row]], description: str | None) -> None:
    """Run one module of comparisons by itself."""
    set_up(description)
    list(rows())


def print_table(table: Callable[[], Iterable[list[str]]], description: str | None) -> None:
    """Run one module with a table by itself."""
    set_up(description)
    print(markdown(table()))


def _reset_peak() -> int | None:
    """Start a new peak, and return the bytes now held. Only Linux can."""
    if sys.platform != "linux":
        return None
    ctypes.CDLL(None).malloc_trim(0)  # or memory that is used again would not count
    try:
        Path("/proc/self/clear_refs").write_text(RESET_PEAK)
    except OSError:
        return None
    return psutil.Process().memory_info().rss


def _peak() -> int:
    lines = Path("/proc/self/status").read_text().splitlines()
    kibibytes = next(line.split()[1] for line in lines if line.startswith("VmHWM"))
    return 1024 * int(kibibytes)
