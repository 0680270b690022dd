"""The examples in the README and the manual run as written.

`python -m tests.test_docs` also copies the guides' pictures into docs/images.
"""

import contextlib
import doctest
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from gpunet_nx_info import FUNCTIONS
from tests.conftest import DATA

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
FOLDERS = [ROOT / name for name in ("gpunet", "tests", "bench", "kernels")]
GUIDES = sorted(ROOT.glob("docs/guides/*.md"))


def commands(page):
    blocks = re.findall(r"```sh\n(.*?)```", page.read_text(), re.DOTALL)
    lines = [line for block in blocks for line in block.splitlines()]
    return [line for line in lines if line.startswith(("gpunet ", "printf "))]


@pytest.fixture(autouse=True)
def _elsewhere(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")


def run_python(page):
    text = page.read_text().replace("\n```", "\n\n```")
    test = doctest.DocTestParser().get_doctest(text, {}, page.name, str(page), 0)
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    return runner.run(test)


def run_commands(page):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for line in commands(page):
        shell = ["bash", "-o", "pipefail", "-c", line]
        done = subprocess.run(
            shell, env=os.environ | {"PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, done.stderr


def copy_networks(guide, data):
    """Copies, so that no example can write into the data."""
    for file in (data / "networks").iterdir():
        if file.name in guide.read_text():
            shutil.copyfile(file, file.name)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if ">>>" in page.read_text()], ids=lambda page: page.name
)
def test_python_examples(page):
    outcome = run_python(page)
    assert outcome.attempted
    assert not outcome.failed


@pytest.mark.long
@pytest.mark.parametrize("page", [*filter(commands, PAGES)], ids=lambda page: page.name)
def test_shell_examples(page):
    run_python(page)
    run_commands(page)


@pytest.mark.long
@pytest.mark.parametrize("guide", GUIDES, ids=lambda page: page.name)
def test_guides_on_real_networks(guide, data):
    copy_networks(guide, data)
    assert not run_python(guide).failed
    assert Path(f"{guide.stem}.png").exists()
    run_commands(guide)


def test_every_function_of_the_networkx_backend_is_listed():
    page = (ROOT / "docs" / "networkx.md").read_text()
    assert [name for name in FUNCTIONS if f"`{name}`" not in page] == []


@pytest.mark.parametrize("page", ["proofs.md", "architecture.md"])
def test_every_file_that_is_named_exists(page):
    named = re.findall(r"`([a-z_/]+/[a-z_]*(?:\.py)?)`", (ROOT / "docs" / page).read_text())
    paths = [
        f"/{x.relative_to(ROOT)}" + "/" * x.is_dir()
        for folder in FOLDERS
        for x in folder.rglob("*")
    ]
    paths += [f"/{folder.name}/" for folder in FOLDERS]
    assert len(named) > 20
    assert [name for name in named if not any(x.endswith(f"/{name}") for x in paths)] == []


if __name__ == "__main__":
    for guide in GUIDES:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            copy_networks(guide, DATA)
            run_python(guide)
            shutil.copy(f"{guide.stem}.png", ROOT / "docs" / "images")
