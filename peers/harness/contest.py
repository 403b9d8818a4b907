"""What a module in workloads/ declares."""

import tempfile
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from harness.experiment import Experiment


@dataclass(frozen=True)
class Trial:
    """One timed run of one side."""

    seconds: float
    answer: Any = None
    #: Left out for a peer that runs in this process, whose peak is measured for it.
    peak_bytes: int | None = None
    #: The part of the work that was done, where a peer is too slow for all of it. The table says so.
    share: float = 1.0


def timed(work: Callable[[], Any], share: float = 1.0) -> Trial:
    """Time a call, and keep what it returns as the answer."""
    start = time.perf_counter()
    answer = work()
    return Trial(time.perf_counter() - start, answer, share=share)


@dataclass(frozen=True)
class Contest:
    """Both sides of a workload, ready to run: imports and preparation are done."""

    ours: Callable[[], Trial]
    #: None for a row that only reports our own time and memory.
    peer: Callable[[], Trial] | None
    #: Takes our answer and the peer's, asserts that they agree, and returns a short note for the table.
    check: Callable[[Any, Any], str]


@dataclass(frozen=True)
class Setup:
    """The conditions of a run. The process is already confined to the cores."""

    quick: bool
    cores: int
    folder: Path

    def experiment(
        self,
        source: str | Path,
        *,
        files: Mapping[str, str] | None = None,
        variables: Mapping[str, object] | None = None,
        env: Mapping[str, str] | None = None,
    ) -> Experiment:
        """Return an experiment in a new workspace."""
        return Experiment(Path(tempfile.mkdtemp(dir=self.folder)), source, files=files, variables=variables, env=env)


@dataclass(frozen=True)
class Workload:
    """One row of the table."""

    #: Unique in its module; `peers/bench TOPIC/NAME` runs it alone.
    name: str
    title: str
    peer: str
    #: The ratio of the peer's time to ours that we aim for.
    goal: float | None
    prepare: Callable[[Setup], Contest]
    #: Whether --quick includes it.
    quick: bool = True
    repeats: int = 3
