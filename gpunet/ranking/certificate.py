"""From the candidates' intervals to an order, its ties, and whether they are proved."""

import heapq
from typing import NamedTuple

import numpy as np


class Verdict(NamedTuple):
    places: np.ndarray  # of the winners, best first
    values: np.ndarray
    ties: list[list[int]]
    certified: bool


def judge(
    nodes: np.ndarray, lower: np.ndarray, value: np.ndarray, upper: np.ndarray, k: int, width: float
) -> Verdict:
    """Rank by logs. Intervals may overlap only if together they span no more than `width`."""
    places, values = _by_proof(nodes, lower, value, upper, k)
    certified = _is_proved(places, lower, upper, width)
    if not certified:
        places = np.lexsort((nodes, -value))[:k]
        values = value[places]
    return Verdict(places, values, _ties(nodes, places, lower, upper), certified)


def _by_proof(
    nodes: np.ndarray, lower: np.ndarray, value: np.ndarray, upper: np.ndarray, k: int
) -> tuple[np.ndarray, np.ndarray]:
    """At each rank, the first node by index that no remaining node is proven to beat."""
    by_lower, by_upper = np.argsort(-lower), np.argsort(-upper)
    negated, taken = -upper[by_upper], np.zeros(len(nodes), dtype=bool)
    unbeaten: list[tuple[int, int]] = []
    places, floors, leader, admitted = [], [], 0, 0
    for _ in range(min(k, len(nodes))):
        while taken[by_lower[leader]]:
            leader += 1
        floors.append(lower[by_lower[leader]])
        new = by_upper[admitted : np.searchsorted(negated, -floors[-1], side="right")]
        admitted += len(new)
        for place in new[np.argsort(nodes[new])[:k]].tolist():
            heapq.heappush(unbeaten, (nodes[place], place))
        places.append(heapq.heappop(unbeaten)[1])
        taken[places[-1]] = True
    # These stay inside their intervals, and never rise down the list.
    return np.array(places, dtype=np.int64), np.minimum.accumulate(
        np.maximum(value[places], floors)
    )


def _is_proved(places: np.ndarray, lower: np.ndarray, upper: np.ndarray, width: float) -> bool:
    """No node exceeds one that is ranked above it by more than `width`."""
    left_out = np.delete(upper, places).max(initial=-np.inf)
    later = np.maximum.accumulate(np.append(upper[places][1:], left_out)[::-1])[::-1]
    return bool((later <= lower[places] + width).all())


def _ties(
    nodes: np.ndarray, places: np.ndarray, lower: np.ndarray, upper: np.ndarray
) -> list[list[int]]:
    if not len(places):
        return []
    breaks = np.flatnonzero(upper[places[1:]] < lower[places[:-1]]) + 1
    runs = [nodes[run].tolist() for run in np.split(places, breaks)]
    rivals = upper >= lower[places[-1]]
    rivals[places] = False
    runs[-1] += np.sort(nodes[rivals]).tolist()
    return [run for run in runs if len(run) > 1]
