"""The definitions of chained graphs, tested on an ordered partition of the nodes."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpunet.algorithms.paths.searching import UNREACHED
from gpunet.backends import Floats, Integers, as_job, entries
from gpunet.errors import InputError
from gpunet.graph import DeviceGraph, GraphLike, NodesLike, on_backend
from gpunet.graph.graph import require_beside_files

PASSES = 20
NO_PARENT = -1

BYTES_PER_ENTRY = 32


@dataclass(frozen=True, eq=False)
class PartitionCheck:
    """Which of the definitions an ordered partition of the nodes meets.

    Attributes:
        chained: Edges join only adjacent sets.
        semi_chained: They may also lie within a set.
        strongly_chained: It is chained, and each node has a neighbour in each adjacent set.
        closed_chained: It is chained but for edges between the last set and the first, which exist.
        closed_semi_chained: The same, with edges allowed within a set.
        scores: Each set's anti-community score.
    """

    chained: bool
    semi_chained: bool
    strongly_chained: bool
    closed_chained: bool
    closed_semi_chained: bool
    scores: Floats


@as_job
def check_partition(G: GraphLike, sets: Iterable[NodesLike]) -> PartitionCheck:
    """Test an ordered partition of a graph's nodes against the definitions of chains.

    Closed chains are only checked, as finding one is NP-hard. The cost is linear. See Concas et
    al. (2021).

    Args:
        G: An undirected graph.
        sets: The positions in each set, in the order of the sets.

    Returns:
        Which definitions it meets, and each set's anti-community score.

    Raises:
        InputError: If the graph is directed, a set is empty, or a node is not in exactly one set.

    Examples:
        >>> gn.check_partition(gn.small_world(4, k=1, p=0), [[0], [1], [2], [3]]).closed_chained
        True
    """
    graph = on_backend(G, PASSES)
    xp = graph.xp
    parts = [graph.nodes(part, "sets").reshape(-1) for part in sets]
    if not parts or any(len(part) == 0 for part in parts):
        raise InputError("A partition needs at least one set, and none may be empty.")
    members = xp.concatenate(parts)
    memberships = graph.backend.bincount(members, minlength=graph.n)
    misplaced = xp.flatnonzero(memberships != 1)
    if len(misplaced):
        node = int(misplaced[0])
        raise InputError(
            f"Node {node} is in {int(memberships[node])} sets. Put each node in exactly one."
        )

    sizes = graph.backend.asarray(np.array([len(part) for part in parts], np.int64))
    level = xp.empty(graph.n, np.int64)
    level[members] = graph.backend.repeat(xp.arange(len(parts)), sizes)
    check, _ = check_levels(graph, level, sizes)
    return check


def check_levels(
    graph: DeviceGraph, level: Integers, sizes: Integers
) -> tuple[PartitionCheck, Integers]:
    """The check of the nodes that have a level, and each one's first neighbour a level up."""
    require_beside_files(graph.original, "Checking the levels", BYTES_PER_ENTRY)
    A = graph.undirected("A chain")
    xp = graph.xp
    select = graph.backend.select
    last = len(sizes) - 1
    level = level.astype(np.int32)
    rows = entries.rows_of(graph.backend, A)
    level_of_row = level[rows]
    rise = level[A.indices] - level_of_row  # along each entry

    parent = xp.full(graph.n, graph.n, np.int32)
    xp.minimum.at(parent, *select(rise == -1, rows, A.indices))
    parent = xp.where(parent < graph.n, parent, NO_PARENT).astype(np.int64)
    leads_on = xp.zeros(graph.n, dtype=bool)
    [with_child] = select(rise == 1, rows)
    leads_on[with_child] = True
    is_linked = ((parent != NO_PARENT) | (level == 0)) & (leads_on | (level == last))

    [inner_levels] = select((rise == 0) & (level_of_row != UNREACHED), level_of_row)
    inner_entries = graph.backend.bincount(inner_levels, minlength=last + 1)
    scores = inner_entries / xp.maximum(sizes * (sizes - 1), 1)

    facts = [
        inner_entries.any(),
        (is_linked | (level == UNREACHED)).all(),
        (rise > 1).any(),
        ((rise > 1) & (rise != last)).any(),
    ]
    has_inner, all_linked, skips, skips_elsewhere = graph.backend.to_host(xp.array(facts)).tolist()
    is_chained = not (has_inner or skips)
    is_closed = skips and not skips_elsewhere  # than from the first set to the last
    check = PartitionCheck(
        chained=is_chained,
        semi_chained=not skips,
        strongly_chained=is_chained and all_linked,
        closed_chained=is_closed and not has_inner,
        closed_semi_chained=is_closed,
        scores=graph.to_input_device(scores),
    )
    return check, parent
