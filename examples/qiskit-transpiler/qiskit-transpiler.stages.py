"""Two stages: `compile` runs Qiskit's transpiler for the device, and `size` counts two-qubit gates."""

import statistics
import sys
from collections.abc import Iterator
from typing import Any

from qplumb import script


def target_of(device: Any) -> Any:
    """Give Qiskit the errors that qplumb's compiler sees, so that both can choose the best qubits."""
    from qiskit.circuit.library import get_standard_gate_name_mapping
    from qiskit.transpiler import InstructionProperties, Target

    qubits = {(q,): qubit for q, qubit in enumerate(device["qubits"]) if qubit["calibrated"]}
    errors = {"measure": {on: (q["zero_to_one"] + q["one_to_zero"]) / 2 for on, q in qubits.items()}}
    for name in {"rz", "sx", "x", "r"}.intersection(device["basis"]):
        errors[name] = {on: 0 if name == "rz" else q["gate_error"] for on, q in qubits.items()}
    for edge in device["edges"]:
        errors.setdefault(edge["gate"], {})[tuple(edge["qubits"])] = edge["error"]
    target, gates = Target(num_qubits=len(device["qubits"])), get_standard_gate_name_mapping()
    for name, by_qubits in sorted(errors.items()):
        target.add_instruction(gates[name], {on: InstructionProperties(error=e) for on, e in by_qubits.items()})
    return target


def compile_all(given: script.Input) -> Iterator[dict[str, object]]:
    from qiskit import generate_preset_pass_manager

    level = given.settings["optimization_level"]
    passes = generate_preset_pass_manager(level, target=target_of(given.device), seed_transpiler=given.seed % 2**32)
    for row in given.rows():
        # The id says which circuit this stands for, so that it keeps its labels and its heavy set.
        yield {"id": row["id"], "qasm": passes.run(row.circuit())}


def size(given: script.Input) -> Iterator[dict[str, object]]:
    gates = given.table["two_qubit_gates"].to_pylist()
    stderr = statistics.stdev(gates) / len(gates) ** 0.5 if len(gates) > 1 else None
    yield {"metric": "two_qubit_gates", "value": statistics.mean(gates), "stderr": stderr}


if __name__ == "__main__":
    script.main({"compile": compile_all, "size": size}[sys.argv[1]])
