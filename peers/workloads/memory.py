"""The decoder beside PyMatching, and whole memory experiments beside sinter.

The decoders get Stim's rotated surface code with as many rounds as its distance, and are timed in CPU seconds from
packed events in memory to predictions. For plain matching PyMatching has our graph of the kept basis, and only its
events: half the work of its usual route. Ours still picks those out of all the events.
"""

import functools
import itertools
import math
import time
from typing import Any

import numpy as np
import pymatching
import sinter
import stim

from harness import Contest, Setup, Trial, Workload, timed
from harness.decoding import Decoder, assert_same_weights, generated, same_graph

SOURCE = """
experiment "memory" { seed = 1 }
variable "distances" { type = list(number) }
variable "rounds" { type = list(number) }
variable "bases" { default = ["X", "Z"] }
variable "error" { default = 0.003 }
variable "shots" { default = 1 }

device "chip" {
  topology = "grid-13x13"
  basis    = ["rz", "sx", "x", "cz"]
  noise "depolarizing" {
    gates       = ["two_qubit"]
    probability = var.error
  }
  noise "readout" {
    zero_to_one = var.error
    one_to_zero = var.error
  }
}
generate "memory" {
  protocol  = "memory"
  device    = device.chip
  distances = var.distances
  rounds    = var.rounds
  bases     = var.bases
}
execute "counts" {
  input = generate.memory
  shots = var.shots
}
fit "memory" {
  input = execute.counts
  model = "memory"
}
"""


def decoding(setup: Setup, distance: int, error: float, method: str) -> Contest:
    circuit, decoder = generated("surface_code:rotated_memory_z", distance, error), Decoder(setup.folder)
    shots = int((5e3 if setup.quick else 3e4) / distance**3 / error)
    events, flips = circuit.compile_detector_sampler(seed=1).sample(shots, bit_packed=True, separate_observables=True)
    correlated = method == "correlated"
    if correlated:
        model = circuit.detector_error_model(decompose_errors=True)
        matching, kept = pymatching.Matching.from_detector_error_model(model, enable_correlations=True), events
    else:
        matching, kept = same_graph(decoder.run(circuit, events[:1])["Edges"], events)

    def ours() -> Trial:
        result = decoder.run(circuit, events, method)
        return Trial(result["Seconds"], (result["Predictions"], result["Weights"]))

    def theirs(shots: Any) -> Trial:
        start = time.thread_time()
        found = matching.decode_batch(shots, bit_packed_shots=True, return_weights=True, enable_correlations=correlated)
        return Trial(time.thread_time() - start, found)

    def check(ours: Any, theirs: Any) -> str:
        if not correlated:
            assert_same_weights(ours[1], theirs[1])
            return f"the same weight on all {shots:,} shots"
        failed, theirs_failed = int(np.sum(ours[0] != flips[:, 0])), int(np.sum(theirs[0] != flips))
        assert failed <= theirs_failed + 4 * math.sqrt(failed), "more failures than PyMatching"
        return f"{failed} failures, and {theirs_failed} by the peer, in {shots:,} shots"

    theirs(kept[:1])  # builds its graph
    return Contest(ours, lambda: theirs(kept), check)


def whole(setup: Setup, shots: int, memory: int | None = None, **variables: object) -> Contest:
    """Sinter starts from the exported circuits. We start from the file, store every shot and write the report."""
    shots //= 10 if setup.quick else 1
    small = setup.experiment(SOURCE, variables=variables)
    small.run("--target", "execute.counts")
    circuits = [stim.Circuit.from_file(str(path)) for path in small.export("execute.counts", "stim")]
    experiment = setup.experiment(SOURCE, variables=variables | {"shots": shots})

    def ours() -> Trial:
        run = experiment.run("--jobs", str(setup.cores), *(("--memory", f"{memory}MiB") if memory else ()), cold=True)
        assert not memory or run.peak_bytes < memory * 2**20, "beyond the memory budget"
        failures = sum(row["value"] for row in experiment.show("fit.memory") if row["metric"] == "failures")
        return Trial(run.wall_seconds, failures, run.peak_bytes)

    def theirs() -> int:
        tasks = [sinter.Task(circuit=circuit) for circuit in circuits]
        found = sinter.collect(num_workers=setup.cores, tasks=tasks, decoders=["pymatching"], max_shots=shots)
        return sum(stats.errors for stats in found)

    def check(ours: float, theirs: int) -> str:
        # Stim's split of the faults makes sinter's graph slightly worse.
        assert abs(ours - theirs) < 4 * math.sqrt(ours + theirs) + 0.05 * theirs, "the failures differ"
        return f"{ours:.0f} failures, and {theirs} by the peer"

    return Contest(ours, lambda: timed(theirs), check)


def decoder_row(distance: int, error: float, method: str = "matching") -> Workload:
    title = f"{'Correlated' if method == 'correlated' else 'Plain'} matching, distance {distance}, error {error}"
    prepare = functools.partial(decoding, distance=distance, error=error, method=method)
    return Workload(
        f"{method}-{distance}-{error}", title, "PyMatching", 1, prepare, quick=(distance, error) == (9, 0.001)
    )


WORKLOADS = [
    *itertools.starmap(decoder_row, itertools.product((5, 9, 15), (0.001, 0.005))),
    decoder_row(15, 0.01),
    *(decoder_row(distance, 0.003, "correlated") for distance in (5, 15)),
    Workload(
        "experiment",
        "Surface codes of distance 3, 5 and 7, both bases, 3, 6 and 10 rounds, 500,000 shots each",
        "sinter",
        2,
        functools.partial(whole, shots=500_000, distances=[3, 5, 7], rounds=[3, 6, 10]),
        quick=False,
    ),
    Workload(
        "ten-million",
        "Ten million shots of distance 7 and 7 rounds, with --memory 256MiB",
        "sinter",
        2,
        functools.partial(whole, shots=10_000_000, memory=256, distances=[7], rounds=[7], bases=["Z"], error=0.001),
        quick=False,
    ),
]
