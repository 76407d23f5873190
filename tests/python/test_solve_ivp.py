import gc
import inspect
import os
import subprocess
import traceback

import numpy as np
import pytest
import scipy.integrate
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.linalg import expm

import ridc

TIGHT = {"rtol": 1e-10, "atol": 1e-12}


def through_scipy(*args, **options):
    return scipy.integrate.solve_ivp(*args, method=ridc.RIDC, **options)


both_ways = pytest.mark.parametrize("solve", [ridc.solve_ivp, through_scipy])


def predation(t, y, a=1.5, b=1.0):
    return [a * y[0] - b * y[0] * y[1], y[0] * y[1] - 3 * y[1]]


def peer(*args, **options):
    return scipy.integrate.solve_ivp(*args, method="DOP853", **options)


def test_gives_the_same_numbers_as_c():
    *y, calls = map(float, subprocess.check_output(os.environ["RIDC_SAME_NUMBERS"]).split())
    for threads in (1, 2):
        sol = ridc.solve_ivp(
            lambda t, y: [y[1] * y[2], -y[0] * y[2], -0.51 * (y[0] * y[1])],
            (0, 12),
            [0, 1, 1],
            rtol=1e-8,
            atol=1e-10,
            threads=threads,
        )
        assert sol.y[:, -1].tolist() == y and sol.nfev == calls


def test_cores_shape_the_method_and_threads_change_no_bit():
    def run(**options):
        return ridc.solve_ivp(
            lambda t, y: [y[1], -y[0]], (0, 50), [1, 0], rtol=1e-9, atol=1e-9, **options
        )

    four = run(cores=4)
    assert np.allclose(four.y[:, -1], [np.cos(50), -np.sin(50)], rtol=0, atol=1e-7)
    assert np.array_equal(run(cores=4, threads=1).y, four.y)
    assert run(cores=1).nfev < 0.6 * run(copy_detection=False).nfev
    with pytest.raises(ValueError, match="cores"):
        run(cores=0)


def test_has_scipys_parameters_and_fields():
    names = list(inspect.signature(scipy.integrate.solve_ivp).parameters)[:-1]
    assert list(inspect.signature(ridc.solve_ivp).parameters)[: len(names)] == names
    ours, theirs = ridc.solve_ivp(predation, (0, 1), [10, 5]), peer(predation, (0, 1), [10, 5])
    for field in ("sol", "t_events", "y_events", "njev", "nlu", "status", "message", "success"):
        assert ours[field] == getattr(ours, field) == theirs[field]
    assert ours.y.shape == (2, ours.t.size) and ours.t[0] == 0 and ours.t[-1] == 1


@both_ways
@pytest.mark.parametrize("end", [5, -1])
def test_outputs_match_scipy(solve, end):
    times = np.linspace(0, end, 9)
    options = {"t_eval": times[1:-1], "dense_output": True, "args": (1.2, 0.9), **TIGHT}
    ours, theirs = (
        solve(predation, (0, end), [10, 5], **options),
        peer(predation, (0, end), [10, 5], **options),
    )
    assert_array_equal(ours.t, theirs.t)
    assert_allclose(ours.y, theirs.y, rtol=1e-7)
    assert_allclose(ours.sol(times), theirs.sol(times), rtol=1e-7)
    assert ours.sol(times[1]).shape == (2,)
    assert (ours.sol.t_min, ours.sol.t_max) == (theirs.sol.t_min, theirs.sol.t_max)


@both_ways
@pytest.mark.parametrize("terminal", [False, True, 3])
@pytest.mark.parametrize("t_eval", [None, np.arange(0, 15.0)])
def test_events_match_scipy(solve, terminal, t_eval):
    def prey(t, y, *args):
        return y[0] - 3

    prey.terminal, prey.direction = terminal, 1
    options = {
        "events": [prey, lambda t, y, *args: y[1] - 2, lambda t, y, *args: 1],
        "t_eval": t_eval,
        "args": (1.5,),
        **TIGHT,
    }
    ours, theirs = (
        solve(predation, (0, 15), [10, 5], **options),
        peer(predation, (0, 15), [10, 5], **options),
    )
    assert (ours.status, ours.message) == (theirs.status, theirs.message)
    for mine, other in zip(
        ours.t_events + ours.y_events, theirs.t_events + theirs.y_events, strict=True
    ):
        assert mine.shape == other.shape
        assert_allclose(mine, other, rtol=1e-6)
    assert_allclose(ours.t[-1], theirs.t[-1], rtol=1e-7)


def test_an_event_ends_an_open_interval():
    def ground(t, y):
        return y[0]

    ground.terminal, ground.direction = True, -1
    for height, speed, impact in ((0, 10, 40), (100, 0, 20)):
        sol = ridc.solve_ivp(lambda t, y: [y[1], -0.5], (0, np.inf), [height, speed], events=ground)
        assert_allclose(sol.t_events[0], [impact])


@both_ways
def test_steps_and_tolerances(solve):
    sol = solve(
        predation, (0, 1), [10, 5], first_step=1e-6, max_step=0.01, atol=[1e-9, 1e-8], rtol=1e-8
    )
    assert sol.t[1] == 1e-6 and np.diff(sol.t).max() <= 0.01 * (1 + 1e-7)
    vectorized = solve(lambda t, y: -y * np.ones((2, 1)), (0, 1), [1, 2], vectorized=True, **TIGHT)
    assert_allclose(vectorized.y[:, -1], np.exp(-1) * np.array([1, 2]))
    assert solve(predation, (1, 1), [10, 5]).y[:, -1].tolist() == [10, 5]


@both_ways
def test_complex_states(solve):
    matrix = np.array([[-1j, 1], [0, 2j - 0.1]])
    sol = solve(
        lambda t, y: matrix @ y,
        (0, 3),
        [1, 1j],
        dense_output=True,
        events=lambda t, y: y[1].real - 0.5,
        **TIGHT,
    )
    assert_allclose(sol.y[:, -1], expm(3 * matrix) @ [1, 1j], rtol=1e-8)
    assert_allclose(sol.sol(1.0), expm(matrix) @ [1, 1j], rtol=1e-8)
    assert_allclose(sol.y_events[0][:, 1].real, 0.5)


@both_ways
@pytest.mark.parametrize(
    "options",
    [
        {"t_eval": [2]},
        {"t_eval": [0.5, 0.2]},
        {"first_step": 0},
        {"first_step": 2},
        {"max_step": 0},
        {"atol": -1},
        {"atol": [1, 2, 3]},
        {"y0": [[1, 2]]},
        {"y0": [1, np.nan]},
    ],
)
def test_refuses_what_scipy_refuses(solve, options):
    for function in (solve, peer):
        with pytest.raises(ValueError):
            function(predation, (0, 1), **{"y0": [1, 2], **options})


@both_ways
@pytest.mark.filterwarnings("ignore:the problem looks stiff")
def test_failure_is_a_status(solve):
    sol = solve(lambda t, y: y**2, (0, 2), [1])
    assert sol.status == -1 and not sol.success and "too small" in sol.message
    assert_allclose(sol.t[-1], 1, atol=1e-2)
    stiff = solve(lambda t, y: -1e6 * (y - np.cos(t)), (0, 100), [0])
    assert "looks stiff" in stiff.message and "ridc_set" not in stiff.message
    with pytest.warns(UserWarning, match="unheard_of"):
        solve(predation, (0, 1), [1, 2], unheard_of=1)


def test_any_kind_of_array_gives_the_same_result():
    def result(y0, convert):
        return ridc.solve_ivp(
            lambda t, y: convert([np.floor(4 * t), 2]), (0, 1), y0, t_eval=convert([0, 1])
        ).y

    def read_only(values):
        array = np.array(values, dtype=float)
        array.flags.writeable = False
        return array

    expected = result(np.array([1.0, 2.0]), lambda values: np.array(values, dtype=float))
    kinds = [
        list,
        tuple,
        read_only,
        lambda values: np.repeat(values, 2)[::2].astype(float)[::-1][::-1],
        lambda values: np.repeat(np.array(values, dtype=float), 2)[::2],
    ]
    kinds += [
        lambda values, dtype=dtype: np.array(values, dtype=dtype)
        for dtype in (int, np.float32, ">f8", np.longdouble)
    ]
    for convert in kinds:
        assert_array_equal(result(convert([1, 2]), convert), expected)


@pytest.mark.parametrize(
    ("returned", "error", "words"),
    [
        (np.zeros(3), ValueError, r"\(3,\).*\(2,\)"),
        (np.zeros((2, 1)), ValueError, r"\(2, 1\).*\(2,\)"),
        ([0.0], ValueError, r"\(1,\).*\(2,\)"),
        (None, TypeError, "None"),
        ([1j, 0], TypeError, "complex"),
    ],
)
def test_a_wrong_result_from_f_is_named(returned, error, words):
    with pytest.raises(error, match=words):
        ridc.solve_ivp(lambda t, y: returned, (0, 1), [1, 2])


def test_arrays_that_f_keeps_or_reuses_are_safe():
    kept, reused = [], np.zeros(1)

    def keeping(t, y):
        kept.append((y, y.copy()))
        reused[:] = y
        return reused

    def spoiling(t, y):
        slope = y.copy()
        y[:] = np.nan
        return slope

    expected = ridc.solve_ivp(lambda t, y: y, (0, 1), [1]).y
    for f in (keeping, spoiling):
        assert_array_equal(ridc.solve_ivp(f, (0, 1), [1]).y, expected)
    gc.collect()
    assert all(y == copy for y, copy in kept)


@both_ways
@pytest.mark.parametrize("threads", [1, 2])
def test_exceptions_keep_their_traceback(solve, threads):
    def deep_inside(t):
        return 1 / int(t < 0.5)

    with pytest.raises(ZeroDivisionError) as caught:
        solve(lambda t, y: deep_inside(t) * y, (0, 1), [1], threads=threads)
    assert traceback.extract_tb(caught.value.__traceback__)[-1].name == "deep_inside"


@pytest.mark.parametrize("t_eval", [None, [5, 10]])
def test_the_global_error(t_eval):
    sol = ridc.solve_ivp(
        lambda t, y: [y[1], -y[0]], (0, 10), [0, 1], t_eval=t_eval, global_error=True, rtol=1e-6
    )
    error = sol.y - [np.sin(sol.t), np.cos(sol.t)]
    assert sol.global_error_trusted
    assert_allclose(sol.global_error, error, atol=0.5 * abs(error).max())

    def lorenz(t, y):
        return [10 * (y[1] - y[0]), y[0] * (28 - y[2]) - y[1], y[0] * y[1] - 8 / 3 * y[2]]

    with pytest.warns(RuntimeWarning, match="cannot be trusted"):
        assert not ridc.solve_ivp(
            lorenz, (0, 50), [1, 1, 1], t_eval=t_eval, global_error=True
        ).global_error_trusted


def test_progress(capsys):
    ridc.solve_ivp(predation, (0, 1), [1, 2], progress=True)
    assert "100%" in capsys.readouterr().err
    assert (
        "cancelled"
        in ridc.solve_ivp(predation, (0, 9), [1, 2], progress=lambda t, y: t > 1).message
    )


HEAT = 1e3 * sparse.diags([1.0, -2.0, 0.5], [-1, 0, 1], shape=(30, 30), format="csr")
BAND = np.array([[500.0], [-2e3], [1e3]]) * np.ones(30)


@pytest.mark.parametrize("scale", [1, 1 + 0.1j])
@pytest.mark.parametrize(
    "kind", ["none", "dense", "sparse", "callable", "callable sparse", "sparsity", "band", "packed"]
)
def test_every_kind_of_jacobian(kind, scale):
    matrix = scale * HEAT
    options = {
        "none": {},
        "dense": {"jac": matrix.toarray()},
        "sparse": {"jac": matrix},
        "callable": {"jac": lambda t, y, source: matrix.toarray().tolist()},
        "callable sparse": {"jac": lambda t, y, source: matrix},
        "sparsity": {"jac_sparsity": HEAT.toarray() != 0},
        "band": {"lband": 1, "uband": 1},
        "packed": {"lband": 1, "uband": 1, "jac": lambda t, y, source: scale * BAND},
    }[kind]

    def solve():
        return ridc.solve_ivp(
            lambda t, y, source: matrix @ y + source,
            (0, 50),
            scale * np.ones(30),
            "BDF",
            args=(1e3,),
            rtol=1e-7,
            atol=1e-9,
            **options,
        )

    if kind == "packed" and scale != 1:
        with pytest.raises(ValueError, match="complex"):
            solve()
        return
    sol = solve()
    assert_allclose(sol.y[:, -1], np.linalg.solve(matrix.toarray(), -1e3 * np.ones(30)), rtol=1e-6)
    assert sol.njev > 0 and sol.nlu > 0 and sol.t.size < 400
    assert kind == "none" or sol.nfev < 1500


def test_stiff_methods_match_scipy():
    def van_der_pol(t, y):
        return [y[1], 1000 * (1 - y[0] ** 2) * y[1] - y[0]]

    options = {"t_eval": [500, 1000], "rtol": 1e-8, "atol": 1e-8}
    expected = scipy.integrate.solve_ivp(
        van_der_pol, (0, 1000), [2, 0], "LSODA", [500, 1000], rtol=1e-11, atol=1e-11
    ).y
    for method in ("BDF", "Radau", "LSODA", scipy.integrate.BDF):
        sol = ridc.solve_ivp(van_der_pol, (0, 1000), [2, 0], method, **options)
        assert_allclose(sol.y, expected, atol=1e-6)
        assert sol.nfev < 10000
    assert_allclose(
        through_scipy(van_der_pol, (0, 1000), [2, 0], stiff=True, **options).y, expected, atol=1e-6
    )


def test_dop853_takes_twelve_calls_a_step_and_gives_dense_output():
    sol = ridc.solve_ivp(
        lambda t, y: [y[1], -y[0]],
        (0, 20),
        [1, 0],
        method=ridc.Method.DOP853,
        rtol=1e-9,
        atol=1e-9,
        dense_output=True,
    )
    times = np.linspace(0, 20, 77)
    assert np.abs(sol.sol(times)[0] - np.cos(times)).max() < 1e-8
    assert sol.nfev >= 12 * (len(sol.t) - 1)


@pytest.mark.parametrize("name", ["AUTO", "BDF", "DOP853", "RADAU", "ROSENBROCK"])
def test_a_method_may_have_its_name_in_c(name):
    own, by_name = (
        ridc.solve_ivp(lambda t, y: -y, (0, 1), [1], method)
        for method in (ridc.Method[name], f"RIDC_{name}")
    )
    assert own.y.tolist() == by_name.y.tolist()
