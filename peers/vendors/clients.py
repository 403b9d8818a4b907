"""Runs IQM's and MQSS's own clients against a loopback server.

Their packages pin versions that the other peers cannot share, so this script runs in an environment
of its own. It checks the requests that qplumb sent, given as JSON on standard input, then submits a
circuit that sets only the first of three bits, and prints what the vendor's client makes of the result.
"""

import ast
import json
import math
import os
import sys
from typing import Any


def iqm(url: str, name: str, token: str, bodies: list[Any]) -> Any:
    from iqm.iqm_client import IQMClient
    from iqm.pulse import Circuit, CircuitOperation
    from iqm.station_control.interface.models.circuit import PostJobsRequest

    client = IQMClient.from_url(url, quantum_computer=name, token=token)
    for body in bodies:
        request = PostJobsRequest.model_validate(body)
        assert set(body) <= set(PostJobsRequest.model_fields)
        assert (request.dd_mode, request.heralding_mode) == ("disabled", "none")
        assert all(type(circuit) is Circuit for circuit in request.circuits)
        client.create_circuit_job_definition(request.circuits, shots=request.shots)
    assert len(client.get_static_quantum_architecture().qubits) == 20
    flip = CircuitOperation(name="prx", locus=("QB1",), args={"angle": math.pi, "phase": 0.0})
    measure = CircuitOperation(name="measure", locus=("QB1", "QB2", "QB3"), args={"key": "m"})
    job = client.submit_circuits([Circuit(name="flip", instructions=(flip, measure))], shots=2)
    assert client.get_job(job.job_id).status == "completed"
    return client.get_job_measurements(job.job_id)


def mqss(url: str, name: str, token: str, bodies: list[Any]) -> Any:
    from mqss_client import CircuitJobRequest, MQSSClient

    client = MQSSClient(token, url)
    for body in bodies:
        programs = ast.literal_eval(body["circuit"])
        assert CircuitJobRequest(str(programs), "qasm", name, body["shots"], True, True).to_json_dict() == body
    resource = client.get_resource_info(name)
    assert len(resource.connectivity) == 60
    assert [gate for gate, _ in resource.instructions] == ["r", "cz", "measure", "reset"]
    program = (
        'OPENQASM 2.0;\ninclude "qelib1.inc";\ngate r(t,p) a { u3(t,p-pi/2,pi/2-p) a; }\n'
        "qreg q[3];\ncreg c[3];\nr(pi,0) q[0];\nmeasure q -> c;\n"
    )
    request = CircuitJobRequest(str([program]), "qasm", name, 2, True, False)
    return client.wait_for_job_result(client.submit_job(request), request).counts


if __name__ == "__main__":
    provider, url, name, token = sys.argv[1:]
    os.environ["MQP_URL"] = url
    json.dump({"iqm": iqm, "mqss": mqss}[provider](url, name, token, json.load(sys.stdin)), sys.stdout)
