"""Cores by peeling: each round removes every node that has at most k neighbours left."""

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import Csr
from gpunet.backends.numpy.search import entries_of


def peel(A: Csr) -> tuple[np.ndarray, np.ndarray]:
    degrees, left = np.diff(A.indptr).astype(np.int32), np.arange(A.n)
    rounds, count = np.full(A.n, -1, np.int32), 0
    while len(left := left[rounds[left] < 0]):
        k = degrees[left].min()
        going = left[degrees[left] == k]
        while len(going):
            progress.pulse()
            rounds[going], degrees[going], count = count, k, count + 1
            touched = entries_of(A, going)[1]
            touched, losses = np.unique(touched[rounds[touched] < 0], return_counts=True)
            degrees[touched] -= losses
            going = touched[degrees[touched] <= k]
    return degrees, rounds
