import json

import gpunet as gn


def test_parts_are_converted_under_a_limit_and_ranked(run, tmp_path):
    (tmp_path / "a.csv").write_text("from,to\nAnn,Bo\nBo,Cy\n")
    (tmp_path / "b.csv").write_text("from,to\nCy,Ann\nCy,Di\n")
    run("convert a.csv b.csv web.gpunet --memory 2MB")
    result = json.loads(run("top web.gpunet -k 1 --measure pagerank --json").stdout)
    assert result["certified"]
    assert result["ranking"][0]["label"] == "Cy"


def test_a_model_is_generated_into_a_stored_graph(run, tmp_path):
    run("generate rmat 10 --seed 3 -o model.gpunet --memory 2MB")
    assert (gn.read(tmp_path / "model.gpunet").adjacency != gn.rmat(10, seed=3)).nnz == 0


def test_a_damaged_graph_is_an_error_without_a_traceback(run, tmp_path):
    run("convert karate.txt karate.gpunet")
    indices = tmp_path / "karate.gpunet" / "indices.npy"
    indices.write_bytes(indices.read_bytes()[:-4])
    assert "is damaged: indices.npy" in run("top karate.gpunet", 1).stderr
