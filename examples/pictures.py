"""Draws the README's picture and the manual's galleries into docs/images."""

from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import gpunet as gn
from gpunet import plot

IMAGES = Path(__file__).parents[1] / "docs" / "images"
MODELS = (
    gn.gnp,
    gn.gnm,
    gn.small_world,
    gn.geometric,
    gn.preferential_attachment,
    gn.range_dependent,
    gn.kleinberg,
    gn.lock_and_key,
    gn.stickiness,
    gn.rmat,
)


def sheet(
    rows: int, columns: int, width: float = 3.9, height: float = 3.3
) -> tuple[Figure, list[Axes]]:
    """A figure, with a grid of axes of this size in inches."""
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    return figure, list(figure.subplots(rows, columns).flat)


def overview() -> None:
    """A ranking, its surroundings and the degrees."""
    G = gn.Graph(gn.preferential_attachment(10_000, seed=1))
    ranking = gn.top_nodes(G)
    figure, axes = sheet(1, 3)
    plot.ranking(ranking, ax=axes[0])
    plot.neighborhood(G, ranking, ax=axes[1])
    plot.degrees(G, gn.fit_power_law(G), ax=axes[2])
    figure.savefig(IMAGES / "overview.png", dpi=90)


def models() -> None:
    """The matrix of each model."""
    figure, axes = sheet(2, 5, width=2.5, height=2.8)
    for model, ax in zip(MODELS, axes, strict=True):
        size = 6 if model is gn.rmat else 100  # R-MAT takes the logarithm of n
        plot.spy(model(size, seed=1), ax=ax)
        ax.set_title(model.__name__, fontsize="medium")
    figure.savefig(IMAGES / "models.png", dpi=90)


def plots() -> None:
    """The other plots."""
    G = gn.largest_component(gn.geometric(3000, 0.03, seed=1))
    small = gn.largest_component(gn.geometric(30, 0.28, seed=2))
    steps: list[gn.Step] = []
    gn.top_nodes(gn.small_world(400, 2, 0.8, seed=1), 5, method="lowrank", callback=steps.append)

    figure, axes = sheet(2, 3)
    plot.spy(G, gn.longest_chain(G), ax=axes[0])
    plot.spectrum(G, ax=axes[1])
    plot.degrees(G, log=False, ax=axes[2])
    plot.convergence(steps, ax=axes[3])
    plot.candidates(steps[len(steps) // 2], ax=axes[4])
    plot.chain(gn.longest_chain(small), small, ax=axes[5])
    figure.savefig(IMAGES / "plots.png", dpi=90)


def networks() -> None:
    """Two whole graphs."""
    figure, axes = sheet(1, 2, width=5.5, height=5)
    plot.network(gn.geometric(1500, 0.042, seed=1), size="betweenness", names=5, ax=axes[0])
    chances = 0.002 + 0.08 * np.eye(5)
    plot.network(gn.stochastic_block([140, 120, 100, 80, 60], chances, seed=1), names=5, ax=axes[1])
    figure.savefig(IMAGES / "networks.png", dpi=90)


if __name__ == "__main__":
    overview()
    models()
    plots()
    networks()
