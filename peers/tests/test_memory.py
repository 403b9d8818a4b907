"""Memory experiments, judged by Stim and PyMatching."""

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
import pymatching
import pytest
import stim

from harness import Experiment
from harness.decoding import Decoder, assert_same_weights, generated, same_graph

Effect = tuple[tuple[int, ...], int]

SOURCE = """
experiment "memory" { seed = 3 }
variable "preset" { default = "nighthawk-120" }
variable "code" { default = "surface" }
variable "reset" { default = true }

device "chip" {
  preset = var.preset
  noise "readout" {
    zero_to_one = 0.02
    one_to_zero = 0.02
  }
  noise "zz" { rate = "20kHz" }
}
generate "memory" {
  protocol  = "memory"
  device    = device.chip
  code      = var.code
  distances = [3, 5]
  rounds    = [4]
  bases     = ["X", "Z"]
  reset     = var.reset
}
execute "counts" {
  input  = generate.memory
  method = "stabilizer"
  shots  = 10000
}
fit "memory" {
  input = execute.counts
  model = "memory"
}
"""


@pytest.fixture(scope="module")
def decoder(tmp_path_factory: pytest.TempPathFactory) -> Decoder:
    return Decoder(tmp_path_factory.mktemp("decoder"))


def merged(faults: list[tuple[Effect, float]]) -> dict[Effect, float]:
    chances: dict[Effect, float] = defaultdict(float)
    for effect, p in faults:
        chances[effect] += p - 2 * p * chances[effect]
    return {effect: p for effect, p in chances.items() if p > 1e-13}


def stims_faults(circuit: stim.Circuit) -> dict[Effect, float]:
    faults = []
    for error in circuit.detector_error_model(approximate_disjoint_errors=True).flattened():
        if error.type == "error":
            targets = error.targets_copy()
            detectors = tuple(t.val for t in targets if t.is_relative_detector_id())
            flips = sum(1 << t.val for t in targets if t.is_logical_observable_id())
            faults.append(((detectors, flips), error.args_copy()[0]))
    return merged(faults)


def assert_same_model(decoder: Decoder, text: str) -> None:
    faults = decoder.run(text)["Faults"]
    ours = merged([((tuple(f["Detectors"]), f["Flips"]), f["Probability"]) for f in faults])
    assert ours and ours == pytest.approx(stims_faults(stim.Circuit(text)), rel=1e-7)


def test_every_gate_and_channel_gives_stims_model(decoder: Decoder) -> None:
    """Each gate acts on halves of Bell pairs, whose stabilizers then tell every Pauli from every other."""
    lines, rng = [], np.random.default_rng(1)
    for gate in stim.gate_data().values():
        if not gate.is_unitary or gate.takes_pauli_targets:
            continue
        n = len(gate.tableau)
        images = [
            (q, p, gate.tableau(stim.PauliString("I" * q + p + "I" * (n - 1 - q)))) for q in range(n) for p in "XZ"
        ]
        after = [
            "*".join([*(f"{'IXYZ'[image[i]]}{i}" for i in image.pauli_indices()), f"{p}{q + 2}"])
            for q, p, image in images
        ]
        for name in gate.aliases:
            lines += ["R 0 1 2 3", "MPP(0.01) " + " ".join(f"{p}{q}*{p}{q + 2}" for q, p, _ in images)]
            lines += [f"{p}_ERROR({rng.uniform(0, 0.1)}) {q}" for q in range(n) for p in "XYZ"]
            lines += [f"PAULI_CHANNEL_2({','.join(map(str, rng.uniform(0, 0.01, 15)))}) 0 1"]
            lines += ["PAULI_CHANNEL_1(0.01, 0.02, 0.03) 0", "PAULI_CHANNEL_1(0.01, 0.02, 0) 2", "E(0.02) Y0 X1"]
            lines += [f"{name} {'0 1' if n == 2 else '0'}", "MPP " + " ".join(after)]
            lines += [f"DETECTOR rec[-{i}] rec[-{i + 2 * n}]" for i in range(1, 2 * n + 1)]
    for p in "XYZ":
        lines += [
            f"R{p} 0 1",
            "DEPOLARIZE2(0.1) 0 1",
            f"M{p}{p}(0.02) 0 1",
            "DETECTOR rec[-1]",
            f"MR{p}(0.03) 0",
            "DETECTOR rec[-1]",
        ]
        lines += ["CX rec[-1] 1 sweep[0] 1", "YCZ 0 rec[-2]", "MPAD(0.04) 1", f"M{p} 0 !1", "DETECTOR rec[-2] rec[-3]"]
        lines += ["OBSERVABLE_INCLUDE(2) rec[-1]"]
    assert_same_model(decoder, "\n".join(lines))


@pytest.mark.parametrize(
    ("task", "distance", "error", "shots"),
    [
        ("surface_code:rotated_memory_x", 5, 0.001, 20000),
        ("surface_code:rotated_memory_z", 7, 0.012, 2000),
        ("surface_code:rotated_memory_z", 15, 0.005, 300),
        ("surface_code:unrotated_memory_z", 5, 0.005, 3000),
        ("repetition_code:memory", 15, 0.08, 3000),
    ],
)
def test_matchings_weigh_what_pymatchings_do(
    decoder: Decoder, task: str, distance: int, error: float, shots: int
) -> None:
    circuit = generated(task, distance, error)
    if distance < 15:
        assert_same_model(decoder, str(circuit))
    events = circuit.compile_detector_sampler(seed=1).sample(shots, bit_packed=True)
    ours = decoder.run(circuit, events)
    matching, kept = same_graph(ours["Edges"], events)
    predictions, weights = matching.decode_batch(kept, bit_packed_shots=True, return_weights=True)
    assert_same_weights(ours["Weights"], weights)
    assert np.mean(predictions[:, 0] != ours["Predictions"]) < 0.01  # ties


def test_correlated_matching_is_as_good_as_pymatchings(decoder: Decoder) -> None:
    circuit = generated("surface_code:rotated_memory_z", 5, 0.006)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(20000, bit_packed=True, separate_observables=True)
    model = circuit.detector_error_model(decompose_errors=True)
    matching = pymatching.Matching.from_detector_error_model(model, enable_correlations=True)
    theirs = matching.decode_batch(events, bit_packed_shots=True, enable_correlations=True) != flips
    plain, ours = (
        decoder.run(circuit, events, way)["Predictions"] != flips[:, 0] for way in ("matching", "correlated")
    )
    assert ours.sum() < theirs.sum() + 3 * np.sqrt(np.sum(ours != theirs[:, 0])) < plain.sum()


def stored_shots(row: Any, circuit: stim.Circuit, text: str) -> Any:
    """Return each shot in the order of Stim's record, which a comment gives unless it is the bits' own."""
    outcomes = np.frombuffer(b"".join(item["outcome"] for item in row["counts"]), np.uint8).reshape(
        len(row["counts"]), -1
    )
    bits = np.unpackbits(outcomes, axis=1, count=circuit.num_measurements, bitorder="little").astype(bool)
    if (mark := "the classical bits [") in text:
        bits = bits[:, [int(bit) for bit in text.partition(mark)[2].partition("]")[0].split()]]
    return np.repeat(bits, [item["count"] for item in row["counts"]], axis=0)


@pytest.mark.parametrize(
    ("preset", "code", "reset"),
    [("nighthawk-120", "surface", True), ("nighthawk-120", "surface", False), ("falcon-27", "repetition", True)],
)
def test_stim_derives_the_same_model_events_and_failures(
    tmp_path: Path, decoder: Decoder, preset: str, code: str, reset: bool
) -> None:
    experiment = Experiment(tmp_path, SOURCE, variables={"preset": preset, "code": code, "reset": reset})
    experiment.run()
    tables = [
        experiment.table("execute.counts"),
        *(experiment.table("fit.memory", side) for side in ("edges", "detectors")),
    ]
    failures = [row for row in experiment.show("fit.memory") if row["metric"] == "failures"]
    files = experiment.export("execute.counts", "stim")
    assert len(files) == 4
    for path, counts, graph, detectors, failed in zip(
        files, *(table.to_pylist() for table in tables), failures, strict=True
    ):
        text = path.read_text()
        circuit = stim.Circuit(text)
        assert len(circuit.shortest_graphlike_error()) == counts["distance"]
        assert_same_model(decoder, text)

        # The checks of the kept basis are those with a detector in the first round.
        places = circuit.get_detector_coordinates()
        first = {(x, y) for x, y, t in places.values() if t == 0}
        kept = {d for d, (x, y, _) in places.items() if (x, y) in first}
        faults = stims_faults(circuit).items()
        wanted = merged(
            [((part, flips), p) for (fired, flips), p in faults if (part := tuple(d for d in fired if d in kept))]
        )
        columns = zip(graph["a"], graph["b"], graph["flips"], graph["probability"], strict=True)
        edges = [{"A": a, "B": b, "Flips": flips, "Probability": p} for a, b, flips, p in columns if a in kept]
        ours = merged([(((e["A"], e["B"])[: 1 + (e["B"] >= 0)], e["Flips"]), e["Probability"]) for e in edges])
        assert ours == pytest.approx(wanted, rel=1e-7)

        shots = stored_shots(counts, circuit, text)
        events, flips = circuit.compile_m2d_converter().convert(measurements=shots, separate_observables=True)
        assert events.mean(axis=0) == pytest.approx(detectors["fraction"], abs=1e-12)
        predicted = np.array(detectors["predicted"])
        assert np.max(np.abs(events.mean(axis=0) - predicted) / np.sqrt(predicted * (1 - predicted) / len(shots))) < 5
        matching, packed = same_graph(edges, np.packbits(events, axis=1, bitorder="little"))
        assert np.sum(matching.decode_batch(packed, bit_packed_shots=True) != flips) == pytest.approx(
            failed["value"], abs=3
        )


@pytest.mark.parametrize("basis", "XZ")
def test_the_surface_code_is_stims(tmp_path: Path, basis: str) -> None:
    """With noise on the CXs and the readout, the faults of both fire the same checks in the same rounds."""
    source = SOURCE.replace("preset = var.preset", 'topology = "grid-9x9"').replace(
        'noise "zz" { rate = "20kHz" }', 'noise "depolarizing" {\n gates = ["cx"]\n probability = 0.016\n}'
    )
    experiment = Experiment(tmp_path, source.replace("[3, 5]", "[5]").replace('["X", "Z"]', f'["{basis}"]'))
    experiment.run("--target", "execute.counts")
    [path] = experiment.export("execute.counts", "stim")
    theirs = stim.Circuit.generated(
        f"surface_code:rotated_memory_{basis.lower()}",
        distance=5,
        rounds=4,
        after_clifford_depolarization=0.015,
        before_measure_flip_probability=0.02,
    )
    theirs = stim.Circuit("\n".join(line for line in str(theirs).splitlines() if "DEPOLARIZE1" not in line))

    def by_place(circuit: stim.Circuit) -> dict[Any, float]:
        places = circuit.get_detector_coordinates()
        return {
            (frozenset(tuple(places[d]) for d in fired), flips): p
            for (fired, flips), p in stims_faults(circuit).items()
        }

    assert by_place(stim.Circuit(path.read_text())) == pytest.approx(by_place(theirs))
