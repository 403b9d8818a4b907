"""Mirror fidelity against Qiskit's exact channels and pyGSTi's analysis, and cross-entropy against Qiskit's states."""

from pathlib import Path

import numpy as np
import pytest
from pygsti.tools import mcfetools
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit.library import RZZGate
from qiskit.quantum_info import Operator, Statevector, SuperOp, process_fidelity
from qiskit_aer.noise import depolarizing_error

from harness import Experiment

WIDTH, DEPOLARIZING, ANGLE = 3, 0.01, 0.1
DEVICE = f"""
experiment "system" {{ seed = 3 }}
device "chip" {{
  topology = "line-{WIDTH}"
  basis    = ["rz", "sx", "x", "cz"]
  noise "depolarizing" {{
    gates       = ["two_qubit"]
    probability = {DEPOLARIZING}
  }}
  noise "overrotation" {{
    gates = ["two_qubit"]
    angle = "{ANGLE}rad"
  }}
  noise "readout" {{
    zero_to_one = 0.01
    one_to_zero = 0.04
  }}
}}
execute "counts" {{
  input = generate.circuits
  shots = 1000
}}
"""
MIRRORS = """
load "mine" {
  table = "circuits"
  files = ["triangle.qasm"]
}
transpile "mine" {
  input  = load.mine
  device = device.chip
}
generate "circuits" {
  protocol = "mirror_fidelity"
  input    = transpile.mine
  samples  = 500
}
fit "result" {
  input = execute.counts
  model = "mirror_fidelity"
}
"""
# A triangle on a chain needs routing.
TRIANGLE = """OPENQASM 3.0;
include "stdgates.inc";
qubit[3] q;
ry(0.7) q; cx q[0], q[1]; t q[1]; cx q[1], q[2]; crx(0.9) q[2], q[0]; ry(0.3) q; cx q[0], q[1]; cx q[1], q[2]; h q;
"""
WIDE = f"""
generate "circuits" {{
  protocol = "xeb"
  device   = device.chip
  width    = {WIDTH}
  depths   = [9]
  samples  = 5
}}
fit "result" {{
  input = execute.counts
  model = "xeb"
}}
"""


def gates_of(path: Path) -> QuantumCircuit:
    """Return an exported circuit without its barriers and measurements."""
    source, gates = qasm3.loads(path.read_text()), QuantumCircuit(WIDTH)
    for step in source.data:
        if step.name not in ("barrier", "measure"):
            gates.append(step.operation, [source.find_bit(qubit).index for qubit in step.qubits])
    return gates


def result(experiment: Experiment, metric: str) -> tuple[float, float]:
    [row] = (row for row in experiment.show("fit.result") if row["metric"] == metric)
    assert row["status"] == "ok"
    return row["value"], row["stderr"]


@pytest.fixture(scope="module")
def mirrors(tmp_path_factory: pytest.TempPathFactory) -> Experiment:
    experiment = Experiment(tmp_path_factory.mktemp("mirrors"), DEVICE + MIRRORS, files={"triangle.qasm": TRIANGLE})
    experiment.run()
    return experiment


def test_mirror_fidelity_is_the_exact_process_fidelity(mirrors: Experiment) -> None:
    [path] = mirrors.export("transpile.mine", "qasm3")
    ideal, channel = gates_of(path), SuperOp(np.eye(4**WIDTH))
    noise = SuperOp(RZZGate(ANGLE)).compose(depolarizing_error(DEPOLARIZING, 2).to_quantumchannel())
    for step in ideal.data:
        qubits = [ideal.find_bit(qubit).index for qubit in step.qubits]
        channel = channel.compose(SuperOp(step.operation), qubits)
        if len(qubits) == 2:
            channel = channel.compose(noise, qubits)
    exact, (value, stderr) = process_fidelity(channel, Operator(ideal)), result(mirrors, "process_fidelity")
    print(f"exact {exact:.5f}, estimated {value:.5f} ± {stderr:.5f}")
    assert exact < 0.95 and stderr < 0.003
    assert value == pytest.approx(exact, abs=3 * stderr)


def test_pygsti_gets_the_same_fidelity_from_our_counts(mirrors: Experiment) -> None:
    families: dict[int, list[float]] = {1: [], 2: [], 3: []}
    targets = mirrors.table("execute.counts")["target"].to_pylist()
    for row, target in zip(mirrors.show("execute.counts"), targets, strict=True):
        distances = np.zeros(WIDTH + 1)
        for bits, count in row["counts"].items():
            distances[mcfetools.hamming_distance(bits, f"{target[0]:0{WIDTH}b}")] += count
        families[row["mirror"]].append(mcfetools.effective_polarization(distances))
    arrays = [np.array(polarizations) for polarizations in families.values()]
    value, stderr = result(mirrors, "process_fidelity")
    assert value == pytest.approx(mcfetools.rc_predicted_process_fidelity(*arrays, WIDTH), abs=1e-12)
    # pyGSTi resamples each family alone, so the readout errors that a sample's circuits share do not cancel there.
    bootstrapped = mcfetools.rc_bootstrap_predicted_pfid(*arrays, WIDTH, 500, np.random.RandomState(1))
    print(f"stderr {stderr:.5f}, pyGSTi's {bootstrapped:.5f}")
    assert 0.5 * bootstrapped < stderr < 1.1 * bootstrapped


def test_cross_entropy_is_that_of_the_circuits_that_ran(tmp_path: Path) -> None:
    experiment = Experiment(tmp_path, DEVICE + WIDE)
    experiment.run()
    x, y = [], []
    rows = sorted(experiment.show("execute.counts"), key=lambda row: row["sample"])
    for path, row in zip(experiment.export("generate.circuits", "qasm3"), rows, strict=True):
        ideal = Statevector(gates_of(path)).probabilities()
        x.append(2**WIDTH * ideal @ ideal - 1)
        y.append(
            2**WIDTH * sum(count * ideal[int(bits, 2)] for bits, count in row["counts"].items()) / row["shots"] - 1
        )
    assert result(experiment, "xeb_fidelity")[0] == pytest.approx(np.dot(x, y) / np.dot(x, x), abs=1e-9)
    assert result(experiment, "linear_xeb")[0] == pytest.approx(np.mean(y), abs=1e-9)
