"""Learnt rates against qiskit-noise-learning, and printed Hamiltonians against Qiskit's own values."""

from pathlib import Path

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import PauliLindbladMap, QubitSparsePauli, SparseObservable, SparsePauliOp, Statevector
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider.executor.run_quantum_program import run_quantum_program
from qiskit_ibm_runtime.options_models.simulator import SimulatorOptions
from qiskit_ibm_runtime.quantum_program import QuantumProgram
from qiskit_noise_learning.protocols import prepare_vanilla_program, process_vanilla_result
from samplomatic import InjectNoise, Tag, Twirl

from harness import Experiment

DEPOLARIZING, X_FLIP, Z_FLIP = 0.01, 0.008, 0.004

LEARN = f"""
experiment "learn" {{ seed = 1 }}
sweep "assumption" {{ values = ["symmetric_generators", "symmetric_fidelities"] }}
device "chip" {{
  topology = "line-3"
  basis    = ["rz", "sx", "x", "cz"]
  noise "depolarizing" {{
    gates       = ["two_qubit"]
    probability = {DEPOLARIZING}
  }}
  noise "pauli" {{
    gates = ["two_qubit"]
    x     = {X_FLIP}
    z     = {Z_FLIP}
  }}
}}
load "layer" {{
  table = "circuits"
  files = ["layer.qasm"]
}}
generate "learning" {{
  protocol = "noise_learning"
  input    = load.layer
  device   = device.chip
  depths   = [0, 4, 16, 32]
}}
execute "learning" {{
  input = generate.learning
  shots = 2048
}}
fit "noise" {{
  input      = execute.learning
  model      = "noise_learning"
  assumption = sweep.assumption
}}
"""


def sparse(generator: str) -> tuple[str, list[int]]:
    return "".join(word[0] for word in generator.split()), [int(word[1:]) for word in generator.split()]


def true_noise() -> PauliLindbladMap:
    terms = [(a + b, [0, 1], -np.log(1 - DEPOLARIZING) / 16) for a in "XYZ" for b in "XYZ"]
    for q in (0, 1):
        terms += [(a, [q], -np.log(1 - DEPOLARIZING) / 16) for a in "XYZ"]
        terms += [("X", [q], -np.log(1 - 2 * X_FLIP) / 2), ("Z", [q], -np.log(1 - 2 * Z_FLIP) / 2)]
    return PauliLindbladMap.from_sparse_list(terms, 3)


def qiskit_learns(noise: PauliLindbladMap) -> PauliLindbladMap:
    """Run Qiskit's own circuits on Aer and fit them with its own analysis, which assumes symmetric fidelities."""
    backend = GenericBackendV2(3, ["rz", "sx", "x", "cz"], coupling_map=[[0, 1], [1, 0], [1, 2], [2, 1]], seed=1)
    circuit = QuantumCircuit(3)
    with circuit.box([Twirl(), InjectNoise("layer"), Tag("layer")]):
        circuit.cz(0, 1)
        circuit.noop(2)
    prepared = prepare_vanilla_program(backend, [circuit[0]], 1, 65536, fragment_depths=(0, 2, 8, 16))
    program = QuantumProgram(prepared.shots, prepared.items, passthrough_data=prepared.passthrough_data)
    options = SimulatorOptions(seed_simulator=1, layer_noise_model=[(circuit[0], noise)], warn_absent=False)
    result = run_quantum_program(AerSimulator(method="density_matrix", max_parallel_threads=1), program, options)
    return process_vanilla_result(result)[0][0]


def test_qiskit_learns_the_same_rates(tmp_path: Path) -> None:
    layer = 'OPENQASM 3;\ninclude "stdgates.inc";\nqubit[3] q;\ncz q[0], q[1];\n'
    experiment = Experiment(tmp_path, LEARN, files={"layer.qasm": layer})
    experiment.run()
    truth = true_noise()
    theirs = qiskit_learns(truth)
    their_rates = {(letters, tuple(qubits)): rate for letters, qubits, rate in theirs.to_sparse_list()}
    for assumption in ("symmetric_generators", "symmetric_fidelities"):
        rows = experiment.show(f"fit.noise[assumption={assumption}]")
        terms = [(*sparse(row["generator"]), row["value"]) for row in rows if row["metric"] == "rate"]
        assert len(terms) == 3 * 3 + 9 * 2
        # The largest rate is 0.0047, and the next 0.0006; each side has a shot noise of about 0.0001.
        for letters, qubits, rate in terms:
            assert rate == pytest.approx(their_rates.get((letters, tuple(qubits)), 0), abs=4e-4), (letters, qubits)
        ours = PauliLindbladMap.from_sparse_list(terms, 3)
        whole = {row["metric"]: row for row in rows if row["generator"] is None}
        assert whole["gamma"]["value"] == pytest.approx(ours.inverse().gamma(), rel=1e-12)
        assert whole["total_rate"]["value"] == pytest.approx(sum(theirs.rates), rel=0.03)
        assert whole["total_rate"]["value"] == pytest.approx(sum(truth.rates), abs=4 * whole["total_rate"]["stderr"])
        [zz] = (row for row in rows if row["metric"] == "pair_fidelity" and row["generator"] == "Z0 Z1")
        assert zz["value"] == pytest.approx(truth.pauli_fidelity(QubitSparsePauli("IZZ")), abs=4 * zz["stderr"])


OBSERVE = """
experiment "observe" { seed = 1 }
load "state" {
  table = "circuits"
  files = ["state.qasm"]
}
observe "sums" {
  input = load.state
  files = { op = "op.txt", list = "list.txt", sparse = "sparse.txt", observable = "observable.txt" }
}
execute "counts" {
  input   = observe.sums
  backend = "ideal"
  shots   = 100000
}
fit "values" {
  input = execute.counts
  model = "expectation"
}
"""


def test_sums_as_qiskit_prints_them_give_its_values(tmp_path: Path) -> None:
    rng = np.random.default_rng(2)
    circuit = QuantumCircuit(4)
    for q in [0, 1, 2, 3] * 2:
        circuit.u(*rng.uniform(0, 3, 3), q)
        circuit.cx(q, (q + 1) % 4)
    paulis = ["".join(rng.choice(list("IIXYZ"), 4)) for _ in range(40)]
    operator = SparsePauliOp(paulis, rng.normal(size=40) * 10 ** rng.uniform(-5, 0, 40))
    printed = {
        "op": operator,
        "list": operator.to_list(),
        "sparse": operator.to_sparse_list(),
        "observable": SparseObservable(operator),
    }
    files = {f"{name}.txt": f"{value}\n" for name, value in printed.items()} | {"state.qasm": qasm3.dumps(circuit)}
    experiment = Experiment(tmp_path, OBSERVE, files=files)
    experiment.run()
    rows = [row for row in experiment.show("fit.values") if row["metric"] == "expectation"]
    assert len(rows) == len(printed)
    for row in rows:
        assert row["stderr"] < 0.01
        assert row["value"] == pytest.approx(
            Statevector(circuit).expectation_value(operator).real, abs=4 * row["stderr"]
        )
    assert len(experiment.show("observe.sums")) <= len(operator.simplify(atol=0).group_commuting(qubit_wise=True)) + 2
