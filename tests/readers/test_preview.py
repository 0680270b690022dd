import gzip
import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from gpunet.readers.loading import load
from gpunet.readers.options import ReadOptions
from gpunet.readers.preview import Preview, preview

TEXT = b"id,from,to\n1,a,b\n2,b,c\n3,c,a\n"
FRAME = pd.read_csv(io.BytesIO(TEXT))
EXPECTED = Preview(
    ("id", "from", "to"), (["1", "a", "b"], ["2", "b", "c"], ["3", "c", "a"]), (1, 2)
)


def first_rows(data, **options):
    return preview(load(io.BytesIO(data), None, None), None, ReadOptions(**options))


def zipped(**members):
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as archive:
        for name, data in members.items():
            archive.writestr(f"{name}.csv", data)
    return out.getvalue()


def workbook(*titles):
    book = openpyxl.Workbook()
    for title in titles:
        sheet = book.create_sheet(title)
        for line in TEXT.decode().split():
            sheet.append(line.split(","))
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()


@pytest.mark.parametrize(
    "make",
    [
        lambda: TEXT,
        lambda: b"# A comment\r\n" + TEXT.replace(b",", b";"),
        lambda: gzip.compress(TEXT),
        lambda: zipped(links=TEXT),
        lambda: workbook("one"),
        FRAME.to_parquet,
    ],
)
def test_the_same_cells_look_the_same_whatever_holds_them(make):
    assert first_rows(make()) == EXPECTED


def test_of_several_parts_the_one_that_is_read_is_shown():
    assert first_rows(workbook("x", "y")) == Preview(parts=("x", "y"))
    assert first_rows(workbook("x", "y"), variable="y").rows == EXPECTED.rows
    assert first_rows(zipped(nodes=b"name\na\n", edges=TEXT)).rows == EXPECTED.rows


def test_columns_without_headings_are_counted_and_a_matrix_has_no_ends():
    assert first_rows(b"a b\nb c\n").headings == ("column 1", "column 2")
    assert first_rows(b",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0\n").ends is None


def test_another_format_shows_its_first_lines():
    found = first_rows(b'*Vertices 2\n\n1 "a"\n2 "b"\n*Edges\n1 2\n')
    assert (found.headings, found.rows[:2]) == ((), (["*Vertices 2"], ['1 "a"']))
