import os
from contextlib import ExitStack
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

import gpunet as gn
from gpunet.algorithms.tuning import tuned
from gpunet.backends import selection
from gpunet.backends.compiling import ahead, folder
from gpunet.backends.compiling.variants import VARIANTS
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


def pytest_configure():
    """Before anything can import CuPy, as a look at the backends does."""
    if not (device.is_real() or device.why_no_mock()):
        device._install()


def pytest_sessionstart(session):
    """Otherwise automatic selection would change its kernels, and last digits, within a test."""
    is_worker = hasattr(session.config, "workerinput")
    if not (is_worker or session.config.option.collectonly or all(map(folder.is_marked, VARIANTS))):
        ahead.compile_all()


def pytest_report_header():
    return f"CUDA: {selection.gpu().describe() if device.is_real() else 'the mock runtime'}"


def pytest_collection_modifyitems(items):
    for item in items:
        if "cupy" in getattr(item, "fixturenames", ()):
            item.add_marker("cuda")


@pytest.fixture(autouse=True)
def _no_fault_on_the_mock_runtime():
    yield
    faults = device.mock.machine.faults[:]
    device.mock.machine.faults.clear()
    assert not faults


@pytest.fixture(params=["numpy", "numba", pytest.param("cupy", marks=pytest.mark.cuda)])
def backend(request):
    """Runs the test on every backend. Without a GPU, cupy runs on the mock runtime."""
    if request.param == "cupy":
        device.prepare()
    with gn.use_backend(request.param):
        yield request.param


@pytest.fixture(
    params=[pytest.param("numpy", marks=pytest.mark.long), "numba"]
    + [pytest.param("cupy", marks=pytest.mark.cuda)] * device.is_real()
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


@pytest.fixture
def limit():
    yield gn.set_memory_limit
    gn.set_memory_limit(None)


@pytest.fixture(params=["numpy", "numba"])
def host(request):
    """Runs the test on both CPU backends."""
    with gn.use_backend(request.param):
        yield selection.load(request.param)


@pytest.fixture
def tune():
    """Sets numbers of `Tuning` for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **changes: stack.enter_context(tuned(**changes))
