"""A pytest plugin that gives SciPy's own test_ivp.py ridc in the place of `solve_ivp`."""

import os

import pytest
import scipy.integrate

import ridc


def through_scipy(fun, t_span, y0, method="RK45", *args, **options):
    is_stiff = getattr(method, "__name__", method) in ("BDF", "Radau", "LSODA")
    return scipy.integrate.solve_ivp(fun, t_span, y0, ridc.RIDC, *args, stiff=is_stiff, **options)


@pytest.fixture(autouse=True)
def replaced_solve_ivp(request, monkeypatch):
    ways = {"function": ridc.solve_ivp, "method": through_scipy}
    monkeypatch.setattr(request.module, "solve_ivp", ways[os.environ["RIDC_WAY"]])
