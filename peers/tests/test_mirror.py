"""The stabilizer simulator and the mirror circuits, against Stim."""

from pathlib import Path
from typing import Any

import numpy as np
import pytest
import stim

from harness import Experiment

SHOTS = 20_000
DEPOLARIZING = """
  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = 0.01
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = 0.001
  }
"""
# Stim's readout error is the same in both directions, so this one is too.
TWIRLED = """
  noise "readout" {
    zero_to_one = 0.02
    one_to_zero = 0.02
  }
  noise "pauli" { y = 0.0005 }
  noise "overrotation" {
    gates = ["two_qubit"]
    angle = "8deg"
  }
"""
DEVICES = {
    "depolarizing": f'topology = "heron-156"\n{DEPOLARIZING}',
    "twirled": f'preset = "heron-156"\n{TWIRLED}',
    "ecr": f'topology = "grid-8x9"\nbasis = ["rz", "sx", "x", "ecr"]\n{DEPOLARIZING}',
    "ions": f'topology = "complete-40"\nbasis = ["r", "rz", "rxx"]\n{DEPOLARIZING}',
}


def source(device: str, protocol: str, shots: int) -> str:
    return f"""
experiment "mirror" {{ seed = 5 }}
device "chip" {{
{device}
}}
generate "mirrors" {{
  protocol = "{protocol}"
  device   = device.chip
  lengths  = [4, 20]
  samples  = 1
}}
transpile "native" {{ input = generate.mirrors }}
execute "counts" {{
  input  = transpile.native
  shots  = {shots}
  method = "stabilizer"
}}
fit "information" {{
  input = execute.counts
  model = "mutual_information"
}}
"""


def shots_of(counts: dict[str, int]) -> Any:
    """Return one row a shot, with bit 0 first."""
    digits = np.frombuffer("".join(counts).encode(), np.uint8).reshape(len(counts), -1)
    return np.repeat(digits[:, ::-1] == ord("1"), list(counts.values()), axis=0)


def entropy(*bits: Any) -> float:
    frequencies = np.bincount(sum(column * 2**i for i, column in enumerate(bits))) / len(bits[0])
    return float(-sum(p * np.log2(p) for p in frequencies if p > 0))


@pytest.mark.parametrize("device", DEVICES)
def test_bits_and_parities_are_as_frequent_as_in_stim(tmp_path: Path, device: str) -> None:
    experiment = Experiment(tmp_path, source(DEVICES[device], "mqa", SHOTS))
    experiment.run("--target", "execute.counts")
    rows, files = experiment.show("execute.counts"), experiment.export("execute.counts", "stim")
    assert len(rows) == 2
    for row, file in zip(rows, files, strict=True):
        assert bool(row["approximation"]) == (device == "twirled")
        ours, theirs = shots_of(row["counts"]), stim.Circuit.from_file(str(file)).compile_sampler(seed=1).sample(SHOTS)
        a, b = np.reshape(experiment.table("execute.counts")["couplings"][0].as_py(), (-1, 2)).T
        frequencies = [np.hstack([shots, shots[:, a] ^ shots[:, b]]).mean(axis=0) for shots in (ours, theirs)]
        pooled = np.clip(np.mean(frequencies, axis=0), 1 / SHOTS, 1 - 1 / SHOTS)
        scores = (frequencies[0] - frequencies[1]) / np.sqrt(2 * pooled * (1 - pooled) / SHOTS)
        assert np.abs(scores).max() < 5
        assert np.sqrt(np.mean(scores**2)) < 1.25


def test_stim_gives_the_targets_of_mirror_rb(tmp_path: Path) -> None:
    experiment = Experiment(tmp_path, source(DEVICES["depolarizing"], "mirror_rb", 1))
    experiment.run("--target", "execute.counts")
    targets = experiment.table("execute.counts")["target"].to_pylist()
    for target, file in zip(targets, experiment.export("execute.counts", "stim"), strict=True):
        shots = stim.Circuit.from_file(str(file)).without_noise().compile_sampler().sample(20, bit_packed=True)
        assert {shot.tobytes() for shot in shots} == {target}


def test_mutual_information_is_that_of_the_counts(tmp_path: Path) -> None:
    experiment = Experiment(tmp_path, source(DEVICES["ecr"], "topological_mqa", 2000))
    experiment.run()
    metrics = {(m.get("length"), m.get("edge_class")): m["value"] for m in experiment.show("fit.information")}
    all_pairs = experiment.table("execute.counts")["pairs"].to_pylist()
    for row, pairs in zip(experiment.show("execute.counts"), all_pairs, strict=True):
        bits = shots_of(row["counts"]).T
        values = [
            entropy(bits[a]) + entropy(bits[b]) - entropy(bits[a], bits[b]) for a, b in np.reshape(pairs, (-1, 2))
        ]
        assert metrics[row["length"], "paired"] == pytest.approx(np.mean(values), abs=1e-12)


def test_two_processes_draw_and_sample_the_same_bytes(tmp_path: Path) -> None:
    digests = []
    for kernel in ("portable", ""):
        text = source(DEVICES["ecr"], "mirror_rb", 500)
        run = Experiment(tmp_path / f"with-{kernel}", text, env={"QPLUMB_KERNEL": kernel}).run(
            "--target", "execute.counts"
        )
        digests.append({stage["address"]: stage["digest"] for stage in run.stages})
    assert digests[0] == digests[1]
