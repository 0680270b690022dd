"""Cores by peeling: each round removes every node that has at most k neighbours left."""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr, Integers
from gpunet.backends.numpy.arrays import entries_in_rows

UNPEELED = -1


def peel(A: Csr) -> tuple[Integers, Integers]:
    degrees = np.diff(A.indptr).astype(np.int32)
    cores = np.empty(A.n, np.int32)
    rounds = np.full(A.n, UNPEELED, np.int32)
    remaining = np.arange(A.n)
    current_round = 0
    while len(remaining):
        k = degrees[remaining].min()
        peeled = remaining[degrees[remaining] == k]
        while len(peeled):
            progress.pulse()
            cores[peeled] = k
            rounds[peeled] = current_round
            current_round += 1

            _, neighbours = entries_in_rows(A, peeled)
            neighbours = neighbours[rounds[neighbours] == UNPEELED]
            neighbours, losses = np.unique(neighbours, return_counts=True)
            degrees[neighbours] -= losses
            peeled = neighbours[degrees[neighbours] <= k]
        remaining = remaining[rounds[remaining] == UNPEELED]
    return cores, rounds
