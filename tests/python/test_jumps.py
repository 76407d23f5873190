import ctypes
import os
import pickle
import subprocess
import sys

import numba
import numpy as np
import pytest
from numpy.testing import assert_allclose

import ridc

LN2 = np.log(2)
METHODS = ["RIDC", ridc.Method.DOP853, "BDF", "Radau", "Rosenbrock", "LSODA"]
TIGHT = {"rtol": 1e-8, "atol": 1e-10}


def charge(t, v, threshold):
    return 2 - v


def overshoot(t, v, threshold):
    return v - threshold


def reset(which, t, v, threshold):
    v[which] = 0


@pytest.mark.filterwarnings("ignore:the global error")
@pytest.mark.parametrize("method", METHODS)
def test_doses_show_both_sides_and_their_errors(method):
    doses = [(1, 0, 2), (0, 0, 1)]
    sol = ridc.solve_ivp(
        lambda t, y: -y,
        (0, 2),
        [0],
        method,
        impulses=doses,
        dense_output=True,
        global_error=True,
        rtol=1e-5,
    )
    assert_allclose(sol.y[0, sol.t == 1], [np.exp(-1), np.exp(-1) + 2], 1e-3)
    assert_allclose(sol.y[0, sol.t == 0], [0, 1])
    assert sol.global_error.shape == sol.y.shape
    error = sol.y[0, -1] - np.exp(-2) - 2 * np.exp(-1)
    assert sol.global_error[0, -1] == pytest.approx(error, rel=0.5, abs=1e-9)
    assert_allclose(pickle.loads(pickle.dumps(sol)).sol([0, 1])[0], [0, np.exp(-1)], 1e-3)


def test_an_output_beside_an_action_has_its_own_verdict():
    times = [0.3, LN2 - 1e-10, LN2 + 1e-10, 1]
    with pytest.warns(ridc.RidcWarning, match="beside an event"):
        sol = ridc.solve_ivp(
            lambda t, v: 2 - v,
            (0, 1),
            [0],
            "BDF",
            times,
            events=lambda t, v: v[0] - 1,
            action=lambda which, t, v: 0 * v,
            global_error=True,
        )
    is_on_its_side = np.abs(sol.y[0] - 2 + 2 * np.exp(-np.fmod(times, LN2))) < 0.5
    assert is_on_its_side.sum() == 3
    assert not sol.global_error_trusted
    assert not sol.global_error_trusted_at[~is_on_its_side].any()
    assert sol.global_error_trusted_at[[0, 3]].all()


def test_a_boolean_is_an_event_where_it_changes():
    def solve(events):
        return ridc.solve_ivp(lambda t, v: 2 - v, (0, 1), [0, 0.5], events=events, rtol=1e-8)

    exact = np.log([[2], [1.5]])
    assert_allclose(solve(lambda t, v: v > 1).t_events, exact, rtol=1e-5)
    each = [lambda t, v: v[0] > 1, lambda t, v: bool(v[1] < 1)]
    assert_allclose(solve(each).t_events, exact, rtol=1e-5)
    assert_allclose(solve(lambda t, v: [v[0] > 1, v[1] - 1]).t_events, exact, rtol=1e-5)
    with pytest.raises(TypeError, match="event 1 is a boolean"):
        ridc.solve_ivp(lambda t, v: 2 - v, (0, 1), [0, 0.5], events=each, action=lambda *_: None)


@pytest.mark.filterwarnings("ignore:invalid value", "ignore:divide by zero")
def test_an_event_may_be_nan_where_it_is_not_defined():
    events = [lambda t, y: np.log(y[0]), lambda t, y: np.sqrt(-y[0]) - 1, lambda t, y: np.nan]
    events.append(lambda t, y: np.ma.log(y[0]) - 1)
    sol = ridc.solve_ivp(lambda t, y: -1, (0, 5), [2], events=events)
    assert sol.success
    assert_allclose(np.concatenate(sol.t_events), [1, 3])


def test_a_value_with_a_method_named_mask_is_no_gap():
    class Series(list):  # as pandas has
        def mask(self):
            pass

    sol = ridc.solve_ivp(lambda t, y: -1, (0, 5), [2], events=[lambda t, y: Series(y)])
    assert_allclose(sol.t_events[0], [2])


def test_a_complex_state_takes_complex_impulses():
    sol = ridc.solve_ivp(lambda t, y: 0 * y, (0, 2), [0j, 1], impulses=[(1, 1, 2 + 3j)])
    assert_allclose(sol.y_last, [0, 3 + 3j])


@pytest.mark.parametrize("bad", [[(1, 2, 1)], [(1, 0.5, 1)], [(1, 0)], [(np.nan, 0, 1)]])
def test_bad_impulses_are_refused(bad):
    with pytest.raises(ValueError, match=r"impulses|times"):
        ridc.solve_ivp(lambda t, y: -y, (0, 2), [1, 1], impulses=bad)


POINTER = numba.types.CPointer(numba.float64)


@numba.cfunc(numba.void(numba.float64, POINTER, POINTER, POINTER))
def compiled_overshoot(t, v, values, args):
    for i in range(2):
        values[i] = v[i] - args[0]


@pytest.mark.parametrize(
    "events",
    [
        overshoot,
        ridc.Events(numba.njit(overshoot), direction=[1, 1]),
        ridc.Events(compiled_overshoot, count=2),
        [lambda t, v, top: v[0] - top, lambda t, v, top: v[1] - top],
    ],
)
def test_every_form_of_events_takes_an_action(events):
    sol = ridc.solve_ivp(
        charge, (0, 2), [0, 0.5], events=events, action=reset, args=(1.0,), **TIGHT
    )
    assert_allclose(sol.t_events[0], [LN2, 2 * LN2], 1e-6)
    assert_allclose(sol.t_events[1], np.log(1.5) + LN2 * np.arange(3), 1e-6)
    assert_allclose(sol.y_events[0][:, 0], 1)
    assert_allclose(sol.y[0, sol.t == sol.t_events[0][0]], [1, 0])


def test_a_c_function_of_events_needs_its_count():
    function = ctypes.cast(compiled_overshoot.address, type(compiled_overshoot.ctypes))
    with pytest.raises(TypeError, match="count"):
        ridc.solve_ivp(charge, (0, 2), [0, 0], events=function, args=(1.0,))


def test_a_run_that_stops_early_gives_its_last_state():
    options = {"t_eval": [0.1, 9], "args": (1.0,), **TIGHT}
    events = ridc.Events(overshoot, terminal=3)
    sol = ridc.solve_ivp(charge, (0, 9), [0], events=events, action=lambda *_: [-1], **options)
    assert (sol.status, sol.t_last, sol.y_last) == (1, pytest.approx(np.log(18)), -1)
    sol = ridc.solve_ivp(lambda t, y, _: y * y, (0, 9), [1], max_steps=30, **options)
    assert sol.status == -1
    assert sol.y_last == pytest.approx(1 / (1 - sol.t_last), rel=1e-5)


def test_bounces_that_pile_up_end_the_run():
    sol = ridc.solve_ivp(
        lambda t, y: [y[1], -10],
        (0, 9),
        [5, 0],
        events=lambda t, y: y[0],
        action=lambda which, t, y: y * [1, -0.5],
    )
    assert not sol.success
    assert "pile up" in sol.message
    assert sol.t_last == pytest.approx(3, abs=0.01)


def test_the_exception_of_an_action_is_raised_and_nothing_is_lost():
    with ridc.Solver(charge, 0, [0], (1.0,)) as solver:
        solver.set_events([overshoot])
        solver.set_event_action(lambda *_: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            solver.step_until(1)
        solver.set_event_action(reset)
        solver.step_until(1)
        assert solver.y == pytest.approx(2 - 4 / np.e, rel=1e-5)


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    path = tmp_path / "run"
    with ridc.Solver(lambda t, y: -y, 0, [1]) as solver:
        solver.step_until(1)
        solver.save_checkpoint(path)
        solver.step_until(2)
        monkeypatch.setattr(os, "fsync", lambda _: 1 / 0)
        with pytest.raises(ZeroDivisionError):
            solver.save_checkpoint(path)
        with pytest.raises(ValueError, match="truncated"):
            solver.load_checkpoint(path.read_bytes()[:-1])
        solver.load_checkpoint(path)
        assert solver.t == 1
    assert list(tmp_path.iterdir()) == [path]


# A chaotic model, so that a wrong bit would grow. Each child goes on until it is killed.
KILLED_RUN = """
import os, random, signal, sys, time
import numpy as np
import ridc

def lorenz(t, y):
    return [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]

def run(path, threads, life):
    solver = ridc.Solver(lorenz, 0, [1, 1, 1])
    solver.set_method(ridc.Method[sys.argv[2]], ridc.Method[sys.argv[2]])
    solver.set_threads(threads)
    solver.set_global_error()
    solver.set_stop_time(END)
    solver.set_impulses(np.arange(0, END, 0.7), 0, 0.1)
    solver.set_events([lambda t, y: y[2] - 30], [1])
    solver.set_event_action(lambda which, t, y: y * [0.9, 1, 1])
    if os.path.exists(path):
        solver.load_checkpoint(path)
    signal.setitimer(signal.ITIMER_REAL, life)
    while solver.t < END:
        solver.step_until(solver.t + 0.25)
        solver.save_checkpoint(path)
    signal.setitimer(signal.ITIMER_REAL, 0)

END = 60
start = time.perf_counter()
run(sys.argv[1] + "/whole", 1, 0)
longest_life = (time.perf_counter() - start) / 60
random.seed(1)
kills = 0
while kills < 100:
    path, status = f"{sys.argv[1]}/from {kills}", 1
    while status != 0:
        threads, life = random.choice([1, 2, 3]), random.uniform(0.01, 1) * longest_life
        if (child := os.fork()) == 0:
            run(path, threads, life)
            os._exit(0)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        assert status in (0, -signal.SIGALRM)
        kills += status != 0
        longest_life *= 1.01  # so that it ends on a busy machine too
"""


@pytest.mark.parametrize("method", ["ADAMS", "BDF"])
def test_a_run_that_is_killed_a_hundred_times_has_the_bits_of_one_that_is_not(tmp_path, method):
    subprocess.run(
        [sys.executable, "-W", "ignore", "-c", KILLED_RUN, tmp_path, method],
        check=True,
        timeout=300,
    )
    resumed = [path.read_bytes() for path in tmp_path.glob("from *") if path.suffix != ".partial"]
    assert set(resumed) == {(tmp_path / "whole").read_bytes()}
