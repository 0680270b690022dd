"""Checks and times the CUDA code on a GPU, without a network, and saves after every step.

Name stages, or single steps of theirs. Each stage ends within ten minutes.
"""

import argparse
import signal
import sys
from pathlib import Path

from bench.card.running import Runner, Step

PROBE = Step("probe", 60, "checks:probe")
SHARDS = 3
SANITIZERS = ("memcheck", "racecheck", "synccheck", "initcheck")
PROFILER = (
    *("ncu", "--clock-control", "none", "--launch-count", "80"),
    *("--kernel-name", "regex:^(product|orthogonalise|search|unite|peel)$"),
    *("--section", "SpeedOfLight", "--section", "Occupancy"),
)


def in_shards(name: str, seconds: int, function: str) -> list[Step]:
    """One step as several, which run side by side."""
    return [Step(name, seconds, function, (shard, SHARDS)) for shard in range(SHARDS)]


def sanitized(tool: str) -> Step:
    """Every operation under one of NVIDIA's sanitizers."""
    command = "compute-sanitizer", "--error-exitcode", "1", "--tool", tool
    return Step(tool, 240, "checks:without_a_pool", under=command)


# The steps of one list run side by side. A timing has the machine to itself.
STAGES = {
    "check": [
        [
            Step("tests", 500, "checks:tests"),
            *in_shards("verify", 300, "checks:against_numpy"),
            *in_shards("repeats", 300, "checks:repeats"),
        ]
    ],
    "time": [
        in_shards("compile", 120, "timings:compile_ahead"),
        [Step("jobs", 220, "timings:jobs")],
        [Step("sizes", 140, "timings:sizes")],
        [Step("bandwidth", 50, "timings:bandwidth")],
    ],
    "deep": [
        [Step("cliques", 120, "checks:cliques"), Step("libraries", 60, "checks:libraries")],
        [Step("billion", 100, "timings:billion")],
        [Step("ncu", 70, "checks:hot_kernels", under=PROFILER)],
        [sanitized(tool) for tool in SANITIZERS],
    ],
}


def chosen(names: list[str]) -> list[list[Step]]:
    """The steps that have these names, or whose stages have."""
    groups = [
        [step for step in group if stage in names or step.name in names]
        for stage, groups in STAGES.items()
        for group in groups
    ]
    return [group for group in groups if group]


def steps_of(stage: str) -> list[str]:
    """Their names."""
    return list(dict.fromkeys(step.name for group in STAGES[stage] for step in group))


def main() -> None:
    """Exits with an error if any step has failed."""
    listing = "; ".join(f"{stage}: {', '.join(steps_of(stage))}" for stage in STAGES)
    parser = argparse.ArgumentParser(prog="python -m bench.card", description=__doc__)
    parser.add_argument("names", nargs="*", help=f"all by default. {listing}")
    parser.add_argument("--nodes", type=int, default=2**20, help="every size follows from this")
    parser.add_argument("--mock", action="store_true", help="rehearse on the mock runtime")
    parser.add_argument("-o", "--output", type=Path, default="gpu-report.json")
    options = parser.parse_args()
    for name in options.names:
        if not chosen([name]):
            parser.error(f"{name} is no stage or step. There are {listing}.")

    # A scheduler's time limit then ends the steps too, and keeps their records.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    runner = Runner(options.output, options.nodes, on_mock=options.mock)
    if not runner.run([PROBE]):
        sys.exit(f"The cupy backend does not run on a GPU here. See {runner.log}.")
    passed = [runner.run(group) for group in chosen(options.names or list(STAGES))]
    print(f"Wrote {options.output} and {runner.log}. Please attach them to your report.")
    if not all(passed):
        sys.exit("Some steps have failed.")


if __name__ == "__main__":
    main()
