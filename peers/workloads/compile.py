"""Compiling quantum-volume circuits, beside Qiskit's level 3 with exact synthesis on the same qubits."""

import functools
import statistics

import numpy as np
from qiskit import QuantumCircuit
from qiskit.transpiler import CouplingMap, PassManager, generate_preset_pass_manager
from qiskit.transpiler.passes import Collect2qBlocks, ConsolidateBlocks

from harness import Contest, Setup, Trial, Workload, timed
from harness.circuits import probabilities, read_qasm2

BASIS = ["rz", "sx", "x", "cx"]

# The commonest shape of each width on a 27-qubit Falcon is a line; these are the commonest with a branch.
BRANCHED = {
    4: [[0, 1], [1, 2], [1, 3]],
    5: [[0, 1], [1, 2], [1, 3], [3, 4]],
    6: [[0, 1], [1, 2], [1, 3], [3, 4], [4, 5]],
    7: [[0, 1], [1, 2], [1, 3], [3, 4], [4, 5], [2, 6]],
}

EXPERIMENT = """
experiment "compile" { seed = 1 }
variable "width" { type = number }
variable "circuits" { type = number }
variable "edges" { type = list(list(number)) }
device "chip" {
  topology = var.edges
  basis    = ["rz", "sx", "x", "cx"]
}
generate "model" {
  protocol = "quantum_volume"
  width    = var.width
  circuits = var.circuits
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
transpile "unitary" {
  input              = generate.model
  device             = device.chip
  optimization_level = 2
}
"""


def mean_cx(circuits: list[QuantumCircuit]) -> float:
    return statistics.mean(circuit.count_ops()["cx"] for circuit in circuits)


def prepare(width: int, edges: list[list[int]], setup: Setup) -> Contest:
    variables = {"width": width, "circuits": 50 if setup.quick else 150, "edges": edges}
    experiment = setup.experiment(EXPERIMENT, variables=variables)
    experiment.run()
    # Qiskit routes whole blocks better and faster than the gates that they were exported as.
    to_blocks = PassManager([Collect2qBlocks(), ConsolidateBlocks(force_consolidate=True)])
    models = [to_blocks.run(read_qasm2(path)) for path in experiment.export("generate.model", "qasm2")]
    compiled = [read_qasm2(path) for path in experiment.export("transpile.native", "qasm2")]
    at_level_2 = statistics.mean(row["two_qubit_gates"] for row in experiment.show("transpile.unitary"))
    couplings = CouplingMap(edges + [edge[::-1] for edge in edges])
    manager = generate_preset_pass_manager(
        3, basis_gates=BASIS, coupling_map=couplings, approximation_degree=1.0, seed_transpiler=1
    )
    manager.run(models[0])

    def ours() -> Trial:
        experiment.forget("generate.model")
        run = experiment.run("--target", "transpile.native")
        return Trial(run.wall_seconds, compiled, run.peak_bytes)

    def peer() -> Trial:
        # At this size Qiskit's own threads beat its pool of processes.
        return timed(lambda: manager.run(models, num_processes=1))

    def check(mine: list[QuantumCircuit], theirs: list[QuantumCircuit]) -> str:
        for a, b in list(zip(mine, theirs, strict=True))[:3]:
            assert np.allclose(probabilities(a), probabilities(b), rtol=0, atol=1e-6), "the distributions differ"
        a, b = mean_cx(mine), mean_cx(theirs)
        return (
            f"same distributions; {a:.1f} cx against {b:.1f}: {1 - a / b:.1%} fewer "
            f"(goal 10%{'' if a <= 0.9 * b else ', **missed**'}; {1 - at_level_2 / b:.1%} with final phases kept)"
        )

    return Contest(ours, peer, check)


WORKLOADS = [
    Workload(
        f"{shape}-{width}",
        f"Compiling quantum-volume circuits, width {width}, {shape}",
        "Qiskit level 3",
        1,
        functools.partial(prepare, width, edges),
        quick=(shape, width) == ("line", 5),
    )
    for width, branched in BRANCHED.items()
    for shape, edges in [("line", [[q, q + 1] for q in range(width - 1)]), ("branched", branched)]
]
