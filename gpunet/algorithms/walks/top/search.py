"""What every search for the top k by walks does, whichever part of f(A) it ranks by."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace

import numpy as np

from gpunet._support.messages import option
from gpunet.algorithms.candidates import HUGE, Candidates
from gpunet.algorithms.walks.function import ScaledFunction
from gpunet.algorithms.walks.symmetric.function import SymmetricFunction
from gpunet.algorithms.walks.top.options import SearchOptions
from gpunet.algorithms.walks.top.step import Step
from gpunet.backends import Floats, Integers, asnumpy
from gpunet.graph.certificates import Evidence, Tolerance, issue_bounds
from gpunet.linalg.interval import Interval
from gpunet.linalg.ledger import WorkLimitReached
from gpunet.linalg.operator import BLOCK_WIDTH

FEW = 4 * BLOCK_WIDTH  # candidates, which quadrature settles in four blocks


@dataclass
class Ending:
    """What there is to say of how a search ended.

    Attributes:
        limits: Those to raise, if the bounds prove too little.
        cause: Why it stopped, where that was neither rounding nor a limit on work.
        is_heuristic: Whether nodes were dropped, or work was ended, by a rule that proves nothing.
        parameters: What the method adds to those of the ranking.
    """

    limits: str = option("max_matvecs") + " or " + option("rtol")
    cause: str | None = None
    is_heuristic: bool = False
    parameters: dict[str, object] = field(default_factory=dict)


class WalkSearch(ABC):
    """One search. The candidates' bounds are logarithms.

    Attributes:
        width: That to which intervals are taken. Two that overlap then agree to `rtol`.
    """

    def __init__(
        self, f_of_A: ScaledFunction, candidates: Candidates, options: SearchOptions
    ) -> None:
        self.f_of_A = f_of_A
        self.candidates = candidates
        self.options = options
        self.width = f_of_A.width / 2
        self.ending = Ending()
        if (callback := options.callback) is not None:
            candidates.watch(lambda: callback(self._step()))

    def run(self) -> None:
        """Tighten the bounds as far as the method and the limits go."""
        candidates = self.candidates
        self._take_trivial_bounds()
        if candidates.k == 0 or self.f_of_A.is_undefined:
            candidates.drop_beaten()
            return
        try:
            if self._is_settled():  # as without edges, or from a checkpoint
                candidates.drop_beaten()
            elif self._refine():
                self._separate_ties()
        except WorkLimitReached:
            self.ending.limits = option("max_matvecs")
            self._refine_without_products()

    def evidence(self) -> Evidence:
        """What the search has found, under the caller's own function."""
        # What was dropped under a stand-in for beta is not proved to be beaten under beta itself.
        is_heuristic = self.ending.is_heuristic or self.f_of_A.is_extrapolated
        evidence = self.candidates.evidence()
        return replace(evidence, bounds=self._true_bounds(), is_heuristic=is_heuristic)

    def tolerance(self) -> Tolerance:
        """The width that was wanted, and which limit to raise if it was not reached."""
        ending = self.ending
        tolerance = self.f_of_A.tolerance(limits=ending.limits)
        if ending.cause is not None:
            return replace(tolerance, remedy=f"{ending.cause} Raise " + ending.limits + ".")
        return replace(tolerance, remedy=None) if ending.is_heuristic else tolerance

    @abstractmethod
    def _take_trivial_bounds(self) -> None:
        """Those that hold for any f: the walk of length 0, and no walk between components."""

    @abstractmethod
    def _refine(self) -> bool:
        """Narrow and drop. Returns whether the method went on to `width`."""

    @abstractmethod
    def _narrow_to_rounding(self, places: Integers) -> None:
        """Make the intervals of a few candidates as narrow as rounding allows."""

    def _refine_without_products(self) -> None:
        self.candidates.drop_beaten()

    def _are_twins(self, u: int, v: int) -> bool:
        """Whether their values are equal by symmetry, so that no work could order them."""
        return False

    def _true_bounds(self) -> Interval:
        """The candidates' bounds under the caller's own function, on the host."""
        return self.candidates.bounds.map(asnumpy)

    def _is_settled(self) -> bool:
        candidates = self.candidates
        bounds = candidates.bounds
        if bounds.upper.max() == np.inf:
            return False
        threshold = candidates.backend.kth_largest(bounds.lower, candidates.k)
        return not (bounds.is_wider(self.width) & (bounds.upper >= threshold)).any()

    def _nodes_on_device(self, places: Integers | slice) -> Integers:
        return self.f_of_A.A.backend.asarray(self.candidates.nodes[places])

    def _separate_ties(self) -> None:
        """Narrow a few overlapping intervals to rounding, to order near ties by value."""
        candidates = self.candidates
        xp = candidates.xp
        lower, upper = candidates.bounds
        order = xp.argsort(-upper)
        overlaps = upper[order[1:]] >= xp.maximum(lower[order[:-1]], -HUGE)
        if not overlaps.any():
            return
        above = order[:-1][overlaps]
        below = order[1:][overlaps]
        tied = xp.union1d(above, below)
        if len(tied) > max(FEW, 2 * candidates.k):
            return
        pairs = candidates.nodes[above].tolist(), candidates.nodes[below].tolist()
        if not all(map(self._are_twins, *pairs)):
            self._narrow_to_rounding(tied)
            candidates.drop_beaten()

    def _known_spectrum(self) -> tuple[Floats, float]:
        """The eigenvalues so far, and a bound on the others."""
        if not isinstance(self.f_of_A, SymmetricFunction):
            return np.empty(0), math.inf
        spectrum = self.f_of_A.spectrum
        unit = self.f_of_A.A.unit
        with np.errstate(over="ignore"):
            return np.sort(spectrum.values)[::-1] * unit, spectrum.rest_bound * unit

    def _step(self) -> Step:
        candidates = self.candidates
        to_host = candidates.backend.to_host
        quiet = Tolerance(self.f_of_A.options.rtol, remedy=None)
        assert candidates.steps is not None
        eigenvalues, rest_bound = self._known_spectrum()
        return Step(
            eigenvalues=eigenvalues,
            cap=rest_bound,
            nodes=to_host(candidates.nodes).copy(),
            bounds=issue_bounds(self._true_bounds(), quiet, count=len(candidates)),
            kept=to_host(candidates.bounds.upper) >= candidates.threshold,
            steps=to_host(candidates.steps).copy(),
            matvecs=math.ceil(self.f_of_A.ledger.matvecs),
        )
