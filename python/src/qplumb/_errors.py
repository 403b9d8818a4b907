"""Diagnostics, and the exceptions that carry them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from qplumb._results import Run


@dataclass(frozen=True)
class Diagnostic:
    """An error or a warning about an experiment. Lines and columns count from 1; one without a place has None."""

    severity: str
    summary: str
    detail: str = ""
    file: str | None = None
    line: int | None = None
    column: int | None = None
    snippet: str = ""
    instance: str = ""
    """The point of a sweep at which it arose, if it did at one."""

    def __str__(self) -> str:
        place = f"{self.file}:{self.line}:{self.column}: " if self.file else ""
        title = f"{self.summary} in {self.instance}" if self.instance else self.summary
        source = "".join(f"\n    {line[:200]}" for line in self.snippet.splitlines()[:3])
        return f"{place}{title}: {self.detail}".removesuffix(": ") + source


class Error(Exception):
    """Any failure of qplumb. `file` and `line` place the first of its diagnostics that has a place."""

    def __init__(self, message: str, diagnostics: Sequence[Diagnostic] = (), run: Run | None = None) -> None:
        super().__init__(message)
        self.diagnostics = list(diagnostics)
        self.run = run
        """What did finish, if the run came to an end."""
        first = next((d for d in self.diagnostics if d.file and d.severity == "error"), None)
        self.file = first.file if first else None
        self.line = first.line if first else None


class ExperimentError(Error):
    """A mistake in the experiment or in the request."""


class StageError(Error):
    """A stage failed."""


class ConsentError(Error):
    """The run would have spent on hardware without `yes=True`. The message says how much."""


class CheckError(Error):
    """A check failed, or the results differ from the lock file. `run` is whole."""


class ExperimentWarning(UserWarning):
    """A doubt about an experiment or its data."""
