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
def standin(cupy):
    if device.is_real():
        pytest.skip("only the stand-in can show this: set GPUNET_EMULATE=1")
    from tests.cuda import standin

    standin.counts.clear()
    return standin
