"""Circuits by Cirq's writer in both versions, and its results as JSON."""

import cirq
import numpy as np
import sympy

from exporters.common import WIDTH, Program, Samples, Saved, angles, from_big_endian, wires

QUBITS = cirq.LineQubit.range(WIDTH)


def generic() -> list[cirq.Operation]:
    return [gate(*angles(1))(q) for q in QUBITS for gate in (cirq.rx, cirq.ry)]


def samples() -> Samples:
    fixed = [cirq.X, cirq.Y, cirq.Z, cirq.H, cirq.S, cirq.T, cirq.CX, cirq.CZ, cirq.SWAP, cirq.ISWAP]
    fixed += [cirq.XX, cirq.YY, cirq.ZZ, cirq.CCX, cirq.CCZ]
    groups = {
        "fixed": [*fixed, cirq.CSWAP, cirq.I, cirq.SQRT_ISWAP],
        "powers": [gate**exponent for gate in fixed for exponent in (0.5, -0.5, 0.37)],
        "others": [
            cirq.PhasedXPowGate(phase_exponent=0.2, exponent=0.6),
            cirq.PhasedXZGate(x_exponent=0.2, z_exponent=0.3, axis_phase_exponent=0.4),
            cirq.FSimGate(0.3, 0.8),
            cirq.givens(0.4),
            cirq.ms(0.3),
            cirq.MatrixGate(cirq.testing.random_unitary(4, random_state=1)),
            cirq.Y.controlled(),
            cirq.H.controlled(),
            cirq.X.controlled(3, control_values=[1, 0, 1]),
            cirq.QuantumFourierTransformGate(3),
            cirq.GlobalPhaseGate(1j),
        ],
    }
    for name, gates in groups.items():
        body = [gate(*(QUBITS[q] for q in wires(cirq.num_qubits(gate)))) for gate in gates]
        circuit = cirq.Circuit(generic(), body, generic())
        expected = from_big_endian(np.abs(circuit.final_state_vector(qubit_order=QUBITS)) ** 2)
        circuit += cirq.Moment(cirq.measure(*QUBITS[:3], key="m"), cirq.measure(QUBITS[3]))
        for version in ("2.0", "3.0"):
            yield Program(f"cirq{version[0]}-{name}", circuit.to_qasm(precision=12, version=version), expected)

    q = cirq.LineQubit.range(5)
    circuit = cirq.Circuit(cirq.X(q[0]), cirq.H(q[2]), cirq.rx(sympy.Symbol("t"))(q[4]))
    circuit += cirq.Moment(cirq.measure(*q[:3], key="z"), cirq.measure(*q[3:], key="a"))
    results = cirq.Simulator(seed=1).run_sweep(circuit, cirq.Points("t", [0.5, 2]), repetitions=101)
    counts = [
        result.multi_measurement_histogram(
            keys=["z", "a"], fold_func=lambda keys: "".join(str(bit) for key in keys for bit in key)[::-1]
        )
        for result in results
    ]
    yield Saved("cirq-result.json", str(cirq.to_json(results[0])).encode(), counts[:1])
    yield Saved("cirq-sweep.json.gz", bytes(cirq.to_json_gzip(results) or b""), counts)
