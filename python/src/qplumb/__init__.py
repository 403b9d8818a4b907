"""Benchmark quantum computers from Python. This package drives the qplumb binary that it carries.

>>> run = qplumb.run("quantum-volume-zne.hcl", variables={"circuits": 100})
>>> run.table("fit.volume").to_pandas()

`qplumb.script` makes a stage out of a function.
"""

from qplumb import script
from qplumb._commands import plan, run, validate
from qplumb._driver import binary
from qplumb._errors import (
    CheckError,
    ConsentError,
    Diagnostic,
    Error,
    ExperimentError,
    ExperimentWarning,
    StageError,
)
from qplumb._results import Check, Metric, Outcome, Plan, Run, Step

__all__ = [
    "Check",
    "CheckError",
    "ConsentError",
    "Diagnostic",
    "Error",
    "ExperimentError",
    "ExperimentWarning",
    "Metric",
    "Outcome",
    "Plan",
    "Run",
    "StageError",
    "Step",
    "binary",
    "plan",
    "run",
    "script",
    "validate",
]
