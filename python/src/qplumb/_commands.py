"""run, plan and validate."""

from __future__ import annotations

import json
import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from qplumb import _qiskit, _values
from qplumb._display import Progress
from qplumb._driver import Experiment
from qplumb._errors import Diagnostic, ExperimentError, ExperimentWarning
from qplumb._results import Plan, Run, Step

PathLike = str | os.PathLike[str]


def run(
    file: PathLike,
    variables: Mapping[str, object] | None = None,
    *,
    workspace: PathLike | None = None,
    variable_files: Iterable[PathLike] = (),
    lock: PathLike | None = None,
    targets: str | Iterable[str] = (),
    yes: bool = False,
    allow_scripts: bool = False,
    allow_outside_files: bool = False,
    locked: bool = False,
    refresh: bool = False,
    detach: bool = False,
    keep_going: bool = False,
    jobs: int | None = None,
    memory: str | None = None,
    report: bool = True,
    out: PathLike | None = None,
    progress: bool | None = None,
) -> Run:
    """Compute what the cache lacks, and write the report and the lock file. The keywords are `qplumb run`'s flags.

    Nothing is sent to hardware unless `yes` is True. Progress shows by default in a notebook or on a terminal.
    An interrupt stops the run, keeps its finished work, and passes on as KeyboardInterrupt.
    A failure is an `Error`, whose `run` holds what did finish.
    """
    if jobs is not None and jobs < 1:
        raise ValueError("jobs must be at least 1")
    options = {
        "AllowScripts": _consent("allow_scripts", allow_scripts),
        "Locked": bool(locked),
        "Refresh": bool(refresh),
    }
    how = {
        "Targets": _list(targets),
        "Jobs": int(jobs or 0),
        "KeepGoing": bool(keep_going),
        "Detach": bool(detach),
        "Report": {"Dir": os.fspath(out or "")} if report else None,
    }
    experiment = _experiment(file, variables, workspace, variable_files, lock, allow_outside_files, memory, options)
    with Progress(progress) as display:
        reply = experiment.ask("run", display.hear, Run=how, Yes=_consent("yes", yes))
    doubts = [str(d) for d in reply.diagnostics if d.severity == "warning"] + display.warnings
    result = Run(experiment, reply.events["result"], doubts) if "result" in reply.events else None
    _warn(result.warnings if result else ())
    if error := reply.error():
        error.run = result
        raise error
    assert result
    return result


def plan(
    file: PathLike,
    variables: Mapping[str, object] | None = None,
    *,
    workspace: PathLike | None = None,
    variable_files: Iterable[PathLike] = (),
    lock: PathLike | None = None,
    targets: str | Iterable[str] = (),
    allow_outside_files: bool = False,
    memory: str | None = None,
) -> Plan:
    """Say what a run would compute, why, and what it would cost. It computes nothing."""
    experiment = _experiment(file, variables, workspace, variable_files, lock, allow_outside_files, memory, {})
    with Progress(False) as display:
        reply = experiment.ask("plan", display.hear, Run={"Targets": _list(targets)})
    if error := reply.error():
        raise error
    _warn([*map(str, reply.diagnostics), *display.warnings])
    planned = reply.events["plan"]
    steps = [
        Step(s["Address"], s["Cached"], s["Paid"], s["Reasons"] or [], s["Notes"] or [], s["KnownAfter"] or [])
        for s in planned["Steps"] or []
    ]
    return Plan(steps, [(change["address"], change["change"]) for change in planned["Lock"] or []])


def validate(
    file: PathLike,
    variables: Mapping[str, object] | None = None,
    *,
    workspace: PathLike | None = None,
    variable_files: Iterable[PathLike] = (),
    lock: PathLike | None = None,
    allow_outside_files: bool = False,
    memory: str | None = None,
) -> list[Diagnostic]:
    """Return the experiment's warnings, or raise an ExperimentError with every mistake that shows without running."""
    experiment = _experiment(file, variables, workspace, variable_files, lock, allow_outside_files, memory, {})
    reply = experiment.ask("validate")
    if error := reply.error():
        raise error
    return reply.diagnostics


def _experiment(
    file: PathLike,
    variables: Mapping[str, object] | None,
    workspace: PathLike | None,
    variable_files: Iterable[PathLike],
    lock: PathLike | None,
    allow_outside_files: bool,
    memory: str | None,
    options: Mapping[str, Any],
) -> Experiment:
    path = Path(file)
    if variables and not os.path.exists(path):  # before any circuit is written beside it
        raise ExperimentError(f"{path} does not exist")
    folder = path if os.path.isdir(path) else path.parent
    values = {
        name: _values.plain(value, (_qiskit.is_circuit(value) and _qiskit.given_name(value)) or name, folder)
        for name, value in (variables or {}).items()
    }
    options = {
        **options,
        "Workspace": os.fspath(workspace or ""),
        "LockFile": os.fspath(lock or ""),
        "VariableFiles": _list(variable_files),
        "AllowOutsideFiles": _consent("allow_outside_files", allow_outside_files),
    }
    return Experiment(os.fspath(file), os.getcwd(), json.dumps(values, indent=1), options, str(memory or ""))


def _list(values: PathLike | Iterable[PathLike]) -> list[str]:
    return [os.fspath(values)] if isinstance(values, str | os.PathLike) else [os.fspath(value) for value in values]


def _consent(name: str, value: object) -> bool:
    """Refuse what is merely truthy, such as "no"."""
    if not isinstance(value, bool):
        raise TypeError(f"{name} must be True or False, not {value!r}")
    return value


def _warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, ExperimentWarning, stacklevel=3)
