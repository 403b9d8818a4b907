"""Lets qplumb run circuits on any Qiskit backend, through its `command` provider.

    export QPLUMB_COMMAND="python hardware.adapter.py qiskit_aer:AerSimulator"
    qplumb run hardware.hcl --var provider=command --var name=aer_simulator --var backend=hardware

The argument is MODULE:CALLABLE, where the callable returns a BackendV2; the module may be a file in
the current folder. IBM's backends are reached through qiskit-ibm-runtime's sampler.
Needs qiskit and qiskit-qasm3-import, on Linux or macOS.

Qiskit has no general way to find a job again, so each job gets a process that outlives qplumb, waits
for the result and leaves it in the folder QPLUMB_ADAPTER_JOBS (default ~/.qplumb-adapter). If that
process dies, the job is reported as unknown, never as failed: it may have run.
"""

import fcntl
import importlib
import json
import os
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

Json = dict[str, Any]

JOBS = Path(os.environ.get("QPLUMB_ADAPTER_JOBS") or Path.home() / ".qplumb-adapter")
BASES = (["rz", "sx", "x"], ["rz", "sx"], ["r", "rz"], ["rx", "rz"], ["u"])
ENTANGLERS = ("cz", "ecr", "cx", "rxx")


def load_backend(name: str | None = None) -> Any:
    sys.path.append(os.getcwd())
    module, _, maker = sys.argv[1].partition(":")
    backend = getattr(importlib.import_module(module), maker)()
    # Results are filed under the name, so another backend must not answer to it.
    if name not in (None, backend.name):
        raise LookupError(f"this adapter reaches {backend.name}, not {name}")
    return backend


def needs_sampler(kind: type) -> bool:
    """Says whether a class of backend is IBM's, whose `run` only raises."""
    return any(base.__module__.startswith("qiskit_ibm_runtime.") for base in kind.__mro__)


def describe(backend: Any) -> Json:
    target, size = backend.target, backend.num_qubits
    names = set(target.operation_names)
    basis = next(gates for gates in BASES if names.issuperset(gates))
    pulse = next(gate for gate in basis if gate != "rz")

    def measured(gate: str, qubits: tuple[int, ...]) -> tuple[float, float]:
        properties = target[gate].get(qubits) if gate in names else None
        error, seconds = getattr(properties, "error", 0), getattr(properties, "duration", 0)
        return min(error or 0, 1), (seconds or 0) * 1e9

    qubits = []
    for q in range(size):
        coherence = target.qubit_properties[q] if target.qubit_properties else None
        t1, t2 = ((getattr(coherence, time, 0) or 0) * 1e9 for time in ("t1", "t2"))
        gate_error, gate_ns = measured(pulse, (q,))
        misread, measure_ns = measured("measure", (q,))
        qubits.append(
            {
                "t1_ns": t1,
                "t2_ns": min(t2 or 2 * t1, 2 * t1) if t1 else t2,
                "gate_error": gate_error,
                "gate_ns": gate_ns,
                "zero_to_one": misread,
                "one_to_zero": misread,
                "measure_ns": measure_ns,
            }
        )
    edges: dict[tuple[int, int], Json] = {}
    for gate in (gate for gate in ENTANGLERS if gate in names):
        everywhere = [(a, b) for a in range(size) for b in range(size) if a != b]
        for a, b in target.qargs_for_operation_name(gate) or everywhere:
            error, ns = measured(gate, (a, b))
            edges.setdefault((a, b), {"from": a, "to": b, "gate": gate, "gate_error": error, "gate_ns": ns})
    tick = (target.dt or 0) * 1e9
    device = {"format": "qplumb-device", "version": 1, "name": backend.name, "basis": basis, "qubits": qubits}
    device |= {"edges": [edges[pair] for pair in sorted(edges)], "dt_ns": tick}
    device["grid_ns"] = tick * max(target.pulse_alignment, target.acquire_alignment)
    limits = {"circuits": backend.max_circuits or 0}
    if needs_sampler(type(backend)):
        limits["executions"] = 10_000_000
    return {"device": device, "limits": limits}


def parse(text: str, size: int) -> Any:
    """Reads a program onto all the backend's qubits, with Qiskit's own gates for those that it defines."""
    from qiskit import QuantumCircuit, QuantumRegister, qasm3
    from qiskit.circuit.library import get_standard_gate_name_mapping

    read, standard = qasm3.loads(text), get_standard_gate_name_mapping()
    circuit = QuantumCircuit(QuantumRegister(size, "q"), *read.cregs)
    for item in read.data:
        operation = item.operation
        if operation.name in ("r", "ecr", "rxx", "u3"):
            operation = standard[operation.name.removesuffix("3")].base_class(*operation.params)
        circuit.append(operation, [read.find_bit(qubit).index for qubit in item.qubits], item.clbits)
    return circuit


def save(path: Path, value: Json) -> None:
    temporary = path.with_suffix(".tmp")
    with temporary.open("w") as file:
        json.dump(value, file)
        file.flush()
        os.fsync(file.fileno())
    temporary.replace(path)


def check(circuit: Any, target: Any) -> None:
    for item in circuit.data:
        name, qubits = item.operation.name, tuple(circuit.find_bit(qubit).index for qubit in item.qubits)
        if name != "barrier" and not target.instruction_supported(name, qubits):
            raise LookupError(f"the backend has no {name} on the qubits {qubits}")


def run(backend: Any, circuits: list[Any], shots: int) -> Json:
    if needs_sampler(type(backend)):
        from qiskit_ibm_runtime import SamplerV2

        job = SamplerV2(mode=backend).run(circuits, shots=shots)
        try:
            counts = [pub.data.c.get_counts() for pub in job.result()]
        except Exception as error:
            if job.errored() or job.cancelled():
                return {"state": "failed" if job.errored() else "cancelled", "reason": str(error)}
            raise
    else:
        result = backend.run(circuits, shots=shots).result()
        if not result.success:
            return {"state": "failed", "reason": str(result.status)}
        counts = [dict(result.get_counts(i)) for i in range(len(circuits))]
    return {"state": "completed", "counts": counts, "time": datetime.now(UTC).isoformat()}


def work(tag: str) -> None:
    request = json.loads((JOBS / f"{tag}.request").read_text())
    ending: Json
    try:
        backend = load_backend(request["device"])
        circuits = [parse(entry["qasm"], backend.num_qubits) for entry in request["circuits"]]
        if needs_sampler(type(backend)):
            for circuit in circuits:
                check(circuit, backend.target)
    except Exception as error:  # noqa: BLE001 - nothing has been sent, so any failure is certain
        ending = {"state": "failed", "reason": str(error)}
    else:
        ending = run(backend, circuits, request["circuits"][0]["shots"])
    save(JOBS / f"{tag}.result", ending)


def submit(request: Json) -> Json:
    """Starts one job for a tag, however often it is asked."""
    tag = request["tag"]
    JOBS.mkdir(parents=True, exist_ok=True)
    if (JOBS / f"{tag}.request").exists():
        return {"id": tag}
    with (JOBS / f"{tag}.log").open("a") as log:
        # The worker inherits this lock, and holds it for as long as it lives.
        fcntl.flock(log, fcntl.LOCK_EX)
        if not (JOBS / f"{tag}.request").exists():
            save(JOBS / f"{tag}.request", request)
            worker = [sys.executable, __file__, sys.argv[1], tag]
            subprocess.Popen(worker, stdin=subprocess.DEVNULL, stdout=log, stderr=log, start_new_session=True)
    return {"id": tag}


def status(tag: str) -> Json:
    with (JOBS / f"{tag}.log").open() as log:
        try:
            fcntl.flock(log, fcntl.LOCK_SH | fcntl.LOCK_NB)
        except BlockingIOError:
            return {"state": "running"}
    if not (JOBS / f"{tag}.result").exists():
        return {"error": f"the process that ran the job ended without a result; see {JOBS / tag}.log"}
    ending: Json = json.loads((JOBS / f"{tag}.result").read_text())
    return ending


def answer(request: Json) -> Json:
    match request["protocol"], request["operation"]:
        case 1, "list":
            backend = load_backend()
            return {"devices": [{"name": backend.name, "qubits": backend.num_qubits}], "idempotent_seconds": 86400}
        case 1, "describe":
            return describe(load_backend(request["device"]))
        case 1, "submit":
            return submit(request)
        case 1, "find":
            return {"ids": [request["tag"]] if (JOBS / f"{request['tag']}.request").exists() else []}
        case 1, "status" | "result":
            return status(request["id"])
    return {"error": "not offered by this adapter", "unsupported": True}


def main() -> None:
    if len(sys.argv) == 3:
        work(sys.argv[2])
        return
    replies, sys.stdout = sys.stdout, sys.stderr  # whatever a backend prints must not spoil the reply
    try:
        reply = answer(json.load(sys.stdin))
    except (ImportError, LookupError, FileNotFoundError) as error:
        reply = {"error": str(error)}
    json.dump(reply, replies)


if __name__ == "__main__":
    main()
