"""Brick walls of Haar-random gates on a state vector."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from harness import Contest, Setup, Trial, Workload, timed

LAYERS = 50
SHOTS = 2000

#: A matrix whose low bit is the given qubit, and whose high bit is the next.
Gate = tuple[Any, int]

EXPERIMENT = """
experiment "wall" { seed = 1 }
variable "precision" { default = "double" }
load "wall" {
  table = "circuits"
  files = ["wall.qasm"]
}
execute "counts" {
  input     = load.wall
  backend   = "ideal"
  method    = "statevector"
  precision = var.precision
  shots     = SHOTS
}
""".replace("SHOTS", str(SHOTS))


def brick_wall(qubits: int, layers: int) -> list[Gate]:
    from scipy.stats import unitary_group

    rng = np.random.default_rng(1)
    places = [q for layer in range(layers) for q in range(layer % 2, qubits - 1, 2)]
    return [(unitary_group.rvs(4, random_state=rng), q) for q in places]


def as_qasm(qubits: int, gates: list[Gate]) -> str:
    """OpenQASM has no matrices, so qplumb gets three CX a gate and must fuse them again."""
    from qiskit import QuantumCircuit, qasm2
    from qiskit.synthesis import two_qubit_cnot_decompose

    circuit = QuantumCircuit(qubits)
    for matrix, q in gates:
        circuit.compose(two_qubit_cnot_decompose(matrix, approximate=False), [q, q + 1], inplace=True)
    return qasm2.dumps(circuit)


def qsim(qubits: int, gates: list[Gate], cores: int) -> Callable[[], Any]:
    """Call the C++ core directly, so that Cirq's translation is not timed."""
    import cirq
    import qsimcirq

    # Cirq's first qubit is the high bit.
    line = cirq.LineQubit.range(qubits)[::-1]
    circuit = qsimcirq.QSimCircuit(cirq.Circuit(cirq.MatrixGate(m).on(line[q + 1], line[q]) for m, q in gates))
    simulator = qsimcirq.QSimSimulator(qsimcirq.QSimOptions(max_fused_gate_size=2, cpu_threads=cores))
    options = simulator.qsim_options | {"c": circuit.translate_cirq_to_qsim(cirq.QubitOrder.DEFAULT)[0], "s": 1}
    return lambda: simulator._sim_module.qsim_simulate_fullstate(options, 0).view(np.complex64)


def aer(qubits: int, gates: list[Gate], cores: int) -> Callable[[], Any]:
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    circuit = QuantumCircuit(qubits)
    for matrix, q in gates:
        circuit.unitary(matrix, [q, q + 1])
    circuit.save_statevector()
    simulator = AerSimulator(method="statevector", max_parallel_threads=cores, fusion_max_qubit=4)
    return lambda: simulator.run(circuit, shots=1).result().get_statevector().data


def qulacs(qubits: int, gates: list[Gate], _cores: int) -> Callable[[], Any]:
    from qulacs import QuantumCircuit, QuantumState

    circuit = QuantumCircuit(qubits)
    for matrix, q in gates:
        circuit.add_dense_matrix_gate([q, q + 1], matrix)

    def run() -> Any:
        state = QuantumState(qubits)
        circuit.update_quantum_state(state)
        return state

    return run


def same_distribution(counts: dict[str, int], state: Any) -> str:
    """Our shots must land where the peer's state has its weight: any other state gives about half the score."""
    probabilities = np.abs(state.get_vector() if hasattr(state, "get_vector") else state).astype(float) ** 2
    seen = sum(probabilities[int(bits, 2)] * count for bits, count in counts.items()) / SHOTS
    expected = float(np.sum(probabilities**2))
    stderr = np.sqrt((np.sum(probabilities**3) - expected**2) / SHOTS)
    assert abs(seen - expected) < 5 * stderr, f"cross-entropy score {seen / expected:.3f} of the expected"
    return f"cross-entropy score {seen / expected:.2f} ± {stderr / expected:.2f} of the peer's"


def wall(qubits: int, precision: str, peer: Callable[..., Callable[[], Any]], setup: Setup) -> Contest:
    gates = brick_wall(qubits, LAYERS)
    files = {"wall.qasm": as_qasm(qubits, gates)}
    experiment = setup.experiment(EXPERIMENT, files=files, variables={"precision": precision})

    def ours() -> Trial:
        run = experiment.run(cold=True)
        return Trial(run.seconds("execute.counts"), experiment.show("execute.counts")[0]["counts"], run.peak_bytes)

    return Contest(ours, partial(timed, peer(qubits, gates, setup.cores)), same_distribution)


WORKLOADS = [
    Workload(
        f"{peer.__name__}-{qubits}",
        f"State vector, {qubits} qubits, {LAYERS} layers, {precision}",
        name,
        goal,
        partial(wall, qubits, precision, peer),
        quick=qubits == 20 and peer is qsim,
        repeats=3 if qubits == 20 or peer is qsim else 1,
    )
    for qubits in (20, 24)
    for peer, name, precision, goal in (
        (qsim, "qsim", "single", 1.1),
        (aer, "Aer", "double", 2.0),
        (qulacs, "Qulacs", "double", 2.0),
    )
]
