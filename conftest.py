"""What every example in a docstring may count on."""

import sys

import numpy as np
import pytest

import gpunet as gn


@pytest.fixture(autouse=True)
def _examples(doctest_namespace, monkeypatch):
    doctest_namespace.update(gn=gn, np=np)
    monkeypatch.setenv("MPLBACKEND", "agg")
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")
