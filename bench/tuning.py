"""What each number of `SearchTuning` is worth: the top k with a third of it, and with triple.

It prints the figures that stand beside those numbers in gpunet/algorithms/tuning.py.
"""

import dataclasses
import math
import statistics
import time
from collections.abc import Callable, Iterator
from functools import partial

import gpunet as gn
from bench import harness, inputs
from gpunet.algorithms.tuning import SearchTuning, tuned

Job = Callable[[], gn.Ranking]

FACTOR = 3
MODEL_NODES = 100_000
SECONDS_PER_PAIR = 0.3
LEAST_TURNS = 3
CALLS = ({}, {"function": "resolvent"}, {"k": 100, "beta": 0.3})


def jobs() -> Iterator[Job]:
    """Each call on each real network and on four models."""
    matrices = [inputs.undirected(name) for name in inputs.present(*inputs.LARGE, *inputs.MIDDLE)]
    matrices += [inputs.generate(name, MODEL_NODES) for name in (*inputs.MODELS, "R-MAT")]
    for A in matrices:
        for options in CALLS:
            yield partial(gn.top_nodes, A, **options)


def course_of(job: Job) -> tuple[int, bytes]:
    """It is the same for two runs that made the same choices."""
    ranking = job()
    return ranking.matvecs, gn.asnumpy(ranking.bounds.log_lower).tobytes()


def slowdown(job: Job, change: dict[str, float]) -> float:
    """The best time with the change over the best without, from turns of each."""
    best = [math.inf, math.inf]
    began = time.perf_counter()
    turns = 0
    while turns < LEAST_TURNS or time.perf_counter() < began + SECONDS_PER_PAIR:
        for place, changes in enumerate(({}, change)):
            with tuned(**changes):
                start = time.perf_counter()
                job()
                best[place] = min(best[place], time.perf_counter() - start)
        turns += 1
    return best[1] / best[0]


def effect(usual: dict[Job, tuple[int, bytes]], change: dict[str, float]) -> str:
    """Of the jobs that take another course: their number, and their mean and worst slowdown."""
    with tuned(**change):
        changed = [job for job, course in usual.items() if course_of(job) != course]
    if not changed:
        return "0"
    ratios = [slowdown(job, change) for job in changed]
    return f"{len(ratios)}: {statistics.geometric_mean(ratios):.2f}, {max(ratios):.1f}"


def table() -> Iterator[list[str]]:
    """A row for each number."""
    usual = {job: course_of(job) for job in jobs()}
    yield [f"Of {len(usual)} jobs", "A third", "Triple"]
    for field in dataclasses.fields(SearchTuning):
        values = [field.default * factor for factor in (1 / FACTOR, FACTOR)]
        if field.type is int:
            values = [max(round(value), 1) for value in values]
        row = [field.name, *(effect(usual, {field.name: value}) for value in values)]
        print(*row, sep=" | ", flush=True)
        yield row


if __name__ == "__main__":
    harness.print_table(table, __doc__)
