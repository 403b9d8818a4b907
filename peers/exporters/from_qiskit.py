"""Circuits by Qiskit's three writers, and results as IBM's runtime saves them."""

import json
from collections import Counter
from collections.abc import Iterator

import numpy as np
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3
from qiskit.circuit import Gate, Parameter, ParameterVector
from qiskit.circuit import library as lib
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp, Statevector, random_unitary
from qiskit_ibm_runtime import RuntimeEncoder

from exporters.common import WIDTH, Program, Samples, Saved, angles, wires


def framed(body: QuantumCircuit) -> QuantumCircuit:
    """Put generic rotations on both sides, so that every phase shows in the distribution."""
    circuit = QuantumCircuit(WIDTH)
    for part in (body, None):
        for q in range(WIDTH):
            circuit.u(*angles(3), q)
        if part is not None:
            circuit.compose(part, range(part.num_qubits), inplace=True)
    return circuit


def bodies() -> Iterator[tuple[str, QuantumCircuit]]:
    standard = [
        gate.base_class(*angles(len(gate.params)))
        for gate in lib.get_standard_gate_name_mapping().values()
        if isinstance(gate, Gate)
    ]
    groups = {
        "standard": standard,
        "controlled": [gate.control(annotated=False) for gate in standard if 0 < gate.num_qubits < 3],
        "open": [lib.CXGate(ctrl_state=0), lib.CCXGate(ctrl_state=1), lib.MCPhaseGate(0.3, 3), lib.MCXGate(3)],
        "library": [
            lib.QFTGate(4),
            lib.PauliEvolutionGate(SparsePauliOp(["XYZ"], [0.4]), 0.7),
            lib.UnitaryGate(random_unitary(8, seed=1)),
            lib.PauliGate("XYZ"),
            lib.PermutationGate([2, 0, 1]),
        ],
    }
    for name, gates in groups.items():
        body = QuantumCircuit(WIDTH, global_phase=0.2)
        for gate in gates:
            body.append(gate, wires(gate.num_qubits))
        yield name, body
    waits = QuantumCircuit(WIDTH)
    waits.delay(160, 0)
    waits.delay(320, 1)
    waits.barrier()
    yield "delays", waits


def structured() -> Iterator[Program]:
    """Constructs that only OpenQASM 3 has, each beside the flat circuit that it means."""
    circuit = framed(QuantumCircuit(1))
    flat = circuit.copy()
    with circuit.box(duration=400, unit="ns"):
        circuit.cx(0, 1)
        with circuit.box():
            circuit.h(0)
    flat.cx(0, 1)
    flat.h(0)
    for turns in (range(3), range(7, 0, -3), (2, 5)):
        with circuit.for_loop(turns) as i:
            circuit.rx(i / 2 + 0.1, 2)
            circuit.cx(2, 3)
        for value in turns:
            flat.rx(value / 2 + 0.1, 2)
            flat.cx(2, 3)
    circuit.delay(0.5, 0, unit="us")
    yield Program("qiskit-blocks", qasm3.dumps(circuit), Statevector(flat).probabilities().tolist())

    ansatz = lib.efficient_su2(WIDTH, reps=1)
    gamma, beta = Parameter("gamma"), ParameterVector("beta", 2)
    ansatz.rzz(2 * gamma, 0, 2)
    ansatz.rx((beta[0] * beta[1]).sin() - gamma**2, 0)
    values = dict(zip(ansatz.parameters, angles(ansatz.num_parameters), strict=True))
    expected = Statevector(ansatz.assign_parameters(values)).probabilities().tolist()
    yield Program("qiskit-inputs", qasm3.dumps(ansatz), expected, {p.name: v for p, v in values.items()})

    q = QuantumRegister(WIDTH, "q")
    aliased = QuantumCircuit(q, QuantumRegister(name="pair", bits=[q[3], q[1]]))
    aliased.compose(framed(lib.real_amplitudes(WIDTH, reps=1).assign_parameters(angles(8))), inplace=True)
    yield Program(
        "qiskit-alias", qasm3.dumps(aliased, allow_aliasing=True), Statevector(aliased).probabilities().tolist()
    )


def results() -> Iterator[Saved]:
    a, b, theta = ClassicalRegister(3, "zeta"), ClassicalRegister(9, "alpha"), Parameter("theta")
    circuit = QuantumCircuit(QuantumRegister(12), a, b)
    circuit.x([0, 4, 11])
    circuit.ry(theta, [1, 3])
    circuit.measure(range(12), range(12))
    sweep = np.array(angles(6)).reshape(2, 3, 1)
    result = StatevectorSampler(seed=1).run([(circuit, [1.0]), (circuit, sweep)], shots=200).result()
    joined = [pub.join_data() for pub in result]
    counts = [bits.get_counts(index or None) for bits in joined for index in np.ndindex(bits.shape)]
    for name, value, expected in (
        ("sampler", result, counts),
        ("pub", result[0], counts[:1]),
        ("bits", result[0].data.alpha, [Counter(result[0].data.alpha.get_bitstrings())]),
    ):
        yield Saved(f"qiskit-{name}.json", json.dumps(value, cls=RuntimeEncoder).encode(), expected)


def samples() -> Samples:
    for name, body in bodies():
        circuit = framed(body)
        expected = Statevector(circuit).probabilities().tolist()
        circuit.measure_all()
        yield Program(f"qiskit3-{name}", qasm3.dumps(circuit), expected)
        circuit.data = [each for each in circuit.data if each.qubits]  # OpenQASM 2 has no global phase
        yield Program(f"qiskit2-{name}", qasm2.dumps(circuit), expected)
    native = framed(QuantumCircuit(1))
    native.cx(0, 2)
    native.rz(0.3, 2)
    native.sx(2)
    yield Program("qiskit-experimental", qasm3.dumps_experimental(native), Statevector(native).probabilities().tolist())
    yield from structured()
    yield from results()
