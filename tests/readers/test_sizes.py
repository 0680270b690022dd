"""Small files that ask for much memory, each read by a process that may take little."""

import subprocess
import sys

import numpy as np
import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import io as scipy_io
from scipy import sparse

READER = """
import resource, sys
import gpunet as gn, openpyxl, psutil, pyarrow.compute, pyarrow.parquet, scipy.io
resource.setrlimit(resource.RLIMIT_DATA, (psutil.Process().memory_info().data + 4 * 10**8,) * 2)
for path in sys.argv[1:]:
    try:
        print(gn.read(path))
    except gn.InputError as error:
        print(type(error).__name__, error)
"""


@pytest.mark.long
@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_limits_hold_before_memory_is_taken(tmp_path):
    scipy_io.savemat(tmp_path / "a.mat", {"A": np.zeros((8000, 8000))}, do_compression=True)
    (tmp_path / "b.net").write_text('*Vertices 30000000\n1 "a"\n*Edges\n')
    (tmp_path / "c.mtx").write_text(
        "%%MatrixMarket matrix coordinate pattern general\n900000000 900000000 0\n"
    )
    sparse.save_npz(tmp_path / "d.npz", sparse.coo_array((10**9, 10**9)))
    names = pa.DictionaryArray.from_arrays(np.zeros(10**6, np.int8), ["x" * 2000])
    pq.write_table(pa.table({"from": names, "to": names}), tmp_path / "e.parquet")
    book = openpyxl.Workbook()
    book.active.append(["Ana", "Bix"])
    book.active.append(["Bix", "Cob"])
    book.active["XFD1048576"] = "x"
    book.save(tmp_path / "f.xlsx")

    command = [sys.executable, "-c", READER, *map(str, sorted(tmp_path.iterdir()))]
    *refused, far_cell = subprocess.check_output(command, text=True).splitlines()
    assert len(refused) == 5
    assert all("max_bytes" in line for line in refused), refused
    reading = "ends from column 1 and column 2, no weights"
    assert far_cell == f"<Graph: 3 nodes, 2 edges, undirected; {reading}>"
