"""qplumb's requests, its reading of replies and its loopback servers, against the vendors' own packages.

Every client here has all its endpoints set to a server that the test starts.
"""

import ast
import json
import runpy
import subprocess
import sys
import urllib.request
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm2, qasm3
from qiskit.circuit.library import quantum_volume
from qiskit.primitives import BitArray, DataBin, PrimitiveResult, SamplerPubResult
from qiskit.quantum_info import Statevector

import qplumb
from harness import ROOT, Experiment, shared
from harness.vendors import ask_amazon, run_script, script

EXPERIMENT = """
experiment "peer" { seed = 1 }
variable "provider" { default = "" }
variable "name" { default = "" }
variable "program" { default = "sampler" }
variable "shots" { default = 20 }
device "chip" {
  provider = var.provider
  name     = var.name
}
load "own" {
  table = "circuits"
  files = ["circuit.qasm"]
}
transpile "native" {
  input  = load.own
  device = device.chip
}
execute "counts" {
  input   = transpile.native
  backend = "hardware"
  program = var.program
  shots   = var.shots
}
"""


class Server:
    """A running loopback server."""

    def __init__(self, provider: str, greeting: str) -> None:
        details = json.loads(greeting)
        self.provider, self.url, self.name, self.env = provider, details["url"], details["name"], details["env"]
        self.token = next(value for name, value in self.env.items() if name.endswith(("_TOKEN", "_API_KEY")))

    def call(self, path: str, body: str | None = None) -> Any:
        request = urllib.request.Request(
            self.url + path, None if body is None else body.encode(), {"Authorization": f"Bearer {self.token}"}
        )
        with urllib.request.urlopen(request) as reply:
            return json.loads(reply.read() or "null")

    def bodies(self) -> list[Any]:
        return [job["body"] for job in self.call("/control/jobs")]

    def experiment(self, folder: Path, circuit: QuantumCircuit, **variables: object) -> Experiment:
        variables |= {"provider": self.provider, "name": self.name}
        files = {"circuit.qasm": qasm2.dumps(circuit)}
        return Experiment(folder, EXPERIMENT, files=files, variables=variables, env=self.env)


Serve = Callable[..., Server]


@pytest.fixture(scope="module")
def serve(tmp_path_factory: pytest.TempPathFactory) -> Iterator[Serve]:
    program = tmp_path_factory.mktemp("loopback") / "serve"
    subprocess.run(["go", "build", "-o", program, "./internal/loopback/serve"], cwd=ROOT, check=True)
    processes = []

    def start(provider: str, *flags: str) -> Server:
        process = subprocess.Popen(
            [program, *flags, provider], stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True
        )
        processes.append(process)
        assert process.stdout
        return Server(provider, process.stdout.readline())

    yield start
    for process in processes:
        process.communicate()


def generic() -> QuantumCircuit:
    circuit = quantum_volume(4, seed=5).decompose(reps=2)
    circuit.measure_all()
    return circuit


def distribution(circuit: QuantumCircuit) -> Any:
    """The exact outcome probabilities, simulating only the qubits that are used."""
    steps = [item for item in circuit.data if item.operation.name not in ("barrier", "delay")]
    used = list(dict.fromkeys(qubit for item in steps for qubit in item.qubits))
    small, read = QuantumCircuit(len(used)), {}
    for item in steps:
        if item.operation.name == "measure":
            read[circuit.find_bit(item.clbits[0]).index] = used.index(item.qubits[0])
        else:
            small.append(item.operation, [used.index(qubit) for qubit in item.qubits])
    return Statevector(small).probabilities([read[bit] for bit in sorted(read)])


def sent(server: Server, folder: Path, **variables: object) -> Any:
    """Runs the generic circuit, and returns the one request that qplumb made."""
    server.experiment(folder, generic(), **variables).run("--yes")
    (body,) = server.bodies()
    return body


def in_vendor_environment(server: Server) -> Any:
    done = run_script(
        "clients.py", server.provider, server.url, server.name, server.token, text=json.dumps(server.bodies())
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_ibm_sampler_request(serve: Serve, tmp_path: Path) -> None:
    from ibm_quantum_schemas.sampler.version_0_1.params import ParamsModel
    from qiskit_ibm_runtime import RuntimeDecoder

    params = sent(serve("ibm", "-device", "falcon-27"), tmp_path)["params"]
    options = ParamsModel.model_validate(params).options
    assert not (options.dynamical_decoupling.enable or options.twirling.enable_gates or options.twirling.enable_measure)
    ((program, values, shots),) = json.loads(json.dumps(params["pubs"]), cls=RuntimeDecoder)
    assert values.shape == (0,) and shots == 20
    assert np.allclose(distribution(qasm3.loads(program)), distribution(generic()))


def test_ibm_executor_request_on_an_ecr_chip(serve: Serve, tmp_path: Path) -> None:
    from ibm_quantum_schemas.executor.version_2_0.models import ParamsModel

    from harness import shared

    server = serve("ibm", "-device", str(shared("data/devices/sherbrooke")))
    program = ParamsModel.model_validate(sent(server, tmp_path, program="executor")["params"]).quantum_program
    (circuit,) = program.circuits.to_python()
    assert "ecr" in circuit.count_ops()
    assert np.allclose(distribution(circuit), distribution(generic()))


@pytest.mark.parametrize("program", ["sampler", "executor"])
def test_replies_from_ibm_encoders(serve: Serve, tmp_path: Path, program: str) -> None:
    from ibm_quantum_schemas.common.tensor import CompressedTensorModel
    from ibm_quantum_schemas.executor.version_2_0.models import QuantumProgramResultModel
    from qiskit_ibm_runtime import RuntimeEncoder

    shots = np.random.default_rng(1).integers(2, size=(20, 70)).astype(bool)
    bits = BitArray.from_bool_array(shots, order="little")
    reply = json.dumps(PrimitiveResult([SamplerPubResult(DataBin(c=bits, shape=()))]), cls=RuntimeEncoder)
    if program == "executor":
        item = {"results": {"c": CompressedTensorModel.from_numpy(shots)}, "metadata": {}}
        reply = QuantumProgramResultModel(data=[item], metadata={"chunk_timing": []}).model_dump_json()
    circuit = QuantumCircuit(70)
    circuit.measure_all()
    server = serve("ibm")
    experiment = server.experiment(tmp_path, circuit, program=program)
    server.call("/control/hold/true", "")
    experiment.run("--yes", "--detach")
    server.call(f"/control/reply/{server.call('/control/jobs')[0]['id']}", reply)
    server.call("/control/hold/false", "")
    experiment.run()
    assert experiment.show("execute.counts")[0]["counts"] == bits.get_counts()


def test_ibm_client_on_the_loopback_server(serve: Serve, monkeypatch: pytest.MonkeyPatch) -> None:
    from ibm_quantum_schemas.executor.version_2_0.models import QuantumProgramResultModel
    from qiskit_ibm_runtime import RuntimeDecoder
    from qiskit_ibm_runtime.api.client import RuntimeClient
    from qiskit_ibm_runtime.api.client_parameters import ClientParameters

    # QiskitRuntimeService also calls IBM Cloud's search and catalogue, so its inner client is used.
    server = serve("ibm")
    monkeypatch.setenv("IAM_URL", server.url)
    instance, api = server.env["QISKIT_IBM_INSTANCE"], server.url + "/api/v1"
    client = RuntimeClient(
        ClientParameters("ibm_quantum_platform", server.token, api, instance, url_resolver=lambda *_: api)
    )
    circuit = QuantumCircuit(70, 70)
    circuit.x(0)
    circuit.measure(range(70), range(70))

    def result(program: str, params: Any) -> str:
        job = client.program_run(program, server.name, params, None, None, None, job_tags=[program])["id"]
        assert client.job_get(job)["state"]["status"] == "Completed"
        assert [found["id"] for found in client.jobs_get(job_tags=[program])["jobs"]] == [job]
        return client.job_results(job)

    text = qasm3.dumps(circuit)
    decoded = json.loads(result("sampler", {"version": 2, "pubs": [[text, None, 3]]}), cls=RuntimeDecoder)
    assert decoded[0].data.c.get_counts() == {"0" * 69 + "1": 3}
    params = {"schema_version": "v2.0", "quantum_program": {"shots": 3, "circuits": {"data": [text]}, "items": [{}]}}
    tensor = QuantumProgramResultModel.model_validate_json(result("executor", params)).data[0].results["c"]
    assert tensor.to_numpy().tolist() == [[True] + [False] * 69] * 3


def test_aqt_models_and_client(serve: Serve, tmp_path: Path) -> None:
    from aqt_connector._infrastructure.arnica_adapter import ArnicaAdapter
    from aqt_connector.models.arnica.request_bodies.jobs import SubmitJobRequest
    from aqt_connector.models.arnica.response_bodies.jobs import SubmitJobResponse
    from aqt_connector.models.arnica.response_bodies.resources import ResourceDetails
    from aqt_connector.models.arnica.response_bodies.workspaces import Workspace

    server = serve("aqt")
    body = sent(server, tmp_path)
    (request,) = SubmitJobRequest.model_validate(body).payload.circuits
    circuit = QuantumCircuit(request.number_of_qubits)
    for gate in request.quantum_circuit.gates():
        angles = [np.pi * getattr(gate, name) for name in ("theta", "phi") if hasattr(gate, name)]
        getattr(circuit, gate.operation.lower())(*angles, *sorted(gate.get_qubits()))
    used = sorted({qubit for gate in request.quantum_circuit.gates() for qubit in gate.get_qubits()})
    circuit.add_bits(QuantumCircuit(0, 4).clbits)
    circuit.measure(used, range(4))
    # The request does not say which qubit is which bit.
    assert np.allclose(np.sort(distribution(circuit)), np.sort(distribution(generic())))

    Workspace.model_validate(server.call("/api/v1/workspaces")[0])
    assert ResourceDetails.model_validate(server.call(f"/api/v1/resources/{server.name}")).characterisation
    flip = [{"operation": "R", "qubit": 0, "theta": 1, "phi": 0}, {"operation": "MEASURE"}]
    body["payload"]["circuits"] = [{"repetitions": 2, "number_of_qubits": 3, "quantum_circuit": flip}]
    receipt = server.call(f"/api/v1/submit/lab/{server.name}", SubmitJobRequest.model_validate(body).model_dump_json())
    job = SubmitJobResponse.model_validate(receipt).job.job_id
    assert ArnicaAdapter(server.url + "/api").fetch_job_state(server.token, job).result == {0: [[1, 0, 0]] * 2}


def test_iqm_models_and_client(serve: Serve, tmp_path: Path) -> None:
    server = serve("iqm")
    (request,) = sent(server, tmp_path)["circuits"]
    circuit, bits = QuantumCircuit(20, 4), iter(range(4))
    for instruction in request["instructions"]:
        qubits, args = [int(name.removeprefix("QB")) - 1 for name in instruction["locus"]], instruction["args"]
        if instruction["name"] == "prx":
            circuit.r(args["angle"], args["phase"], *qubits)
        elif instruction["name"] == "measure":
            circuit.measure(qubits, [next(bits) for _ in qubits])
        elif instruction["name"] != "delay":
            getattr(circuit, instruction["name"])(*qubits)
    assert np.allclose(np.sort(distribution(circuit)), np.sort(distribution(generic())))
    assert in_vendor_environment(server) == [{"m": [[1, 0, 0]] * 2}]


def test_mqss_request_and_client(serve: Serve, tmp_path: Path) -> None:
    server = serve("mqss")
    (program,) = ast.literal_eval(sent(server, tmp_path)["circuit"])
    circuit = qasm2.loads(program)
    assert set(circuit.count_ops()) <= {"r", "cz", "barrier", "measure"}
    assert np.allclose(distribution(circuit), distribution(generic()))
    assert in_vendor_environment(server) == {"001": 2}


def test_ionq_matrices_and_client(serve: Serve, tmp_path: Path) -> None:
    server = serve("ionq")
    body = sent(server, tmp_path) | {"shots": 10000}
    done = run_script("ionq.py", "client", server.url, server.token, text=json.dumps([body]), folder="traps")
    assert done.returncode == 0, done.stderr
    seen = json.loads(done.stdout)
    exact = np.array(seen["exact"])
    assert np.allclose(np.sort(exact)[-16:], np.sort(distribution(generic())))
    assert all(abs(seen["histogram"].get(str(i), 0) / 10000 - p) < 0.025 for i, p in enumerate(exact))
    assert seen["spam"] == 0.995 and seen["estimate"] == pytest.approx(100) and seen["cost"] > 10


def test_the_nexus_adapter(tmp_path: Path) -> None:
    adapter = str(ROOT / "examples/hardware/hardware.nexus.py")
    env = {"HOME": str(tmp_path), "LOSE_REPLIES": "1"}
    pipe = subprocess.PIPE
    with subprocess.Popen(
        [*script("nexus.py", "traps"), adapter], stdin=pipe, stdout=pipe, env=env, text=True
    ) as nexus:
        assert nexus.stdout
        relay = (
            f"import socket; s = socket.create_connection(('127.0.0.1', {int(nexus.stdout.readline())}));"
            "s.sendall(input().encode() + b'\\n'); print(s.makefile().read())"
        )
        experiment = Experiment(
            tmp_path,
            EXPERIMENT,
            files={"circuit.qasm": qasm2.dumps(generic())},
            variables={"provider": "command", "name": "H2-1", "shots": 20000},
            env={"QPLUMB_COMMAND": json.dumps([sys.executable, "-S", "-c", relay])},
        )
        experiment.run("--yes")
    counts = experiment.show("execute.counts")[0]["counts"]
    seen = np.array([counts.get(f"{outcome:04b}", 0) for outcome in range(16)]) / 20000
    assert np.abs(seen - distribution(generic())).max() < 0.02  # over five standard errors
    # The job's reply was lost, and it was found by its tag. Its price is what the vendor's formula gives.
    (job,) = tmp_path.glob("observations/**/intent.json")
    quoted = sum(entry["cost"] for entry in json.loads(job.read_text())["data"]["entries"])
    (billed,) = job.parent.glob("billed-*.json")
    assert json.loads(billed.read_text())["data"] == {"amount": pytest.approx(quoted), "unit": "HQC"}


def test_the_adapter_reaches_aer(tmp_path: Path) -> None:
    command = [sys.executable, str(ROOT / "examples/hardware/hardware.adapter.py"), "qiskit_aer:AerSimulator"]
    experiment = Experiment(
        tmp_path,
        EXPERIMENT,
        files={"circuit.qasm": qasm2.dumps(generic())},
        variables={"provider": "command", "name": "aer_simulator", "shots": 20000},
        env={"QPLUMB_COMMAND": json.dumps(command), "QPLUMB_ADAPTER_JOBS": str(tmp_path / "jobs")},
    )
    experiment.run("--yes")
    counts = experiment.show("execute.counts")[0]["counts"]
    seen = np.array([counts.get(f"{outcome:04b}", 0) for outcome in range(16)]) / 20000
    assert np.abs(seen - distribution(generic())).max() < 0.02  # over five standard errors


def test_the_adapter_reaches_an_ibm_backend_through_its_sampler(tmp_path: Path) -> None:
    from qiskit_ibm_runtime import IBMBackend

    adapter = ROOT / "examples/hardware/hardware.adapter.py"
    assert runpy.run_path(str(adapter))["needs_sampler"](IBMBackend)
    command = [sys.executable, str(adapter), "qiskit_ibm_runtime.fake_provider:FakeManilaV2"]
    circuit = QuantumCircuit(3)
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    experiment = Experiment(
        tmp_path,
        EXPERIMENT,
        files={"circuit.qasm": qasm2.dumps(circuit)},
        variables={"provider": "command", "name": "fake_manila", "shots": 400},
        env={
            "QPLUMB_COMMAND": json.dumps(command),
            "QPLUMB_ADAPTER_JOBS": str(tmp_path / "jobs"),
            "QPLUMB_PACE": "poll=500ms",
        },
    )
    experiment.run("--yes")
    assert 280 < experiment.show("execute.counts")[0]["counts"]["011"] < 400  # with the device's noise


def test_python_spends_only_with_a_yes(serve: Serve, home: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    server = serve("iqm")
    for name, value in server.env.items():
        monkeypatch.setenv(name, value)
    experiment = server.experiment(home, generic())
    with pytest.raises(qplumb.ConsentError, match="(?s)20 shots.*yes=True"):
        qplumb.run(experiment.file, experiment.variables, report=False)
    assert not server.bodies()
    for yes in True, False:
        run = qplumb.run(experiment.file, experiment.variables, report=False, yes=yes)
        assert run.table("execute.counts")["shots"].to_pylist() == [20] and len(server.bodies()) == 1


def test_braket_client(serve: Serve, tmp_path: Path) -> None:
    """Amazon's client reads qplumb's task and runs its own on each vendor's recorded device, and all agree."""
    names = ["examples/garnet-2026-05", "examples/cepheus-2026-05", "examples/forte-enterprise-2026-05"]
    servers, ours = [], []
    for index, name in enumerate([*names, "api/get-device-ibex"]):
        server = serve("braket", "-device", str(shared(f"data/braket-{name}.json")))
        experiment = server.experiment(tmp_path / str(index), generic(), shots=2000)
        experiment.run("--yes")
        ours.append(experiment.show("execute.counts")[0]["counts"])
        (job,) = server.call("/control/jobs")
        servers.append({"env": server.env, "job": job})
    exact = distribution(generic())
    for counts, found in zip(ours, ask_amazon("client", servers), strict=True):
        assert {outcome[::-1]: count for outcome, count in found["ours"].items()} == counts
        for way, amazons in found.items():
            shots = sum(amazons.values())
            seen = np.array([amazons.get(f"{outcome:04b}"[::-1], 0) for outcome in range(16)])
            assert np.all(np.abs(seen - shots * exact) <= 5 * np.sqrt(shots * exact) + 1), way
