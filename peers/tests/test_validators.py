"""Every circuit of every example, compiled for each provider, passes that vendor's own validator.

peers/vendors/requests finds the examples, shrinks them and sends them to loopback servers of its own.
"""

import ast
import copy
import json
import os
import re
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from qiskit import qasm2, qasm3

from harness import ROOT, shared
from harness.vendors import ask_amazon, run_script

# What a vendor's machines cannot do, qplumb refuses before it sends anything.
BEYOND_THE_VENDOR = re.compile(r"(AQT|IonQ|Braket) measures once|conditional operations cannot be sent|drops waits")
# The machine has too few qubits, or the shrunk example too few shots to learn its noise from.
TOO_SMALL = re.compile(r"Code does not fit|qubits, and loopback has only|learn it with more")

Requests = Callable[..., list[Any]]


@pytest.fixture(scope="module")
def requests(tmp_path_factory: pytest.TempPathFactory) -> Requests:
    program = tmp_path_factory.mktemp("requests") / "requests"
    subprocess.run(["go", "build", "-ldflags=-w", "-o", program, "./peers/vendors/requests"], cwd=ROOT, check=True)
    env = {"TMPDIR": "/dev/shm"} if os.access("/dev/shm", os.W_OK) else {}

    def send(provider: str, *machines: str | Path) -> list[Any]:
        lines = subprocess.check_output([program, ROOT / "examples", provider, *machines], env=env, text=True)
        outcomes = [json.loads(line) for line in lines.splitlines()]
        for outcome in outcomes:
            last = "" if outcome["machine"] else outcome["failures"][-1]
            assert not last or BEYOND_THE_VENDOR.search(last) or TOO_SMALL.search(last), outcome["failures"]
        sent = [outcome for outcome in outcomes if outcome["bodies"]]
        assert len(sent) >= 20
        return sent

    return send


def objections(provider: str, outcomes: list[Any]) -> list[str]:
    done = run_script("validators.py", provider, text="\n".join(json.dumps(outcome) for outcome in outcomes))
    assert done.returncode == 0, done.stderr
    verdicts = json.loads(done.stdout)
    assert len(verdicts) == len(outcomes) and all(verdicts)
    return [verdict for verdict in verdicts if isinstance(verdict, str)]


def test_ibm(requests: Requests) -> None:
    from ibm_quantum_schemas.sampler.version_0_1.params import ParamsModel
    from qiskit_ibm_runtime.models import BackendProperties, QasmBackendConfiguration
    from qiskit_ibm_runtime.utils.backend_converter import convert_to_target
    from qiskit_ibm_runtime.utils.backend_decoder import configuration_from_server_data, properties_from_server_data
    from qiskit_ibm_runtime.utils.utils import is_isa_circuit

    targets: dict[str, Any] = {}
    statements: dict[str, set[str]] = {}
    for outcome in requests("ibm", shared("data/devices/hanoi"), shared("data/devices/miami"), "complete-20"):
        machine, calibration = outcome["machine"], outcome["calibration"]
        if machine not in targets:
            configuration = configuration_from_server_data(calibration["configuration"])
            assert isinstance(configuration, QasmBackendConfiguration)
            properties: BackendProperties = properties_from_server_data(calibration["properties"])
            targets[machine] = convert_to_target(configuration, properties)
        for body in outcome["bodies"]:
            ParamsModel.model_validate(body["params"])
            assert 0 < body["cost"] <= 10800
            for program, _, _ in body["params"]["pubs"]:
                statements.setdefault(machine, set()).update(program.splitlines()[2:])

    # IBM's check looks at one instruction at a time, and Qiskit reads OpenQASM 3 slowly. So each distinct
    # statement is read once, with one angle for rz, one register, and the bit 0 for every measurement.
    for machine, target in targets.items():
        lines = {re.sub(r"^rz\(-?\d+(\.\d+)?\)", "rz(1)", line) for line in statements[machine]}
        lines = {re.sub(r"^c\[\d+\] =", "c[0] =", line) for line in lines if not re.fullmatch(r"bit\[\d+\] c;", line)}
        ordered = sorted(lines, key=lambda line: (not line.startswith("gate "), line))
        circuit = qasm3.loads('OPENQASM 3.0;\ninclude "stdgates.inc";\nbit[156] c;\n' + "\n".join(ordered))
        assert is_isa_circuit(circuit, target) == "", machine
        delays = [item.operation for item in circuit.data if item.operation.name == "delay"]
        assert all(delay.unit == "dt" and delay.duration % target.pulse_alignment == 0 for delay in delays)
        circuit.h(0)
        assert "not supported" in is_isa_circuit(circuit, target)


def test_iqm(requests: Requests) -> None:
    outcomes = requests("iqm", "garnet-20", "complete-20")
    spoiled = copy.deepcopy(outcomes[0]) | {"example": "spoiled"}
    whole = {"name": "prx", "locus": ["QB1"], "args": {"angle": 1.5, "phase": 0}}
    spoiled["bodies"][0]["circuits"][0]["instructions"].insert(0, whole)
    *others, last = objections("iqm", [*outcomes, spoiled])
    assert others == [] and last.startswith("spoiled") and "supported types" in last


def test_aqt(requests: Requests) -> None:
    from aqt_connector.models.arnica.request_bodies.jobs import SubmitJobRequest

    for outcome in requests("aqt", "ion-20"):
        for body in outcome["bodies"]:
            SubmitJobRequest.model_validate(body)


def test_ionq(requests: Requests) -> None:
    bodies = [body for outcome in requests("ionq", "usual") for body in outcome["bodies"]]
    spoiled = copy.deepcopy(bodies[0])
    spoiled["input"]["circuits"][0]["circuit"].append({"gate": "sx", "target": 0})
    done = run_script("ionq.py", "validate", text=json.dumps([*bodies, spoiled]), folder="traps")
    assert done.returncode == 0, done.stderr
    *others, last = json.loads(done.stdout)
    assert others == [None] * len(bodies) and last


def test_mqss(requests: Requests) -> None:
    outcomes = requests("mqss", "garnet-20", "complete-20")
    assert objections("mqss", outcomes) == []
    # MQSS's client checks no circuit, so Qiskit reads each, and it is held to what the resource lists.
    for outcome in outcomes:
        gates = {name for name, _ in ast.literal_eval(outcome["calibration"]["instructions"])} | {"barrier"}
        pairs = ast.literal_eval(outcome["calibration"]["connectivity"])
        for program in (text for body in outcome["bodies"] for text in ast.literal_eval(body["circuit"])):
            circuit = qasm2.loads(program)
            assert set(circuit.count_ops()) <= gates, outcome["example"]
            coupled = {item.qubits for item in circuit.get_instructions("cz")}
            assert all([circuit.find_bit(qubit).index for qubit in pair] in pairs for pair in coupled)


def test_braket(requests: Requests) -> None:
    outcomes = requests("braket", shared("data/braket-examples/garnet-2026-05.json"), "complete-20")
    spoiled = copy.deepcopy(next(o for o in outcomes if "garnet" in o["machine"])) | {"machine": "spoiled"}
    spoiled["bodies"][0]["action"] = spoiled["bodies"][0]["action"].replace("box{", "box{\\ncz $1, $20;")
    found = ask_amazon("validate", [*outcomes, spoiled])
    assert list(found) == ["spoiled"] and "not connected" in found["spoiled"], found
