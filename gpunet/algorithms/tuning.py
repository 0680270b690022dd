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
    """Those of the search. Gaps are differences in log f, and work is that of `costs.py`."""

    first_pair_steps: int = 64
    max_pair_steps: int = 4096
    max_pairs: int = 32
    least_gap: float = 1
    settling_gap: float = 10
    gap_from_moments: float = 3
    exact_share_of_width: float = 0.03
    usual_root_of_spread: float = 200
    rough_error: float = 0.02
    max_rough_error: float = 0.2
    room_for_bound: float = 0.1
    near_ties: float = 0.1
    cutoff_slack: float = 0.02
    nodes_per_degree: int = 8
    leaders: int = 64
    leaders_depth: int = 12
    leaders_effort: float = 0.25
    least_depth_to_settle: int = 6
    least_sample_stride: int = 6
    small_ball: int = 4096
    few_for_rules: int = 2000
    node_cost: float = 150
    local_price_factor: float = 2
    stalled_share: float = 0.75
    large_block_price: float = 2e7
    block_steps: int = 12
    block_rules: int = 2
    first_block_factor: float = 2
    moments_cost: float = 1e6
    row_sum_steps: int = 20
    row_sum_looks: int = 6
    row_sum_error: float = 0.1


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
