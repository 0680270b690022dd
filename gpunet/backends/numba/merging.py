"""The graph whose nodes are groups of another's nodes.

Each group adds up its members' links in a dense table. Its row then has its columns in no order,
but the result is symmetric, so one transposition by counting sorts them all.
"""

from typing import NamedTuple

import numpy as np

from gpunet.backends.contract import Csr, Floats, Integers, offset_type
from gpunet.backends.numba.jit import kernel
from gpunet.backends.numba.rows import ONE, ZERO, Pattern, entries_of, pattern_of, unsigned

END_OF_LIST = -1


class Members(NamedTuple):
    """Each group's nodes, as a linked list."""

    first: Integers  # for each group
    following: Integers  # for each node


def merge_nodes(A: Csr, groups: Integers, count: int) -> Csr:
    starts = np.zeros(count + 1, np.int64)
    columns = np.empty(A.nnz + 1, np.uint32)
    sums = np.empty(A.nnz)
    members = Members(np.full(count, END_OF_LIST, np.int32), np.empty(len(groups), np.int32))
    links = np.zeros(count)
    _add_rows(pattern_of(A), A.data, unsigned(groups), members, links, starts, columns, sums)
    nnz = int(starts[-1])
    merged = Csr(starts.astype(offset_type(nnz)), np.empty(nnz, np.int32), np.empty(nnz))
    _transpose(starts, columns, sums, starts.astype(np.uint64), merged.indices, merged.data)
    return merged


@kernel
def _add_rows(
    A: Pattern,
    weights: Floats | None,
    groups: Integers,
    members: Members,
    links: Floats,
    starts: Integers,
    columns: Integers,
    sums: Floats,
) -> None:
    count = len(starts) - 1
    first, following = members
    for node in range(len(groups) - 1, -1, -1):
        following[node] = first[groups[node]]
        first[groups[node]] = node

    end = ZERO
    for group in range(count):
        begin = end
        links[group] = 1.0  # so that it is never listed
        node = first[group]
        while node != END_OF_LIST:
            for at in entries_of(A.indptr, node):
                other = groups[A.indices[at]]
                columns[end] = other
                end += np.uint64(links[other] == 0)
                links[other] += 1.0 if weights is None else weights[at]
            node = following[node]
        links[group] = 0.0
        for place in range(begin, end):
            sums[place] = links[columns[place]]
            links[columns[place]] = 0.0
        starts[group + 1] = end


@kernel
def _transpose(
    starts: Integers,
    columns: Integers,
    sums: Floats,
    cursors: Integers,
    indices: Integers,
    data: Floats,
) -> None:
    for row in range(len(starts) - 1):
        for at in entries_of(starts, row):
            place = cursors[columns[at]]
            cursors[columns[at]] = place + ONE
            indices[place] = row
            data[place] = sums[at]
