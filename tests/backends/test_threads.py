"""Our threads, and those of BLAS beside them."""

import os
from collections import Counter

import numpy as np
import pytest
from scipy.sparse.linalg import LinearOperator
from threadpoolctl import threadpool_info, threadpool_limits

import gpunet as gn
from gpunet._support import progress
from gpunet.backends import blas, selection
from gpunet.backends.threads import run_pieces


def blas_threads():
    return {x["num_threads"] for x in threadpool_info() if x["user_api"] == "blas"}


@pytest.fixture(autouse=True)
def _a_pod_of_2_on_a_host_of_4(monkeypatch):
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    monkeypatch.setattr(blas, "usable_cores", lambda: 2)
    with threadpool_limits(4):
        yield


def test_a_job_limits_blas_and_restores_it_even_if_it_is_stopped(host):
    seen = set()

    def stop(*_):
        seen.update(blas_threads())
        raise KeyboardInterrupt

    G = gn.Graph(gn.gnp(2000, 0.01, seed=1))
    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        gn.top_nodes(G)
    assert seen == {1 if host.name == "numba" else 2}
    assert blas_threads() == {4}


def test_the_callers_own_product_keeps_the_usable_cores(host, monkeypatch):
    monkeypatch.setattr(selection, "TINY_JOB", 0)
    seen = set()

    def halve(x):
        seen.update(blas_threads())
        return x / 2

    M = LinearOperator((9, 9), halve, dtype=float)
    gn.quadrature(M, np.ones(9), spectrum=(0, 1), product_error=1e-15)
    assert seen == {2}
    assert blas_threads() == {4}


def test_each_piece_is_taken_once(threads):
    threads(8)
    taken = []
    run_pieces(taken.append, 50_000)
    assert Counter(taken) == Counter(range(50_000))
