"""Judges what qplumb sends to Braket with Amazon's own packages, and runs Amazon's client on loopback servers.

It runs in the exporters' environment, and reads a JSON list from standard input:

- `validate`: outcomes of the program `requests`. It prints Amazon's objections.
- `client`: servers on which qplumb has run one task. It prints what the client finds on each.
"""

import json
import os
import re
import sys
from typing import Any

import botocore.session
from botocore.validate import validate_parameters
from braket.circuits import Circuit
from braket.emulation.local_emulator import LocalEmulator
from braket.schema_common import BraketSchemaBase

CREATE = botocore.session.Session().get_service_model("braket").operation_model("CreateQuantumTask").input_shape


def sources(body: Any) -> list[str]:
    validate_parameters(body, CREATE)
    action = BraketSchemaBase.parse_raw_schema(body["action"])
    return [program.source for program in getattr(action, "programs", [action])]


def objection(capabilities: Any, programs: list[str]) -> str | None:
    """The emulator checks no angle, and its parser is slow, so each distinct statement is read once."""
    lines = {re.sub(r"(?<=[( ])-?[\d.]+(?=[,)])", "1", line) for text in programs for line in text.splitlines()[4:]}
    gates = sorted(line for line in lines if line != "}" and "measure" not in line)
    qubits = sorted({line.split()[-1] for line in lines if "measure" in line})
    reads = [f"b[{bit}] = measure {qubit}" for bit, qubit in enumerate(qubits)]
    text = "\n".join(["OPENQASM 3.0;", f"bit[{len(reads)}] b;", *programs[0].splitlines()[2:4], *gates, "}", *reads])
    try:
        # The schema needs deviceParameters, which qplumb does not keep.
        LocalEmulator.from_json(json.dumps({"deviceParameters": {}} | capabilities)).validate(Circuit.from_ir(text))
    except Exception as error:  # noqa: BLE001 - the parser and the emulator have many kinds
        return repr(error)
    return None


def validate(outcomes: list[Any]) -> dict[str, str]:
    machines: dict[str, tuple[Any, list[str]]] = {}
    for outcome in outcomes:
        programs = machines.setdefault(outcome["machine"], (outcome["calibration"], []))[1]
        programs += [text for body in outcome["bodies"] for text in sources(body)]
    return {name: said for name, machine in machines.items() if (said := objection(*machine))}


def client(server: Any) -> Any:
    assert server["env"]["BRAKET_ENDPOINT"].startswith("http://127.0.0.1:")
    os.environ.update(server["env"])
    import boto3
    from braket.aws import AwsDevice, AwsQuantumTask, AwsSession
    from braket.devices import LocalSimulator
    from braket.ir.openqasm import Program
    from braket.program_sets import ProgramSet

    job = server["job"]
    arn, folder = job["body"]["deviceArn"], (job["body"]["outputS3Bucket"], "amazon")
    session = AwsSession(boto3.Session(region_name=arn.split(":")[3]))
    device, (text,) = AwsDevice(arn, session), sources(job["body"])
    assert device.is_available and arn in [found["deviceArn"] for found in session.search_devices()]
    circuit = Circuit.from_ir(text)
    device.emulator().validate(circuit)
    found = {"ours": AwsQuantumTask(job["id"], session).result().measurement_counts}
    found["simulated"] = LocalSimulator().run(Program(source=text), shots=10_000).result().measurement_counts
    found["alone"] = device.run(circuit, folder, shots=2000).result().measurement_counts
    if "braket.ir.openqasm.program_set" in device.properties.action:
        found["in a set"] = device.run(ProgramSet([circuit, circuit]), folder, shots=4000).result()[1][0].counts
    return found


if __name__ == "__main__":
    given = json.load(sys.stdin)
    print("\n" + json.dumps(validate(given) if sys.argv[1] == "validate" else [client(server) for server in given]))
