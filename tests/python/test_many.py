import copy
import math
import pickle
import signal
import threading
from pathlib import Path

import numba
import numpy as np
import pytest
import scipy.sparse
from numpy.testing import assert_allclose, assert_array_equal

import ridc

TIMES = np.array([0, 0.5, 2, 3])
RATES = np.random.default_rng(1).uniform([1, 0.1], [3, 0.9], (300, 2))


def chain(t, y, p):
    return np.array([-p[0] * y[0], p[0] * y[0] - p[1] * y[1]])


jitted_chain = numba.njit(chain)


@numba.cfunc(numba.void(numba.float64, *[numba.types.CPointer(numba.float64)] * 3))
def compiled_chain(t, y, dydt, p):
    dydt[0] = -p[0] * y[0]
    dydt[1] = p[0] * y[0] - p[1] * y[1]


def exact(rates, t):
    """Of a unit dose at time 0, by member, component and time."""
    a, b = rates[:, :1], rates[:, 1:]
    t = np.asarray(t, float)
    return np.stack([np.exp(-a * t), a / (a - b) * (np.exp(-b * t) - np.exp(-a * t))], 1)


def solve(f=chain, rates=RATES, y0=(1, 0), **options):
    return ridc.solve_many(
        f, (0, 3), y0, **{"t_eval": TIMES, "params": rates, "rtol": 1e-7, "atol": 1e-9, **options}
    )


@pytest.mark.parametrize("method", ["RIDC", "LSODA", "BDF", "Radau", "Rosenbrock", "RIDC_DOP853"])
def test_every_kind_of_f_gives_the_bits_of_solve_ivp_on_any_cores(method):
    plain = solve(method=method)
    assert_allclose(plain.y, exact(RATES, TIMES), atol=3e-6)
    assert plain.success.all() and not plain.status.any()
    for f, options in (
        (chain, {"vectorized": True}),
        (chain, {"vectorized": True, "cores": 2}),
        (jitted_chain, {}),
        (compiled_chain, {"cores": 3}),
    ):
        other = solve(f, method=method, **options)
        assert_array_equal(other.y, plain.y)
        assert_array_equal(other.nfev, plain.nfev)
    alone = ridc.solve_ivp(
        chain, (0, 3), [1, 0], method, TIMES, params=RATES[7], rtol=1e-7, atol=1e-9
    )
    assert_array_equal(alone.y, plain.y[7])
    assert (alone.nfev, alone.njev) == (plain.nfev[7], plain.njev[7])


def test_a_vectorized_f_gets_many_members_and_a_jitted_one_no_python():
    widths = []

    def f(t, y, p):
        assert t.shape == y.shape[1:] == p.shape[1:]
        widths.append(t.size)
        return [-p[0] * y[0], 1]

    sol = solve(f, vectorized=True)
    assert np.mean(widths) > 100
    assert_allclose(sol.y[:, 1], np.broadcast_to(TIMES, (300, 4)), atol=1e-9)
    solver = ridc.Solver(jitted_chain, 0, [1, 0], params=RATES[0])
    assert not solver._needs_lock


@pytest.mark.parametrize("vectorized", [False, True])
def test_members_have_their_own_doses_starts_events_and_errors(vectorized):
    rates = RATES[:3]
    doses = [[(1, 0, 2.0)], [], np.array([(0, 0, 1.0), (1, 0, 3.0)])]
    sol = solve(
        rates=rates,
        y0=[[1, 0], [2, 0], [0, 0]],
        impulses=doses,
        events=lambda t, y, p: y[0] - 0.5,
        vectorized=vectorized,
        method="BDF",
        global_error=True,
    )
    later = exact(rates, TIMES - 1) * (TIMES > 1)
    truth = exact(rates, TIMES) * np.c_[[1, 2, 1]][..., None] + later * np.c_[[2, 0, 3]][..., None]
    truth[2, 0, 0] = 0  # before its dose
    assert_allclose(sol.y, truth, atol=1e-5)
    assert sol.global_error_trusted.all() and sol.global_error_trusted_at[:, -1].all()
    assert_allclose(sol.global_error, sol.y - truth, atol=0.3 * abs(sol.y - truth).max())
    assert sol.t_events[1][0] == pytest.approx([math.log(4) / rates[1, 0]], abs=1e-5)
    assert_allclose(sol.y_events[1][0][:, 0], [0.5])
    assert_allclose(sol.y_last, sol.y[..., -1])


@pytest.mark.parametrize("vectorized", [False, True])
def test_actions_and_terminal_events_get_their_members_parameters(vectorized):
    def bounce(which, t, y, p, gravity):
        assert p == heights[ridc.current_member()]
        y[1] *= -0.5

    heights = np.array([1.0, 4, 100])
    sol = ridc.solve_many(
        lambda t, y, p, gravity: [y[1], -gravity],
        (0, 3.5),
        np.c_[heights, np.zeros(3)],
        t_eval=[0.5, 3],
        params=heights,
        args=(2,),
        events=ridc.Events(lambda t, y, p, gravity: [y[0], t - 2.2 * p], [-1, 0], [False, True]),
        action=bounce,
        vectorized=vectorized,
        rtol=1e-9,
    )
    assert sol.status.tolist() == [1, 0, 0]
    assert_allclose(sol.t_last, [2.2, 3.5, 3.5])
    assert_allclose(sol.t_events[0][0], [1, 2], atol=1e-5)
    assert_allclose(sol.y[:, 0], [[0.75, np.nan], [3.75, 1], [99.75, 91]], atol=1e-5)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_member_that_fails_is_named_and_costs_the_others_nothing(vectorized):
    def f(t, y, p):
        if np.any((p[0] == 7) & (t > 1)):
            raise OverflowError("too much")
        return chain(t, y, p)

    rates = RATES[:6].copy()
    rates[1, 0], rates[2, 0], rates[4, 1] = 7, np.nan, 1e9
    with pytest.warns(ridc.RidcWarning, match="3 of 6 members failed.*member 1: OverflowError"):
        sol = solve(f, rates, vectorized=vectorized, max_steps=3000)
    assert sol.success.tolist() == [True, False, False, True, False, True]
    assert "p[0] is NaN" in sol.message[2] and 'method="BDF"' in sol.message[4]
    assert np.isnan(sol.y[1, :, 2:]).all() and 0.5 < sol.t_last[1] <= 1
    assert_allclose(sol.y[1, :, :2], exact(rates[1:2], TIMES[:2])[0], atol=1e-6)
    assert_array_equal(sol.y[sol.success], solve(rates=rates[sol.success]).y)


@pytest.mark.parametrize("vectorized", [False, True])
def test_a_fault_in_the_model_is_raised(vectorized):
    with pytest.raises(ZeroDivisionError):
        solve(lambda t, y, p: 1 // 0, vectorized=vectorized)
    with pytest.raises(ValueError, match="shape"):
        solve(lambda t, y, p: [y[0], y[0], y[1]], vectorized=vectorized)
    with pytest.raises(ValueError, match="read-only"):
        solve(lambda t, y, p: p.fill(1), vectorized=vectorized)


def test_an_f_that_is_not_truly_vectorized_is_refused():
    with pytest.raises(ValueError, match="axis=0"):
        solve(lambda t, y, p: -p * y / np.sum(y), vectorized=True)
    with pytest.raises(ValueError, match="ambiguous"):
        solve(lambda t, y, p: -y if t > 1 else y, vectorized=True)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"rates": None}, "nothing tells the members apart"),
        ({"y0": np.ones((5, 2))}, "5 in `y0`, 300 in `params`"),
        ({"rates": 2.0}, "an entry for each member"),
        ({"rates": {"k": [1, 2]}}, "real numbers"),
        ({"impulses": np.ones((300, 2, 4))}, "rows of"),
        ({"impulses": [[(1, 2, 1)]]}, "from 0 to 1"),
        ({"impulses": [[], [(np.nan, 0, 1)]] * 150}, "`impulses` of member 1"),
        ({"t_eval": [4]}, "t_span"),
        ({"dense_output": True}, "t_eval"),
        ({"events": ridc.Events(lambda t, y, p: y[0], terminal=2)}, "count events"),
        ({"f": compiled_chain, "args": (1,)}, "one pointer"),
    ],
)
def test_bad_input_is_named(options, words):
    with pytest.raises((ValueError, TypeError), match=words):
        solve(**options)


def test_progress_is_shown_and_cancels(capsys):
    solve(progress=True)
    assert capsys.readouterr().err.endswith("] 300 of 300 members\n")
    sol = solve(progress=lambda done, members: True)
    assert sol.success.tolist() == [True] + [False] * 299
    assert np.isnan(sol.y[1:]).all() and "cancelled" in sol.message[-1]


@pytest.mark.parametrize("options", [{"f": jitted_chain}, {"vectorized": True}, {"cores": 2}])
def test_ctrl_c_interrupts_members_that_would_never_end(options):
    solve(**options)
    threading.Timer(0.1, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        solve(max_step=1e-12, max_steps=0, **options)


def test_the_result_is_plain_data():
    sol = solve(rates=RATES[:2], t_eval=None, events=lambda t, y, p: t - 1)
    for other in (pickle.loads(pickle.dumps(sol)), copy.deepcopy(sol)):
        assert_allclose(other.y, exact(RATES[:2], [3]), atol=1e-6)
        assert other.t_events[1][0] == pytest.approx([1])


def test_a_solver_takes_new_parameters_and_sends_members_on_from_where_it_stands():
    solver = ridc.Solver(lambda t, y, p: -p * y, 0, [1], params=1)
    solver.step_until(1)
    sol = solver.solve_members([2], params=[0, 2])
    assert_allclose(sol.y.ravel(), np.exp([-1, -3]), rtol=1e-5)
    solver.set_parameters(-1)
    solver.step_until(2)
    assert solver.y == pytest.approx([1], rel=1e-5)
    with pytest.raises(ValueError, match="shape"):
        solver.set_parameters([1, 2])


def test_a_stored_result_of_format_1_opens_whole():
    sol = pickle.loads((Path(__file__).parent / "stored/members_format_1.pickle").read_bytes())
    assert_allclose(sol.y, exact(RATES[:2], TIMES), atol=1e-6)
    assert sol.t_events[1][0] == pytest.approx([1]) and sol.success.all()
    assert sol.keys() == solve(rates=RATES[:2]).keys()


def test_a_vectorized_f_is_told_the_member_of_each_column():
    rates = np.linspace(1, 2, 300)
    sol = ridc.solve_many(
        lambda t, y: -rates[ridc.current_member()] * y,
        (0, 1),
        np.ones((300, 1)),
        "Radau",
        vectorized=True,
        rtol=1e-6,
    )
    assert_allclose(sol.y.ravel(), np.exp(-rates), rtol=1e-5)
    assert ridc.current_member() == -1


@pytest.mark.parametrize("convert", [np.array, lambda rows: [*rows[:-1], [*rows[-1], 99]]])
def test_members_have_their_own_break_points(convert):
    starts = np.linspace(10, 90, 20)
    sol = ridc.solve_many(
        lambda t, y, p: [np.where((p < t) & (t < p + 0.01), 100, 0)],
        (0, 100),
        [0],
        params=starts,
        break_points=convert([[start, start + 0.01] for start in starts]),
        impulses=[None] + [[(1, 0, 2)]] * 19,
        vectorized=True,
    )
    assert_allclose(sol.y.ravel(), [1] + [3] * 19)


@pytest.mark.parametrize("members", [3, 5])
def test_a_coupling_that_lasts_a_short_while_is_refused(members):
    def f(t, y, p):
        return -p * y + (2 <= t[0] < 2.5)

    for seed in range(5):
        rates = np.random.default_rng(seed).uniform(0.2, 3, members)
        with pytest.raises(ValueError, match=r"t\[0\]"):
            ridc.solve_many(f, (0, 5), [1], params=rates, vectorized=True, rtol=1e-6)


def test_a_matrix_product_on_the_wrong_axes_and_single_precision_are_warned_of():
    turn = np.array([[0, 1], [-2, 0]])
    with pytest.warns(ridc.RidcWarning, match="einsum"):
        ridc.solve_many(lambda t, y: turn @ y, (0, 1), [np.eye(2)] * 3, vectorized=True)
    with pytest.warns(ridc.RidcWarning, match="single precision"):
        solve(lambda t, y, p: chain(t, y, p).astype(np.float32), RATES[:2], vectorized=True)


def test_an_open_end_is_no_output():
    sol = ridc.solve_many(
        lambda t, y, p: p,
        (0, np.inf),
        [0],
        params=[1, 2],
        events=ridc.Events(lambda t, y, p: y[0] - 1, terminal=True),
    )
    assert sol.t.size == 0
    assert_allclose(sol.t_last, [1, 0.5])


@pytest.mark.parametrize("order", [1, -1])
def test_the_first_member_has_no_say_in_the_others(order):
    def g(t, y, p):
        return 1 / (float(p) - 1)

    def jac(t, y, p):
        return scipy.sparse.csc_matrix([[-1, 0], [p, -p]])

    rates = [1, 0, 1e8][::order]
    with pytest.warns(ridc.RidcWarning, match="1 of 3.*ZeroDivisionError") as caught:
        sol = ridc.solve_many(
            lambda t, y, p: [-y[0], p * (y[0] - y[1])],
            (0, 1),
            [1, 1],
            "Radau",
            params=rates,
            events=g,
            jac=jac,
        )
    assert_allclose(sol.y[::order, 1, 0], [np.nan, 1, 1 / np.e], rtol=1e-3)
    assert sol.nfev.max() < 500
    assert caught[0].message.kind is ridc.WarningKind.MEMBERS
