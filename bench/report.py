"""The report, without its drawing, against all-node closeness."""

from unittest import mock

import gpunet as gn
from bench import harness, inputs
from bench.harness import compare, measure
from gpunet.apps.report import page as report


def rows():
    for name in inputs.present("facebook.mat"):
        A = inputs.network(name)
        base = measure(lambda: gn.closeness(A))
        base.best *= 3
        with mock.patch.object(report, "as_address", return_value=""):
            ours = lambda: report.page(gn.Graph(A), name, 10, 0, [])
            yield compare(
                "report",
                name,
                ours,
                {"3 times our closeness": base},
                lambda page, *_: "9903" in page,
                1,
            )


if __name__ == "__main__":
    harness.main(rows, __doc__)
