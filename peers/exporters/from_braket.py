"""Circuits by the Braket SDK's writer, and task results from its local simulator."""

import inspect

import numpy as np
from braket.circuits import Circuit, FreeParameter, Gate, Instruction
from braket.circuits.serialization import IRType
from braket.default_simulator import StateVectorSimulator
from braket.program_sets import CircuitBinding, ProgramSet
from braket.tasks import GateModelQuantumTaskResult, ProgramSetQuantumTaskResult
from scipy.stats import unitary_group

from exporters.common import WIDTH, Program, Samples, Saved, angles, from_big_endian, mirrored, wires

NAMES = """H I X Y Z S Si T Ti V Vi Rx Ry Rz PhaseShift U CNot Swap ISwap PSwap XY CPhaseShift CPhaseShift00
CPhaseShift01 CPhaseShift10 CV CY CZ ECR XX YY ZZ CCNot CSwap GPi GPi2 PRx MS""".split()  # noqa: SIM905


def gates() -> list[Gate]:
    kinds = [getattr(Gate, name) for name in NAMES]
    return [kind(*angles(len(inspect.signature(kind).parameters))) for kind in kinds]


def generic() -> Circuit:
    return Circuit(Instruction(Gate.U(*angles(3)), q) for q in range(WIDTH))


def program(name: str, circuit: Circuit, meant: Circuit | None = None, **values: float) -> Program:
    state = (meant or circuit).make_bound_circuit(values).to_unitary()[:, 0]
    return Program(f"braket-{name}", circuit.to_ir(IRType.OPENQASM).source, from_big_endian(np.abs(state) ** 2), values)


def controls() -> Program:
    """Where one control is open and another closed, to_unitary contradicts the OpenQASM. So it gets X gates instead."""
    circuit, end = generic(), generic().gphase(0.4, control=[2]) + generic()
    meant = circuit.copy()
    for i, gate in enumerate(gates()):
        qubits = wires(min(WIDTH, gate.qubit_count + 1 + i % 2))
        targets, control = qubits[: gate.qubit_count], qubits[gate.qubit_count :]
        states = [i >> (1 + place) & 1 for place in range(len(control))]
        circuit.add(Instruction(gate, targets, control=control, control_state=states))
        flips = [Instruction(Gate.X(), q) for q, state in zip(control, states, strict=True) if not state]
        meant.add([*flips, Instruction(gate, targets, control=control), *flips])
    return program("controls", circuit + end, meant + end)


def samples() -> Samples:
    yield controls()
    plain, powers = generic(), generic()
    for i, gate in enumerate(gates()):
        size = gate.qubit_count
        plain.add(Instruction(gate, wires(size)))
        powers.add(Instruction(gate, wires(size), power=(-1, 2, -3)[i % 3]))
    powers.x(0, power=0.5).h(1, power=-0.3).rz(2, 0.7, power=0.25).cnot(0, 3, power=0.5).y(1, control=2, power=0.5)
    matrices = generic().unitary([2], unitary_group.rvs(2, random_state=1))
    matrices.unitary([3, 1], unitary_group.rvs(4, random_state=2))
    for name, circuit in {"gates": plain, "powers": powers, "matrices": matrices}.items():
        yield program(name, circuit + generic())
    alpha, beta = FreeParameter("alpha"), FreeParameter("beta")
    yield program("inputs", generic().zz(0, 1, alpha).rx(1, alpha / 2 + beta**2), alpha=0.3, beta=1.1)
    yield program("verbatim", Circuit().add_verbatim_box(generic().prx(0, 0.3, 0.4).cz(0, 1) + generic()))
    yield program("probability", (generic().cnot(0, 1) + generic()).probability())

    source = Circuit().x(0).h(1).i(2).ry(3, 0.6).measure([3, 0, 2, 1]).to_ir(IRType.OPENQASM)
    result = StateVectorSimulator().run(source, shots=100)
    counts = mirrored(GateModelQuantumTaskResult.from_object(result).measurement_counts)
    yield Saved("braket-task.json", result.json().encode(), [counts])

    swept = CircuitBinding(Circuit().x(0).ry(1, alpha).i(2), input_sets={"alpha": [0.5, 2.5]})
    programs = ProgramSet([swept, Circuit().x(1).h(0)], shots_per_executable=40)
    saved = StateVectorSimulator().run(programs.to_ir(), shots=programs.total_shots)
    entries = [entry for composite in ProgramSetQuantumTaskResult.from_object(saved) for entry in composite]
    yield Saved("braket-set.json", saved.json().encode(), [mirrored(entry.counts) for entry in entries])
