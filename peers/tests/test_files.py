"""OpenQASM to and from Qiskit, its counts, and IBM's device snapshots."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import qiskit_ibm_runtime
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, qasm2, qasm3, transpile
from qiskit.circuit import Gate
from qiskit.circuit.library import C3SXGate, MCXGate, UnitaryGate, get_standard_gate_name_mapping, quantum_volume
from qiskit.quantum_info import Operator, random_unitary
from qiskit_aer import AerSimulator
from qiskit_ibm_runtime.fake_provider import FakeManilaV2

from harness import Experiment

SHOTS = 4000
LOAD = """
load "source" {
  table = "circuits"
  files = glob("*.qasm")
}
"""
IDEAL = f"""{LOAD}
execute "ideal" {{
  input   = load.source
  backend = "ideal"
  shots   = {SHOTS}
}}
"""


def exported(experiment: Experiment, version: int) -> dict[str, Path]:
    """Export the loaded circuits, and return their files by name."""
    folder = experiment.export("load.source", f"qasm{version}")[0].parent
    names = {row["id"]: row["name"] for row in experiment.show("load.source")}
    index = csv.DictReader((folder / "index.csv").read_text().splitlines())
    return {names[entry["id"]]: folder / entry["file"] for entry in index}


def one_circuit_a_gate() -> dict[str, QuantumCircuit]:
    rng = np.random.default_rng(1)
    gates = {
        name: gate.base_class(*rng.uniform(-4, 4, len(gate.params)))
        for name, gate in get_standard_gate_name_mapping().items()
        if isinstance(gate, Gate) and gate.num_qubits > 0
    }
    gates |= {"c3sx": C3SXGate(), "mcx3": MCXGate(3), "mcx4": MCXGate(4), "volume": quantum_volume(3, seed=1).to_gate()}
    gates |= {f"unitary{n}": UnitaryGate(random_unitary(2**n, seed=n)) for n in (1, 2, 3)}
    circuits = {}
    for name, gate in gates.items():
        circuits[name] = QuantumCircuit(gate.num_qubits)
        circuits[name].append(gate, rng.permutation(gate.num_qubits).tolist())
    return circuits


@pytest.mark.parametrize("version", [2, 3])
def test_every_gate_of_qiskit_goes_there_and_back(tmp_path: Path, version: int) -> None:
    dumps, load = (qasm2.dumps, qasm2.load) if version == 2 else (qasm3.dumps, qasm3.load)
    circuits = one_circuit_a_gate()
    experiment = Experiment(tmp_path, LOAD, files={f"{name}.qasm": dumps(c) for name, c in circuits.items()})
    experiment.run()
    paths = exported(experiment, version)
    assert sorted(paths) == sorted(circuits)
    for name, path in paths.items():
        back = load(str(path)).remove_final_measurements(inplace=False)
        assert Operator(back).equiv(Operator(circuits[name]), atol=1e-9), name
        if version == 2:
            qasm2.load(path, strict=True)
            QuantumCircuit.from_qasm_file(str(path))


def dynamic_circuit(version: int) -> QuantumCircuit:
    q, a, b = QuantumRegister(3, "q"), ClassicalRegister(2, "a"), ClassicalRegister(3, "b")
    circuit = QuantumCircuit(q, a, b)
    circuit.ry(1.1, 0)
    circuit.ry(2.0, 1)
    circuit.measure([0, 1], a)
    circuit.reset(0)
    circuit.delay(160, 1)
    with circuit.if_test((a, 2)):
        circuit.rx(2.2, 2)
    if version == 3:
        circuit.delay(0.5, 2, unit="us")
        with circuit.if_test((a[0], 0)) as otherwise:
            circuit.h(0)
            circuit.cx(0, 1)
        with otherwise:
            circuit.x(2)
        with circuit.if_test((a, 1)) as otherwise:
            circuit.x(0)
        with otherwise:
            circuit.ry(0.7, 1)
    circuit.measure(q, b)
    return circuit


def test_dynamic_and_placed_circuits_agree_with_aer(tmp_path: Path) -> None:
    ghz = QuantumCircuit(3)
    ghz.ry(1.0, 0)
    ghz.cx(0, 1)
    ghz.x(2)
    ghz.measure_all()
    placed = transpile(ghz, FakeManilaV2(), initial_layout=[4, 2, 1], scheduling_method="alap", seed_transpiler=1)
    circuits = {"two": dynamic_circuit(2), "three": dynamic_circuit(3), "placed": placed}
    files = {f"{name}.qasm": (qasm2 if name == "two" else qasm3).dumps(c) for name, c in circuits.items()}
    assert "$4" in files["placed.qasm"] and "dt]" in files["placed.qasm"]
    experiment = Experiment(tmp_path, IDEAL, files=files)
    experiment.run()
    paths = exported(experiment, 3)
    for row in experiment.show("execute.ideal"):
        for circuit in circuits[row["name"]], qasm3.load(str(paths[row["name"]])):
            counts = AerSimulator().run(circuit, shots=SHOTS, seed_simulator=1).result().get_counts()
            theirs = {key.replace(" ", ""): count for key, count in counts.items()}
            for outcome in theirs.keys() | row["counts"].keys():
                a, b = theirs.get(outcome, 0), row["counts"].get(outcome, 0)
                assert abs(a - b) <= 5 * np.sqrt(a + b), (row["name"], outcome)


def test_counts_as_qiskit_saves_them(tmp_path: Path) -> None:
    circuit = dynamic_circuit(2)
    circuit.name = "mine"
    result = AerSimulator().run(circuit, seed_simulator=1).result()
    saved = {
        "whole": result.to_dict(),
        "binary": {"mine": result.get_counts()},
        "hex": {"mine": result.data()["counts"]},
    }
    source = f"""{LOAD}
        sweep "form" {{ values = {json.dumps(list(saved))} }}
        load "counts" {{
          table = "counts"
          input = load.source
          files = ["${{sweep.form}}.json"]
        }}"""
    files = {f"{form}.json": json.dumps(content, default=str) for form, content in saved.items()}
    experiment = Experiment(tmp_path, source, files=files | {"mine.qasm": qasm2.dumps(circuit)})
    experiment.run()
    expected = {key.replace(" ", ""): count for key, count in result.get_counts().items()}
    assert [row["counts"] for row in experiment.show("load.counts")] == [expected] * 3


def test_exported_circuits_run_elsewhere_and_come_back(tmp_path: Path) -> None:
    source = """
        generate "model" {
          protocol = "quantum_volume"
          width    = 3
          circuits = 12
        }
        fold "scaled" {
          input         = generate.model
          method        = "global"
          scale_factors = [1, 3]
        }"""
    experiment = Experiment(tmp_path, source)
    experiment.run()
    counts = {}
    for path in experiment.export("fold.scaled", "qasm2"):
        if path.suffix == ".qasm":
            counts[path.name] = AerSimulator().run(qasm2.load(path), seed_simulator=1).result().get_counts()
    source += """
        load "counts" {
          table = "counts"
          input = fold.scaled
          files = ["counts.json"]
        }
        extrapolate "zero" {
          input  = load.counts
          method = "linear"
        }"""
    experiment = Experiment(tmp_path, source, files={"counts.json": json.dumps(counts)})
    experiment.run()
    rows = experiment.show("extrapolate.zero")
    assert len(rows) == 12 * 3
    for row in rows:
        assert abs(row["value"] - row["ideal_heavy_output"]) < 5 * row["stderr"] + 1e-12


def test_every_snapshot_runs_a_small_experiment(tmp_path: Path) -> None:
    backends = Path(qiskit_ibm_runtime.__file__).parent / "fake_provider" / "backends"
    widths = {conf.parent.name: json.loads(conf.read_bytes())["n_qubits"] for conf in backends.glob("*/conf_*.json")}
    assert len(widths) > 60
    source = f"""
        sweep "chip" {{ values = {json.dumps(sorted(widths))} }}
        locals {{ widths = {json.dumps(widths)} }}
        device "chip" {{ calibration = "{backends.as_posix()}/${{sweep.chip}}" }}
        load "source" {{
          table = "circuits"
          files = [local.widths[sweep.chip] > 1 ? "two.qasm" : "one.qasm"]
        }}
        transpile "native" {{
          input  = load.source
          device = device.chip
        }}
        dynamical_decoupling "padded" {{
          input    = transpile.native
          sequence = "XX"
        }}
        execute "counts" {{
          input = dynamical_decoupling.padded
          shots = 1000
        }}"""
    files = {"one.qasm": "qreg q[1]; x q;", "two.qasm": "qreg q[2]; h q[0]; cx q[0], q[1];"}
    experiment = Experiment(tmp_path, source, files=files)
    experiment.run()
    rows = experiment.show("execute.counts")
    assert sorted(row["sweep_chip"] for row in rows) == sorted(widths)
    for row in rows:
        right = sum(row["counts"].get(outcome, 0) for outcome in ("1", "00", "11"))
        all_dead = row["sweep_chip"] == "kyoto"  # every two-qubit gate in its snapshot has the error 1
        assert row["shots"] == 1000 and (750 < right < 1000 or all_dead), row
