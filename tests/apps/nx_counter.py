"""A pytest plugin for NetworkX's own tests: it counts the calls that gpunet answered."""

import json
from collections import Counter

from gpunet_nx_info import FUNCTIONS

answered = Counter()


def pytest_sessionstart():
    from gpunet.apps import nx_backend

    def counting(name, function):
        def call(*arguments, **options):
            result = function(*arguments, **options)
            answered[name] += 1
            return result

        return call

    for name in FUNCTIONS:
        setattr(nx_backend, name, counting(name, getattr(nx_backend, name)))


def pytest_terminal_summary(terminalreporter):
    terminalreporter.write_line(f"answered: {json.dumps(answered)}")
