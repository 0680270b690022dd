import pytest

from gpunet.apps.cli.workers import local_cluster


@pytest.fixture(scope="module")
def client():
    with local_cluster(2, 1) as client:
        yield client
