"""Models with many members, and each solver's way through them. No constant was fitted on these.

A model's f takes anything that can be indexed: pointers, vectors, or arrays with a column for each
member. A solver takes a study and a tolerance, and returns states by member, time and component.
"""

import ctypes
import dataclasses
import functools
import sys
from collections.abc import Callable
from typing import Any

import numba
import numbalsoda
import numpy as np
import scipy.integrate

import ridc

MEMBERS = 10_000
DOSES = 14


def two_compartments(t, y, p):
    exchange = p[2] * y[1] - p[3] * y[2]
    return -p[0] * y[0], p[0] * y[0] - p[1] * y[1] - exchange, exchange


def indirect_response(t, y, p):
    exchange = p[3] * y[1] - p[4] * y[2]
    central = p[0] * y[0] - p[1] * y[1] / (p[2] + y[1]) - exchange
    return -p[0] * y[0], central, exchange, p[5] * (1 - 0.9 * y[1] / (p[6] + y[1]) - y[3])


def enzyme(t, y, p):
    bound = p[0] * y[0] * y[1] - p[1] * y[2]
    inhibited = p[3] * y[1] * y[3] - p[4] * y[4]
    made = p[2] * y[2]
    return -bound, made - bound - inhibited, bound - made, made - inhibited, inhibited


def relaxation(t, y, p):
    """The Oregonator, in Tyson's scaling."""
    quench = p[2] * y[1] - y[0] * y[1]
    return (
        (quench + y[0] * (1 - y[0])) / p[0],
        (p[3] * y[2] - p[2] * y[1] - y[0] * y[1]) / p[1],
        y[0] - y[2],
    )


@dataclasses.dataclass(frozen=True)
class Study:
    name: str
    f: Callable[..., Any]
    y0: np.ndarray
    times: np.ndarray
    p: np.ndarray
    doses: np.ndarray
    is_stiff: bool

    @property
    def outputs_per_dose(self) -> int:
        return self.times.size if self.is_stiff else self.times.size // DOSES

    def part(self, members: slice) -> "Study":
        return dataclasses.replace(self, p=self.p[members].copy(), doses=self.doses[members].copy())


def _study(name, f, y0, times, typical, dose=0.0) -> Study:
    random = np.random.default_rng(26)
    p = np.array(typical) * random.lognormal(0, 0.3, (MEMBERS, len(typical)))
    doses = dose * random.lognormal(0, 0.2, MEMBERS)
    return Study(name, f, np.array(y0, float), np.array(times, float), p, doses, dose == 0)


STUDIES = [
    _study(
        "two compartments, hourly outputs",
        two_compartments,
        [0, 0, 0],
        np.arange(1, 169),
        [1.3, 0.2, 0.4, 0.1],
        1,
    ),
    _study(
        "saturable clearance and a response, troughs only",
        indirect_response,
        [0, 0, 0, 1],
        12 * np.arange(1, 15),
        [0.9, 0.5, 0.7, 0.25, 0.12, 0.3, 0.6],
        2,
    ),
    _study(
        "an enzyme and its inhibitor (stiff)",
        enzyme,
        [2, 0.2, 0, 0, 0],
        np.geomspace(1e-2, 1e2, 10),
        [3e3, 900, 1.5, 700, 300],
    ),
    _study(
        "the Oregonator (stiff)",
        relaxation,
        [0.1, 0.1, 0.1],
        np.arange(1, 11) / 2,
        [0.04, 4e-4, 2e-3, 1],
    ),
]


@functools.cache
def compiled(f):
    inner = numba.njit(f, inline="always", error_model="numpy")

    @numba.cfunc(numbalsoda.lsoda_sig, error_model="numpy")
    def in_place(t, y, dydt, p):
        for i, slope in enumerate(inner(t, y, p)):
            dydt[i] = slope

    return in_place


def ours(method, form=compiled, **options):
    def solve(study, tolerance):
        impulses = None
        if not study.is_stiff:
            impulses = np.zeros((study.doses.size, DOSES, 3))
            impulses[..., 0], impulses[..., 2] = (
                np.arange(DOSES) * study.times[-1] / DOSES,
                study.doses[:, None],
            )
        sol = ridc.solve_many(
            form(study.f),
            (0, study.times[-1]),
            study.y0,
            method,
            study.times,
            params=study.p,
            impulses=impulses,
            rtol=tolerance,
            atol=tolerance,
            **{"cores": 1, **options},
        )
        return sol.y.swapaxes(1, 2)

    return solve


def _each(advance, f, y0, p, doses, times, stride, tolerance):
    states = np.empty((doses.size, times.size, y0.size))
    edges = np.concatenate((np.zeros(1), times))
    for m in range(doses.size):
        y = y0.copy()
        for k in range(0, times.size, stride):
            y[0] += doses[m]
            rows = advance(f, y, edges[k : k + stride + 1], p[m], tolerance, tolerance, 100_000)[0]
            states[m, k : k + stride] = rows[1:]
            y[:] = rows[-1]
    return states


def _loop(each, advance, form):
    return lambda study, tolerance: each(
        advance,
        form(study.f),
        study.y0,
        study.p,
        study.doses,
        study.times,
        study.outputs_per_dose,
        tolerance,
    )


def by_numbalsoda(name):
    return _loop(numba.njit(_each), getattr(numbalsoda, name), lambda f: compiled(f).address)


def by_odeint(on_floats: bool):
    """With the same f, or at its fastest: with one that computes with Python's own floats."""

    def advance(f, y, times, p, rtol, atol, steps):
        own = p.tolist() if on_floats else p
        slope = (lambda t, y, p: f(t, y.tolist(), p)) if on_floats else f
        options = {"tfirst": True, "rtol": rtol, "atol": atol, "mxstep": steps}
        return [scipy.integrate.odeint(slope, y, times, (own,), **options)]

    return _loop(_each, advance, lambda f: f)


class _Arguments(ctypes.Structure):
    """`Study` of member_loops.cpp."""

    _fields_ = (
        ("f", ctypes.c_void_p),
        *((name, ctypes.c_int64) for name in ("members", "n", "parameters", "outputs", "stride")),
        *((name, ctypes.c_void_p) for name in ("y0", "p", "doses", "times")),
        ("tolerance", ctypes.c_double),
        ("states", ctypes.c_void_p),
    )


def by_compiled_loop(name):
    def solve(study, tolerance):
        states = np.empty((study.doses.size, study.times.size, study.y0.size))
        sizes = (
            len(study.p),
            study.y0.size,
            study.p.shape[1],
            study.times.size,
            study.outputs_per_dose,
        )
        arrays = (each.ctypes.data for each in (study.y0, study.p, study.doses, study.times))
        arguments = _Arguments(
            compiled(study.f).address, *sizes, *arrays, tolerance, states.ctypes.data
        )
        getattr(ctypes.CDLL(sys.argv[1]), f"loop_of_{name}")(ctypes.byref(arguments))
        return states

    return solve


def by_diffrax(name):
    """Each call compiles anew."""
    import diffrax
    import jax

    jax.config.update("jax_enable_x64", True)

    def solve(study, tolerance):
        term = diffrax.ODETerm(lambda t, y, p: jax.numpy.stack(study.f(t, y, p)))
        control = diffrax.PIDController(rtol=tolerance, atol=tolerance)
        times = study.times[: study.outputs_per_dose]  # the models do not depend on t

        def member(p, dose):
            def interval(y, _):
                rows = diffrax.diffeqsolve(
                    term,
                    getattr(diffrax, name)(),
                    0,
                    times[-1],
                    None,
                    y.at[0].add(dose),
                    p,
                    saveat=diffrax.SaveAt(ts=times),
                    stepsize_controller=control,
                    max_steps=100_000,
                    adjoint=diffrax.ForwardMode(),
                    throw=False,
                ).ys
                return rows[-1], rows

            intervals = study.times.size // times.size
            return jax.lax.scan(interval, jax.numpy.asarray(study.y0), length=intervals)[1].reshape(
                -1, study.y0.size
            )

        return np.asarray(jax.jit(jax.vmap(member))(study.p, study.doses))

    return solve
