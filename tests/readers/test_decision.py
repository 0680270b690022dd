"""A guess is right, or it is told. Each table is made from a known graph."""

import io
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import gpunet as gn
from gpunet.readers.source import Source
from gpunet.readers.weighing import Fit, Reading, choose

RING = [(i, (i + step) % 12) for i in range(12) for step in (1, 3)]


def text(rows, delimiter=","):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def pairs(G):
    table = G.to_pandas()
    return {frozenset(map(str, x)) for x in zip(table["source"], table["target"], strict=True)}


def as_pairs(edges):
    return {frozenset(map(str, edge)) for edge in edges}


def told(content, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        G = gn.read(io.StringIO(content), **options)
    return G, " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("fits", "chosen", "warns"),
    [
        ([Fit.LIKELY, Fit.POOR], 0, False),
        ([Fit.PLAUSIBLE, Fit.LIKELY], 1, True),
        ([Fit.VERY_LIKELY, Fit.CERTAIN], 1, False),
        ([Fit.LIKELY, Fit.LIKELY], None, False),
    ],
)
def test_the_standard(fits, chosen, warns):
    source = Source("a", b"")
    readings = [Reading(k, fit, f"as {k}", f"option{k}") for k, fit in enumerate(fits)]
    if chosen is None:
        with pytest.raises(gn.InputError, match="option0.*option1"):
            choose(source, readings)
        return
    assert choose(source, readings) == chosen
    assert [("option0" in x, "option1" in x) for x in source.doubts] == [(True, True)] * warns


EXTRAS = {
    "seconds": lambda row, rng: row // 3 * 20,
    "unix": lambda row, rng: 1_600_000_000 + 7 * row,
    "date": lambda row, rng: f"2020-01-{10 + row % 9}",
    "layer": lambda row, rng: 1 + row % 7,
    "row": lambda row, rng: row + 1,
    "record": lambda row, rng: f"r{row}",
    "kind": lambda row, rng: ("work", "home")[rng.integers(2)],
    "fraction": lambda row, rng: round(rng.random() + 0.001, 4),
}


@given(
    extra=st.sampled_from(sorted(EXTRAS)),
    place=st.integers(0, 2),
    n=st.sampled_from([25, 92, 400]),
    name=st.sampled_from(["{}", "1{:03}", "p{}"]),
    seed=st.integers(0, 99),
)
def test_a_column_anywhere_beside_the_ends_is_never_an_end_in_silence(extra, place, n, name, seed):
    rng = np.random.default_rng(seed)
    edges = [
        [name.format(end) for end in edge] for edge in nx.gnm_random_graph(n, 4 * n, seed).edges
    ]
    rng.shuffle(edges)
    rows = [[*edge[:place], EXTRAS[extra](k, rng), *edge[place:]] for k, edge in enumerate(edges)]
    G, said = told(text(rows, " "))
    assert pairs(G) == as_pairs(edges) or (place < 2 and "columns=" in said)
    if place == 2 and extra != "row":
        assert not said


@pytest.mark.parametrize("first", ["seconds", "layer", "row", "unix"])
def test_the_warning_gives_options_that_repeat_the_reading(first):
    rng = np.random.default_rng(0)
    edges = [rng.choice(92, 2, replace=False) + 1 for _ in range(3000)]
    content = text([EXTRAS[first](k, rng), *edge, 1 + k % 4] for k, edge in enumerate(edges))
    G, said = told(content)
    assert (pairs(G), G.reading) == (
        as_pairs(edges),
        "ends from column 2 and column 3, weights from column 4",
    )
    assert 'columns=(1, 2) and weight="column 4"' in said
    again = gn.read(io.StringIO(content), columns=(1, 2), weight="column 4")
    assert (again.adjacency != G.adjacency).nnz == 0


def test_a_long_sorted_list_is_judged_on_all_its_rows():
    edges = [(0, k) for k in range(1, 700)] + [(k, k + 1) for k in range(1, 699)]
    G, said = told(text([*edge, 1 + 37 * k % 400] for k, edge in enumerate(edges)))
    assert (pairs(G), said) == (as_pairs(edges), "")


@pytest.mark.parametrize(
    ("header", "row_of"),
    [
        (["id", "subject", "predicate", "object"], lambda u, v: [f"e{u}-{v}", u, "is_a", v]),
        (["begin", "finish", "send_col", "receive_col"], lambda u, v: [u / 7, u / 7, u, v]),
        (["speaker", "listener", "to_all", "from_all"], lambda u, v: [u, v, int(u == 3), 0]),
        (["Source ", " Target", "Weight", "Type"], lambda u, v: [f"{u} ", f" {v}  ", 2, "road"]),
    ],
)
def test_misleading_headings(header, row_of):
    G, _ = told(text([header, *(row_of(u, v) for u, v in RING)]))
    assert pairs(G) == as_pairs(RING)


def test_an_id_and_its_name_are_not_the_two_ends():
    edges = [(f"P{k % 6}", f"Q{k % 7}") for k in range(24)]
    rows = [[u, u.lower(), v, v.lower(), k] for k, (u, v) in enumerate(edges)]
    G, said = told(text([["enzyme", "symbol", "substrate", "its_symbol", "site"], *rows]))
    assert (pairs(G), "columns=(0, 1)" in said) == (as_pairs(edges), True)


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([["id", "title"], *([k, f"Film {k}"] for k in range(30))], "only"),
        ([[k / 7, k / 7] for k in range(30)], "30 loops"),
        ([[k / 7 + 0.01, k / 3 + 0.02] for k in range(30)], "fractions"),
        (
            [
                ["ego", "alter", "tie"],
                *([u, v, int(u == v + 1)] for u in range(6) for v in range(6)),
            ],
            'weight="tie"',
        ),
        (
            [
                ["person", "friend1", "friend2"],
                *([f"p{k}", f"p{(k + 1) % 9}", f"p{(k + 3) % 9}"] for k in range(9)),
            ],
            "person",
        ),
        ([["from", "to"], *RING, [3, "NA"]], "marks a gap"),
        ([["from", "to"], *RING, [3, "1.23457E+17"]], "rounded"),
        (
            [["", *"abcd"], *([name, *[2] * k, *[""] * (4 - k)] for k, name in enumerate("abcd"))],
            "directed=False",
        ),
        ([[*edge, k] for k, edge in enumerate(RING)], "counts the rows"),
    ],
)
def test_the_marks_of_a_misreading(rows, words):
    assert words in told(text(rows))[1]


@pytest.mark.parametrize(
    "G", [nx.star_graph(30), nx.complete_graph(9), nx.path_graph(40), nx.balanced_tree(3, 3)]
)
@pytest.mark.parametrize("weights", [[], [2.5], [3]])
def test_plain_lists_of_odd_shapes_bring_no_warning(G, weights):
    assert pairs(gn.read(io.StringIO(text([*edge, *weights] for edge in G.edges)))) == as_pairs(
        G.edges
    )


def test_numbered_headings_above_a_square_are_a_matrix(read):
    A = nx.to_numpy_array(nx.cycle_graph(6), dtype=int)
    G = read("a.csv", text([[f"id{k}" for k in range(1, 7)], *A]))
    np.testing.assert_array_equal(G.adjacency.toarray(), A)


@pytest.mark.parametrize("scores", [["-"], ["-", "-", "0.93"], ["high", "1", "2"]])
def test_a_column_that_nobody_asked_for_stops_nothing_and_an_id_is_no_weight(scores):
    header = ["#Record ID", "Gene A", "Gene B", "Other ID A", "Other ID B", "Score"]
    rows = [
        [7 * k, u, v, 900 + u, 900 + v, scores[k % len(scores)]] for k, (u, v) in enumerate(RING)
    ]
    G, said = told(text([header, *rows], "\t"))
    assert (pairs(G), G.has_weights, bool(said)) == (as_pairs(RING), False, "high" in scores)
    if "high" in scores:
        with pytest.raises(gn.InputError, match='line 2: the weight "high"'):
            told(text([header, *rows], "\t"), weight="Score")


def test_two_delimiters_are_refused():
    with pytest.raises(gn.InputError, match="two delimiters"):
        told(text([[u, "likes", f"{v},more"] for u, v in RING], "\t"))


def test_every_graph_says_how_it_was_read(read):
    frame = pd.DataFrame({"km": [1, 2], "from": ["a", "b"], "to": ["b", "c"], "trips": [3, 4]})
    G = read("a.csv", frame.to_csv(index=False), weight="trips", length="km")
    words = 'ends from "from" and "to", weights from "trips", lengths from "km"'
    assert G.reading == G.subgraph(["a", "b"]).reading == words
    assert words in repr(G)
    assert "trips" in G._repr_html_()
    assert gn.Graph(G, weight=False).reading == words.replace('weights from "trips"', "no weights")
    assert gn.Graph(frame).reading == 'ends from "from" and "to", no weights'
    assert "rows and columns" in read("a.csv", "0,1,1\n1,0,1\n1,1,0\n").reading
    assert (
        read("a.net", "*Vertices 2\n*Edges\n1 2\n").reading
        == "ends from the pajek format, no weights"
    )
    assert gn.Graph([[0, 1], [1, 0]]).reading is None


@pytest.mark.parametrize("directed", [False, True])
def test_repeated_rows_can_be_counted(read, backend, directed):
    content = "from,to,value\na,b,9\nb,a,9\na,b,9\nb,c,9\nc,b,9\nb,a,9\n"
    G = read("a.csv", content, count_repeats=True, directed=directed)
    counts = [[0, 2, 0], [2, 0, 1], [0, 1, 0]] if directed else [[0, 4, 0], [4, 0, 2], [0, 2, 0]]
    assert G.adjacency.toarray().tolist() == G.lengths.toarray().tolist() == counts
    assert "number of repeats" in G.reading
    assert gn.Graph(nx.MultiGraph([(0, 1)] * 3), count_repeats=True).adjacency[0, 1] == 3
    with pytest.raises(gn.InputError, match="count_repeats"):
        read("a.csv", content, count_repeats=True, weight="value")
    with pytest.raises(gn.InputError, match="count_repeats=True"):
        read("a.csv", content, weight="count")
    with pytest.raises(gn.InputError, match="does not apply to a matrix"):
        gn.Graph(counts, count_repeats=True)


@pytest.mark.parametrize(
    "header", ["person,company,from,to", "query,hit,q_start,q_end", "gene,disease,n_a,n_b"]
)
def test_twins_that_measure_something_do_not_hide_the_ends(header):
    rng = np.random.default_rng(0)
    rows = [
        [f"p{rng.integers(40)}", f"c{rng.integers(30)}", *rng.integers(1990, 2020, 2)]
        for _ in range(90)
    ]
    assert "columns=(0, 1)" in told(header + "\n" + text(rows))[1]


def test_following_a_warning_keeps_the_weights():
    content = text(
        [["gene", "disease", "score"], *([f"g{k}", f"d{k}", k + 0.5] for k in range(12))]
    )
    assert 'columns=(0, 1) and weight="score"' in told(content)[1]


def test_headings_that_say_what_a_column_is():
    assert told("head,relation,tail\nParis,in,France\n", directed=True)[0].neighbors("Paris").size
    staff = [[k, f"Name {k}", k // 5 + 1] for k in range(2, 60)]
    assert told(text([["employee_id", "name", "manager_id"], *staff]))[0].n_nodes == 59
    trade = [[1990 + k % 9, f"c{u}", f"c{v}"] for k, (u, v) in enumerate(RING)]
    G, said = told(text([["year", "exporter", "importer"], *trade]))
    assert (G.n_nodes, said) == (12, "")
    assert "header" in told("student,school\nAnn,Eton\nBo,Rugby\nBo,Harrow\nCy,Rugby\n")[1]


def test_a_wide_block_of_numbers_may_be_a_matrix():
    B = np.random.default_rng(0).integers(1, 9, size=(30, 32))
    assert "biadjacency" in told(text(B))[1]
    assert told(text(B), two_mode=True)[0].n_edges == B.size
