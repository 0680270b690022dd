"""Brandes's dependencies along lengths. The contract says which arcs are tight.

The tight arcs of a source have no cycle. With σ(v) paths along them to v, the arc from v to w
carries σ(v)/σ(w) · (1 + δ(w)), and δ(v) is the sum of what v's arcs carry. The searches from many
sources are one such graph, which is taken apart in layers. See Brandes (2001) and Kahn (1962).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpunet._support import progress
from gpunet.backends.contract import TIE, Floats, Integers, Metric
from gpunet.backends.numpy.arrays import ranges
from gpunet.backends.numpy.lengths import rows_in_groups


class TightArcs(NamedTuple):
    """Arcs between items, in the order of their tails. Item s·n + v is node v in search s."""

    tails: Integers
    heads: Integers
    searches: Integers
    entries: Integers


def tight_dependencies(metric: Metric, sources: Integers, *, by_entry: bool) -> Floats:
    A = metric.forward
    total = np.zeros(A.nnz if by_entry else A.n)
    for group, rows in rows_in_groups(metric, sources):
        starts = np.arange(len(rows)) * A.n + sources[group]
        arcs = _tight_arcs(metric, rows)
        layers = list(_layers(arcs, starts, rows.size))
        paths, exponents = _count_paths(arcs, layers, starts, rows.size)
        if (np.isfinite(rows).reshape(-1) & (paths == 0)).any():
            return total + np.nan

        dependency = np.zeros(rows.size)
        carried = np.zeros(len(arcs.tails))
        for layer in reversed(layers):
            tails = arcs.tails[layer]
            heads = arcs.heads[layer]
            share = np.ldexp(paths[tails] / paths[heads], exponents[tails] - exponents[heads])
            carried[layer] = share * (1 + dependency[heads])
            np.add.at(dependency, tails, carried[layer])
        dependency[starts] = 0

        # In turn, so that the sum does not depend on how many sources go at once.
        if by_entry:
            np.add.at(total, arcs.entries, carried)
        else:
            for row in dependency.reshape(rows.shape):
                total += row
    return total


def _tight_arcs(metric: Metric, rows: Floats) -> TightArcs:
    A = metric.forward
    tails = np.repeat(np.arange(A.n), np.diff(A.indptr))
    near = rows[:, tails]
    far = rows[:, A.indices]
    is_tight = (near < far) & (far < np.inf) & (near + metric.lengths <= far * TIE)
    searches, entries = np.nonzero(is_tight)
    first_items = searches * A.n
    return TightArcs(
        first_items + tails[entries], first_items + A.indices[entries], searches, entries
    )


def _layers(arcs: TightArcs, starts: Integers, items: int) -> Iterator[Integers]:
    """The arcs out of those items whose own arcs in have all been given."""
    waiting = np.bincount(arcs.heads, minlength=items)
    out_degrees = np.bincount(arcs.tails, minlength=items)
    first_arcs = np.cumsum(out_degrees) - out_degrees
    ready = starts
    while len(ready):
        progress.pulse()
        layer = ranges(first_arcs[ready], out_degrees[ready])
        yield layer
        heads, counts = np.unique(arcs.heads[layer], return_counts=True)
        waiting[heads] -= counts
        ready = heads[waiting[heads] == 0]


def _count_paths(
    arcs: TightArcs, layers: list[Integers], starts: Integers, items: int
) -> tuple[Floats, Integers]:
    """σ as paths × 2^exponent, as a large grid has more than a float can count."""
    paths = np.zeros(items)
    exponents = np.zeros(items, np.int32)
    paths[starts] = 1
    for layer in layers:
        tails = arcs.tails[layer]
        heads = arcs.heads[layer]
        fractions, powers = np.frexp(paths[tails])
        powers += exponents[tails]
        before = exponents[heads]
        np.maximum.at(exponents, heads, powers)
        paths[heads] = np.ldexp(paths[heads], before - exponents[heads])
        np.add.at(paths, heads, np.ldexp(fractions, powers - exponents[heads]))
    return paths, exponents
