from enum import IntEnum

from . import capi
from ._methods import Method as Method


class Status(IntEnum):
    """How a call ended; ridc.h describes each."""

    OK = capi.RIDC_OK
    EVENT = capi.RIDC_EVENT
    CANCELLED = capi.RIDC_CANCELLED
    ERR_ARGUMENT = capi.RIDC_ERR_ARGUMENT
    ERR_SETTINGS = capi.RIDC_ERR_SETTINGS
    ERR_MEMORY = capi.RIDC_ERR_MEMORY
    ERR_BUSY = capi.RIDC_ERR_BUSY
    ERR_CALLBACK = capi.RIDC_ERR_CALLBACK
    ERR_NOT_FINITE = capi.RIDC_ERR_NOT_FINITE
    ERR_DOMAIN = capi.RIDC_ERR_DOMAIN
    ERR_STEP_TOO_SMALL = capi.RIDC_ERR_STEP_TOO_SMALL
    ERR_STEP_LIMIT = capi.RIDC_ERR_STEP_LIMIT
    ERR_STIFF = capi.RIDC_ERR_STIFF
    ERR_UNTRUSTED = capi.RIDC_ERR_UNTRUSTED
    ERR_ACCURACY = capi.RIDC_ERR_ACCURACY
    ERR_NEWTON = capi.RIDC_ERR_NEWTON
    ERR_SINGULAR = capi.RIDC_ERR_SINGULAR
    ERR_MISMATCH = capi.RIDC_ERR_MISMATCH
    ERR_INTERNAL = capi.RIDC_ERR_INTERNAL
    ERR_CHATTER = capi.RIDC_ERR_CHATTER
    ERR_TRANSPORT = capi.RIDC_ERR_TRANSPORT
    ERR_INCONSISTENT = capi.RIDC_ERR_INCONSISTENT
    ERR_NEGATIVE = capi.RIDC_ERR_NEGATIVE
    ERR_PILE_UP = capi.RIDC_ERR_PILE_UP


class Control(IntEnum):
    """Who chooses the steps."""

    SHARED_GRID = capi.RIDC_SHARED_GRID
    EVERY_LEVEL = capi.RIDC_EVERY_LEVEL
    ERROR_EQUATION = capi.RIDC_ERROR_EQUATION


class Counter(IntEnum):
    """What `Solver.count` counts."""

    ACCEPTED_STEPS = capi.RIDC_ACCEPTED_STEPS
    REJECTED_STEPS = capi.RIDC_REJECTED_STEPS
    RHS_CALLS = capi.RIDC_RHS_CALLS
    JACOBIANS = capi.RIDC_JACOBIANS
    FACTORIZATIONS = capi.RIDC_FACTORIZATIONS
    LINEAR_SOLVES = capi.RIDC_LINEAR_SOLVES
    DIFFERENCE_CALLS = capi.RIDC_DIFFERENCE_CALLS
    NEWTON_FAILURES = capi.RIDC_NEWTON_FAILURES


class WarningKind(IntEnum):
    """What slows a run; ridc.h describes each."""

    NONE = capi.RIDC_WARNING_NONE
    STIFF = capi.RIDC_WARNING_STIFF
    CHATTER = capi.RIDC_WARNING_CHATTER
    OSCILLATION = capi.RIDC_WARNING_OSCILLATION
    COSTLY_MATRIX = capi.RIDC_WARNING_COSTLY_MATRIX
    INEXACT_MATRIX = capi.RIDC_WARNING_INEXACT_MATRIX
    ONE_CORE = capi.RIDC_WARNING_ONE_CORE
    MEMBERS = capi.RIDC_WARNING_MEMBERS
    HIGH_INDEX = capi.RIDC_WARNING_HIGH_INDEX


class RidcError(RuntimeError):
    """A run that failed. The solver keeps its last good state."""

    def __init__(self, message: str, status: Status = Status.ERR_INTERNAL) -> None:
        super().__init__(message)
        self.status = status

    def __reduce__(self) -> tuple[type["RidcError"], tuple[str, Status]]:
        return type(self), (str(self), self.status)


class InvalidInputError(RidcError, ValueError):
    """An argument, or a combination of settings, that was refused."""


class RidcWarning(RuntimeWarning):
    """Something slows the run, or its global error cannot be trusted."""

    kind = WarningKind.NONE  # of one about what slows the run


def error_of(status: int, message: str) -> RidcError:
    refused = status in (Status.ERR_ARGUMENT, Status.ERR_SETTINGS)
    return (InvalidInputError if refused else RidcError)(message, Status(status))
