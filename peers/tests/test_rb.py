"""Randomized benchmarking beside Qiskit: the sequences' algebra, and the fits of the same counts."""

from pathlib import Path
from typing import Any

import pytest
from qiskit.quantum_info import Clifford
from qiskit_experiments.framework import ExperimentData
from qiskit_experiments.library import LayerFidelity
from qiskit_experiments.library.randomized_benchmarking import InterleavedRBAnalysis, RBAnalysis

from harness import Experiment
from harness.circuits import read_qasm2

LENGTHS = [1, 4, 10, 20, 40, 80, 160]

EXPERIMENT = """
experiment "rb" { seed = 1 }
variable "protocol" { type = string }
variable "model" { type = string }
variable "qubits" { type = list(number) }
variable "lengths" { type = list(number) }
variable "samples" { default = 20 }
device "chip" {
  topology = "line-4"
  basis    = ["rz", "sx", "x", "cz"]
  durations {
    one_qubit = "100ns"
    two_qubit = "400ns"
  }
  noise "relaxation" {
    t1 = "30us"
    t2 = "20us"
  }
  noise "readout" {
    zero_to_one = 0.01
    one_to_zero = 0.04
  }
}
generate "sequences" {
  protocol = var.protocol
  device   = device.chip
  qubits   = var.qubits
  lengths  = var.lengths
  samples  = var.samples
}
execute "counts" {
  input = generate.sequences
  shots = 1000
}
fit "result" {
  input = execute.counts
  model = var.model
}
"""


def run(folder: Path, **variables: object) -> Experiment:
    experiment = Experiment(folder, EXPERIMENT, variables={"lengths": LENGTHS, **variables})
    experiment.run()
    return experiment


def analyse(analysis: Any, data: ExperimentData, experiment: Experiment, metadata: list[dict[str, Any]]) -> Any:
    """Give our counts to one of Qiskit's analyses, and return its results by name."""
    rows = experiment.show("execute.counts")
    data.add_data(
        [{"counts": r["counts"], "shots": r["shots"], "metadata": m} for r, m in zip(rows, metadata, strict=True)]
    )
    results = analysis.run(data).block_for_results().analysis_results(dataframe=True)
    return dict(zip(results["name"], results["value"], strict=True))


def assert_same(experiment: Experiment, metric: str, theirs: Any) -> None:
    (ours,) = (row for row in experiment.show("fit.result") if row["metric"] == metric)
    assert ours["status"] == "ok"
    assert abs(ours["value"] - theirs.nominal_value) < theirs.std_dev
    assert 0.6 < ours["stderr"] / theirs.std_dev < 1.6


def data_on(qubits: list[int]) -> ExperimentData:
    data = ExperimentData()
    data.metadata["physical_qubits"] = qubits
    return data


@pytest.mark.parametrize("qubits", [[1], [1, 2]])
def test_standard_fit(tmp_path: Path, qubits: list[int]) -> None:
    lengths = [m * (6 if len(qubits) == 1 else 1) for m in LENGTHS]
    experiment = run(tmp_path, protocol="rb", model="rb", qubits=qubits, lengths=lengths)
    analysis = RBAnalysis()
    analysis.set_options(outcome="0" * len(qubits), plot=False, gate_error_ratio=None)
    metadata = [{"xval": row["length"]} for row in experiment.show("execute.counts")]
    theirs = analyse(analysis, data_on(qubits), experiment, metadata)
    assert_same(experiment, "decay", theirs["alpha"])
    assert_same(experiment, "error_per_clifford", theirs["EPC"])


def test_interleaved_fit(tmp_path: Path) -> None:
    experiment = run(tmp_path, protocol="interleaved_rb", model="interleaved_rb", qubits=[0, 1])
    analysis = InterleavedRBAnalysis()
    analysis.set_options(outcome="00", plot=False)
    metadata = [{"xval": row["length"], "interleaved": row["interleaved"]} for row in experiment.show("execute.counts")]
    theirs = analyse(analysis, data_on([0, 1]), experiment, metadata)
    assert_same(experiment, "decay", theirs["alpha"])
    assert_same(experiment, "gate_error", theirs["EPC"])


def test_layer_fidelity_fit(tmp_path: Path) -> None:
    experiment = run(tmp_path, protocol="layer_rb", model="layer_fidelity", qubits=[0, 1, 2, 3])
    peer = LayerFidelity(
        range(4),
        [[(0, 1), (2, 3)], [(1, 2)]],
        LENGTHS,
        num_samples=1,
        two_qubit_gate="cz",
        one_qubit_basis_gates=["rz", "sx", "x"],
    )
    circuits = iter(peer.circuits())
    described = {(layer, length): next(circuits).metadata for layer in (1, 2) for length in LENGTHS}
    for description in described.values():
        (units,) = description["composite_metadata"]
        units["composite_clbits"] = units["composite_qubits"]  # our bit i reads the chain's qubit i
    for layer in peer.analysis.component_analysis():
        for unit in layer.component_analysis():
            unit.set_options(plot=False)
    metadata = [described[row["layer"], row["length"]] for row in experiment.show("execute.counts")]
    theirs = analyse(peer.analysis, ExperimentData(experiment=peer), experiment, metadata)
    assert_same(experiment, "layer_fidelity", theirs["LF"])
    assert_same(experiment, "eplg", theirs["EPLG"])


def test_wide_sequences_multiply_to_the_identity(tmp_path: Path) -> None:
    experiment = run(tmp_path, protocol="rb", model="rb", qubits=[2, 0, 1, 3], lengths=[1, 2, 3], samples=3)
    paths = experiment.export("generate.sequences", "qasm2")
    assert len(paths) == 9
    for path in paths:
        circuit = read_qasm2(path).remove_final_measurements(inplace=False)
        assert Clifford(circuit) == Clifford.from_label("IIII")
