import csv
import io

import pytest

import gpunet as gn
from gpunet.apps.overview import sections
from gpunet.apps.overview.findings import Findings, Weighting
from gpunet.apps.ui.network import Network
from gpunet.apps.ui.run import Run

LINKS = b"from,to,weight\na,b,2\nb,c,1\nc,a,1\nd,a,3\n"


def test_a_graph_may_live_on_any_backend(backend):
    G = gn.read(io.BytesIO(LINKS), directed=True, device=True)
    findings = Findings(G, Weighting(others=True), k=2)
    ranking = findings.main_ranking
    assert findings.drawing(ranking).startswith("data:image/png")
    assert "Hubs and authorities" in sections.below_the_opening(findings)

    options = {"measure": "pagerank", "weighted": True}
    run = Run(Network.from_python(G), findings, ranking, 2, options)
    facts = dict(run.facts_of("d"))
    assert facts["links to 1"] == "a"
    assert facts["PageRank, directed, weighted by weight"].startswith("0.03750, ")  # 0.15/4
    rows = list(csv.DictReader(run.all_nodes().decode().splitlines()))
    assert sum(float(row["pagerank"]) for row in rows) == pytest.approx(1)


@pytest.mark.parametrize(
    "A", [[[0]], [[3]], [[0, 0], [0, 0]], [[0, 1], [0, 0]], [[0, -1], [-1, 0]]]
)
def test_odd_graphs_get_remarks_and_no_errors(A):
    findings = Findings(gn.Graph(A), Weighting(True, True))
    page = sections.below_the_opening(findings) + sections.sentences(findings.remarks)
    assert "Degree" in page
    assert ">nan" not in page
