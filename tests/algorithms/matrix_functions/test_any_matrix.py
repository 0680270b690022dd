"""`quadrature` and `trace`, against dense solves and closed forms."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, aslinearoperator

import gpunet as gn
from tests.graphs import dense, karate

FUNCTIONS = {"exp": np.exp, "inverse": np.reciprocal, "log": np.log, "sqrt": np.sqrt}
PAIR = np.array([[2.0, -1.0], [-1.0, 2.0]])


@pytest.fixture
def by_lanczos(tune):
    tune(always_decomposed=0, decomposed_for_trace=0, most_decomposed=0)


@pytest.fixture(params=["decomposed", "by_lanczos"])
def either_way(request):
    if request.param == "by_lanczos":
        request.getfixturevalue("by_lanczos")


def karate_laplacian():
    A = dense(karate())
    return np.diag(A.sum(axis=0)) - A


def grid(side):
    """Its Laplacian with fixed borders, and the eigenvalues."""
    line = sparse.diags_array([-1.0, 2.0, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    values = 4 * np.sin(np.pi * np.arange(1, side + 1) / (2 * side + 2)) ** 2
    return sparse.csr_array(sparse.kronsum(line, line)), np.add.outer(values, values).ravel()


def of_matrix(f, M):
    values, vectors = np.linalg.eigh(M)
    return (vectors * f(values)) @ vectors.T


def assert_holds(bounds, truth):
    lower, upper = gn.asnumpy(bounds.lower), gn.asnumpy(bounds.upper)
    assert lower.shape == np.shape(truth)
    error = 1e-14 * np.abs(truth).max(initial=0)
    assert (lower <= truth + error).all()
    assert (upper >= truth - error).all()


def assert_proves(bounds, truth):
    assert_holds(bounds, truth)
    assert bounds.converged
    assert (bounds.estimate, bounds.confidence) == (False, 1)
    np.testing.assert_allclose(bounds, truth, atol=1e-6 * np.abs(truth).max(initial=0), rtol=0)


@pytest.mark.parametrize("function", FUNCTIONS)
def test_forms_and_traces_equal_a_dense_solve(backend, either_way, function):
    M = karate_laplacian() + np.eye(34)
    F = of_matrix(FUNCTIONS[function], 0.5 * M)
    U, V = np.split(np.random.default_rng(1).standard_normal((34, 5)), [2], axis=1)
    options = {"function": function, "scale": 0.5}
    assert_proves(gn.quadrature(M, U[:, 0], **options), U[:, 0] @ F @ U[:, 0])
    assert_proves(gn.quadrature(M, U, V, **options), U.T @ F @ V)
    assert_proves(gn.trace(M, **options), F.trace())


@pytest.mark.parametrize(
    "form", [np.ndarray.tolist, sparse.coo_array, sparse.csc_matrix, gn.Graph, aslinearoperator]
)
def test_a_laplacian_in_any_form_gives_its_heat_kernel(either_way, form):
    L = karate_laplacian()
    heat = gn.quadrature(form(L), sparse.eye_array(34), np.eye(34)[0], scale=-2, spectrum=(0, 34))
    assert_proves(heat, linalg.expm(-2 * L)[0])


def test_a_square_form_is_symmetric_and_a_column_of_zeros_gives_zeros(either_way):
    U = np.random.default_rng(2).standard_normal((34, 3)) * [1, 0, 1]
    bounds = gn.quadrature(karate_laplacian(), U, scale=-1)
    assert_proves(bounds, U.T @ linalg.expm(-karate_laplacian()) @ U)
    np.testing.assert_array_equal(bounds.lower, bounds.lower.T)
    assert not bounds.upper[1].any()


def test_a_loose_gershgorin_interval_is_narrowed(by_lanczos):
    B = np.random.default_rng(3).standard_normal((120, 120))
    u = np.ones(120)
    assert_proves(gn.quadrature(B + B.T, u), u @ linalg.expm(B + B.T) @ u)
    definite = B @ B.T + np.eye(120)  # whose discs reach far below 0
    assert_proves(gn.quadrature(definite, u, function="inverse"), u @ linalg.solve(definite, u))


def test_a_large_dense_matrix_that_defeats_lanczos_is_decomposed(fast_backend):
    x = np.linspace(0, 1, 600)
    K = np.exp(-50 * np.subtract.outer(x, x) ** 2) + 1e-3 * np.eye(600)
    y = np.sin(40 * x)
    inverse = gn.quadrature(K, y, function="inverse", rtol=1e-4)
    np.testing.assert_allclose(inverse.value, y @ linalg.solve(K, y), rtol=1e-4)
    assert_proves(gn.trace(K, function="log"), np.linalg.slogdet(K)[1])


def test_walks_keep_the_digits_of_a_value_far_below_the_largest():
    A = sparse.block_diag([sparse.csr_array(100 * (1 - np.eye(5))), 1 - np.eye(2)])
    assert_proves(gn.quadrature(A, np.eye(7)[6]), math.cosh(1))
    assert gn.trace(A, scale=10).log_value == pytest.approx(4000)


def test_the_square_root_of_a_singular_laplacian():
    L = karate_laplacian()
    root = of_matrix(lambda x: np.sqrt(np.where(x < 1e-9, 0, x)), L)
    assert_proves(gn.quadrature(L, np.eye(34)[0], function="sqrt"), root[0, 0])
    assert_proves(gn.trace(L, function="sqrt"), root.trace())


@pytest.mark.parametrize("function", FUNCTIONS)
def test_a_large_trace_is_sampled_and_says_so(fast_backend, tune, function):
    tune(trace_work=0)
    M, values = grid(70)
    M += sparse.eye_array(len(values))
    scale = -1 if function == "exp" else 1
    truth = FUNCTIONS[function](scale * (values + 1)).sum()
    bounds = gn.trace(M, function=function, scale=scale, confidence=0.999)
    assert_holds(bounds, truth)
    assert (bounds.confidence, bounds.converged, bounds.estimate) == (0.999, False, False)
    assert bounds.value == pytest.approx(truth, rel=0.01)
    assert bounds.upper - bounds.lower < 0.2 * truth
    assert gn.trace(M, function=function, scale=scale, confidence=0.999).value == bounds.value


def test_sampled_intervals_hold_as_often_as_they_claim(by_lanczos, tune):
    tune(trace_work=0)
    M = np.ones((20, 20)) + np.eye(20)  # of rank one beside its shift: the worst for a sample
    options = {"function": "log", "confidence": 0.5, "probes": 16}
    samples = [gn.trace(M, seed=seed, **options) for seed in range(60)]
    assert len({float(x) for x in samples}) > 10
    assert sum(x.lower <= math.log(21) <= x.upper for x in samples) >= 30


def test_a_trace_of_middle_size_is_summed(fast_backend):
    M, values = grid(41)
    assert_proves(gn.trace(M, scale=-0.5), np.exp(-values / 2).sum())


def test_a_function_of_ones_own_gives_an_estimate(backend, either_way):
    L = karate_laplacian()
    F = of_matrix(np.cos, -0.5 * L)
    form = gn.quadrature(L, np.eye(34)[:, :2], function=np.cos, scale=-0.5)
    total = gn.trace(L, function=math.cos, scale=-0.5)
    np.testing.assert_allclose(form, F[:2, :2], atol=1e-6)
    assert_holds(total, F.trace())
    assert form.estimate
    assert total.estimate


def test_a_scale_of_zero_and_an_empty_matrix():
    assert_proves(gn.quadrature(PAIR, [1, 2], [3, 4], scale=0), 11.0)
    assert_proves(gn.trace(np.zeros((3, 3))), 3.0)
    assert gn.trace(PAIR, function="sqrt", scale=0).upper == 0
    assert gn.trace(np.zeros((0, 0)), function="log").upper == 0
    assert gn.quadrature(np.zeros((0, 0)), np.zeros((0, 2))).value.shape == (2, 2)


@given(st.integers(-280, 280), st.integers(-150, 150))
def test_units_change_nothing(of_matrix, of_vector):
    u = np.array([1.0, 0.0])
    options = {"function": "inverse", "scale": 10.0**-of_matrix}
    length = 10.0**of_vector
    bounds = gn.quadrature(PAIR * 10.0**of_matrix, u * length, u / length, **options)
    assert_proves(bounds, 2 / 3)


@pytest.mark.parametrize("n", [30, 600])
def test_symmetry_but_for_rounding_is_enough(n):
    Q, _ = np.linalg.qr(np.random.default_rng(4).standard_normal((n, n)))
    values = np.linspace(1, 2, n)
    M = (Q * values) @ Q.T
    assert (M != M.T).any()
    assert_proves(gn.trace(M, function="log"), np.log(values).sum())
    M[3, 7] += 1e-9
    with pytest.raises(gn.InputError, match=r"not symmetric: entry \(3, 7\).*M \+ M.T"):
        gn.trace(M)


def test_an_operator_with_only_a_matvec_is_never_given_our_own_vectors_to_spoil():
    def spoiling(x):
        x *= np.arange(1, 501).reshape(x.shape)
        return x

    M = LinearOperator((500, 500), matvec=spoiling, dtype=float)
    bounds = gn.quadrature(M, np.ones(500), function="inverse", spectrum=(1, 500))
    assert_proves(bounds, (1 / np.arange(1, 501)).sum())


def test_products_in_single_precision_widen_the_bounds():
    single = karate_laplacian().astype(np.float32)
    M = LinearOperator((34, 34), matvec=lambda x: single @ x.astype(np.float32), dtype=np.float32)
    with pytest.warns(gn.ConvergenceWarning, match="wide"):
        bounds = gn.trace(M, scale=-1, spectrum=(0, 34))
    assert_holds(bounds, linalg.expm(-karate_laplacian()).trace())


@pytest.mark.parametrize(
    ("M", "options", "message"),
    [
        ([[0, 1], [0, 0]], {}, r"not symmetric: entry \(0, 1\)"),
        (aslinearoperator(np.triu(PAIR)), {"spectrum": (0, 4)}, "not symmetric"),
        (aslinearoperator(PAIR), {}, r"needs spectrum=\(a, b\)"),
        (aslinearoperator(PAIR * 1j), {"spectrum": (0, 4)}, "real"),
        (aslinearoperator(PAIR * np.nan), {"spectrum": (0, 4)}, "NaN"),
        (aslinearoperator(PAIR), {"spectrum": (0, 2)}, "does not hold.* beyond 3"),
        (-PAIR, {"spectrum": (-2, 0), "scale": -1}, "does not hold.* beyond -3"),
        (PAIR, {"spectrum": (5, 6)}, "does not hold"),
        (abs(PAIR), {"spectrum": (0, 2)}, "does not hold"),
        (PAIR, {"spectrum": (2, 1)}, "two numbers"),
        (PAIR, {"spectrum": 3}, "two numbers"),
        (PAIR, {"spectrum": (0, np.nan)}, "two numbers"),
        (PAIR, {"function": "log", "scale": -1}, "positive eigenvalues.* below -3"),
        (PAIR, {"function": "inverse", "scale": 0}, "singular"),
        (PAIR - np.eye(2), {"function": "log"}, "singular"),
        (PAIR - 2 * np.eye(2), {"function": "inverse"}, "below -1"),
        (PAIR - 2 * np.eye(2), {"function": "sqrt"}, "no negative eigenvalue"),
        (PAIR - 2 * np.eye(2), {"function": np.log}, "finite real value"),
        (PAIR, {"function": "resolvent"}, "choose one of exp, inverse, log, sqrt"),
        (PAIR * 1e200, {"scale": 1e200}, "range of a float"),
        (PAIR, {"product_error": 1e-9}, "belongs to a LinearOperator"),
        (PAIR * np.inf, {}, "inf"),
        (np.ones((2, 3)), {}, "square"),
    ],
)
def test_bad_input_gets_a_clear_error(either_way, M, options, message):
    with pytest.raises(gn.InputError, match=message):
        gn.quadrature(M, [1, 0], **options)
    with pytest.raises(gn.InputError, match=message):
        gn.trace(M, **options)


def test_a_semidefinite_matrix_that_cannot_be_proved_so_asks_for_its_spectrum(by_lanczos):
    B = np.random.default_rng(5).standard_normal((30, 5))
    u = np.ones(30)
    with pytest.raises(gn.InputError, match=r"give spectrum=\(a, b\)"):
        gn.quadrature(B @ B.T, u, function="sqrt")
    bounds = gn.quadrature(B @ B.T, u, function="sqrt", spectrum=(0, np.inf), rtol=1e-4)
    left, singular_values, _ = np.linalg.svd(B, full_matrices=False)
    assert_holds(bounds, (u @ left) ** 2 @ singular_values)


def line(n, diagonal):
    return sparse.diags_array([-1.0, diagonal, -1.0], offsets=[-1, 0, 1], shape=(n, n)).tocsr()


@pytest.mark.parametrize(("skew", "product_error"), [(1e-4, None), (0.5, 1e-6)])
def test_one_entry_gives_away_a_large_operator_that_is_not_symmetric(skew, product_error):
    n = 300_000
    M = aslinearoperator(line(n, 3) + sparse.coo_array(([skew], ([0], [1])), shape=(n, n)))
    with pytest.raises(gn.InputError, match="not symmetric"):
        gn.quadrature(M, np.ones(n), spectrum=(0, 6), product_error=product_error)


def test_a_matvec_may_take_only_flat_vectors():
    d = np.linspace(1, 2, 50)
    M = LinearOperator((50, 50), matvec=lambda x: d * x, dtype=float)
    assert float(gn.trace(M, function="log", spectrum=(1, 2))) == pytest.approx(np.log(d).sum())


def test_an_inner_product_that_underflows_on_the_way_is_no_exact_zero():
    with pytest.warns(gn.ConvergenceWarning, match="each of them holds 0"):
        found = gn.quadrature(np.eye(3), [1e100, 1e-100, 0], [0, 1e-100, 1e100], scale=0)
    assert found.lower <= 1e-200 <= found.upper


def test_a_determinant_of_one_is_within_rtol():
    found = gn.trace(np.diag([0.5, 2, 1]), function="log")
    assert found.converged
    assert found.lower <= 0 <= found.upper


def test_a_steep_trace_of_a_small_graph_is_not_sampled():
    found = gn.trace(abs(line(700, 0)), scale=1000)
    truth = np.logaddexp.reduce(2000 * np.cos(np.arange(1, 701) * np.pi / 701))
    assert (found.converged, found.confidence) == (True, 1)
    assert found.log_lower <= truth <= found.log_upper


def test_probes_that_would_take_too_long_stay_wide_and_true(by_lanczos, tune):
    tune(trace_work=0, probes_work=0)
    found = gn.trace(line(500, 2), function="log", spectrum=(3e-5, 4))
    assert found.lower <= np.log(501) <= found.upper
