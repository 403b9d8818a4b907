"""The time to bring a peaked circuit of 12 qubits to a given peak."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from harness import Contest, Setup, Trial, Workload, timed

WIDTH = 12
LAYERS = 20
PEAK = 0.5

EXPERIMENT = f"""
experiment "peak" {{ seed = 1 }}
generate "cell" {{
  protocol = "peaked"
  widths   = [{WIDTH}]
  layers   = [{LAYERS}]
  stop_at  = PEAK
}}
"""

#: A matrix whose low bit is the given qubit, and whose high bit is the next.
Gate = tuple[Any, int]


def layers_of(qasm: str) -> list[list[Gate]]:
    """Multiply an exported circuit back into its two-qubit gates."""
    from qiskit import QuantumCircuit, qasm2
    from qiskit.quantum_info import Operator

    whole = qasm2.loads(qasm, custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS)
    layers: list[dict[int, Any]] = [{}]
    for step in whole.data:
        qubits = [whole.find_bit(qubit).index for qubit in step.qubits]
        if step.name == "barrier":
            layers.append({})
        elif step.name != "measure":
            number = min(len(layers) - 1, LAYERS - len(layers))
            low = qubits[0] - (qubits[0] - number) % 2
            layers[-1].setdefault(low, QuantumCircuit(2)).append(step.operation, [q - low for q in qubits])
    return [[(Operator(pair).data, low) for low, pair in layer.items()] for layer in layers]


def peak_of(gates: list[Gate]) -> float:
    from qiskit.quantum_info import Operator, Statevector

    state = Statevector.from_int(0, 2**WIDTH)
    for matrix, q in gates:
        state = state.evolve(Operator(matrix), [q, q + 1])
    return float(abs(state.data[0]) ** 2)


def quimb_optimise(fixed: list[Gate], places: list[int], with_compiling: bool) -> Trial:
    """L-BFGS-B on free complex matrices made unitary, with the random half contracted beforehand."""
    import jax
    import quimb.tensor as qtn
    from scipy.stats import unitary_group

    # JAX is quimb's fastest way to differentiate, and works in single precision, as we do.
    jax.jit(lambda x: x + 1)(0.0)
    warnings.filterwarnings("ignore", "dtype mismatch")
    network = qtn.MPS_computational_state("0" * WIDTH, dtype="complex128")
    for matrix, q in fixed:
        network.gate_(matrix, (q + 1, q), contract=True)
    network = qtn.TensorNetwork([network.contract(all)])
    rng, wires = np.random.default_rng(1), [f"k{q}" for q in range(WIDTH)]
    for i, q in enumerate(places):
        before, after = [wires[q + 1], wires[q]], [f"high{i}", f"low{i}"]
        wires[q + 1], wires[q] = after
        start = unitary_group.rvs(4, random_state=rng).reshape(2, 2, 2, 2)
        network |= qtn.Tensor(start, after + before, tags=["FREE", f"G{i}"], left_inds=after)
    for wire in wires:
        network |= qtn.Tensor(np.array([1, 0], dtype=complex), [wire])
    path = network.contraction_path(optimize="greedy")

    optimiser = qtn.TNOptimizer(
        network,
        loss_fn=lambda tn: -(abs(tn.contract(all, optimize=path)) ** 2),
        norm_fn=lambda tn: tn.isometrize(method="cayley", allow_no_left_inds=True),
        tags="FREE",
        loss_target=-PEAK,
        optimizer="L-BFGS-B",
        autodiff_backend="jax",
        progbar=False,
    )
    # The first gradient compiles a program for this circuit. No other cell of a grid can reuse it.
    compiling = timed(lambda: optimiser.vectorized_value_and_grad(optimiser.vectorizer.vector.copy()))
    search = timed(lambda: optimiser.optimize(5000, tol=1e-15))
    gates = [(np.asarray(search.answer[f"G{i}"].data).reshape(4, 4), q) for i, q in enumerate(places)]
    return Trial(search.seconds + compiling.seconds * with_compiling, gates)


def time_to_peak(with_compiling: bool, setup: Setup) -> Contest:
    experiment = setup.experiment(EXPERIMENT.replace("PEAK", str(PEAK)))
    experiment.run()
    layers = layers_of(experiment.export("generate.cell", "qasm2")[0].read_text())
    fixed = [gate for layer in layers[: LAYERS // 2] for gate in layer]
    free = [gate for layer in layers[LAYERS // 2 :] for gate in layer]

    def ours() -> Trial:
        run = experiment.run(cold=True)
        return Trial(run.seconds("generate.cell"), free, run.peak_bytes)

    def check(our_gates: list[Gate], their_gates: list[Gate]) -> str:
        peaks = peak_of(fixed + our_gates), peak_of(fixed + their_gates)
        assert min(peaks) > PEAK - 1e-3, f"peaks {peaks[0]:.3f} and {peaks[1]:.3f}, short of {PEAK}"
        return f"peaks {peaks[0]:.3f} and {peaks[1]:.3f}"

    return Contest(ours, lambda: quimb_optimise(fixed, [q for _, q in free], with_compiling), check)


TITLE = f"Time to a peak of {PEAK}, width {WIDTH}, {LAYERS} layers"
WORKLOADS = [
    Workload("time-to-peak", TITLE, "quimb + JAX", 100, partial(time_to_peak, True), quick=False),
    Workload("compiled", TITLE, "the same, without its compiling", None, partial(time_to_peak, False), quick=False),
]
