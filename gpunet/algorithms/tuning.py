"""The numbers that choose among methods. Any values give true bounds, and the soak tries others.

Those that proofs rest on are in `linalg/rounding.py`.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any

from gpunet.linalg import kron, squaring


@dataclass(frozen=True)
class SearchTuning:
    """Those of the search for the top k. Gaps are in log f, and work is in the unit of `costs.py`.

    Beside each stands what `python -m bench.tuning` found with a third of it, and with triple. Its
    54 jobs are three calls on 14 real networks and four models, on two threads. "21: 1.71, 6.8"
    says that 21 jobs took another course, and then 1.71 times as long in the geometric mean, and
    6.8 times at worst. A single time varies by a fifth. "0" says that no job noticed.
    """

    # The steps that the first eigenpairs may take, for each block of winners.
    first_pair_steps: int = 64  # 21: 1.71, 6.8 | 0
    # The steps from which no further pairs are sought.
    max_pair_steps: int = 4096  # 0 | 0
    # The most pairs.
    max_pairs: int = 32  # 0 | 0
    # The gap from which a pair is of use.
    least_gap: float = 1  # 4: 1.28, 1.8 | 21: 1.26, 9.7
    # The gap from which moments may settle a node.
    settling_gap: float = 10  # 0 | 0
    # What the moments add to a gap.
    gap_from_moments: float = 3  # 0 | 5: 1.29, 1.8
    # The share of the width for the errors of exact pairs.
    exact_share_of_width: float = 0.03  # 5: 1.02, 1.1 | 4: 0.97, 1.0
    # The sum of a Perron vector for which that share is right.
    usual_root_of_spread: float = 200  # 2: 1.03, 1.1 | 0
    # The error of rough pairs, against an even entry.
    rough_error: float = 0.02  # 11: 0.83, 1.1 | 14: 0.99, 1.8
    # The most error of a later pair that is taken as it comes.
    max_rough_error: float = 0.2  # 0 | 0
    # How far the bound on the rest lies above its Ritz value, against the radius.
    room_for_bound: float = 0.1  # 2: 1.02, 1.1 | 4: 1.00, 1.1
    # Once only this share of the nodes is left, rough pairs give way to exact ones.
    near_ties: float = 0.1  # 0 | 0
    # How far below the kth share a node is dropped without an interval.
    cutoff_slack: float = 0.02  # 0 | 0
    # The nodes for each degree from which a table by degree is quicker.
    nodes_per_degree: int = 8  # 0 | 0
    # So few candidates all count as leaders.
    leaders: int = 64  # 4: 1.03, 1.2 | 2: 1.37, 1.5
    # The first local steps from the leaders.
    leaders_depth: int = 12  # 16: 1.37, 6.4 | 12: 1.15, 1.9
    # The most that such a step may visit, against a usual local one.
    leaders_effort: float = 0.25  # 20: 1.04, 2.3 | 28: 1.14, 5.9
    # The local steps that could spare the last block.
    least_depth_to_settle: int = 6  # 0 | 5: 1.52, 2.6
    # Local steps are priced on one candidate in so many, or fewer.
    least_sample_stride: int = 6  # 7: 1.02, 1.1 | 17: 0.90, 1.1
    # The entries that a local step may always visit. This matters only on a GPU.
    small_ball: int = 4096  # 0 | 0
    # The candidates below which rules are worth more than moments.
    few_for_rules: int = 2000  # 0 | 6: 1.04, 1.2
    # The work on one node's bounds, for each step.
    node_cost: float = 150  # 0 | 6: 1.22, 1.5
    # Local steps may leave much to do, so their price counts so many times.
    local_price_factor: float = 2  # 9: 1.04, 1.4 | 21: 1.11, 4.4
    # A round that keeps this share of the candidates has stalled.
    stalled_share: float = 0.75  # 6: 0.95, 1.2 | 8: 0.99, 1.1
    # The price of a block from which a wasted step costs more than Python does.
    large_block_price: float = 2e7  # 2: 1.03, 1.1 | 1: 1.25, 1.3
    # The steps that a block is taken to need.
    block_steps: int = 12  # 10: 0.93, 1.3 | 11: 1.10, 2.5
    # The looks at its rules that it is taken to need.
    block_rules: int = 2  # 1: 1.00, 1.0 | 7: 0.99, 1.4
    # The most blocks that the first one is priced at.
    first_block_factor: float = 2  # 16: 0.99, 1.2 | 9: 0.99, 2.0
    # The work in one round of moments on a block.
    moments_cost: float = 1e6  # 0 | 0
    # The steps that the row sums are taken to need.
    row_sum_steps: int = 20  # 0 | 0
    # The looks at their error that they are taken to need.
    row_sum_looks: int = 6  # 1: 1.07, 1.1 | 0
    # That error, against the threshold.
    row_sum_error: float = 0.1  # 0 | 0


@dataclass(frozen=True)
class Tuning(SearchTuning):
    """One setting of them all. These are limits, which come from a time or from memory."""

    most_squared: int = squaring.MAX_NODES  # nodes
    largest_core: int = kron.MAX_CORE  # nodes, of a circuit's factorisation
    factor_work: float = 6e10  # the most for such a factorisation: about a minute
    batch_work: float = 2e9  # of a batch of nodes: about a second on two cores
    trace_work: float = 3e10  # up to which a trace is summed and not sampled: about ten seconds
    probes_work: float = 2e10  # for a block of probes, beyond which their bounds stay wide
    always_decomposed: int = 400  # rows, of a caller's matrix whose eigenpairs take 40 ms
    decomposed_for_trace: int = 1500  # rows, up to which they cost less than a run from each
    most_decomposed: int = 4000  # rows, where Lanczos has failed: 20 s and 0.8 GB
    trace_pairs: int = 16  # the eigenpairs that are taken out of a trace before it is sampled


_tuning: ContextVar[Tuning | None] = ContextVar("gpunet_tuning", default=None)
_DEFAULT = Tuning()


def current_tuning() -> Tuning:
    """The one for a job that starts now."""
    return _tuning.get() or _DEFAULT


@contextmanager
def tuned(**changes: Any) -> Iterator[None]:
    """Run the block's jobs with other numbers, to measure them or to reach a method."""
    token = _tuning.set(replace(current_tuning(), **changes))
    try:
        yield
    finally:
        _tuning.reset(token)
