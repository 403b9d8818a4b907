"""The twin's counts follow Aer's density matrix on real calibrations."""

from pathlib import Path

import pytest
from scipy.stats import chisquare

from harness import Experiment, shared
from harness.aer_twin import AerTwin, frequencies

EXPERIMENT = """
experiment "twin" { seed = 5 }
variable "calibration" { type = string }
device "chip" { calibration = var.calibration }
generate "model" {
  protocol = "quantum_volume"
  width    = 4
  circuits = 2
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
dynamical_decoupling "padded" {
  input    = transpile.native
  sequence = "XY4"
}
execute "native" {
  input = transpile.native
  shots = 20000000
}
execute "padded" {
  input = dynamical_decoupling.padded
  shots = 20000000
}
execute "sampled" {
  input  = transpile.native
  method = "trajectory"
  shots  = 20000
}
"""

CIRCUITS_OF = {
    "execute.native": "transpile.native",
    "execute.padded": "dynamical_decoupling.padded",
    "execute.sampled": "transpile.native",
}


@pytest.mark.parametrize("device", ["auckland", "sherbrooke", "fez"])
def test_counts_follow_aers_probabilities(tmp_path: Path, device: str) -> None:
    calibration = shared(f"data/devices/{device}")
    experiment = Experiment(tmp_path, EXPERIMENT, variables={"calibration": calibration})
    experiment.run()
    for counts, circuits in CIRCUITS_OF.items():
        rows = experiment.show(counts)
        twin = AerTwin(calibration, [int(qubit) for qubit in rows[0]["qubits"].split(",")])
        for row, path in zip(rows, experiment.export(circuits, "qasm2"), strict=True):
            # With twenty million shots, this sees a difference of 2e-4 in one probability.
            expected = twin.probabilities(twin.read(path)) * row["shots"]
            assert chisquare(frequencies(row["counts"]), expected).pvalue > 1e-4, counts
