"""What a solve says about itself."""

import json
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple


class Progress(NamedTuple):
    """Where a solve stands after an iteration."""

    iterations: int
    rel_residual: float
    """The residual's 2-norm over the right-hand side's."""
    tolerance: float
    """The relative residual at which the solve will stop."""


@dataclass(frozen=True)
class Report:
    """What happened in a solve. Printing it gives a summary for people."""

    converged: bool
    stop: str
    """Why it stopped: "tolerance", "round-off", "iteration-limit", "diverged" or "stalled"."""
    iterations: int
    rel_residual: float
    """The final residual's 2-norm over the right-hand side's."""
    rate: float
    """The mean factor by which an iteration reduced the residual."""
    error_estimate: float | None
    """An estimate of the largest error left in the discrete solution, over the solution's range."""
    floating_regions: int
    """The connected regions that nothing anchors. Each has a mean of zero."""
    unknowns: int
    removed_mean: float | None
    """For a singular problem, the constant taken from the source to balance it."""
    history: list[float] = field(repr=False)
    """The relative residual before the first iteration, and after each."""
    method: dict[str, Any] = field(repr=False)
    """The components of the method, and the reason for the choice."""
    levels: list[dict[str, Any]] = field(repr=False)
    """With `profile=True`, the size and the times of each level."""
    summary: str = field(repr=False)

    def __str__(self) -> str:
        return self.summary


def read_report(text: str) -> Report:
    found = json.loads(text)
    return Report(**{each.name: found[each.name] for each in fields(Report)})
