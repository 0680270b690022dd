"""The names that every example in a docstring may use."""

import numpy as np
import pytest

import gpunet as gn


@pytest.fixture(autouse=True)
def _example_names(doctest_namespace):
    doctest_namespace.update(gn=gn, np=np)
