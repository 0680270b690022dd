"""One search for the top k by a measure that counts walks, by any of the four methods."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from gpunet._support import checks
from gpunet._support.messages import Message, option
from gpunet.algorithms.candidates import HUGE_LOG, Candidates
from gpunet.algorithms.walks import subgraph
from gpunet.algorithms.walks.column import AnyColumn, Column
from gpunet.algorithms.walks.symmetric.function import MatrixFunction
from gpunet.algorithms.walks.top import gauss, lowrank
from gpunet.algorithms.walks.top.auto import AdaptiveSearch, narrow_locally
from gpunet.algorithms.walks.top.lowrank import FEW
from gpunet.algorithms.walks.top.step import Step
from gpunet.backends import Floats, Integers, asnumpy, entries
from gpunet.errors import InputError
from gpunet.graph.certificates import Evidence, Tolerance, issue_bounds
from gpunet.linalg.operator import WorkLimitReached

MAX_EIGENPAIRS = 200  # by default


@dataclass(frozen=True)
class SearchOptions:
    """The options of the search itself; `top_nodes` explains them."""

    max_matvecs: float | None = None
    callback: Callable[[Step], object] | None = None
    prune: bool = True
    convergence: Literal["strong", "weak"] = "strong"
    weak_tol: float = 1e-3
    max_eigenpairs: int | None = None
    sigma: float | None = None

    def __post_init__(self) -> None:
        checks.choice("convergence", self.convergence, ("strong", "weak"))
        checks.positive("weak_tol", self.weak_tol)
        if self.max_eigenpairs is not None:
            checks.integer(option("max_eigenpairs"), self.max_eigenpairs, 1)
        if self.max_matvecs is not None:
            checks.positive(option("max_matvecs"), self.max_matvecs)
        if self.sigma is not None:
            checks.positive("sigma", self.sigma)
        if self.callback is not None and not callable(self.callback):
            raise InputError("callback must be a function, which gets a Step after each round.")


class WalkSearch:
    """One search. Without a `column`, the measure is subgraph centrality.

    Attributes:
        parameters: What the method has to add to those of the ranking.
    """

    def __init__(
        self,
        f_of_A: MatrixFunction,
        column: AnyColumn | None,
        candidates: Candidates,
        method: str,
        options: SearchOptions,
    ) -> None:
        self.f_of_A = f_of_A
        self.xp = f_of_A.xp
        self.column = column
        self.candidates = candidates
        self.method = method
        self.options = options
        self.width = f_of_A.width / 2  # two intervals that overlap then agree to rtol
        self.parameters: dict[str, object] = {}
        self._is_heuristic = False
        self._why_it_stopped: str | None = None
        self._column_values: Floats | None = None
        self._limits = option("max_matvecs") + " or " + option("rtol")
        if options.callback is not None:
            callback = options.callback
            candidates.watch(lambda: callback(self._step()))

    def run(self) -> None:
        """Tighten the bounds as far as the method and the limits go."""
        self._take_trivial_bounds()
        has_walks = self.f_of_A.A.matrix.nnz > 0
        are_all_one = self.column is None and not has_walks
        if self.candidates.k == 0 or self.f_of_A.is_undefined or are_all_one:
            self.candidates.drop_beaten()
            return
        try:
            if self.method in ("auto", "gauss") or not has_walks or self._refine_by_eigenpairs():
                self._refine_to_rtol()
                self._separate_ties()
        except WorkLimitReached:
            self._limits = option("max_matvecs")
            if self.column is None:
                self._refine_without_products()

    def evidence(self) -> Evidence:
        """What the search has found, under the caller's own function."""
        evidence = self.candidates.evidence()
        if not self.f_of_A.is_extrapolated:
            return replace(evidence, is_heuristic=self._is_heuristic)

        # What was dropped under a stand-in for beta is not proved to be beaten under beta itself.
        lower, upper = self._true_bounds()
        evidence = replace(evidence, lower=lower, upper=upper, is_heuristic=True)
        if self._column_values is None:
            return evidence
        estimates = asnumpy(self._column_values[self._nodes_on_device()])
        return replace(evidence, estimates=estimates)

    def tolerance(self) -> Tolerance:
        """The width that was wanted, and which limit to raise if it was not reached."""
        tolerance = self.f_of_A.tolerance(limits=self._limits)
        if self._why_it_stopped is not None:
            remedy = f"{self._why_it_stopped} Raise " + self._limits + "."
            return replace(tolerance, remedy=remedy)
        return replace(tolerance, remedy=None) if self._is_heuristic else tolerance

    def _true_bounds(self) -> tuple[np.ndarray, np.ndarray]:
        """The candidates' bounds under the caller's own function, on the host."""
        bounds = self.candidates.lower, self.candidates.upper
        if self.column is None and self.f_of_A.is_extrapolated:
            bounds = self.f_of_A.extrapolated(*map(self.f_of_A.A.backend.asarray, bounds))
        lower, upper = (asnumpy(logs).copy() for logs in bounds)
        return lower, upper

    def _nodes_on_device(self, places: Integers | slice = slice(None)) -> Integers:
        return self.f_of_A.A.backend.asarray(self.candidates.nodes[places])

    def _take_trivial_bounds(self) -> None:
        """Those that hold for any f: the walk of length 0, and no walk between components."""
        n = self.f_of_A.A.n
        if self.column is None:
            count = len(self.candidates)
            upper = self.xp.full(count, np.inf if self.f_of_A.A.matrix.nnz else 0.0)
            self.candidates.tighten(slice(None), self.xp.zeros(count), upper)
            return
        lower, upper = self.column.as_measure(self.xp.full(n, -np.inf), self.xp.full(n, np.inf))
        nodes = self.candidates.nodes
        self.candidates.tighten(slice(None), lower[nodes], upper[nodes])

    def _refine_by_eigenpairs(self) -> bool:
        """The low-rank stage. Returns whether quadrature is to follow."""
        candidates = self.candidates
        options = self.options
        assert self.column is None or isinstance(self.column, Column)
        if self.column is not None:
            if self.f_of_A.is_extrapolated:
                return True
            self.column.start()  # before any pair is locked, as it shares the first run
        stops_weakly = self.method == "hybrid" or options.convergence == "weak"
        has_own_rule = stops_weakly or options.sigma or options.max_eigenpairs
        may_give_up = self.column is None and not has_own_rule
        self.parameters["convergence"] = "limit"
        try:
            ending = lowrank.refine_by_eigenpairs(
                self.f_of_A,
                self.column,
                candidates,
                self.width,
                max_pairs=int(options.max_eigenpairs or MAX_EIGENPAIRS),
                may_give_up=may_give_up,
                weak_tol=options.weak_tol if stops_weakly else None,
            )
        finally:
            self.parameters["eigenpairs"] = len(self.f_of_A.spectrum.values)
        self.parameters["convergence"] = ending if ending in ("strong", "weak") else "limit"
        if options.sigma is not None:
            self._apply_sigma_rule(options.sigma)

        # Near ties for last place never converge strongly, so quadrature settles a last few.
        few_are_left = len(candidates) <= max(4 * candidates.k, FEW)
        if self.method == "hybrid" or ending in ("strong", "rounding"):
            return True
        if ending == "limit" and few_are_left:
            return True
        self._is_heuristic |= ending == "weak"
        self._limits = (
            option("max_eigenpairs") + ", or use " + Message('method="auto"', "--method auto")
        )
        if ending == "hopeless":
            self._why_it_stopped = f"It would take more than {MAX_EIGENPAIRS} eigenpairs."
        return False

    def _apply_sigma_rule(self, sigma: float) -> None:
        """Drop the nodes whose estimate is the fraction sigma below the kth: a heuristic."""
        candidates = self.candidates
        self.parameters["sigma"] = sigma
        self._is_heuristic = True
        estimates = candidates.xp.maximum(candidates.lower, -HUGE_LOG)
        if self.column is not None:  # there, the partial sum lies midway between the bounds
            estimates = candidates.xp.logaddexp(estimates, candidates.upper)
        kth_estimate = candidates.backend.kth_largest(estimates, candidates.k)
        candidates.keep(estimates >= kth_estimate + math.log(max(1 - sigma, 1e-300)))

    def _refine_to_rtol(self) -> None:
        if self.column is None:
            self._refine_all_of_diagonal()
        else:
            self._refine_column(self.column, slice(None), self.width, self.candidates.k)

    def _refine_without_products(self) -> None:
        gauss.refine_by_degrees(self.f_of_A, self.candidates)

    def _refine_all_of_diagonal(self) -> None:
        candidates = self.candidates
        if not self.options.prune:
            self._refine_diagonal(slice(None), self.width)
        else:
            only_quadrature = self.method != "auto"
            AdaptiveSearch(
                self.f_of_A, candidates, self.width, only_quadrature=only_quadrature
            ).run()
        if not self.f_of_A.is_extrapolated:
            gauss.refine_by_sums(self.f_of_A, candidates, self.width)
        candidates.drop_beaten()

    def _separate_ties(self) -> None:
        """Narrow a few overlapping intervals to rounding, to order near ties by value."""
        candidates = self.candidates
        xp = candidates.xp
        order = xp.argsort(-candidates.upper)
        higher = order[:-1]
        lower = order[1:]
        overlaps = candidates.upper[lower] >= xp.maximum(candidates.lower[higher], -HUGE_LOG)
        if not overlaps.any():
            return
        tied = xp.union1d(lower[overlaps], higher[overlaps])
        if len(tied) > max(FEW, 2 * candidates.k):
            return
        if self.column is None:
            pairs = (candidates.nodes[places[overlaps]].tolist() for places in (higher, lower))
            if all(map(self._are_twins, *pairs)):
                return
            self._refine_diagonal(tied, 0.0)
            candidates.drop_beaten()
        else:
            self._refine_column(self.column, tied, 0.0, len(tied))

    def _are_twins(self, u: int, v: int) -> bool:
        """Whether their values are equal by symmetry, so that no work could order them."""
        return entries.are_twins(self.f_of_A.A.backend, self.f_of_A.A.matrix, u, v)

    def _refine_diagonal(self, places: Integers | slice, width: float) -> None:
        if self.method == "auto" and not isinstance(places, slice):
            places = narrow_locally(self.f_of_A, self.candidates, places)
        nodes = self.candidates.nodes[places]
        self.candidates.tighten(places, *subgraph.by_quadrature(self.f_of_A, nodes, width))

    def _refine_column(
        self, column: AnyColumn, places: Integers | slice, rtol: float, rank: int
    ) -> None:
        """To within rtol of the value that has this rank among them."""
        backend = self.f_of_A.A.backend
        nodes = self._nodes_on_device(places)
        reached = nodes[column.reached[nodes]]
        if len(reached):
            lower, self._column_values, upper = column.log_bounds(
                lambda x: backend.kth_largest(x[reached], rank), rtol
            )
            steps = self.xp.full(len(nodes), column.steps)
            self.candidates.tighten(places, lower[nodes], upper[nodes], steps=steps)
        self.candidates.drop_beaten()

    def _known_spectrum(self) -> tuple[Floats, float]:
        """The eigenvalues so far, and a bound on the others."""
        spectrum = self.f_of_A.spectrum
        unit = self.f_of_A.unit
        with np.errstate(over="ignore"):
            return np.sort(spectrum.values)[::-1] * unit, spectrum.rest_bound * unit

    def _step(self) -> Step:
        f_of_A = self.f_of_A
        candidates = self.candidates
        to_host = candidates.backend.to_host
        lower, upper = self._true_bounds()
        quiet = Tolerance(f_of_A.options.rtol, remedy=None)
        assert candidates.steps is not None
        eigenvalues, rest_bound = self._known_spectrum()
        return Step(
            eigenvalues=eigenvalues,
            cap=rest_bound,
            nodes=to_host(candidates.nodes).copy(),
            bounds=issue_bounds(lower, upper, quiet, count=len(candidates)),
            kept=to_host(candidates.upper) >= candidates.threshold,
            steps=to_host(candidates.steps).copy(),
            matvecs=math.ceil(f_of_A.A.matvecs),
        )
