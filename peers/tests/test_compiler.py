"""Qiskit finds each circuit stage's output equivalent to its input."""

import itertools
import json
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pytest
from numpy.typing import NDArray
from qiskit.circuit.library import PermutationGate

from harness import Experiment, shared
from harness.circuits import probabilities, read_qasm2, unitary

STAGES = """
experiment "stages" { seed = 4 }
device "chip" { SOURCE }
generate "model" {
  protocol = "quantum_volume"
  width    = 4
  circuits = 1
}
transpile "exact" {
  input              = generate.model
  device             = device.chip
  optimization_level = 2
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
fold "local" {
  input         = transpile.native
  method        = "local"
  scale_factors = [2]
}
twirl "random" {
  input     = fold.local
  instances = 2
}
dynamical_decoupling "padded" {
  input    = twirl.random
  sequence = "XY4"
}
fold "first" {
  input         = generate.model
  method        = "global"
  scale_factors = [2]
}
transpile "second" {
  input  = fold.first
  device = device.chip
}
"""

Matrix: TypeAlias = NDArray[np.complex128]


def same_but_for_phases(a: Matrix, b: Matrix) -> bool:
    """Whether a measurement after a and one after b agree on every input state."""
    return np.allclose(np.abs(np.diag(a @ b.conj().T)), 1, rtol=0, atol=1e-12)


def same(a: Matrix, b: Matrix) -> bool:
    return bool(abs(abs(np.trace(a @ b.conj().T)) - len(a)) < 1e-11)


def with_any_first_layout(matrix: Matrix) -> list[Matrix]:
    return [matrix @ np.array(PermutationGate(order)) for order in itertools.permutations(range(4))]


@pytest.mark.parametrize("device", ["hanoi", "sherbrooke", "fez", "garnet-20", "ion-20"])
def test_stages_keep_the_unitary(tmp_path: Path, device: str) -> None:
    preset = "-" in device
    source = f'preset = "{device}"' if preset else f"calibration = {json.dumps(str(shared(f'data/devices/{device}')))}"
    experiment = Experiment(tmp_path, STAGES.replace("SOURCE", source))
    experiment.run()

    def matrices(block: str) -> list[Matrix]:
        found = [unitary(read_qasm2(path)) for path in experiment.export(block, "qasm2")]
        assert found
        return found

    # Without a Z gate, the last Z rotations are left out at every level.
    equal = same_but_for_phases if device == "garnet-20" else same
    [model], [native] = matrices("generate.model"), matrices("transpile.native")
    assert any(equal(matrix, model) for matrix in with_any_first_layout(*matrices("transpile.exact")))
    for compiled in native, *matrices("transpile.second"):
        assert any(same_but_for_phases(matrix, model) for matrix in with_any_first_layout(compiled))
    assert same(matrices("fold.first")[0], model)
    for block in "fold.local", "twirl.random", "dynamical_decoupling.padded":
        assert all(equal(matrix, native) for matrix in matrices(block)), block


@pytest.mark.parametrize("name", ["qft_n4", "wstate_n3", "simon_n6", "bell_n4"])
def test_loaded_circuits_keep_their_distribution(tmp_path: Path, name: str) -> None:
    path = shared(f"data/qasmbench/{name}.qasm")
    source = f"""
    experiment "own" {{}}
    device "chip" {{ calibration = {json.dumps(str(shared("data/devices/sherbrooke")))} }}
    load "source" {{
      table = "circuits"
      files = [{json.dumps(str(path))}]
    }}
    transpile "native" {{
      input  = load.source
      device = device.chip
    }}
    """
    experiment = Experiment(tmp_path, source)
    experiment.run()
    [compiled] = map(read_qasm2, experiment.export("transpile.native", "qasm2"))
    assert set(compiled.count_ops()) <= {"rz", "sx", "x", "ecr", "measure", "barrier"}
    assert np.allclose(probabilities(compiled), probabilities(read_qasm2(path)), rtol=0, atol=1e-9)
