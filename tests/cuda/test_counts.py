"""The work that would fill a card or leave it idle, counted on the mock runtime.

`python -m tests.cuda.test_counts` rewrites the table in docs/cuda.md.
"""

import re
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from scipy import sparse

import gpunet as gn
from gpunet._support import progress
from gpunet._support.memory import in_units
from gpunet.backends import Csr, entries, selection
from gpunet.backends.exercises import EXERCISES, Sample
from tests.cuda import device
from tests.graphs import apart, clique, path, star

PAGE = Path(__file__).parents[2] / "docs" / "cuda.md"
TABLE = re.compile(r"(?<=<!-- counts -->\n).*(?=<!-- end -->)", re.DOTALL)

MAIN_JOBS = {
    "Certified top 10": gn.top_nodes,
    "Spectral radius": gn.spectral_radius,
    "Starting convenience": gn.starting_convenience,
    "PageRank": gn.pagerank,
    "Katz": gn.katz,
    "One search": lambda A: gn.path_lengths(A, 0),
    "Closeness of 512 nodes": lambda A: gn.closeness(A, range(512)),
    "Betweenness from 16 sources": partial(gn.betweenness, samples=16),
    "One search along lengths": lambda A: gn.path_lengths(A, 0, weighted=True),
    "Components": gn.connected_components,
    "Triangles": gn.triangles,
    "Core numbers": gn.core_number,
}


@cache
def attachment(n, d=8):
    with gn.use_backend("numpy"):
        return gn.preferential_attachment(n, d, seed=1)


def test_the_top_ten(mock):
    from cupyx.scipy.sparse import csr_array

    A = csr_array(attachment(10**5))  # so that the checks of the matrix count too
    counts = mock.counted(lambda: gn.top_nodes(A))
    assert counts.operations <= 400
    assert counts.waits <= 25
    assert len(counts.modules) <= 30
    assert counts.sorted_items == 0


@pytest.mark.parametrize("d", [2, 8])
def test_pagerank(mock, d):
    assert mock.counted(lambda: gn.pagerank(attachment(10**5, d))).operations <= 100


def directed_ring(n):
    return sparse.eye_array(n, k=1) + sparse.eye_array(n, k=1 - n) + sparse.eye_array(n, k=2)


@pytest.mark.parametrize(
    "call",
    [
        lambda: gn.spectral_radius(path(400)),
        lambda: gn.eigenvector_centrality(path(400)),
        lambda: gn.starting_convenience(path(400), function="resolvent"),
        lambda: gn.katz(path(400), 0.4999),
        lambda: gn.pagerank(path(400), 0.999),
        lambda: gn.pagerank(directed_ring(400), 0.99, personalization={0: 1}),
        lambda: gn.subgraph_centrality(attachment(400), [0, 1], function="resolvent", alpha=0.039),
    ],
    ids=["radius", "eigenvector", "column", "Katz", "PageRank", "directed PageRank", "rules"],
)
def test_an_iteration_takes_at_most_four_operations_for_each_product(mock, call):
    launches = [launch.kernel for launch in mock.counted(call).launches]
    products = np.flatnonzero(np.array(launches) == "product")
    assert len(products) >= 20
    assert np.percentile(np.diff(products), 80) <= 4


def test_cores_do_not_wait_for_each_core_number(mock):
    A = apart(*map(clique, range(2, 22)))
    counts = mock.counted(lambda: gn.core_number(A))
    assert counts.waits <= 4


@pytest.mark.parametrize(
    ("kernel", "call"),
    [
        ("product", partial(gn.pagerank, tol=0.1)),
        ("fused_descend", partial(gn.pagerank, tol=0.1)),
        ("orthogonalise", gn.spectral_radius),
        ("search", lambda A: gn.path_lengths(A, 0)),
        ("search", lambda A: gn.closeness(A, range(100))),
        ("dependencies", partial(gn.betweenness, samples=2)),
        ("relax", lambda A: gn.path_lengths(A, 0, weighted=True)),
        ("tight_dependencies", partial(gn.betweenness, samples=1, weighted=True)),
        ("peel", gn.core_number),
        ("masked_product", gn.triangles),
        ("unite", gn.connected_components),
    ],
)
def test_the_grid_of_a_heavy_kernel_grows_with_the_graph(mock, kernel, call):
    def least_blocks(n):
        launches = mock.counted(lambda: call(attachment(n, 2))).launches_of(kernel)
        return min(launch.blocks for launch in launches)

    assert least_blocks(20_000) >= 8 * least_blocks(2000) >= 64


def test_a_hub_is_shared_among_warps_and_gives_the_right_answers(cupy):
    A = star(4999)
    assert gn.path_lengths(A, 1).sum() == 1 + 2 * 4998
    assert gn.closeness(A, range(70))[0] == 1
    assert gn.betweenness(A, samples=3, seed=1)[0] == pytest.approx(5000 / 4999)
    assert gn.core_number(A).tolist() == [1] * 5000
    assert gn.spectral_radius(A) == pytest.approx(4999**0.5)


def busiest_thread(mock, call):
    return max(mock.counted(call, traffic=True).launches, key=lambda launch: launch.longest)


@pytest.mark.parametrize(
    "operation", [name for name in EXERCISES if not re.search("depend|dist|search|lanczos", name)]
)
def test_no_thread_is_left_alone_with_a_hub(mock, operation):
    """Its row has 19,000 entries. A warp's lanes would take 600 each, at several accesses each."""
    backend = selection.gpu()
    sample = Sample(backend, 30_000, only=["pattern", 1, "weak"])
    launches = mock.counted(partial(EXERCISES[operation], backend, sample), traffic=True).launches
    assert all(x.longest < 1200 for x in launches if "cupy" not in x.kernel), launches


@pytest.mark.parametrize(
    "call",
    [
        partial(gn.betweenness, samples=1),
        gn.core_number,
        lambda A: gn.path_lengths(A, 300, weighted=True),
    ],
)
def test_a_level_of_few_nodes_and_many_entries_goes_to_the_grid(mock, call):
    """One block would take 780 entries for each of its threads."""
    A = sparse.block_array([[None, np.full((200, 1000), 2)], [np.full((1000, 200), 2), None]])
    assert busiest_thread(mock, partial(call, A)).longest < 780


def test_one_long_row_does_not_shorten_every_launch_of_triangles(mock, monkeypatch):
    A = apart(clique(60), attachment(20_000, 2))
    monkeypatch.setattr("gpunet.backends.cupy.triangles.MAX_LAUNCH_WORK", 200_000)
    assert len(mock.counted(lambda: gn.triangles(A)).launches_of("masked_product")) == 1


def test_a_kernel_is_looked_up_once(mock, cupy, monkeypatch):
    gn.pagerank(path(9))
    monkeypatch.setattr("gpunet.backends.cupy.launch._module", None)
    assert gn.pagerank(path(9)).sum() == pytest.approx(1)


def test_a_large_ball_has_a_block_and_small_ones_a_warp_each(mock, cupy):
    backend = selection.load("cupy")

    def grids(A, count):
        matrix = entries.to_backend(backend, Csr(A.indptr, A.indices))
        run = partial(backend.local_lanczos, matrix, cupy.arange(count), 2, 10**6)
        return [launch.blocks for launch in mock.counted(run).launches_of("local_lanczos")]

    assert grids(attachment(2000), 20) == [20]
    assert grids(path(4000), 4000) == [4000 // 8]


def test_a_deep_graph_takes_few_launches_and_each_is_short(mock):
    pulses = []
    with progress.listening(lambda *_: pulses.append(None)):
        launches = mock.counted(lambda: gn.path_lengths(path(10_000), 0)).launches_of("search")
    assert 2 * 10_000 / 513 <= len(launches) <= 64
    assert len(pulses) >= 2


@pytest.mark.parametrize(
    ("module", "kernel", "call"),
    [
        ("phases", "search", lambda A: gn.closeness(A)),
        ("phases", "dependencies", partial(gn.betweenness, samples=20)),
        ("triangles", "masked_product", gn.triangles),
    ],
)
def test_more_work_than_one_launch_may_have_is_cut(mock, monkeypatch, module, kernel, call):
    A = attachment(800, 3)
    results = []
    whole = mock.counted(lambda: results.append(call(A)))
    monkeypatch.setattr(f"gpunet.backends.cupy.{module}.MAX_LAUNCH_WORK", 3000)
    cut = mock.counted(lambda: results.append(call(A)))
    assert len(cut.launches_of(kernel)) > len(whole.launches_of(kernel))
    np.testing.assert_array_equal(*results)


def test_traffic_counts_each_sector_once_for_reading_and_once_for_writing(mock, cupy):
    x = cupy.ones(4000)
    x *= 2
    assert mock.counted(lambda: cupy.multiply(x, x, out=x), traffic=True).traffic == 2 * x.nbytes


def test_the_manual_has_a_row_for_each_main_job():
    rows = TABLE.search(PAGE.read_text())[0].splitlines()[2:]
    assert [row.split("|")[1].strip() for row in rows] == list(MAIN_JOBS)


def table():
    yield ["Job", "Products", "Operations", "Waits", "Modules", "Largest grid", "Bytes to move"]
    yield ["---"] * 7
    for name, call in MAIN_JOBS.items():
        counts = device.mock.counted(partial(call, attachment(10**5)), traffic=True)
        products = len(counts.launches_of("product"))
        grid = max(x.blocks for x in counts.launches if not x.kernel.startswith("cupy"))
        numbers = products, counts.operations, counts.waits, len(counts.modules), grid
        yield [name, *(f"{number:,}" for number in numbers), in_units(counts.traffic)]


if __name__ == "__main__":
    device.mock.install()
    gn.set_backend("cupy")
    text = "".join(f"| {' | '.join(row)} |\n" for row in table())
    PAGE.write_text(TABLE.sub(text, PAGE.read_text()))
