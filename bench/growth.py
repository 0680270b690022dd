"""Draws diameter, transitivity and degree distribution against n, for G(n,p) and attachment."""

import numpy as np
from matplotlib.figure import Figure

import gpunet as gn
from bench import harness

SIZES = np.round(10 ** np.arange(1, 6.1, 0.5)).astype(int)
DEGREE = 8
MODELS = {
    "G(n,p)": lambda n, seed: gn.gnp(n, min(DEGREE / (n - 1), 1), seed=seed),
    "attachment": lambda n, seed: gn.preferential_attachment(n, DEGREE // 2, seed=seed),
}


def main():
    harness.parse(__doc__)
    figure = Figure(figsize=(10, 7), layout="constrained")
    (widths, clusters), degree_axes = figure.subplots(2, 2)
    for (name, model), ax in zip(MODELS.items(), degree_axes, strict=True):
        means = []
        for n in SIZES:
            graphs = [gn.Graph(model(n, seed)) for seed in range(20 if n <= 10**4 else 3)]
            means.append(
                np.mean([(gn.diameter(G, exact=False), gn.transitivity(G)) for G in graphs], axis=0)
            )
            if n in (10**2, 10**4, 10**6):
                found = gn.degree_distribution(graphs[0])
                ax.loglog(
                    found.degrees[1:], found.ccdf[1:], drawstyle="steps-pre", label=f"n = {n:,}"
                )
        print(name, means[-1], fit := gn.fit_power_law(graphs[0]))
        verdict = (
            f"exponent {fit.exponent:.2f} ± {fit.stderr:.2f}"
            if fit.plausible
            else "not a power law"
        )
        ax.set(
            title=f"Degrees of {name}: {verdict}",
            xlabel="degree",
            ylabel="share with at least this degree",
        )
        widths.semilogx(SIZES, np.array(means)[:, 0], "o-", label=name)
        clusters.loglog(SIZES, np.array(means)[:, 1], "o-", label=name)
    clusters.loglog(SIZES, DEGREE / (SIZES - 1), "k:", label="p")
    widths.set(title="Diameter, by repeated sweeps", xlabel="n")
    clusters.set(title="Transitivity", xlabel="n")
    for ax in figure.axes:
        ax.legend(frameon=False)
    figure.savefig(harness.DOCS / "images" / "growth.png", dpi=90)


if __name__ == "__main__":
    main()
