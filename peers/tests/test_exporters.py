"""What Qiskit, Cirq, pytket, the Braket SDK, PennyLane and pandas write loads as what they meant."""

import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import Statevector

from harness import ROOT, Experiment
from harness.vendors import environment


@pytest.fixture(scope="module")
def written(tmp_path_factory: pytest.TempPathFactory) -> Path:
    peers, folder = ROOT / "peers", tmp_path_factory.mktemp("exporters")
    line: list[str | Path] = [f"{environment('exporters')}/bin/python", "-W", "ignore", "-m", "exporters", folder]
    subprocess.run(line, cwd=peers, env={"HOME": str(folder), "AWS_EC2_METADATA_DISABLED": "true"}, check=True)
    return folder


def expected(written: Path, kind: str) -> dict[str, Any]:
    return json.loads((written / "expected.json").read_text())[kind]


def block(name: str, table: str, files: list[Path], more: str = "") -> str:
    return f'load "{name}" {{\ntable = "{table}"\nfiles = {json.dumps([str(file) for file in files])}\n{more}\n}}\n'


def distribution(path: Path) -> Any:
    circuit = qasm2.load(path)
    measured = sorted(
        (circuit.find_bit(each.clbits[0]).index, circuit.find_bit(each.qubits[0]).index)
        for each in circuit.data
        if each.name == "measure"
    )
    circuit.data = [each for each in circuit.data if each.name != "measure"]
    return Statevector(circuit).probabilities([qubit for _, qubit in measured])


def test_circuits_have_their_exporters_distribution(written: Path, tmp_path: Path) -> None:
    circuits = expected(written, "circuits")
    assert {name.split("-")[0].rstrip("23") for name in circuits} == {"qiskit", "cirq", "pytket", "braket", "pennylane"}
    blocks = {"plain": [name for name, (_, values) in circuits.items() if not values]}
    blocks |= {name: [name] for name, (_, values) in circuits.items() if values}
    source = ""
    for label, names in blocks.items():
        values = json.dumps(circuits[names[0]][1], ensure_ascii=False)
        source += block(label, "circuits", [written / f"{n}.qasm" for n in names], f'dt = "1ns"\nparameters = {values}')
    experiment = Experiment(tmp_path, source)
    experiment.run()
    errors = {}
    for label, names in blocks.items():
        for path in experiment.export(f"load.{label}", "qasm2"):
            name = max((name for name in names if path.name.startswith(name)), key=len)
            errors[name] = np.abs(distribution(path) - circuits[name][0]).max()
    assert errors.keys() == circuits.keys()
    # Braket prints a matrix with eight digits.
    assert {name: error for name, error in errors.items() if error > 1e-7} == {}


def test_results_have_their_tools_counts(written: Path, tmp_path: Path) -> None:
    results = expected(written, "results")
    source = "".join(block(name.split(".")[0], "counts", [written / name]) for name in results)
    experiment = Experiment(tmp_path, source)
    experiment.run()
    for name, counts in results.items():
        assert [row["counts"] for row in experiment.show("load." + name.split(".")[0])] == counts, name
