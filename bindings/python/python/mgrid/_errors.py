"""The exceptions, which are named after the Rust library's kinds of error."""

from ._report import Report, read_report


class Error(Exception):
    """Why a call failed. The message names the cause and the cure."""

    report: Report | None = None
    """The report of a solve that did not converge."""


class InvalidSetting(Error, ValueError):
    """A setting is unknown, out of range, or makes no sense for this problem."""


class InvalidGrid(Error, ValueError):
    """A grid has no cells, a box with no extent, or coordinates out of order; or it lacks an axis that is named."""


class InvalidBoundary(Error, ValueError):
    """The boundary conditions contradict each other or the grid."""


class InvalidMatrix(Error, ValueError):
    """A matrix is malformed, or does not fit its grid."""


class ShapeMismatch(Error, ValueError):
    """An array does not have the shape of the grid or side that it is for."""


class NotFinite(Error, ValueError):
    """A NaN or an infinity is in the input."""


class WrongType(Error, TypeError):
    """An argument is the wrong kind of thing, such as complex numbers for real ones."""


class NotLinear(Error, TypeError):
    """A term is not linear in `u`."""


class ZeroDiagonal(Error, ValueError):
    """An equation does not involve its own unknown."""


class Unbalanced(Error, ValueError):
    """A singular problem has no solution, because its source does not balance."""


class TooLarge(Error, MemoryError):
    """The problem exceeds a limit, or the memory at hand."""


class Unsupported(Error):
    """The request is sound, and mgrid cannot meet it."""


class NotConverged(Error, RuntimeError):
    """A solve diverged, stalled or ran out of iterations."""


def of_kind(kind: str, message: str, report: str | None) -> Error:
    """The exception for an error from the compiled part."""
    error = next((each for each in Error.__subclasses__() if each.__name__ == kind), Error)(message)
    error.report = None if report is None else read_report(report)
    return error
