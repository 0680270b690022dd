"""What a new user does first. The arguments name the extras that are installed."""

import importlib.util
import math
import signal
import subprocess
import sys
import urllib.request
from importlib.resources import files
from pathlib import Path

import gpunet as gn

LINKS = "from,to,weight\na,b,2\nb,c,1\n"


def command(line, status=0):
    done = subprocess.run(["gpunet", *line.split()], capture_output=True, text=True)
    assert done.returncode == status, done.stderr
    assert "Traceback" not in done.stderr
    return done.stdout + done.stderr


def base():
    assert "site-packages" in gn.__file__
    assert (files("gpunet") / "kernels/product.cu").is_file()
    Path("links.csv").write_text(LINKS)
    [best] = gn.top_nodes(gn.read("links.csv"), 1)
    assert best.lower <= math.cosh(math.sqrt(2)) <= best.upper
    assert "1 b" in " ".join(command("top links.csv -k 1").split())
    if importlib.util.find_spec("matplotlib") is None:
        assert "gpunet[plot]" in command("report links.csv", status=1)
    if importlib.util.find_spec("nicegui") is None:
        assert "gpunet[ui]" in command("ui", status=1)


def compiled():
    A = gn.preferential_attachment(20_000, seed=1)
    found = {}
    for backend in ("numpy", "numba"):
        with gn.use_backend(backend):
            found[backend] = gn.top_nodes(A)
    assert found["numba"].certified
    assert found["numba"].nodes.tolist() == found["numpy"].nodes.tolist()


def with_files():
    command("convert links.csv links.parquet")
    assert gn.read("links.parquet").n_edges == 2
    command("centrality links.csv --measure degree -o nodes.xlsx")
    Path("links.dot").write_text("graph { a -- b }")
    assert gn.read("links.dot").n_edges == 1


def with_interop():
    import networkx as nx

    G = gn.read("links.csv")
    assert gn.Graph(G.to_igraph()).n_edges == gn.Graph(G.to_arrow()).n_edges == 2
    assert gn.centrality_table(G).loc["b", "degree"] == 2
    assert nx.dijkstra_path_length(G.to_networkx(), "a", "c", backend="gpunet") == 3


def with_plot():
    command("report links.csv -o links.html")
    assert Path("links.html").read_text().count("data:image/png") > 1


def with_ui():
    signal.signal(
        signal.SIGINT, signal.default_int_handler
    )  # or a background job's would ignore it
    line = ["gpunet", "ui", "links.csv", "--no-browser"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, text=True) as server:
        try:
            url = server.stdout.readline().split()[-1]
            opener = urllib.request.build_opener(urllib.request.ProxyHandler({}))
            assert b"3 nodes, 2 edges" in opener.open(url, timeout=60).read()
        finally:
            server.send_signal(signal.SIGINT)
    assert server.returncode == 0


def with_cluster():
    assert "b" in command("centrality links.csv --measure closeness --workers 1")


def with_cuda():
    """Without a card, that is all that can be seen."""
    assert "CuPy is not installed" not in command("doctor")


USES = {
    "compiled": compiled,
    "files": with_files,
    "interop": with_interop,
    "plot": with_plot,
    "ui": with_ui,
    "cluster": with_cluster,
    "cuda12": with_cuda,
    "cuda13": with_cuda,
}

if __name__ == "__main__":
    base()
    for name in sys.argv[1:]:
        USES[name]()
