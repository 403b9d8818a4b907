"""T1 and one-qubit RB on all 27 qubits of a chip, beside Qiskit Experiments with Aer.

The peer runs a batch of one-qubit experiments, for which Aer keeps one small density matrix. That is quicker than its
ParallelExperiment on 27 qubits, and gives the same numbers, since this noise has no crosstalk. It is warmed up first.
"""

import math
import statistics
from collections.abc import Callable
from typing import Any

from qiskit.circuit import Delay
from qiskit_aer import AerSimulator
from qiskit_aer.noise import NoiseModel, ReadoutError, RelaxationNoisePass, depolarizing_error
from qiskit_experiments.framework import BatchExperiment
from qiskit_experiments.library import T1, StandardRB

from harness import Contest, Setup, Trial, Workload, timed

QUBITS, SHOTS, SAMPLES = 27, 250, 6
LIFETIME, PULSE, READOUT = 100e-6, 0.001, 0.02
WAITS = [0.0] + [LIFETIME / 8 * 2 ** (i / 2) for i in range(11)]
LENGTHS = [1, 50, 100, 500, 1000, 3000]

EXPERIMENT = f"""
experiment "chip" {{ seed = 1 }}
device "chip" {{
  topology = "falcon-27"
  basis    = ["rz", "sx", "x", "cx"]
  noise "relaxation" {{ t1 = "{LIFETIME}s" }}
  noise "depolarizing" {{ probability = {PULSE} }}
  noise "readout" {{
    zero_to_one = {READOUT}
    one_to_zero = {READOUT}
  }}
}}
generate "circuits" {{
  protocol = "PROTOCOL"
  device   = device.chip
  SETTINGS
}}
execute "counts" {{
  input = generate.circuits
  shots = {SHOTS}
}}
fit "result" {{
  input = execute.counts
  model = "PROTOCOL"
}}
"""


def simulator(cores: int) -> AerSimulator:
    noise = NoiseModel(basis_gates=["rz", "sx", "x", "cx", "delay"])
    noise.add_all_qubit_quantum_error(depolarizing_error(PULSE, 1), ["sx", "x"])
    noise.add_all_qubit_readout_error(ReadoutError([[1 - READOUT, READOUT], [READOUT, 1 - READOUT]]))
    noise._custom_noise_passes.append(RelaxationNoisePass([LIFETIME] * QUBITS, [2 * LIFETIME] * QUBITS, op_types=Delay))
    return AerSimulator(noise_model=noise, seed_simulator=1, max_parallel_threads=cores, max_parallel_experiments=cores)


def contest(setup: Setup, protocol: str, settings: str, one: Callable[[int], Any], name: str, scale: float) -> Contest:
    """Both sides answer with a value for each qubit. Ours is the whole command, from an empty cache to the report."""
    experiment = setup.experiment(EXPERIMENT.replace("PROTOCOL", protocol).replace("SETTINGS", settings))
    backend = simulator(setup.cores)

    def ours() -> Trial:
        run = experiment.run(cold=True)
        return Trial(run.wall_seconds, [row["value"] for row in experiment.show("fit.result")], run.peak_bytes)

    def peer(qubits: int) -> list[float]:
        parts = [one(q) for q in range(qubits)]
        for part in parts:
            part.analysis.set_options(plot=False)
        data = BatchExperiment(parts, backend=backend, flatten_results=True).run(shots=SHOTS).block_for_results()
        return [scale * value.nominal_value for value in data.analysis_results(name, dataframe=True)["value"]]

    def check(mine: list[float], theirs: list[float]) -> str:
        assert len(mine) == len(theirs) == QUBITS
        a, b = statistics.mean(mine), statistics.mean(theirs)
        assert abs(a - b) < 4 * math.hypot(statistics.stdev(mine), statistics.stdev(theirs)) / math.sqrt(QUBITS), (a, b)
        return f"mean {a:.3g} against {b:.3g}"

    ours()
    peer(1)
    return Contest(ours, lambda: timed(lambda: peer(QUBITS)), check)


def t1(setup: Setup) -> Contest:
    return contest(setup, "t1", "", lambda q: T1([q], WAITS), "T1", 1)


def simultaneous(setup: Setup) -> Contest:
    def one(qubit: int) -> Any:
        experiment = StandardRB([qubit], LENGTHS, num_samples=SAMPLES, seed=qubit)
        experiment.set_transpile_options(basis_gates=["rz", "sx", "x"])
        experiment.analysis.set_options(gate_error_ratio=None)
        return experiment

    # On both sides, 20 of the 24 Cliffords take a pulse.
    return contest(setup, "simultaneous_rb", "pairs = false\n  isolated = false", one, "EPC", 24 / 20)


PEER = "Qiskit Experiments + Aer"
WORKLOADS = [
    Workload("t1", "T1 on 27 qubits, whole pipeline", PEER, 50, t1, False),
    Workload("simultaneous-rb", "Simultaneous RB on 27 qubits, whole pipeline", PEER, 50, simultaneous, False, 1),
]
