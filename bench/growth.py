"""Draws diameter, transitivity and degree distribution against n, for G(n,p) and attachment."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import gpunet as gn
from bench import harness

Model = Callable[[int, int], gn.Graph]  # from n and a seed

SIZES = np.round(10 ** np.arange(1, 6.1, 0.5)).astype(int)
SIZES_WITH_DEGREES = (10**2, 10**4, 10**6)
DEGREE = 8
MODELS: dict[str, Model] = {
    "G(n,p)": lambda n, seed: gn.Graph(gn.gnp(n, min(DEGREE / (n - 1), 1), seed=seed)),
    "attachment": lambda n, seed: gn.Graph(gn.preferential_attachment(n, DEGREE // 2, seed=seed)),
}


def mean_diameter_and_transitivity(model: Model, n: int) -> np.ndarray:
    """Over some seeds; fewer for a large graph."""
    seeds = range(20 if n <= 10**4 else 3)
    graphs = (model(n, seed) for seed in seeds)
    return np.mean([(gn.diameter(G, exact=False), gn.transitivity(G)) for G in graphs], axis=0)


def draw_degrees(ax: Axes, name: str, model: Model) -> None:
    """At a few sizes, under the power law of the largest."""
    for n in SIZES_WITH_DEGREES:
        G = model(n, 0)
        distribution = gn.degree_distribution(G)
        degrees = distribution.degrees[1:]
        ax.loglog(degrees, distribution.ccdf[1:], drawstyle="steps-pre", label=f"n = {n:,}")
    fit = gn.fit_power_law(G)
    print(name, fit)
    law = f"exponent {fit.exponent:.2f} ± {fit.stderr:.2f}" if fit.plausible else "not a power law"
    ax.set_title(f"Degrees of {name}: {law}")
    ax.set(xlabel="degree", ylabel="share with at least this degree")


def main() -> None:
    """Write docs/images/growth.png."""
    harness.set_up(__doc__)
    figure = Figure(figsize=(10, 7), layout="constrained")
    (diameter_ax, transitivity_ax), degree_axes = figure.subplots(2, 2)
    for (name, model), degree_ax in zip(MODELS.items(), degree_axes, strict=True):
        means = np.array([mean_diameter_and_transitivity(model, n) for n in SIZES])
        diameters, transitivities = means.T
        print(name, means[-1])
        diameter_ax.semilogx(SIZES, diameters, "o-", label=name)
        transitivity_ax.loglog(SIZES, transitivities, "o-", label=name)
        draw_degrees(degree_ax, name, model)
    transitivity_ax.loglog(SIZES, DEGREE / (SIZES - 1), "k:", label="p")
    diameter_ax.set(title="Diameter, by repeated sweeps", xlabel="n")
    transitivity_ax.set(title="Transitivity", xlabel="n")
    for ax in figure.axes:
        ax.legend(frameon=False)
    figure.savefig(harness.DOCS / "images" / "growth.png", dpi=90)


if __name__ == "__main__":
    main()
