"""What work costs on a backend, for the algorithms that choose among their methods by price."""

from typing import NamedTuple

from gpunet.backends.contract import Backend


class Costs(NamedTuple):
    """Those of one kind of backend."""

    entry: float  # the time to visit an entry, against the tuned CPU kernels'
    steps_per_wait: int  # of an iteration, before a look at its progress is worth the wait
    work_per_wait: float  # in entries, for which fewer steps are taken on a large matrix
    parallel_runs: int  # the local runs that it takes to keep the backend busy
    max_ball: int  # entries, in one step of a local run
    few: (
        int  # values, up to which the host's arithmetic is quicker than a launch for each operation
    )


ON_CPU = Costs(entry=1.0, steps_per_wait=1, work_per_wait=0, parallel_runs=1, max_ball=2**22, few=0)

# These are estimates. An H200 has some 50 times the bandwidth of two cores, and a card holds
# about 512 blocks. A wait drains its queue, and one block is given a ball that it ends promptly.
ON_GPU = Costs(
    entry=0.02, steps_per_wait=12, work_per_wait=2e8, parallel_runs=512, max_ball=2**18, few=4096
)


def costs_of(backend: Backend) -> Costs:
    """Those of the GPU or of the CPU."""
    return ON_GPU if backend.on_device else ON_CPU
