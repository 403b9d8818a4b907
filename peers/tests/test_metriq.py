"""The applications beside metriq-gym: its circuits, its scoring of our counts, and its schemas on our records."""

import importlib
import json
import random
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import pytest
from qiskit.quantum_info import Operator, Statevector

from harness import Experiment, metriq
from harness.circuits import read_qasm2

WIDTHS = {
    "qft": 4,
    "bernstein_vazirani": 5,
    "hidden_shift": 4,
    "phase_estimation": 5,
    "lr_qaoa": 10,
    "qml_kernel": 5,
    "wit": 7,
    "metriq_mirror": 4,
}

DEVICE = """
experiment "metriq" { seed = 1 }
device "chip" {
  topology = "line-10"
  basis    = ["rz", "sx", "x", "cz"]
  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.01
  }
  noise "readout" {
    zero_to_one = 0.01
    one_to_zero = 0.03
  }
  noise "readout" {
    qubits      = [3]
    zero_to_one = 0.2
    one_to_zero = 0.2
  }
}
"""


def stages(name: str, protocol: str, model: str, settings: str, repeats: int = 1) -> str:
    return f"""
generate "{name}" {{
  protocol = "{protocol}"
  device   = device.chip
  {settings}
}}
transpile "{name}" {{ input = generate.{name} }}
execute "{name}" {{
  input   = {"transpile" if protocol == "application" else "generate"}.{name}
  shots   = 1000
  repeats = {repeats}
}}
fit "{name}" {{
  input = execute.{name}
  model = "{model}"
}}
"""


def gym(module: str) -> Any:
    metriq.install()
    return importlib.import_module(f"metriq_gym.{module}")


@pytest.fixture(scope="module")
def suite(tmp_path_factory: pytest.TempPathFactory) -> Experiment:
    source = DEVICE + stages("bseq", "bell", "bell", "")
    source += stages("eplg", "layer_rb", "layer_fidelity", "width = 10\nlengths = [1, 8, 30, 80]\nsamples = 3")
    for kind, width in WIDTHS.items():
        settings = f'kind = "{kind}"\nwidths = [{width}]'
        source += stages(kind, "application", "application", settings, repeats=2 if kind == "lr_qaoa" else 1)
    experiment = Experiment(tmp_path_factory.mktemp("metriq"), source)
    experiment.run("--no-report")
    return experiment


def record_of(suite: Experiment, kind: str) -> tuple[Any, Any, Path]:
    """Return our record, its parameters as metriq-gym's schema reads them, and its file."""
    [path] = suite.export(f"fit.{kind}", "metriq")
    [record] = json.loads(path.read_text())
    return record, gym("schema_validator").validate_and_create_model(record["params"]), path


def flat(value: Any, name: str = "") -> dict[str, Any]:
    if not isinstance(value, dict | list):
        return {name: value}
    items = value.items() if isinstance(value, dict) else enumerate(value)
    return {path: leaf for key, item in items for path, leaf in flat(item, f"{name}/{key}").items()}


def poll(benchmark: Any, params: Any, data: Any, counts: list[dict[str, int]]) -> dict[str, Any]:
    return flat(
        benchmark(None, params).poll_handler(data, [SimpleNamespace(measurement_counts=counts)], []).model_dump()
    )


@pytest.mark.parametrize("kind", ["qft", "bernstein_vazirani", "hidden_shift", "phase_estimation"])
def test_qedc_scores(suite: Experiment, kind: str) -> None:
    record, params, _ = record_of(suite, kind)
    rows, width, module = suite.show(f"execute.{kind}"), WIDTHS[kind], gym("benchmarks.qedc_benchmarks")
    _, metrics, identifiers = module.get_circuits_and_metrics(
        params.benchmark_name, params.model_dump(exclude={"benchmark_name"})
    )
    if kind != "qft":  # whose secrets must be the peer's own
        scale = 2 ** (1 - width) if kind == "phase_estimation" else 1
        identifiers = [(str(width), str(int(row["target"], 2) * scale)) for row in rows]
        metrics = {str(width): {secret: {} for _, secret in identifiers}}
    data = SimpleNamespace(circuit_metrics=metrics, circuit_identifiers=identifiers)
    theirs = poll(module.QEDCBenchmark, params, data, [row["counts"] for row in rows])
    assert flat(record["results"]) == pytest.approx(theirs, abs=1e-12)
    assert 0.1 < theirs["/score/value"] < 0.99


@pytest.mark.parametrize(("kind", "name"), [("qml_kernel", "QMLKernel"), ("wit", "WIT")])
def test_shares(suite: Experiment, kind: str, name: str) -> None:
    record, params, _ = record_of(suite, kind)
    benchmark, [row] = getattr(gym(f"benchmarks.{kind}"), name), suite.show(f"execute.{kind}")
    assert flat(record["results"]) == pytest.approx(poll(benchmark, params, None, [row["counts"]]), abs=1e-12)

    [path] = suite.export(f"generate.{kind}", "qasm2")
    halves = []
    for circuit in (read_qasm2(path), benchmark(None, params)._build_circuits(None)):
        names = [instruction.name for instruction in circuit.data]
        del circuit.data[names.index("barrier" if kind == "qml_kernel" else "measure") :]
        halves.append(Operator(circuit))
    assert halves[0].equiv(halves[1])


def test_mirror_circuits(suite: Experiment) -> None:
    record, params, _ = record_of(suite, "metriq_mirror")
    answers = []
    for path in suite.export("generate.metriq_mirror", "qasm2"):
        chances = Statevector(read_qasm2(path).remove_final_measurements(inplace=False)).probabilities_dict()
        answers.append(max(chances, key=chances.get))
    data = SimpleNamespace(num_qubits=params.width, expected_bitstrings=answers)
    counts = [row["counts"] for row in suite.show("execute.metriq_mirror")]
    theirs = poll(gym("benchmarks.mirror_circuits").MirrorCircuits, params, data, counts)
    assert flat(record["results"]) == pytest.approx(theirs, abs=1e-12)


def test_qaoa(suite: Experiment, monkeypatch: pytest.MonkeyPatch) -> None:
    record, params, _ = record_of(suite, "lr_qaoa")
    module = gym("benchmarks.lr_qaoa")
    monkeypatch.setattr(module, "weighted_maxcut_solver", lambda graph: "01" * 5)
    circuits, edges, best, _ = module.LinearRampQAOA(None, params)._build_circuits(SimpleNamespace(id=""))
    [path] = suite.export("generate.lr_qaoa", "qasm2")
    states = [Statevector(c.remove_final_measurements(inplace=False)) for c in (read_qasm2(path), circuits[0])]
    assert states[0].equiv(states[1])

    # Our ratio of random bits is that of the published records. This is another draw of it.
    random.seed(0)
    mean, deviation = module.calc_random_stats(10, edges, params.shots, params.num_random_trials, best)
    assert record["results"]["random_approx_ratio"] == pytest.approx(mean, abs=deviation)
    data = SimpleNamespace(
        **params.model_dump(),
        graph_info=edges,
        optimal_sol=best,
        approx_ratio_random_mean=record["results"]["random_approx_ratio"],
        approx_ratio_random_std=deviation,
    )
    # Its circuits measure node 0 into the last bit.
    counts = [{bits[::-1]: n for bits, n in row["counts"].items()} for row in suite.show("execute.lr_qaoa")]
    ours, theirs = flat(record["results"]), poll(module.LinearRampQAOA, params, data, counts)
    assert ours.pop("/score/uncertainty") > 0 and theirs.pop("/score/uncertainty") is None
    assert ours == pytest.approx(theirs, abs=1e-12)


def test_bseq(suite: Experiment) -> None:
    record, params, _ = record_of(suite, "bseq")
    order = ["ZZ", "XZ", "ZX", "XX"]
    rows = sorted(suite.show("execute.bseq"), key=lambda row: (row["batch"], order.index(row["basis"])))
    pairs = [
        (row["batch"], row["bit_qubits"][i : i + 2]) for row in rows[::4] for i in range(0, len(row["bit_qubits"]), 2)
    ]
    coloring = {
        "num_nodes": 10,
        "edge_color_map": {i: color for i, (color, _) in enumerate(pairs)},
        "edge_index_map": {i: pair for i, (_, pair) in enumerate(pairs)},
    }
    data = SimpleNamespace(coloring=coloring)
    theirs = poll(gym("benchmarks.bseq").BSEQ, params, data, [row["counts"] for row in rows])
    assert flat(record["results"]) == theirs
    assert theirs["/largest_connected_size"] == 6  # qubit 3 cuts the chain


def test_an_eplg_record_and_its_name(suite: Experiment) -> None:
    record, params, path = record_of(suite, "eplg")
    result = gym("benchmarks.eplg").EPLGResult(**record["results"])
    assert result.model_dump(exclude={"score"}) == record["results"]
    assert (params.num_qubits_in_chain, params.lengths, params.num_samples) == (10, [1, 8, 30, 80], 3)
    assert result.eplg_10 == pytest.approx(0.01 * 15 / 16, rel=0.1) and result.eplg_20 is None

    paths = gym("upload_paths")
    assert str(path.parent).endswith(paths.default_upload_dir(record["app_version"], "local", "line-10"))
    assert path.stem.endswith(paths._hash_label(record))
