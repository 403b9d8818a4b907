"""Noisy mirror circuits of length 100, beside Stim.

Stim samples on one core, so our times are those of one core too: the simulator alone runs on one, and a stage's
seconds are summed over its shards. Stim starts from a parsed circuit and ends with packed shots in memory.
"""

import functools
import itertools
import json
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import stim

from harness import ROOT, Contest, Experiment, Setup, Trial, Workload, timed

SOURCE = """
experiment "mirror" { seed = 1 }
variable "topology" { default = "heron-156" }
variable "error" { default = 0.01 }
variable "samples" { default = 1 }
variable "shots" { default = 1 }

device "chip" {
  topology = var.topology
  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = var.error
  }
  noise "depolarizing" {
    gates       = ["one_qubit"]
    probability = var.error / 10
  }
}
generate "mirrors" {
  protocol = "mqa"
  device   = device.chip
  lengths  = [100]
  samples  = var.samples
}
execute "counts" {
  input = generate.mirrors
  shots = var.shots
}
fit "information" {
  input = execute.counts
  model = "mutual_information"
}
"""


class Race:
    """Circuits that both sides have, and Stim's side of the contest."""

    def __init__(self, setup: Setup, shots: int, error: float, topology: str = "heron-156") -> None:
        self.shots = shots
        samples = (2 if shots > 1000 else 20) * (1 if setup.quick else 2)
        variables = {"topology": topology, "error": error, "shots": shots, "samples": samples}
        self.experiment: Experiment = setup.experiment(SOURCE, variables=variables)
        self.experiment.run("--target", "execute.counts")
        self.circuits = [stim.Circuit.from_file(str(path)) for path in self.experiment.export("execute.counts", "stim")]

    def stim(self) -> Trial:
        trial = timed(lambda: [c.compile_sampler(seed=1).sample(self.shots, bit_packed=True) for c in self.circuits])
        return Trial(trial.seconds, [self.differ(shots, 1) for shots in trial.answer])

    def differ(self, outcomes: Any, counts: Any) -> Any:
        """Count the shots in which each bit and the next differ."""
        bits = np.unpackbits(outcomes, axis=1, count=self.circuits[0].num_measurements, bitorder="little")
        differ = bits[:, 1:] ^ bits[:, :-1]
        return differ.sum(axis=0) if np.isscalar(counts) else np.einsum("s,sb->b", counts, differ)

    def stored(self) -> list[Any]:
        """Return the same counts from the stored table."""
        answers = []
        for row in self.experiment.table("execute.counts")["counts"]:
            outcomes, counts = row.values.flatten()
            packed = np.frombuffer(b"".join(outcomes.to_pylist()), np.uint8).reshape(len(counts), -1)
            answers.append(self.differ(packed, counts.to_numpy().astype(np.int64)))
        return answers

    def check(self, ours: Any, theirs: Any) -> str:
        ours, theirs = np.array(ours, float), np.array(theirs, float)
        pooled = (ours + theirs) / (2 * self.shots)
        scores = (ours - theirs) / np.sqrt(2 * self.shots * pooled * (1 - pooled))
        spread = np.sqrt(np.mean(scores**2))
        assert np.abs(scores).max() < 5.5 and spread < 1.2, f"parities differ by {spread:.2f} σ rms"
        return f"{len(ours)} circuits; {scores.size} parities agree to {spread:.2f} σ rms"


def sampling(setup: Setup, shots: int, error: float) -> Contest:
    race, program = Race(setup, shots, error), setup.folder / "sampler"
    subprocess.run(["go", "build", "-o", program, "./peers/sampler"], cwd=ROOT, check=True)
    line: list[str | Path] = [program, "heron-156", str(error), str(shots)]
    line += race.experiment.export("generate.mirrors", "qasm2")

    def ours() -> Trial:
        result = json.loads(subprocess.run(line, check=True, capture_output=True).stdout)
        return Trial(result["seconds"], result["differ"])

    return Contest(ours, race.stim, race.check)


def with_tables(setup: Setup, shots: int, error: float, topology: str = "heron-156") -> Contest:
    race = Race(setup, shots, error, topology)

    def ours() -> Trial:
        race.experiment.forget("generate.mirrors")
        run = race.experiment.run("--target", "execute.counts", "--jobs", "1")
        assert run.peak_bytes < 2**30, "more than 1 GiB of memory"
        return Trial(run.seconds("execute.counts"), race.stored(), run.peak_bytes)

    return Contest(ours, race.stim, race.check)


def information(setup: Setup) -> Contest:
    experiment = setup.experiment(SOURCE, variables={"shots": 100_000, "samples": 4})

    def ours() -> Trial:
        run = experiment.run("--jobs", "1", cold=True)
        seconds = run.seconds("fit.information")
        return Trial(seconds, seconds / run.seconds("execute.counts"), run.peak_bytes)

    def check(share: float, _: None) -> str:
        assert share < 1, "mutual information takes longer than sampling"
        return f"{share:.0%} of the time of the execute stage"

    return Contest(ours, None, check)


def mirror(tables: bool, shots: int, error: float) -> Workload:
    name, title = ("tables", "with our tables read and stored") if tables else ("sampling", "sampling alone")
    prepare = functools.partial(with_tables if tables else sampling, shots=shots, error=error)
    title = f"156-qubit mirror circuits, gate error {error}, {shots:,} shots, {title}"
    quick = tables and error == 0.01
    return Workload(f"{name}-{shots}-{error}", title, "Stim", 1 if tables else 2, prepare, quick=quick)


WORKLOADS = [
    *itertools.starmap(mirror, itertools.product((False, True), (1000, 100_000), (0.001, 0.01))),
    Workload("information", "Mutual information of 4 such circuits, 100,000 shots", "", None, information, quick=False),
    Workload(
        "lattice",
        "1,000-qubit lattice, gate error 0.001, 10,000 shots, with our tables read and stored",
        "Stim",
        None,
        functools.partial(with_tables, shots=10_000, error=0.001, topology="grid-40x25"),
        quick=False,
    ),
]
