"""Generating, simulating and fitting randomized benchmarking, beside Qiskit Experiments with Aer.

Each side draws its own sequences, of the same lengths and number, under the same noise. The noise is
depolarizing, which lets Aer use its stabilizer method on the long chain; relaxation would slow it far more.
"""

import math
import time
from collections.abc import Callable
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit.library import CXGate, IGate, SdgGate, SGate, ZGate
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, depolarizing_error
from qiskit_experiments.library import InterleavedRB, LayerFidelity

from harness import Contest, Setup, Trial, Workload, timed

ONE_QUBIT, TWO_QUBIT, READOUT = 0.001, 0.01, 0.02
LENGTHS = [1, 2, 4, 8, 16, 32, 64, 128, 200]
SHOTS = 1000
CHAIN = 20

EXPERIMENT = f"""
experiment "rb" {{ seed = 1 }}
variable "protocol" {{ type = string }}
variable "model" {{ type = string }}
variable "width" {{ type = number }}
variable "samples" {{ type = number }}
variable "shots" {{ type = number }}
device "chip" {{
  topology = "line-${{var.width}}"
  basis    = ["rz", "sx", "x", "cx"]
  noise "depolarizing" {{
    gates       = ["sx", "x"]
    probability = {ONE_QUBIT}
  }}
  noise "depolarizing" {{
    gates       = ["cx"]
    probability = {TWO_QUBIT}
  }}
  noise "readout" {{
    zero_to_one = {READOUT}
    one_to_zero = {READOUT}
  }}
}}
generate "sequences" {{
  protocol = var.protocol
  device   = device.chip
  qubits   = range(var.width)
  lengths  = {LENGTHS}
  samples  = var.samples
}}
execute "counts" {{
  input = generate.sequences
  shots = var.shots
}}
fit "result" {{
  input = execute.counts
  model = var.model
}}
"""

Estimate = tuple[float, float]


def simulator(method: str, cores: int) -> AerSimulator:
    noise = NoiseModel(basis_gates=["rz", "sx", "x", "cx"])
    noise.add_all_qubit_quantum_error(depolarizing_error(ONE_QUBIT, 1), ["sx", "x"])
    noise.add_all_qubit_quantum_error(depolarizing_error(TWO_QUBIT, 2), ["cx"])
    noise.add_all_qubit_readout_error(ReadoutError([[1 - READOUT, READOUT], [READOUT, 1 - READOUT]]))
    return AerSimulator(
        method=method, noise_model=noise, seed_simulator=1, max_parallel_threads=cores, max_parallel_experiments=cores
    )


def ours(setup: Setup, metric: str, **variables: object) -> Callable[[], Trial]:
    """The whole command, from an empty cache to the report."""
    experiment = setup.experiment(EXPERIMENT, variables=variables)

    def trial() -> Trial:
        run = experiment.run(cold=True)
        (row,) = (row for row in experiment.show("fit.result") if row["metric"] == metric)
        return Trial(run.wall_seconds, (row["value"], row["stderr"]), run.peak_bytes)

    return trial


def analysed(experiment: Any, name: str, shots: int) -> Estimate:
    data = experiment.run(shots=shots).block_for_results()
    value = data.analysis_results(name, dataframe=True).iloc[0].value
    return value.nominal_value, value.std_dev


def agree(name: str) -> Callable[[Estimate, Estimate], str]:
    def check(mine: Estimate, theirs: Estimate) -> str:
        # Qiskit gives no uncertainty if one of its fits is singular. It has as much data as we do.
        known = math.isfinite(theirs[1])
        assert abs(mine[0] - theirs[0]) < 4 * math.hypot(mine[1], theirs[1] if known else mine[1]), (mine, theirs)
        return f"{name} {mine[0]:.4f} ± {mine[1]:.4f} against {theirs[0]:.4f}" + f" ± {theirs[1]:.4f}" * known

    return check


def interleaved(setup: Setup) -> Contest:
    samples = 3 if setup.quick else 20
    backend = simulator("density_matrix", setup.cores)

    def peer() -> Estimate:
        experiment = InterleavedRB(CXGate(), (0, 1), LENGTHS, backend=backend, num_samples=samples, seed=1)
        experiment.analysis.set_options(plot=False)
        return analysed(experiment, "EPC", SHOTS)

    mine = ours(
        setup, "gate_error", protocol="interleaved_rb", model="interleaved_rb", width=2, samples=samples, shots=SHOTS
    )
    return Contest(mine, lambda: timed(peer), agree("gate error"))


def name_quarter_turns(circuits: list[QuantumCircuit]) -> None:
    """Aer's stabilizer method, its fastest here, refuses the slightly inexact angles that Qiskit writes."""
    gates = [IGate(), SGate(), ZGate(), SdgGate()]
    for circuit in circuits:
        for i, step in enumerate(circuit.data):
            if step.name == "rz":
                circuit.data[i] = step.replace(operation=gates[round(step.params[0] / (math.pi / 2)) % 4], params=[])


def layer_fidelity(setup: Setup) -> Contest:
    samples, shots = 4, 100  # few, so that the peer ends within a minute; more shots would raise the ratio
    backend = simulator("stabilizer", setup.cores)
    layers = [[(q, q + 1) for q in range(parity, CHAIN - 1, 2)] for parity in (0, 1)]

    def peer() -> Trial:
        start = time.perf_counter()
        experiment = LayerFidelity(
            range(CHAIN),
            layers,
            LENGTHS,
            backend=backend,
            num_samples=samples,
            seed=1,
            two_qubit_gate="cx",
            one_qubit_basis_gates=["rz", "sx", "x"],
        )
        for layer in experiment.analysis.component_analysis():
            for unit in layer.component_analysis():
                unit.set_options(plot=False)
        circuits = experiment._transpiled_circuits()
        generating = time.perf_counter() - start
        name_quarter_turns(circuits)  # our workaround, so not timed
        experiment._transpiled_circuits = lambda: circuits
        rest = timed(lambda: analysed(experiment, "LF", shots))
        return Trial(generating + rest.seconds, rest.answer)

    mine = ours(
        setup, "layer_fidelity", protocol="layer_rb", model="layer_fidelity", width=CHAIN, samples=samples, shots=shots
    )
    return Contest(mine, peer, agree("layer fidelity"))


# One trial each: Qiskit keeps the Cliffords that it has synthesised, so a second would not start cold.
PEER = "Qiskit Experiments + Aer"
WORKLOADS = [
    Workload("interleaved", "Two-qubit interleaved RB, whole pipeline", PEER, 100, interleaved, True, 1),
    Workload("layer-fidelity", "20-qubit layer fidelity, whole pipeline", PEER, 100, layer_fidelity, False, 1),
]
