"""Judges submissions with IQM's and MQSS's own packages, in the environment that clients.py describes.

It reads the lines of the program `requests`, and prints a list with, for each, its number of
circuits or the vendor's objection.
"""

import ast
import json
import sys
from typing import Any


def iqm(calibration: Any, body: Any) -> int:
    from iqm.iqm_client.validation import validate_circuit_instructions
    from iqm.pulse import Circuit
    from iqm.pulse.builder import build_quantum_ops
    from iqm.pulse.gates.delay import DELAY_MAX_DURATION_SECONDS
    from iqm.station_control.interface.models import DynamicQuantumArchitecture
    from iqm.station_control.interface.models.circuit import PostJobsRequest

    request = PostJobsRequest.model_validate(body)
    assert set(body) <= set(PostJobsRequest.model_fields)
    operations = build_quantum_ops({})
    for circuit in request.circuits:
        assert type(circuit) is Circuit
        circuit.validate(operations)
        assert all(step.args.get("duration", 0) <= DELAY_MAX_DURATION_SECONDS for step in circuit.instructions)
    validate_circuit_instructions(DynamicQuantumArchitecture.model_validate(calibration["dynamic"]), request.circuits)
    return len(request.circuits)


def mqss(calibration: Any, body: Any) -> int:
    from mqss_client import CircuitJobRequest

    programs = ast.literal_eval(body["circuit"])
    request = CircuitJobRequest(str(programs), "qasm", calibration["name"], body["shots"], True, True)
    assert request.to_json_dict() == body
    return len(programs)


if __name__ == "__main__":
    judge = {"iqm": iqm, "mqss": mqss}[sys.argv[1]]
    verdicts: list[int | str] = []
    for line in sys.stdin:
        sent = json.loads(line)
        try:
            verdicts.append(sum(judge(sent["calibration"], body) for body in sent["bodies"]))
        except Exception as objection:  # noqa: BLE001 - each vendor has its own kinds
            verdicts.append(f"{sent['example']}: {objection!r}")
    json.dump(verdicts, sys.stdout)
