"""Draws the README's picture and the manual's galleries into docs/images."""

from pathlib import Path

from matplotlib.figure import Figure

import gpunet as gn
from gpunet import plot

IMAGES = Path(__file__).parents[1] / "docs" / "images"


def sheet(rows, columns, side=3.9, tall=3.3):
    figure = Figure(figsize=(side * columns, tall * rows), layout="constrained")
    return figure, iter(figure.subplots(rows, columns).flat)


def overview():
    G, (figure, axes) = gn.Graph(gn.preferential_attachment(10_000, seed=1)), sheet(1, 3)
    ranking = gn.top_nodes(G)
    plot.ranking(ranking, ax=next(axes))
    plot.neighborhood(G, ranking, ax=next(axes))
    plot.degrees(G, gn.fit_power_law(G), ax=next(axes))
    figure.savefig(IMAGES / "overview.png", dpi=90)


def models():
    figure, axes = sheet(2, 5, 2.5, 2.8)
    sizes = {"rmat": 6}
    for name in (
        "gnp", "gnm", "small_world", "geometric", "preferential_attachment", "range_dependent",
        "kleinberg", "lock_and_key", "stickiness", "rmat",
    ):  # fmt: skip
        plot.spy(getattr(gn, name)(sizes.get(name, 100), seed=1), ax=next(axes)).set_title(
            name, fontsize="medium"
        )
    figure.savefig(IMAGES / "models.png", dpi=90)


def plots():
    G, steps = gn.largest_component(gn.geometric(3000, 0.03, seed=1)), []
    small, (figure, axes) = gn.largest_component(gn.geometric(30, 0.28, seed=2)), sheet(2, 3)
    gn.top_nodes(gn.small_world(400, 2, 0.8, seed=1), 5, method="lowrank", callback=steps.append)
    plot.spy(G, gn.longest_chain(G), ax=next(axes))
    plot.spectrum(G, ax=next(axes))
    plot.degrees(G, log=False, ax=next(axes))
    plot.convergence(steps, ax=next(axes))
    plot.candidates(steps[len(steps) // 2], ax=next(axes))
    plot.chain(gn.longest_chain(small), small, ax=next(axes))
    figure.savefig(IMAGES / "plots.png", dpi=90)


for draw in (overview, models, plots):
    draw()
