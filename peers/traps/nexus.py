"""A stand-in for Quantinuum Nexus, behind the adapter examples/hardware/hardware.nexus.py.

qnexus's calls are replaced by functions that are held to the real signatures and return its real models, and pytket
simulates the circuits. To import qnexus only once, the adapter runs in this process: it prints a loopback port, and
answers each connection's request. It ends with its standard input.
"""

import json
import os
import runpy
import socketserver
import sys
import threading
import uuid
from collections import Counter
from datetime import UTC, datetime
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

jobs: dict[str, Any] = {}


def simulate(circuit: Any, shots: int) -> Any:
    import numpy as np
    from pytket.backends.backendresult import BackendResult
    from pytket.circuit import Circuit, OpType
    from pytket.utils.outcomearray import OutcomeArray

    gates, read = Circuit(circuit.n_qubits), {}
    for command in circuit:
        if command.op.type == OpType.Measure:
            read[command.bits[0]] = command.qubits[0].index[0]
        elif command.op.type != OpType.Barrier:
            assert command.op.type in (OpType.PhasedX, OpType.Rz, OpType.ZZPhase)
            gates.add_gate(command.op, command.args)
    weights = np.abs(gates.get_statevector()) ** 2
    counts: Counter[Any] = Counter()
    for state, n in enumerate(np.random.default_rng(1).multinomial(shots, weights / weights.sum())):
        digits = f"{state:0{circuit.n_qubits}b}"  # pytket has qubit 0 leftmost
        if n:
            shot = [int(digits[read[bit]]) if bit in read else 0 for bit in circuit.bits]
            counts[OutcomeArray.from_readouts([shot])] += int(n)
    return BackendResult(counts=counts, c_bits=circuit.bits)


def credits(circuit: Any, shots: int) -> float:
    gates = Counter(command.op.type.name for command in circuit)
    work = gates["PhasedX"] + 10 * gates["ZZPhase"] + 5 * (circuit.n_qubits + gates["Measure"] + gates["Reset"])
    return float(5 + work * shots / 5000)


def start(programs: list[Any], n_shots: list[int], backend_config: Any, name: str, project: Any) -> Any:
    assert backend_config.no_opt and backend_config.device_name == "H2-1"
    runs = list(zip(programs, n_shots, strict=True))
    job = SimpleNamespace(id=uuid.uuid4(), annotations=SimpleNamespace(name=name), runs=runs)
    jobs[str(job.id)] = job
    if os.environ.get("LOSE_REPLIES"):
        raise ConnectionError("the reply was lost")
    return job


def install() -> None:
    import qnexus as qnx
    from qnexus.client.devices import DeviceStateEnum
    from qnexus.models import Device, StoredBackendInfo
    from qnexus.models.job_status import JobStatus, JobStatusEnum

    info = StoredBackendInfo.model_validate(
        {"name": "Quantinuum", "version": "1", "gate_set": [], "device": {"nodes": [], "edges": [], "n_nodes": 12}}
        | dict.fromkeys(["supports_fast_feedforward", "supports_reset", "supports_midcircuit_measurement"], True)
    )
    machine = Device(backend_name="Quantinuum", device_name="H2-1", nexus_hosted=False, stored_backend_info=info)

    def status(job: Any) -> Any:
        cost = sum(credits(*run) for run in job.runs)
        return JobStatus(JobStatusEnum.COMPLETED, running_time=datetime.now(UTC), cost=cost)

    def results(job: Any) -> list[Any]:
        return [SimpleNamespace(download_result=lambda run=run: simulate(*run)) for run in job.runs]

    for module, name, stand_in in [
        (qnx.devices, "get_all", lambda issuers: [machine]),
        (qnx.devices, "status", lambda config: DeviceStateEnum.ONLINE),
        (qnx.projects, "get_or_create", lambda name: name),
        (qnx.circuits, "upload", lambda circuit, project, name: type(circuit).from_dict(circuit.to_dict())),
        (qnx, "start_execute_job", start),
        (qnx.jobs, "get_all", lambda name_exact: [job for job in jobs.values() if job.annotations.name in name_exact]),
        (qnx.jobs, "get", lambda id: jobs[id]),
        (qnx.jobs, "status", status),
        (qnx.jobs, "results", results),
    ]:
        patch.object(module, name, autospec=True, side_effect=stand_in).start()


class Handler(socketserver.StreamRequestHandler):
    def handle(self) -> None:
        self.wfile.write(json.dumps(adapter["reply_to"](json.loads(self.rfile.readline()))).encode())


if __name__ == "__main__":
    server = socketserver.TCPServer(("127.0.0.1", 0), Handler)
    port = str(server.server_address[1])
    # A call that has no stand-in must not leave this machine.
    os.environ.update(NEXUS_PROTOCOL="http", NEXUS_DOMAIN="127.0.0.1", NEXUS_PORT=port, NEXUS_STORE_TOKENS="false")
    install()
    adapter = runpy.run_path(sys.argv[1])
    guarded = adapter["translate"]("bit[2] c;\nif (!c[1]) { if (c[0]) { reset $7; } }\nif (c == 2) { rz(1) $7; }")
    assert [(c.op.value, [bit.index[0] for bit in c.args[:2]]) for c in guarded] == [(2, [1, 0]), (2, [0, 1])]
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(port, flush=True)
    sys.stdin.read()
