"""Puts the library's messages in Python's terms, and issues its warnings."""

import re
import sys
import warnings

from ._constants import RidcWarning, Status, WarningKind

OUTCOMES: dict[int, str] = {
    Status.OK: "The solver successfully reached the end of the integration interval.",
    Status.EVENT: "A termination event occurred.",
    Status.CANCELLED: "The run was cancelled.",
}
# These errors say what the warning would.
SAY_THE_WARNING = Status.ERR_STIFF, Status.ERR_CHATTER

_CHOICE_OF_METHOD = re.compile(r"ridc_set_method\(s, (\w+), \w+, 0\)")
_NAME = re.compile(r"\bridc_\w+|\bRIDC_\w+")

_SOLVER_NAMES = {
    "ridc_set_dense_jacobian": "set_jacobian",
    "ridc_set_banded_jacobian": "set_jacobian(band=...)",
    "ridc_set_sparse_jacobian": "set_jacobian(sparsity=...)",
    "ridc_set_rtol_vector": "an array `rtol`",
    "RIDC_EVERY_LEVEL": "Control.EVERY_LEVEL",
    "RIDC_ERROR_EQUATION": "Control.ERROR_EQUATION",
}
_OPTION_NAMES = {
    "ridc_set_method": "`method`",
    "ridc_set_banded_jacobian": "`lband` and `uband`",
    "ridc_set_sparse_jacobian": "`jac_sparsity`",
    "ridc_set_krylov_solver": "`krylov`",
    "ridc_set_linear_solver": "Solver.set_linear_solver",
    "ridc_set_mass_matrix": "`mass`",
    "ridc_set_event_action": "`action`",
    "ridc_set_parameters": "`params`",
    "ridc_set_sensitivities": "`sensitivity`",
    "ridc_set_adjoint": "`vjp`",
    "ridc_set_parallel_jacobian": "`parallel_jacobian`",
    "ridc_set_step_limit": "`max_steps`",
    "ridc_set_rtol_vector": "an array `rtol`",
    "RIDC_ADAMS": 'method="RIDC"',
    "RIDC_BDF": 'method="BDF"',
    "RIDC_RADAU": 'method="Radau"',
    "RIDC_ROSENBROCK": 'method="Rosenbrock"',
    "RIDC_AUTO": 'method="LSODA"',
    "RIDC_DOP853": "method=Method.DOP853",
}
_CLASS_NAMES = _OPTION_NAMES | {
    "RIDC_ADAMS": "stiff=False",
    "RIDC_BDF": "stiff=True",
    "RIDC_RADAU": 'ridc.solve_ivp with method="Radau"',
    "RIDC_ROSENBROCK": 'ridc.solve_ivp with method="Rosenbrock"',
}
_ODEINT_NAMES = _OPTION_NAMES | {
    "ridc_set_banded_jacobian": "`ml` and `mu`",
    "ridc_set_min_step": "`hmin`",
    "ridc_set_max_step": "`hmax`",
    "ridc_set_step_limit": "`mxstep`",
    "RIDC_BDF": 'ridc.solve_ivp with method="BDF"',
    "RIDC_RADAU": 'ridc.solve_ivp with method="Radau"',
    "RIDC_ROSENBROCK": 'ridc.solve_ivp with method="Rosenbrock"',
}


def for_solver(message: str) -> str:
    def own(found: re.Match[str]) -> str:
        return _SOLVER_NAMES.get(
            found[0], found[0].replace("RIDC_", "Method.").removeprefix("ridc_")
        )

    return _NAME.sub(own, message.replace("(s, ", "("))


def _in_options(names: dict[str, str], message: str) -> str:
    def own(found: re.Match[str]) -> str:
        return names.get(found[0], f"`{found[0].removeprefix('ridc_set_')}`")

    return _NAME.sub(
        own, _CHOICE_OF_METHOD.sub(r"\1", message.replace("call again to go on, or ", ""))
    )


def for_solve_ivp(message: str) -> str:
    return _in_options(_OPTION_NAMES, message)


def for_method_class(message: str) -> str:
    return _in_options(_CLASS_NAMES, message)


def for_odeint(message: str) -> str:
    return _in_options(_ODEINT_NAMES, message)


def without_numbers(message: str) -> str:
    return re.sub(r"-?\d[\d.e+-]*", "", message)


def pass_on(message: str, kind: int) -> None:
    """Issues a warning of the library's."""
    warning = RidcWarning(message)
    warning.kind = WarningKind(kind)
    warn(warning)


def warn(message: str | Warning, category: type[Warning] = RidcWarning) -> None:
    """At the user's own line, however deep in this package or SciPy's driver it is issued."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("ridc.", "scipy.")):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)
