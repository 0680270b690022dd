"""Work runs where its input lives, and what a graph keeps is safe on any stream.

The mock runtime records a fault for a launch with the other card's memory, and for a race.
"""

import gc
import pickle
from contextlib import nullcontext

import pytest

import gpunet as gn
from gpunet.backends.selection import card_of
from tests.cuda import device
from tests.cuda.families import FAMILIES, arrays_in, assert_same
from tests.graphs import karate

every_family = pytest.mark.parametrize("call", FAMILIES.values(), ids=FAMILIES)


def on_device(A):
    from cupyx.scipy.sparse import csr_array

    return csr_array(A)


def reference(call):
    with gn.use_backend("numpy"):
        return call(gn.Graph(karate()))


@every_family
def test_input_on_a_card_that_is_not_current(mock, cupy, call):
    with cupy.cuda.Device(1):
        G = gn.Graph(on_device(karate()))
    result = call(G)
    assert cupy.cuda.Device().id == 0
    assert_same(result, reference(call))
    if call is not FAMILIES["read"]:
        assert {card_of(x) for x in arrays_in(result)} <= {1, None}


@every_family
def test_a_graph_on_the_host_has_a_copy_on_each_card(mock, cupy, call):
    G = gn.Graph(karate())
    first = call(G)
    with cupy.cuda.Device(1):
        assert_same(call(G), first)


def test_nodes_may_lie_on_the_other_card(mock, cupy):
    nodes = cupy.array([0, 33])
    with cupy.cuda.Device(1):
        A = on_device(karate())
    values = gn.closeness(A, nodes)
    assert values.device.id == 1
    assert_same(values, gn.closeness(karate(), [0, 33]))


def test_a_graph_on_the_other_card_converts_and_pickles(mock, cupy):
    with cupy.cuda.Device(1):
        G = gn.Graph(on_device(karate()))
    assert G.to_networkx().number_of_edges() == 78
    assert_same(pickle.loads(pickle.dumps(G)), G)
    with gn.use_backend("numpy"):
        assert gn.triangles(G).device.id == 1


@every_family
def test_what_one_stream_has_cached_is_safe_on_another(cupy, call):
    first, second = (cupy.cuda.Stream(non_blocking=True) for _ in range(2))
    expected = reference(call)
    with nullcontext() if device.is_real() else device.mock.watching_streams():
        with first:
            G = gn.Graph(on_device(karate()))
            assert_same(call(G), expected)
        with second:
            assert_same(call(G), expected)


def test_streams_wait_for_each_other_and_the_host_for_neither(mock, cupy):
    first, second = (cupy.cuda.Stream(non_blocking=True) for _ in range(2))
    with mock.watching_streams():
        with first:
            G = gn.Graph(on_device(karate()))
            gn.triangles(G)
        with second:
            assert mock.counted(lambda: gn.triangles(G)).waits == 0


def test_memory_goes_back_to_its_stream_only_after_other_streams_have_read_it(mock, cupy):
    first, second = (cupy.cuda.Stream(non_blocking=True) for _ in range(2))
    with mock.watching_streams():
        with first:
            G = gn.Graph(on_device(karate()))
        with second:
            triangles = gn.triangles(G)
        del G
        gc.collect()
        with first:  # which is a race, unless the end of G has ordered the two
            assert int(triangles.sum()) == 3 * 45


def test_the_mock_sees_a_race_and_a_foreign_pointer(mock, cupy):
    first, second = (cupy.cuda.Stream(non_blocking=True) for _ in range(2))
    with mock.watching_streams():
        with first:
            x = cupy.ones(4)
        with second:
            x + 1
    assert "races with" in mock.machine.faults.pop()

    from gpunet.backends.cupy import update

    X = cupy.ones((4, 1))
    with cupy.cuda.Device(1):
        update(X, cupy.ones((4, 1)), cupy.ones(1))
    assert "other card's memory" in mock.machine.faults.pop()
