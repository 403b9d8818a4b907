"""Lets qplumb run circuits on Quantinuum's H-series machines through Nexus, by its `command` provider.

    qnx login
    export QPLUMB_COMMAND="python hardware.nexus.py MY_PROJECT"
    qplumb run hardware.hcl --var provider=command --var name=H2-1 --var backend=hardware

Needs qnexus. Circuits are translated gate by gate and never given to a compile job, which could undo a fold.
"""

import json
import math
import re
import sys
from typing import Any

import qnexus as qnx
from pytket.circuit import Circuit

Json = dict[str, Any]

# A circuit costs 5 + shots * (one-qubit gates + 10 two-qubit gates + 5 preparations and measurements) / 5000.
PRICE = {"unit": "HQC", "circuit": 5, "one_qubit_gate": 1 / 5000, "two_qubit_gate": 10 / 5000, "spam": 5 / 5000}
LIMITS = {"circuits": 300, "shots": 10_000, "mixed_shots": True}
STATES = {
    "SUBMITTED": "queued",
    "QUEUED": "queued",
    "RUNNING": "running",
    "RETRYING": "running",
    "CANCELLING": "running",
    "COMPLETED": "completed",
    "CANCELLED": "cancelled",
    "ERROR": "failed",
    "TERMINATED": "failed",
    "DEPLETED": "failed",
}


def machines() -> dict[str, Any]:
    found = qnx.devices.get_all(issuers=[qnx.models.IssuerEnum.QUANTINUUM])
    return {device.device_name: device for device in found if (device.device_name or "").startswith("H2")}


def size(machine: Any) -> int:
    graph = machine.stored_backend_info.device
    return int(graph.n_nodes or len(graph.nodes))


def listing(name: str, machine: Any) -> Json:
    # Nexus has no status for the emulators that it hosts itself.
    state = "online" if machine.nexus_hosted else qnx.devices.status(qnx.QuantinuumConfig(device_name=name)).value
    entry = {"name": name, "qubits": size(machine), "status": state}
    # A machine that is not running jobs still queues them.
    return entry if state.startswith("online") else entry | {"closed": state, "queues": True}


def describe(name: str) -> Json:
    known = machines()
    if name not in known:
        raise LookupError(f"Nexus offers no {name}: set name to one of {', '.join(known)}")
    machine = known[name]
    graph, count = machine.stored_backend_info.device, size(machine)

    def mean(errors: list[float | None]) -> float:
        """Ions are moved about, so one figure serves for all."""
        given = [error for error in errors if error is not None]
        return sum(given) / len(given) if given else 0

    pulse = mean([node.average_error for node in graph.nodes])
    misread = mean([node.readout_error for node in graph.nodes])
    pair = mean([edge.average_error for edge in graph.edges])
    qubits = [{"gate_error": pulse, "zero_to_one": misread, "one_to_zero": misread}] * count
    edges = [
        {"from": a, "to": b, "gate": "cz", "gate_error": pair} for a in range(count) for b in range(count) if a != b
    ]
    device = {"format": "qplumb-device", "version": 1, "name": name, "basis": ["r", "rz"]}
    reply: Json = {"device": device | {"qubits": qubits, "edges": edges}, "limits": LIMITS}
    if not (pulse and misread and pair):
        reply["warnings"] = ["Nexus lacks some error rates; the twin has only the noise that is reported"]
    # Hosted emulators are paid for by the second, and syntax checkers not at all.
    if not machine.nexus_hosted:
        reply["price"] = {"unit": "HQC"} if name.endswith("SC") else PRICE
    return reply


def unguard(line: str, bits: int) -> tuple[str, Json]:
    """Splits a statement from the conditions around it."""
    wanted: dict[int, int] = {}
    while guard := re.fullmatch(r"if \((?:c == (\d+)|(!?)c\[(\d+)\])\) \{ (.*) \}", line):
        value, negated, bit, line = guard.groups()
        wanted |= {i: int(value) >> i & 1 for i in range(bits)} if value else {int(bit): int(not negated)}
    if not wanted:
        return line, {}
    return line, {"condition_bits": list(wanted), "condition_value": sum(v << i for i, v in enumerate(wanted.values()))}


def translate(qasm: str) -> Any:
    """Reads qplumb's program, a statement to a line, into Quantinuum's native gates, whose angles are half turns."""
    lines = [line for line in qasm.splitlines() if line and not line.startswith(("OPENQASM", "include", "gate "))]
    bits = int(lines.pop(0).removeprefix("bit[").removesuffix("] c;"))
    # The machine assigns the ions, and charges for each qubit that is declared.
    busy = {int(q) for line in lines if not line.startswith("barrier") for q in re.findall(r"\$(\d+)", line)}
    index = {qubit: i for i, qubit in enumerate(sorted(busy))}
    circuit = Circuit(len(index), bits)
    for line in lines:
        line, condition = unguard(line, bits)
        qubits = [index[int(q)] for q in re.findall(r"\$(\d+)", line) if int(q) in index]
        if measured := re.match(r"c\[(\d+)\] = measure", line):
            circuit.Measure(qubits[0], int(measured[1]), **condition)
            continue
        gate, _, numbers = line.partition(" $")[0].removesuffix(")").partition("(")
        angles = [float(number) / math.pi for number in numbers.split(",") if number]
        if gate == "r":
            circuit.PhasedX(angles[0], angles[1], qubits[0], **condition)
        elif gate == "rz":
            circuit.Rz(angles[0], qubits[0], **condition)
        elif gate == "cz":
            circuit.ZZPhase(0.5, qubits[0], qubits[1], **condition)
            for qubit in qubits:
                circuit.Rz(-0.5, qubit, **condition)
        elif gate == "reset":
            circuit.Reset(qubits[0], **condition)
        elif gate != "barrier":
            raise ValueError(f"this adapter cannot send `{line}`")
        elif qubits:
            circuit.add_barrier(qubits)
    return circuit


def submit(request: Json) -> Json:
    tag = request["tag"]
    try:
        circuits = [translate(entry["qasm"]) for entry in request["circuits"]]
        project = qnx.projects.get_or_create(name=sys.argv[1])
        programs = [qnx.circuits.upload(circuit, project, f"{tag}-{i}") for i, circuit in enumerate(circuits)]
    except Exception as error:  # noqa: BLE001 - no job has been asked for, so any failure is certain
        return {"error": str(error) or repr(error), "not_created": True}
    job = qnx.start_execute_job(
        programs=programs,
        n_shots=[entry["shots"] for entry in request["circuits"]],
        backend_config=qnx.QuantinuumConfig(device_name=request["device"], no_opt=True, simplify_initial=False),
        name=tag,
        project=project,
    )
    return {"id": str(job.id)}


def status(job: Any) -> Json:
    now = qnx.jobs.status(job)
    reply = {"state": STATES[now.status.name], "reason": now.error_detail or now.message}
    reply |= {"tags": [job.annotations.name], "queue_position": now.queue_position or 0}
    if now.running_time:
        reply["time"] = now.running_time.isoformat()
    if now.cost:
        reply["billed"] = {"amount": now.cost, "unit": "HQC"}
    return reply


def counts(reference: Any) -> dict[str, int]:
    result = reference.download_result()
    highest_first = sorted(result.c_bits, key=lambda bit: bit.index, reverse=True)
    return {"".join(map(str, shot)): int(n) for shot, n in result.get_counts(cbits=highest_first).items()}


def answer(request: Json) -> Json:
    match request["protocol"], request["operation"]:
        case 1, "list":
            return {"devices": [listing(name, machine) for name, machine in machines().items()]}
        case 1, "describe":
            return describe(request["device"])
        case 1, "submit":
            return submit(request)
        case 1, "find":
            return {"ids": [str(job.id) for job in qnx.jobs.get_all(name_exact=[request["tag"]])]}
        case 1, "status":
            return status(qnx.jobs.get(id=request["id"]))
        case 1, "result":
            return {"counts": [counts(item) for item in qnx.jobs.results(qnx.jobs.get(id=request["id"]))]}
        case 1, "cancel":
            qnx.jobs.cancel(qnx.jobs.get(id=request["id"]))
            return {}
    return {"error": "not offered by this adapter", "unsupported": True}


def reply_to(request: Json) -> Json:
    """Reports what the user can mend. Any other failure is a crash, after which qplumb repeats only a read."""
    try:
        return answer(request)
    except (LookupError, qnx.exceptions.AuthenticationError) as error:
        return {"error": str(error)}


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit("give the name of a Nexus project, as in QPLUMB_COMMAND='python hardware.nexus.py MY_PROJECT'")
    replies, sys.stdout = sys.stdout, sys.stderr  # whatever qnexus prints must not spoil the reply
    json.dump(reply_to(json.load(sys.stdin)), replies)
