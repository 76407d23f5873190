import copy
import pickle

import numpy as np
import pytest
from scipy.optimize import minimize

import ridc

TIMES = np.linspace(0, 4, 9)


def inflow(t, y, p):
    return p[1] - p[0] * y


def vjp_of_inflow(t, y, v, p):
    return -p[0] * v, [-np.sum(v * y), np.sum(v)]


def exact(p, y0=3.0):
    return p[1] / p[0] + (y0 - p[1] / p[0]) * np.exp(-p[0] * TIMES)


def solve(p, y0=(3.0,), **options):
    options = {"vjp": vjp_of_inflow, "rtol": 1e-9, "atol": 1e-12, "t_eval": TIMES} | options
    return ridc.solve_ivp(inflow, (0, 4), y0, params=p, **options)


@pytest.mark.parametrize("method", ["RIDC", "BDF", "Radau", "LSODA", "Rosenbrock"])
def test_the_gradient_meets_a_closed_form_for_a_state_of_any_shape(method):
    starts = np.arange(6.0).reshape(2, 3)
    weights = np.cos(np.arange(54.0)).reshape(2, 3, 9)
    gradient = solve([2, 1], starts, method=method).gradient(weights)
    steps = np.array([2, 1]) + 1e-30j * np.eye(2)
    by_params = [np.sum(weights * exact(p, starts[..., None])).imag * 1e30 for p in steps]
    assert gradient.trusted
    assert np.allclose(gradient.params, by_params, atol=1e-6)
    assert np.allclose(gradient.y0, weights @ np.exp(-2 * TIMES), atol=1e-6)


def test_it_goes_straight_into_minimize():
    def loss(p):
        sol = solve(p)
        residuals = sol.y - exact([2, 1])
        return np.sum(residuals**2), sol.gradient(2 * residuals).params

    assert np.allclose(minimize(loss, [1, 0], jac=True, tol=1e-8).x, [2, 1], rtol=1e-5)


def test_it_needs_no_parameters_and_takes_other_times():
    sol = ridc.solve_ivp(
        lambda t, y, k: -k * y, (0, 2), [1], args=(3,), vjp=lambda t, y, v, k: -k * v, rtol=1e-8
    )
    gradient = sol.gradient([[1]], times=[0.5])
    assert gradient.params is None
    assert gradient.y0 == pytest.approx(np.exp(-1.5), rel=1e-5)


def test_the_solver_gives_it_in_little_memory():
    solver = ridc.Solver(inflow, 0, [3.0], params=[2, 1])
    solver.set_max_step(0.01)
    solver.set_adjoint(vjp_of_inflow)
    solver.set_adjoint_memory(1)
    solver.step_until(4)
    assert solver.gradient([1], [[1]]).params[1] == pytest.approx((1 - np.exp(-2)) / 2, rel=1e-5)


def test_a_wrong_vjp_is_warned_of_and_sloppy_input_is_named():
    weights = np.ones((1, 9))
    with pytest.warns(ridc.RidcWarning, match="vjp disagrees"):
        assert not solve([2, 1], vjp=lambda t, y, v, p: (v, [0, 0])).gradient(weights).trusted
    with pytest.raises(TypeError, match="a pair"):
        solve([2, 1], vjp=lambda t, y, v, p: v).gradient(weights)
    with pytest.raises(ValueError, match="for `params`"):
        solve([2, 1], vjp=lambda t, y, v, p: (v, v)).gradient(weights)
    with pytest.raises(ZeroDivisionError):
        solve([2, 1], vjp=lambda t, y, v, p: 1 / 0).gradient(weights)
    with pytest.raises(ValueError, match="`weights` has shape"):
        solve([2, 1]).gradient(weights.T)
    with pytest.raises(ridc.RidcError, match="`vjp` cannot work with `mass`"):
        solve([2, 1], method="BDF", mass=[[2]])


def test_a_stored_result_keeps_all_but_its_run():
    sol = solve([2, 1])
    for twin in (pickle.loads(pickle.dumps(sol)), copy.deepcopy(sol)):
        assert np.array_equal(twin.y, sol.y)
        with pytest.raises(ValueError, match="solve again"):
            twin.gradient(sol.y)


@pytest.mark.parametrize("terminal", [False, True])
def test_each_side_of_an_action_has_its_own_gradient(terminal):
    events = ridc.Events(lambda t, y, p: t - 1, terminal=terminal)
    sol = solve([2, 0], t_eval=None, events=events, action=lambda which, t, y, p: 3 * y)
    for index in np.flatnonzero(sol.t == sol.t_events[0][0]):
        weights = np.arange(sol.t.size)[None] == index
        assert sol.gradient(weights).y0 == pytest.approx(sol.y[:, index] / 3, rel=1e-6)
