"""States of any shape, and a vectorised f in a single solve."""

import pickle

import numba
import numpy as np
import pytest
import scipy.integrate
import scipy.linalg
from numpy.testing import assert_allclose, assert_array_equal

import ridc

TURN = np.array([[-0.1, 1], [-1, -0.3]])
START = np.arange(6.0).reshape(2, 3)
TIGHT = {"rtol": 1e-9, "atol": 1e-11}


def turn(t, y):
    return TURN @ y


def turned(t, start=START):
    return scipy.linalg.expm(t * TURN) @ start


@pytest.mark.parametrize("method", ["RIDC", "BDF"])
@pytest.mark.parametrize("f", [turn, numba.njit(turn)])
def test_a_state_may_be_a_matrix(f, method):
    jacobian = {"jac": lambda t, y: np.kron(TURN, np.eye(y.shape[1]))} if method == "BDF" else {}
    sol = ridc.solve_ivp(
        f,
        (0, 2),
        np.asfortranarray(START),
        method,
        dense_output=True,
        events=lambda t, y: y[1, 0],
        global_error=True,
        rtol=1e-8,
        atol=np.full((2, 3), 1e-9),
        **jacobian,
    )
    assert sol.y.shape == sol.global_error.shape == (2, 3, sol.t.size)
    assert_allclose(sol.y[..., -1], turned(2), atol=1e-6)
    assert_allclose(sol.y_events[0][0], turned(sol.t_events[0][0]), atol=1e-6)
    dense = pickle.loads(pickle.dumps(sol.sol))
    assert_allclose(dense(0.7), turned(0.7), atol=1e-6)
    assert_allclose(dense([0.1, 0.7])[..., 1], turned(0.7), atol=1e-6)


def test_event_functions_may_be_shaped_as_the_state():
    sol = ridc.solve_ivp(lambda t, y: -1, (0, 9), START + 1, events=lambda t, y: y)
    assert_allclose(np.concatenate(sol.t_events), START.ravel() + 1)


def test_odeint_and_members_take_shapes_too():
    for full_output in (False, True):
        rows = ridc.odeint(turn, 1j * START, [0, 1], tfirst=True, full_output=full_output)
        assert_allclose((rows[0] if full_output else rows)[1], 1j * turned(1), atol=1e-6)
    for vectorized in (False, True):
        sol = ridc.solve_many(
            lambda t, y, p: np.einsum("ij...,jk...->ik...", p, y),
            (0, 1),
            1j * START[None],
            params=[TURN, 2 * TURN],
            impulses=[[], [(0, 5, 2 + 1j)]],
            vectorized=vectorized,
            **TIGHT,
        )
        kicked = 1j * START + [[0, 0, 0], [0, 0, 2 + 1j]]
        assert_allclose(sol.y[..., 0], [1j * turned(1), turned(2, kicked)], atol=1e-6)


@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit])
def test_a_state_may_be_a_number(wrap):
    sol = ridc.solve_ivp(wrap(lambda t, y: -y), (0, 1), 2.0, t_eval=[0, 1], **TIGHT)
    assert_allclose(sol.y, [2, 2 / np.e], strict=True)


@pytest.mark.parametrize("wrap", [lambda f: f, numba.njit])
def test_a_result_of_another_shape_is_refused(wrap):
    with pytest.raises(ValueError, match=r"shape \(3, 2\), but shape \(2, 3\)"):
        ridc.solve_ivp(wrap(lambda t, y: y.T), (0, 1), START)


class Recorded:
    """Van der Pol's oscillator, with the shapes that it gets."""

    def __init__(self):
        self.widths, self.time_shapes = [], set()

    def free(self, t, y):
        self.widths.append(y.shape[1])
        return [y[1], (1 - y[0] ** 2) * y[1] - y[0]]

    def forced(self, t, y):
        self.time_shapes.add(np.shape(t))
        return np.add(self.free(0, y), np.sin(t))


def reference(f):
    return scipy.integrate.solve_ivp(
        f, (0, 20), [2, 0], "DOP853", vectorized=True, rtol=1e-12, atol=1e-12
    ).y[:, -1]


def test_a_vectorized_f_gets_whole_rounds_where_their_times_allow():
    for name, vectorized, widest in (("free", True, 8), ("forced", True, 2), ("forced", "time", 8)):
        model = Recorded()
        sol = ridc.solve_ivp(getattr(model, name), (0, 20), [2, 0], vectorized=vectorized, **TIGHT)
        assert_allclose(sol.y[:, -1], reference(getattr(Recorded(), name)), atol=1e-6)
        assert max(model.widths) <= widest and (widest < 8 or np.mean(model.widths) > 4)
        assert (model.time_shapes <= {()}) == (vectorized is True)
        again = ridc.solve_ivp(
            getattr(model, name), (0, 20), [2, 0], vectorized=vectorized, threads=2, **TIGHT
        )
        assert_array_equal(again.y, sol.y)


@pytest.mark.parametrize("method", ["BDF", "Radau", "Rosenbrock"])
def test_a_vectorized_f_gets_a_jacobians_columns_at_one_time(method):
    widths = []

    def f(t, y):
        widths.append(y.shape[1])
        return -1e3 * (y - float(np.cos(t))) - y.mean(axis=0)

    sol = ridc.solve_ivp(f, (0, 1), np.linspace(0, 1, 20), method, vectorized=True)
    assert max(widths) == 20
    assert_allclose(sol.y[:, -1], (1001e3 * np.cos(1) + 1e3 * np.sin(1)) / (1001**2 + 1), rtol=1e-3)


@pytest.mark.parametrize(
    "f",
    [
        lambda t, y: np.array([[1], [-1]]) * y[::-1] / np.linalg.norm(y),
        lambda t, y: [y[1].item(), -y[0].item()],
    ],
)
def test_an_f_that_can_take_only_one_column_still_works(f):
    with pytest.warns(ridc.RidcWarning, match="one column at a time"):
        sol = ridc.solve_ivp(f, (0, 10), [1, 0], vectorized=True, **TIGHT)
    assert_allclose(sol.y[:, -1], [np.cos(10), -np.sin(10)], atol=1e-6)


def test_a_time_that_is_read_in_secret_is_not_taken_for_unused():
    def in_a_closure(t, y):
        return np.array([t + 0 * row for row in y])

    def by_name(t, y):
        return locals()["t"] + 0 * y

    for f in (in_a_closure, by_name, lambda *arguments: arguments[0] + 0 * arguments[1]):
        assert ridc.solve_ivp(f, (0, 2), [0], vectorized=True, **TIGHT).y[0, -1] == pytest.approx(2)
