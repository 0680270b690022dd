"""Real files, and small ones in the forms that public files take, against what is known of them."""

import json
import warnings

import numpy as np
import pytest
from scipy import sparse

import gpunet as gn


def facts_of(data, folder):
    return json.loads((data / folder / "expected.json").read_text())


def test_real_files_are_read_without_a_doubt(data):
    wrong = {}
    for name, facts in facts_of(data, "corpus").items():
        try:
            G = gn.read(data / "corpus" / name)
            found = G.n_nodes, G.n_edges, G.directed
        except (gn.InputError, gn.GpunetWarning) as error:
            found = error
        if found != (facts["nodes"], facts["edges"], facts["directed"]):
            wrong[name] = found
    assert wrong == {}


def test_no_trap_gives_another_graph_in_silence(data):
    wrong = {}
    for name, facts in facts_of(data, "traps").items():
        try:
            with warnings.catch_warnings(record=True, action="always") as caught:
                G = gn.read(data / "traps" / name)
        except gn.InputError as error:
            if "refuse" not in facts["outcome"]:
                wrong[name] = error
            continue
        A = G.adjacency if G.directed else sparse.triu(G.adjacency)
        found = {"nodes": G.n_nodes, "edges": G.n_edges, "directed": G.directed}
        found |= {"labels": G.labels.tolist(), "total_weight": pytest.approx(np.sum(A.data))}
        is_right = all(facts.get(key, value) == value for key, value in found.items())
        if not (is_right or (caught and "warn" in facts["outcome"])):
            wrong[name] = found
    assert wrong == {}
