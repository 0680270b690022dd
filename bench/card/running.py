"""Runs each step in a process with a time limit, so a hang or a CUDA error costs only that step.

A step is a generator of records. Its process prints each at once, as a line of JSON.
"""

import importlib
import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from gpunet._support.files import replacing
from gpunet.writers.results import Record, as_json

ROOT = Path(__file__).parents[2]
RECORD = "record: "  # starts such a line
POLL_SECONDS = 0.1


class Step(NamedTuple):
    """A function of this package, which gets the number of nodes and then `arguments`."""

    name: str
    seconds: int
    function: str  # "module:name"
    arguments: tuple[int, ...] = ()
    under: tuple[str, ...] = ()  # a program that runs the process

    @property
    def title(self) -> str:
        """With its shard, if it has one."""
        return " ".join([self.name, *map(str, self.arguments[:1])])


class Process:
    """A step that has been started."""

    def __init__(self, step: Step, nodes: int, *, on_mock: bool) -> None:
        runner = ["tests.cuda.mock"] * on_mock
        numbers = map(str, (nodes, *step.arguments))
        command = [*step.under, sys.executable, "-m", *runner, __name__, step.function, *numbers]
        environment = {name: x for name, x in os.environ.items() if name != "GPUNET_EMULATE"}
        environment |= {"GPUNET_BACKEND": "cupy"} | ({"GPUNET_EMULATE": "1"} if on_mock else {})
        self.step = step
        self.started = time.monotonic()
        self._output = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = subprocess.Popen(
            command,
            cwd=ROOT,
            env=environment,
            stdout=self._output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )

    def outcome(self) -> str | None:
        """How it has ended, or None while it may go on."""
        code = self._child.poll()
        if code is not None:
            return f"exit code {code}" if code else "passed"
        return "out of time" if time.monotonic() > self.started + self.step.seconds else None

    def stop(self) -> str:
        """End it with all its children. Returns what it has printed."""
        with suppress(ProcessLookupError):
            os.killpg(self._child.pid, signal.SIGKILL)
        self._child.wait()
        with self._output as output:
            output.seek(0)
            return output.read().decode(errors="replace")


class Runner:
    """Adds to the report that an earlier stage has left, and to the log beside it."""

    def __init__(self, output: Path, nodes: int, *, on_mock: bool) -> None:
        self.log = output.with_suffix(".log")
        self._output = output
        self._nodes = nodes
        self._on_mock = on_mock
        self._steps = json.loads(output.read_text()).get("steps", {}) if output.exists() else {}

    def run(self, steps: list[Step]) -> bool:
        """Side by side. Returns whether none has failed."""
        running = []
        passed = True
        try:
            for step in steps:
                if step.under and (self._on_mock or not shutil.which(step.under[0])):
                    self._save(step, f"skipped: it needs {step.under[0]} and a GPU", 0, [])
                else:
                    running.append(Process(step, self._nodes, on_mock=self._on_mock))
            while running:
                time.sleep(POLL_SECONDS)
                for process in list(running):
                    if outcome := process.outcome():
                        running.remove(process)
                        passed &= self._finish(process, outcome)
        finally:
            for process in running:
                self._finish(process, "interrupted")
        return passed

    def _finish(self, process: Process, outcome: str) -> bool:
        seconds = time.monotonic() - process.started
        text = process.stop()
        with self.log.open("a", encoding="utf-8") as log:
            log.write(f"== {process.step.title}\n{text}\n")
        whole_lines = text.split("\n")[:-1]
        records = [json.loads(x.removeprefix(RECORD)) for x in whole_lines if x.startswith(RECORD)]
        wrong = [record for record in records if not record.get("agrees", True)]
        if wrong and outcome == "passed":
            outcome = "wrong"
        self._save(process.step, outcome, seconds, records)
        for record in wrong:
            print(f"  {json.dumps(record)}", flush=True)
        return outcome == "passed"

    def _save(self, step: Step, outcome: str, seconds: float, records: list[Record]) -> None:
        facts = {"outcome": outcome, "seconds": seconds, "nodes": self._nodes}
        self._steps[step.title] = facts | {"on_mock": self._on_mock, "records": records}
        with replacing(self._output) as stream:
            stream.write(as_json({"steps": self._steps}).encode())
        print(f"{step.title}: {outcome}, {len(records)} records in {seconds:.0f} s", flush=True)


def main() -> None:
    """The process of one step."""
    module, _, name = sys.argv[1].partition(":")
    function = getattr(importlib.import_module(f"bench.card.{module}"), name)
    for record in function(*map(int, sys.argv[2:])):
        print(RECORD + json.dumps(record, default=str), flush=True)


if __name__ == "__main__":
    main()
