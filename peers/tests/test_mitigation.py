"""Extrapolation against Mitiq, and heavy sets and folds against Qiskit."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from mitiq.zne.inference import ExpFactory, LinearFactory, PolyFactory, RichardsonFactory

from harness import Experiment
from harness.circuits import probabilities, read_qasm2

SCALES = [1, 1.2, 1.5, 1.8, 2, 3]

EXTRAPOLATE = """
experiment "extrapolate" {}
load "data" {
  table = "estimates"
  files = ["data.csv"]
}
extrapolate "zero" {
  input = load.data
  %s
}
"""

Extrapolator = Callable[[list[float], list[float]], float]
METHODS: dict[str, tuple[Extrapolator, float]] = {
    'method = "linear"': (LinearFactory.extrapolate, 1e-12),
    'method = "polynomial"\norder = 2': (lambda x, y: PolyFactory.extrapolate(x, y, order=2), 1e-11),
    'method = "polynomial"\norder = 3': (lambda x, y: PolyFactory.extrapolate(x, y, order=3), 1e-10),
    'method = "richardson"': (RichardsonFactory.extrapolate, 1e-8),
    'method = "exponential"\nasymptote = 0.5': (lambda x, y: ExpFactory.extrapolate(x, y, asymptote=0.5), 1e-11),
    # Mitiq's optimiser stops at about this precision.
    'method = "exponential"': (ExpFactory.extrapolate, 1e-5),
}


@pytest.mark.parametrize("method", METHODS)
def test_mitiq_extrapolates_to_our_values(tmp_path: Path, method: str) -> None:
    rng = np.random.default_rng(1)
    curves = [0.5 + size * np.exp(-0.6 * np.array(SCALES)) for size in (0.35, 0.3, 0.25, -0.3)]
    data = [(curve + rng.normal(0, 0.001, len(SCALES))).tolist() for curve in curves]
    lines = [f"{i},{x},{y!r}" for i, values in enumerate(data) for x, y in zip(SCALES, values, strict=True)]
    files = {"data.csv": "\n".join(["circuit,scale_factor,value", *lines])}
    experiment = Experiment(tmp_path, EXTRAPOLATE % method, files=files)
    experiment.run()
    ours = [row["value"] for row in experiment.show("extrapolate.zero") if row["scale_factor"] == 0]
    extrapolate, tolerance = METHODS[method]
    assert ours == pytest.approx([extrapolate(SCALES, values) for values in data], abs=tolerance)


FOLD = """
experiment "fold" { seed = 3 }
variable "preset" { type = string }
sweep "method" { values = ["global", "local"] }
device "chip" { preset = var.preset }
generate "model" {
  protocol = "quantum_volume"
  width    = 4
  circuits = 1
}
transpile "native" {
  input  = generate.model
  device = device.chip
}
fold "after" {
  input         = transpile.native
  method        = sweep.method
  scale_factors = [1.5, 3.5]
}
fold "logical" {
  input         = generate.model
  method        = sweep.method
  scale_factors = [1.5, 3.5]
}
transpile "before" {
  input  = fold.logical
  device = device.chip
}
execute "fits" {
  input = fold.after
  shots = 1
}
"""


@pytest.mark.parametrize("preset", ["falcon-27", "garnet-20", "ion-20"])
def test_qiskit_finds_our_heavy_set_in_every_fold(tmp_path: Path, preset: str) -> None:
    experiment = Experiment(tmp_path, FOLD, variables={"preset": preset})
    experiment.run()
    ideal = probabilities(read_qasm2(experiment.export("generate.model", "qasm2")[0]))
    bitmap = experiment.table("generate.model")["heavy_set"][0].as_py()
    assert np.array_equal(np.unpackbits(np.frombuffer(bitmap, np.uint8), bitorder="little"), ideal > np.median(ideal))
    unfolded = experiment.table("transpile.native")["two_qubit_gates"][0].as_py()
    for block in ("fold.after", "transpile.before"):
        folds = [read_qasm2(path) for path in experiment.export(block, "qasm2")]
        for fold in folds:
            assert probabilities(fold) == pytest.approx(ideal, abs=1e-9)
        achieved = experiment.table(block)["achieved_scale"].to_pylist()
        assert sorted(fold.num_nonlocal_gates() / unfolded for fold in folds) == pytest.approx(sorted(achieved))
