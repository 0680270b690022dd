import numpy as np
import pytest

import gpunet as gn
from gpunet import softnet
from tests.graphs import karate, network, walk_matrix

TABLE_3 = {
    ("sgcen", "exp"): [34, 1, 33, 3, 2],
    ("sgcen", "res"): [34, 1, 33, 3, 2],
    ("stconv", "exp"): [34, 1, 3, 33, 2],
    ("stconv", "res"): [34, 1, 3, 33, 2],  # the paper swaps 3 and 33
}


@pytest.mark.parametrize("method", ["gauss", "lr", "hyb"])
@pytest.mark.parametrize(("measure", "func"), TABLE_3)
def test_table_3(measure, func, method):
    vip, values, info, iters, everyone = getattr(softnet, measure + method)(karate(), func, 5)
    assert (vip + 1).tolist() == TABLE_3[measure, func]
    F = walk_matrix(karate(), "exp" if func == "exp" else "resolvent")
    truth = F.diagonal() if measure == "sgcen" else F.sum(axis=1) / F.sum()
    np.testing.assert_allclose(values, truth[vip], rtol=1e-3)
    assert info[0] == 1 < info[1]
    assert np.isfinite(everyone).all()
    if method == "gauss":
        assert iters.all()
        np.testing.assert_allclose(everyone, truth, rtol=1e-3)


@pytest.mark.parametrize("routine", [softnet.sgcenhyb, softnet.stconvlr])
def test_table_5(data, routine):
    vip = routine(network(data, "facebook.mat"), "exp", 10).vip
    assert (vip + 1).tolist() == [9904, 2322, 5170, 5157, 2362, 3943, 7765, 133, 2332, 1902]


@pytest.mark.parametrize("routine", [softnet.commgauss, softnet.commlr, softnet.commhyb])
def test_communicability(routine):
    opts = {
        "alpha": 0.1,
        "gausstolq": 1e-8,
        "gaussmaxn": 150,
        "gaussmu": 6.7,
        "show": 1,
        "sgcmaxva": 40,
    }
    result = routine(karate(), "res", 3, 16, opts)
    truth = np.linalg.inv(np.eye(34) - 0.1 * karate())[16]
    assert result.vip.tolist() == [5, 6, 0]
    np.testing.assert_allclose(result.vipsgc, truth[result.vip], rtol=1e-8)


def test_bilinear_forms():
    u, v = np.random.default_rng(0).random((2, 34))
    assert softnet.gaussexp(karate(), u, v) == pytest.approx(
        u @ walk_matrix(karate()) @ v, rel=1e-3
    )
    truth = u @ walk_matrix(karate(), "resolvent") @ u
    assert softnet.gaussres(karate(), u, opts={"gausstolq": 1e-9}) == pytest.approx(truth, rel=1e-9)


def test_an_unknown_field_is_named():
    with pytest.raises(gn.InputError, match="'gausstol'.*gausstolq"):
        softnet.sgcenlr(karate(), "exp", 3, {"gausstol": 1})
