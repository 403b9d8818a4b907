"""Circuits by pytket's writer under both of its libraries, and its results as dictionaries."""

import json

import numpy as np
import sympy
from pytket.backends.backendresult import BackendResult
from pytket.circuit import Bit, Circuit, Op, OpType
from pytket.qasm import circuit_to_qasm_str
from pytket.utils.outcomearray import OutcomeArray

from exporters.common import WIDTH, Program, Samples, Saved, angles, from_big_endian, wires

# The gates by their number of parameters.
SHARED = ["X Y Z H S Sdg T Tdg V Vdg SX SXdg CX CY CZ CH CCX SWAP ZZMax noop", "Rx Ry Rz U1 ZZPhase XXPhase YYPhase"]
SHARED += ["U2", "U3 TK2"]
MORE = ["CV CVdg CSX CSXdg CS CSdg CSWAP ECR ISWAPMax BRIDGE", "CRx CRy CRz CU1 ISWAP XXPhase3 ESWAP"]
MORE += ["FSim PhasedISWAP", "CU3 TK1"]


def framed(names: list[str]) -> Circuit:
    circuit = Circuit(WIDTH)
    for q in range(WIDTH):
        circuit.U3(*angles(3), q)
    for parameters, group in enumerate(names):
        for name in group.split():
            op = Op.create(getattr(OpType, name), angles(parameters))
            circuit.add_gate(op, wires(op.n_qubits))
    for q in range(WIDTH):
        circuit.U3(*angles(3), q)
    return circuit


def samples() -> Samples:
    for header in ("qelib1", "hqslib1"):
        for name, gates in (("shared", SHARED), ("more", MORE)):
            circuit = framed(gates)
            if header == "hqslib1":
                circuit.PhasedX(*angles(2), 0)
            expected = from_big_endian(np.abs(circuit.get_statevector()) ** 2)
            yield Program(
                f"pytket-{header}-{name}", circuit_to_qasm_str(circuit.measure_all(), header=header), expected
            )

    symbolic, alpha = framed([]), sympy.Symbol("alpha")
    symbolic.ZZPhase(alpha / 2, 0, 1).Rx(alpha, 1)
    text = circuit_to_qasm_str(symbolic)
    symbolic.symbol_substitution({alpha: 0.3})
    yield Program("pytket-symbols", text, from_big_endian(np.abs(symbolic.get_statevector()) ** 2), {"alpha": 0.3})

    shots = (np.random.default_rng(1).random((50, 10)) < np.linspace(0.9, 0, 10)).astype(int)
    result = BackendResult(shots=OutcomeArray.from_readouts(shots), c_bits=[Bit(i) for i in range(10)])
    counts = {"".join(map(str, outcome))[::-1]: int(count) for outcome, count in result.get_counts().items()}
    yield Saved("pytket-shots.json", json.dumps(result.to_dict()).encode(), [counts])
    summed = BackendResult(counts=OutcomeArray.from_readouts(shots).counts(), c_bits=[Bit(i) for i in range(10)])
    yield Saved("pytket-counts.json", json.dumps(summed.to_dict(), default=int).encode(), [counts])
