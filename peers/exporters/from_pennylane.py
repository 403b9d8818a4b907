"""Circuits by PennyLane's writer."""

import numpy as np
import pennylane as qml

from exporters.common import WIDTH, Program, Samples, angles, from_big_endian, wires

GATES = """PauliX PauliY PauliZ Hadamard S T SX RX RY RZ PhaseShift Rot U1 U2 U3 CNOT CY CZ CH SWAP ISWAP SISWAP ECR
CRX CRY CRZ CRot ControlledPhaseShift IsingXX IsingYY IsingZZ IsingXY PSWAP SingleExcitation DoubleExcitation Toffoli
CSWAP CCZ""".split()  # noqa: SIM905


def generic() -> list[qml.operation.Operator]:
    return [qml.U3(*angles(3), wires=q) for q in range(WIDTH)]


def samples() -> Samples:
    kinds = [getattr(qml, name) for name in GATES]
    groups = {
        "gates": [kind(*angles(kind.num_params), wires=wires(kind.num_wires)) for kind in kinds],
        "templates": [
            qml.QFT(wires=range(WIDTH)),
            qml.adjoint(qml.S(0)),
            qml.adjoint(qml.T(1)),
            qml.GlobalPhase(0.3),
            qml.ctrl(qml.RY(0.4, 0), control=[1, 2], control_values=[0, 1]),
            qml.StronglyEntanglingLayers(np.reshape(angles(3 * WIDTH), (1, WIDTH, 3)), wires=range(WIDTH)),
        ],
    }
    for name, body in groups.items():
        tape = qml.tape.QuantumScript([*generic(), *body, *generic()], [qml.probs(wires=range(WIDTH))])
        (probabilities,) = qml.execute([tape], qml.device("default.qubit"))
        yield Program(f"pennylane-{name}", qml.to_openqasm(tape), from_big_endian(probabilities))
