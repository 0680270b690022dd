"""Holds bounds and certificates against the oracle, on as many awkward graphs as are asked for."""

import argparse
import functools
import multiprocessing
import os
import sys
import time
import traceback

import gpunet as gn
from tests.soak import cases, circuits, directed, large, matrices, rankings, stored, structure

KINDS = {
    "walks": cases.check,
    "rankings": rankings.check,
    "stored": stored.check,
    "matrices": matrices.check,
    "large": large.check,
    "directed": functools.partial(cases.check, kind=directed.Case),
    "circuits": functools.partial(cases.check, kind=circuits.Case),
    "structure": functools.partial(cases.check, kind=structure.Case),
}


def run(check, seed):
    """Even seeds run on the reference backend, and odd ones on the compiled one."""
    began = time.perf_counter()
    failure = None
    has_succeeded = False
    try:
        with gn.use_backend("numba" if seed % 2 else "numpy"):
            has_succeeded = check(seed)
    except Exception as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        failure = f"{error!r} at {os.path.basename(place.filename)}:{place.lineno}"
    return seed, failure, has_succeeded, time.perf_counter() - began


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cases", type=int, default=10_000)
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--processes", type=int, default=os.cpu_count())
    parser.add_argument("--kind", choices=KINDS, default="walks")
    options = parser.parse_args()

    seeds = range(options.first, options.first + options.cases)
    check = KINDS[options.kind]
    failures = narrow = 0
    slowest = (0.0, None)
    with multiprocessing.Pool(options.processes) as pool:
        results = pool.imap_unordered(
            functools.partial(run, check), seeds, chunksize=max(min(len(seeds) // 100, 20), 1)
        )
        for done, (seed, failure, has_succeeded, seconds) in enumerate(results, 1):
            narrow += has_succeeded
            slowest = max(slowest, (seconds, seed))
            if failure:
                failures += 1
                print(f"seed {seed}: {failure}", flush=True)
            if done % 1000 == 0:
                print(f"{done:,} cases, {failures} failed", flush=True)
    print(f"{len(seeds):,} cases: {failures} failed, and {narrow:,} reached their tolerance.")
    print(f"The slowest, seed {slowest[1]}, took {slowest[0]:.1f} s with its oracle.")
    sys.exit(failures > 0)


if __name__ == "__main__":
    main()
