"""Conversions to and from Qiskit, which is imported only once one is needed."""

from __future__ import annotations

import functools
import re
import sys
from collections.abc import Mapping
from typing import Any


def is_circuit(value: object) -> bool:
    """Say whether the value is a QuantumCircuit, which it cannot be unless Qiskit is imported."""
    return "qiskit" in sys.modules and isinstance(value, sys.modules["qiskit"].QuantumCircuit)


def given_name(circuit: Any) -> str | None:
    """Return the circuit's name, unless Qiskit made it up: those differ from one process to the next."""
    return None if re.fullmatch(r"circuit-\d+(-\d+)?", circuit.name) else str(circuit.name)


def to_qasm(circuit: Any) -> str:
    """Write OpenQASM 3, which keeps a delay's unit, free parameters, and a transpiled circuit's physical qubits."""
    from qiskit import qasm3

    # OpenQASM numbers bits as they are declared, and Qiskit declares those outside any register first.
    for bits, registers in (circuit.qubits, circuit.qregs), (circuit.clbits, circuit.cregs):
        registered = [bit for register in registers for bit in register]
        if registered != bits[len(bits) - len(registered) :]:
            raise ValueError(
                f"the bits of the circuit {circuit.name} are not in the order of its registers, so OpenQASM would "
                "renumber them: compose it onto a QuantumCircuit(qubits, clbits)"
            )
    return str(qasm3.dumps(_inline(circuit), disable_constants=True))


def _inline(circuit: Any) -> Any:
    """Spell out appended circuits, `initialize` and the like, for many of which Qiskit writes no valid OpenQASM."""

    def nested(item: Any) -> bool:
        return not item.is_standard_gate() and getattr(item.operation, "definition", None) is not None

    if not any(map(nested, circuit.data)):
        return circuit
    flat = circuit.copy_empty_like()
    for item in circuit.data:
        if nested(item):
            flat.compose(_inline(item.operation.definition), item.qubits, item.clbits, inplace=True)
        else:
            flat.append(item)
    return flat


def from_qasm(text: str, labels: Mapping[str, Any]) -> Any:
    """Read what qplumb wrote, with Qiskit's own class for each gate, and the labels as metadata."""
    try:
        from qiskit import qasm2, qasm3
    except ImportError as missing:
        raise ImportError("this needs Qiskit: pip install qiskit qiskit-qasm3-import") from missing

    if text.startswith("OPENQASM 2"):
        circuit = qasm2.loads(text, custom_instructions=_instructions())
    else:
        circuit = qasm3.loads(text)
    circuit.name, circuit.metadata = str(labels.get("name", circuit.name)), dict(labels)
    return circuit


@functools.cache
def _instructions() -> list[Any]:
    from qiskit import qasm2
    from qiskit.circuit import Delay
    from qiskit.circuit.library import get_standard_gate_name_mapping

    same = ["id", "sx", "sxdg", "r", "swap", "iswap", "ecr", "crx", "cry", "rxx", "ryy", "rzz", "rzx"]
    standard = get_standard_gate_name_mapping()
    instructions = [qasm2.CustomInstruction("delay_ns", 1, 1, lambda length: Delay(length, "ns"))]
    for ours, theirs in ({name: name for name in same} | {"u1": "p", "u3": "u", "cu1": "cp"}).items():
        gate = standard[theirs]
        instructions.append(qasm2.CustomInstruction(ours, len(gate.params), gate.num_qubits, gate.base_class))
    return instructions


def pauli_terms(value: object, name: str) -> dict[str, float] | None:
    """Return a Pauli operator as a map from dense Pauli to coefficient, or None for any other value."""
    from qiskit.quantum_info import Pauli, SparseObservable, SparsePauliOp

    if isinstance(value, SparseObservable):
        value = SparsePauliOp.from_sparse_observable(value)
    if not isinstance(value, Pauli | SparsePauliOp):
        return None
    terms: dict[str, complex] = {}
    for pauli, coefficient in SparsePauliOp(value).to_list():
        terms[pauli] = terms.get(pauli, 0) + complex(coefficient)
    largest = max(abs(coefficient) for coefficient in terms.values())
    for pauli, coefficient in terms.items():
        if abs(coefficient.imag) > 1e-8 * largest:
            raise ValueError(f"the variable {name} is not Hermitian: {pauli} has the coefficient {coefficient}")
    return {pauli: coefficient.real for pauli, coefficient in terms.items()}
