import pytest

import gpunet as gn


@pytest.fixture
def read(tmp_path):
    def read(name, content, **options):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return gn.read(tmp_path / name, **options)

    return read
