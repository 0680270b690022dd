import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import gpunet as gn
from tests.cuda import device

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    max_examples=40,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("GPUNET_DATA", Path(__file__).parents[2] / "shared" / "data"))


@pytest.fixture(params=["numpy", "numba", "cupy"])
def backend(request):
    """Runs the test on every backend. Without a GPU, cupy runs on the emulator."""
    if request.param == "cupy":
        device.prepare()
    with gn.use_backend(request.param):
        yield request.param


@pytest.fixture(
    params=[pytest.param("numpy", marks=pytest.mark.long), "numba"] + ["cupy"] * device.is_real()
)
def fast_backend(request):
    """For inputs that are too large for an emulated GPU, and slow on the reference."""
    with gn.use_backend(request.param):
        yield request.param


@pytest.fixture(scope="session")
def data():
    if not (DATA / "networks" / "expected.json").exists():
        pytest.skip("the reference networks are absent: set GPUNET_DATA to their folder")
    return DATA


@pytest.fixture
def threads():
    yield gn.set_num_threads
    gn.set_num_threads(None)
