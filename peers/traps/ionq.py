"""IonQ's own package as a judge: of submissions, with `validate`, and of a loopback server, with `client URL KEY`.

Both read a JSON list of submissions and print JSON.
"""

import json
import sys
from typing import Any

import numpy as np
from ionq_core import IonQClient, gates, models
from ionq_core.api.backends import get_backends
from ionq_core.api.characterizations import get_characterization
from ionq_core.api.default import create_job, estimate_job_cost, get_job, get_job_artifact, get_job_cost, get_jobs


def unknown_fields(value: Any) -> list[str]:
    """IonQ's models put aside what they do not know, and do not object."""
    if isinstance(value, list):
        return [name for item in value for name in unknown_fields(item)]
    if not hasattr(value, "__attrs_attrs__") or isinstance(value, models.JobMetadata):
        return []
    inner = [getattr(value, field.name) for field in value.__attrs_attrs__]
    return [*getattr(value, "additional_properties", ()), *unknown_fields(inner)]


def objection(body: Any) -> str | None:
    try:
        job = models.JSONMultiCircuitJob.from_dict(body)
        assert job.to_dict() == body and not unknown_fields(job)
        assert job.settings.error_mitigation.debiasing is False
        for circuit in job.input_.circuits:
            assert isinstance(circuit, models.NativeCircuit)
    except (AssertionError, KeyError, TypeError, ValueError) as error:
        return repr(error)
    return None


def probabilities(circuit: Any) -> list[float]:
    """By IonQ's matrices, with qubit 0 as the least bit."""
    n = circuit["qubits"]
    state = np.zeros((2,) * n, complex)
    state.flat[0] = 1
    for gate in circuit["circuit"]:
        axes = [n - 1 - q for q in gate.get("targets") or [gate["target"]]]
        matrix = np.array(getattr(gates, gate["gate"] + "_matrix")(gate.get("phase", gate.get("angle"))))
        moved = np.moveaxis(state, axes, range(len(axes)))
        state = np.moveaxis((matrix @ moved.reshape(len(matrix), -1)).reshape(moved.shape), range(len(axes)), axes)
    return (np.abs(state.ravel()) ** 2).tolist()


def drive(url: str, key: str, body: Any) -> Any:
    client = IonQClient(api_key=key, base_url=url + "/v0.4", max_retries=0)
    (backend,) = get_backends.sync(client=client)
    characterization = get_characterization.sync(backend.backend, backend.characterization_id, client=client)
    estimate = estimate_job_cost.sync(client=client, backend=backend.backend, shots=1000, field_2q_gates=100)
    created = create_job.sync(client=client, body=models.JSONMultiCircuitJob.from_dict(body))
    parent = get_job.sync(created.id, client=client)
    assert isinstance(parent, models.MultiCircuitJob) and created.id in [
        j.id for j in get_jobs.sync(client=client).jobs
    ]
    child = get_job.sync(parent.child_job_ids[0], client=client)
    assert isinstance(child, models.SingleCircuitJob)
    artifact = child.results.to_dict()["ionq.result.histogram.json.v1"]["id"]
    return {
        "spam": characterization.fidelity.spam.median,
        "estimate": estimate.estimated_total_cost,
        "cost": get_job_cost.sync(created.id, client=client).cost.value,
        "histogram": json.loads(get_job_artifact.sync_detailed(child.id, artifact, client=client).content),
        "exact": probabilities(body["input"]["circuits"][0]),
    }


if __name__ == "__main__":
    bodies = json.load(sys.stdin)
    if sys.argv[1] == "validate":
        json.dump([objection(body) for body in bodies], sys.stdout)
    else:
        json.dump(drive(sys.argv[2], sys.argv[3], bodies[0]), sys.stdout)
