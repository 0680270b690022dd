import pytest

import gpunet as gn
from tests.cuda import device


@pytest.fixture
def cupy():
    device.prepare()
    import cupy

    with gn.use_backend("cupy"):
        yield cupy


@pytest.fixture
def mock(cupy):
    if device.is_real():
        pytest.skip("only the mock runtime can show this: set GPUNET_EMULATE=1")
    return device.mock
