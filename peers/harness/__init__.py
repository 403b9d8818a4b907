"""Runs qplumb from Python, for the conformance tests and the benchmarks."""

from harness.contest import Contest, Setup, Trial, Workload, timed
from harness.experiment import Experiment, Run
from harness.paths import ROOT, MissingData, binary, shared

__all__ = [
    "ROOT",
    "Contest",
    "Experiment",
    "MissingData",
    "Run",
    "Setup",
    "Trial",
    "Workload",
    "binary",
    "shared",
    "timed",
]
