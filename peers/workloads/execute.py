"""Noisy execution of folded and decoupled quantum-volume circuits on ibm_auckland's twin, beside Aer."""

import functools
from typing import Any

import numpy as np
from qiskit import QuantumCircuit
from qiskit_aer import AerSimulator
from scipy.stats import chi2

from harness import Contest, Setup, Trial, Workload, shared
from harness.aer_twin import AerTwin, frequencies

EXPERIMENT = """
experiment "execute" { seed = 7 }
variable "calibration" { type = string }
variable "width" { type = number }
variable "circuits" { type = number }
variable "instances" { type = number }
variable "folded_shots" { type = number }
device "chip" { calibration = var.calibration }
generate "model" {
  protocol = "quantum_volume"
  width    = var.width
  circuits = var.circuits
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
fold "scaled" {
  input         = transpile.native
  method        = "local"
  scale_factors = [1, 1.2, 1.5, 1.8, 2]
  instances     = var.instances
}
dynamical_decoupling "padded" { input = fold.scaled }
execute "counts" {
  input = dynamical_decoupling.padded
  shots = circuit.scale_factor == 1 ? 10000 : var.folded_shots
}
"""

# Aer's methods that can win here. By default it does not fuse gates on so few qubits.
METHODS: dict[str, dict[str, Any]] = {
    "density matrix": {"method": "density_matrix"},
    "fused density matrix": {"method": "density_matrix", "fusion_threshold": 1, "fusion_max_qubit": 2},
    "state vector": {"method": "statevector"},
}


def run_aer(simulator: AerSimulator, circuits: list[QuantumCircuit], shots: int) -> Trial:
    """Time Aer's compiled core alone. Handing it the circuits and the noise model takes as long again, or longer."""
    result = simulator.run(circuits, shots=shots).result()
    return Trial(result.metadata["time_taken_execute"], [result.get_counts(i) for i in range(len(circuits))])


def fastest(twin: AerTwin, circuits: list[QuantumCircuit], shots: int, cores: int) -> tuple[str, AerSimulator]:
    """Try each method on some circuits. A state vector's time grows with the shots, so it gets a few."""
    times = {}
    for name, options in METHODS.items():
        simulator = AerSimulator(noise_model=twin.model, max_parallel_experiments=cores, **options)
        tried = min(shots, 100) if name == "state vector" else shots
        times[name] = run_aer(simulator, circuits, tried).seconds * shots / tried, simulator
    name = min(times, key=lambda name: times[name][0])
    return name, times[name][1]


def agreement(ours: list[dict[str, int]], theirs: list[dict[str, int]]) -> float:
    """The chance that samples of the same distributions differ at least as much."""
    a, b = (np.concatenate([frequencies(counts) for counts in side]) for side in (ours, theirs))
    seen = a + b > 0
    return chi2.sf(np.sum((a - b)[seen] ** 2 / (a + b)[seen]), np.sum(seen) - len(ours))


def prepare(width: int, circuits: int, setup: Setup) -> Contest:
    # The paper's 41 variants of a circuit; at width 10, five with enough shots to see 1,024 outcomes.
    instances, folded_shots = (10, 100) if width < 10 else (1, 10000)
    calibration = shared("data/devices/auckland")
    variables = {"calibration": calibration, "width": width, "instances": instances, "folded_shots": folded_shots}
    experiment = setup.experiment(EXPERIMENT, variables=variables | {"circuits": 1})
    experiment.run()
    # Aer gets the variants of the first circuit; the table scales its time.
    rows = experiment.show("execute.counts")
    twin = AerTwin(calibration, [int(qubit) for qubit in rows[0]["qubits"].split(",")])
    variants = [twin.read(path) for path in experiment.export("dynamical_decoupling.padded", "qasm2")]
    batches: dict[int, list[int]] = {}
    for i, row in enumerate(rows):
        batches.setdefault(row["shots"], []).append(i)
    plans = []
    for shots, members in batches.items():
        batch = [variants[i] for i in members]
        plans.append((*fastest(twin, batch[: setup.cores], shots, setup.cores), batch, shots))
    first = [rows[i]["counts"] for members in batches.values() for i in members]
    circuits //= 4 if setup.quick else 1
    experiment.variables["circuits"] = circuits
    experiment.run("--target", "dynamical_decoupling.padded")
    gates = [row["gates"] for row in experiment.table("dynamical_decoupling.padded").select(["gates"]).to_pylist()]

    def ours() -> Trial:
        experiment.forget("dynamical_decoupling.padded")
        run = experiment.run()
        return Trial(run.wall_seconds, first, run.peak_bytes)

    def peer() -> Trial:
        share = sum(gates[: len(rows)]) / sum(gates)
        trials = [run_aer(simulator, batch, shots) for _, simulator, batch, shots in plans]
        return Trial(sum(t.seconds for t in trials), [counts for t in trials for counts in t.answer], share=share)

    def check(mine: list[dict[str, int]], theirs: list[dict[str, int]]) -> str:
        assert agreement(mine, theirs) > 1e-5, "the counts differ"
        return f"same distributions; Aer's {' and '.join(sorted({plan[0] for plan in plans}))}, its C++ time only"

    return Contest(ours, peer, check)


WORKLOADS = [
    Workload(
        f"width-{width}",
        f"Noisy execution, width {width}",
        "Aer, best method",
        goal,
        functools.partial(prepare, width, circuits),
        quick=width == 6,
    )
    for width, circuits, goal in [(5, 400, 50), (6, 200, 20), (7, 100, 50), (10, 8, 10)]
]
