"""What both solvers do with the outcome of a solve."""

from collections.abc import Callable

from ._errors import Error
from ._report import Report, read_report


class Reporting:
    """A solver that keeps the report of its last solve, whether or not that converged."""

    _report: Report | None = None

    @property
    def report(self) -> Report:
        """What happened in the last solve."""
        if self._report is None:
            raise Error("there is no report, since the last solve did not run to its end. Call `solve` first.")
        return self._report

    def _keep_report(self, solve: Callable[[], str]) -> None:
        self._report = None
        try:
            self._report = read_report(solve())
        except Error as error:
            self._report = error.report
            raise
