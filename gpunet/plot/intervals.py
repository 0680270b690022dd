"""Rankings and their bounds. Values are drawn by their logs wherever they would overflow."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from gpunet.algorithms.ranking.result import Ranking, Step, graph_described, measure_name
from gpunet.backends import asnumpy
from gpunet.errors import InputError
from gpunet.plot.style import ACCENT, FAINT, INK, axes, short, whole_ticks

SHOWN = 40  # candidates
TEN = math.log(10)


def ranking(result: Ranking, *, ax: Any = None) -> Any:
    """Each node's value as a bar, with its interval. A certified one is too narrow to see."""
    ax, bounds = axes(ax), result.bounds
    logs = np.array([asnumpy(x) for x in (bounds.log_lower, bounds.log_value, bounds.log_upper)])
    top = logs[1].max(initial=-np.inf) / TEN
    spread = (
        1.5 * TEN < np.ptp(logs[1]) < np.inf
        if np.isfinite(logs[1]).all() and len(result)
        else False
    )
    power = math.floor(top) if (200 if spread else 4) < abs(top) < math.inf else 0
    lower, value, upper = np.exp(
        np.minimum(logs - power * TEN, (top - power + 0.5) * TEN if top > -np.inf else 0)
    )
    places, tied = np.arange(len(result)), {node for run in result.ties for node in run}
    ax.barh(
        places,
        value,
        height=0.7,
        color=["#8fb8e6" if node in tied else INK for node in result.nodes.tolist()],
    )
    errors = np.abs([value - lower, upper - value])
    ax.errorbar(value, places, xerr=errors, fmt="none", ecolor=ACCENT, capsize=3, linewidth=1.2)
    if spread and value.min() > 0:
        ax.set(xscale="log", xlim=(value.min() / 3, None))
    step = -(-len(result) // SHOWN) or 1
    ax.set_yticks(places[::step], [*map(short, result.labels[::step])], parse_math=False)
    ax.set_ylim(max(len(result), 1) - 0.4, -0.6)
    ax.set_xlabel(measure_name(result) + f" ($\\times 10^{{{power}}}$)" * bool(power))
    verdict = "certified" if result.certified else "not certified"
    ax.set_title(
        f"Top {len(result)}{graph_described(result)}: {verdict}" + "\npale bars tie" * bool(tied),
        fontsize="medium",
        parse_math=False,
    )
    return ax


def candidates(step: Step, labels: Any = None, *, ax: Any = None) -> Any:
    """The intervals of the best nodes after one `Step`, with those that remain candidates marked."""
    ax, bounds = axes(ax), step.bounds
    best = np.lexsort((-bounds.log_upper, -bounds.log_lower))[:SHOWN]
    lower, upper = _clipped(bounds.log_lower[best], bounds.log_upper[best])
    places, kept = np.arange(len(best)), step.kept[best]
    ax.vlines(places, lower, upper, colors=np.where(kept, INK, FAINT), linewidth=2)
    ax.plot(places[~kept], lower[~kept], ".", color=FAINT)
    ax.plot(places[kept], lower[kept], "o", color=ACCENT, markerfacecolor="none", markersize=6)
    names = step.nodes[best] if labels is None else np.asarray(labels)[step.nodes[best]]
    every = -(-len(best) // 20) or 1
    ax.set_xticks(
        places[::every],
        [*map(short, names[::every])],
        rotation=90,
        fontsize="small",
        parse_math=False,
    )
    ax.set_ylabel("log₁₀ of the bounds")
    ax.set_title(
        f"{step.kept.sum():,} candidates (circled), {len(step.eigenvalues)} eigenpairs",
        fontsize="medium",
    )
    return ax


def convergence(steps: Sequence[Step], k: int = 5, labels: Any = None, *, ax: Any = None) -> Any:
    """The bounds of the best k nodes closing, over the steps that `top_nodes` gave its `callback`."""
    if not steps:
        raise InputError(
            "There are no steps. Collect them with top_nodes(G, callback=steps.append)."
        )
    ax, last, rounds = axes(ax), steps[-1], np.arange(1, len(steps) + 1)
    best = last.nodes[np.argsort(-last.bounds.log_lower, kind="stable")[:k]]
    seen = [step.bounds[np.searchsorted(step.nodes, best)] for step in steps]
    lower, upper = _clipped(
        *(np.array([getattr(x, side) for x in seen]) for side in ("log_lower", "log_upper"))
    )
    lines = []
    for low, high in zip(lower.T, upper.T, strict=True):
        lines += ax.plot(rounds, high, marker="v", markersize=3, linewidth=1)
        ax.plot(rounds, low, marker="^", markersize=3, linewidth=1, color=lines[-1].get_color())
        ax.fill_between(rounds, low, high, color=lines[-1].get_color(), alpha=0.1, linewidth=0)
    names = best if labels is None else np.asarray(labels)[best]
    legend = ax.legend(lines, ["node"] * len(lines), frameon=False, fontsize="small", title="node")
    for text, name in zip(legend.get_texts(), names, strict=True):
        text.set(text=short(name), parse_math=False)
    if (
        spread := upper.max(initial=0) - lower[-1].min(initial=np.inf)
    ) > 0:  # early floors may be far down
        ax.set_ylim(
            max(lower.min(), lower[-1].min() - spread) - spread / 20, upper.max() + spread / 20
        )
    ax.set(xlabel="round", ylabel="log₁₀ of the bounds")
    whole_ticks(ax.xaxis, 8)
    return ax


def _clipped(lower: np.ndarray, upper: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """In base 10, with the infinite ones just beyond the others."""
    finite = np.concatenate([x[np.isfinite(x)] for x in (lower, upper)])
    low, high = (finite.min(), finite.max()) if len(finite) else (0, 0)
    margin = (high - low) / 8 + 1e-9
    return lower.clip(low - margin, high + margin) / TEN, upper.clip(
        low - margin, high + margin
    ) / TEN
