import sys
import threading

import pytest

from gpunet._support import progress
from gpunet.backends import selection, threads
from gpunet.backends.verify import verify
from tests.graphs import python

# The watchdog measures nothing: the job would run for many minutes if the signal were lost.
SCRIPT = """
import os, signal, threading, gpunet as gn
from gpunet._support import progress
gn.set_backend({backend!r})
signal.signal(signal.SIGINT, signal.default_int_handler)
G = gn.Graph(gn.small_world(200_000, 2, 0.5, seed=1))
timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
def started(stage, done, total):
    if total and timer.ident is None:
        timer.start()
try:
    with progress.listening(started):
        {job}
except KeyboardInterrupt:
    print("stopped", gn.top_nodes([[0, 1, 0], [1, 0, 1], [0, 1, 0]], 1).nodes)
"""


@pytest.mark.parametrize(
    "job",
    [
        "gn.subgraph_centrality(G)",
        "gn.betweenness(G)",
        "gn.closeness(G)",
        "gn.closeness(G.adjacency, weighted=True)",
    ],
)
def test_ctrl_c_stops_a_long_call_and_the_next_one_works(fast_backend, job):
    assert python(SCRIPT.format(backend=fast_backend, job=job)) == "stopped [1]"


def test_a_watched_piece_is_abandoned_at_once():
    def stop(*_):
        raise KeyboardInterrupt

    release = threading.Event()
    with pytest.raises(KeyboardInterrupt), progress.listening(stop):
        threads.run_pieces(lambda _: release.wait(60), 1, keep_caller_free=True)
    assert threads.still_working()
    release.set()


def test_a_pulse_does_not_repeat_the_report_of_an_earlier_job():
    reports = []
    with progress.listening(lambda *report: None):
        progress.report("Earlier", 9, 10)
    with progress.listening(lambda *report: reports.append(report)):
        progress.pulse()
    assert reports == [("Working", 0, None)]


def test_kernels_return_only_numbers():
    """Anything else crashes the interpreter if Ctrl-C was pressed during the kernel."""
    from numba import types
    from numba.core.dispatcher import Dispatcher

    list(verify(selection.load("numba"), 300))
    modules = [module for name, module in sys.modules.items() if "backends.numba." in name]
    functions = [x for module in modules for x in vars(module).values()]
    kernels = [x for x in functions if isinstance(x, Dispatcher) and x.targetoptions.get("nogil")]
    returned = [call.return_type for kernel in kernels for call in kernel.nopython_signatures]
    assert len(returned) > 20
    for kind in returned:
        parts = kind.types if type(kind) in (types.Tuple, types.UniTuple) else [kind]
        assert all(
            isinstance(part, types.Number | types.Boolean | types.NoneType) for part in parts
        ), kind
