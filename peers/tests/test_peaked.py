"""Peaked circuits, and the simulators that run them, against Qiskit's state vector."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector
from scipy.stats import chisquare

from harness import Experiment

EXPERIMENT = """
experiment "peaked" { seed = 5 }
variable "optimizer" { default = "sweeps" }
variable "method" { default = "auto" }
variable "precision" { default = "double" }
generate "cell" {
  protocol   = "peaked"
  widths     = [7]
  layers     = [13]
  target     = "0011"
  optimizer  = var.optimizer
  iterations = 30
  stop_at    = 0.5
}
execute "counts" {
  input     = generate.cell
  backend   = "ideal"
  method    = var.method
  precision = var.precision
  shots     = 200000
}
fit "peaks" {
  input = execute.counts
  model = "peaked"
}
"""


def probabilities(experiment: Experiment) -> Any:
    (path,) = experiment.export("generate.cell", "qasm2")
    circuit = qasm2.load(path, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    return Statevector(circuit.remove_final_measurements(inplace=False)).probabilities()


@pytest.mark.parametrize("optimizer", ["sweeps", "paper"])
def test_ideal_values(tmp_path: Path, optimizer: str) -> None:
    experiment = Experiment(tmp_path, EXPERIMENT, variables={"optimizer": optimizer})
    experiment.run()
    ideal = probabilities(experiment)
    second, peak = np.sort(ideal)[-2:]
    metrics = {row["metric"]: row["value"] for row in experiment.show("fit.peaks")}
    assert np.argmax(ideal) == 0b0110011
    assert metrics["peak_probability"] == pytest.approx(peak, abs=1e-9)
    assert metrics["peak_dominance"] == pytest.approx(peak / second, rel=1e-6)
    assert metrics["identified"] == 1


@pytest.mark.parametrize(
    ("method", "precision"), [("statevector", "double"), ("statevector", "single"), ("mps", "double")]
)
def test_counts(tmp_path: Path, method: str, precision: str) -> None:
    experiment = Experiment(tmp_path, EXPERIMENT, variables={"method": method, "precision": precision})
    experiment.run()
    (row,) = experiment.show("execute.counts")
    seen = [row["counts"].get(f"{outcome:07b}", 0) for outcome in range(128)]
    assert row["simulator"] == method
    assert chisquare(seen, probabilities(experiment) * row["shots"]).pvalue > 1e-4
