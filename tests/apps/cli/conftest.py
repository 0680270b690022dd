import networkx as nx
import pytest
from click.testing import CliRunner

from gpunet.apps.cli import main


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs the command in a folder that holds the karate club, numbered from 1."""
    monkeypatch.chdir(tmp_path)
    edges = nx.karate_club_graph().edges
    (tmp_path / "karate.txt").write_text("".join(f"{i + 1} {j + 1}\n" for i, j in edges))

    def run(line, status=0, **options):
        result = CliRunner().invoke(main, line, catch_exceptions=False, **options)
        assert result.exit_code if status is None else result.exit_code == status, result.output
        return result

    return run
