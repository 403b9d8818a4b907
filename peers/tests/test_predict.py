"""Pauli propagation, beside pauli-prop."""

from pathlib import Path

import pytest

from harness import Experiment
from harness.kicked import Kicked

CHAIN = [(q, q + 1) for first in (0, 1) for q in range(first, 69, 2)]


@pytest.mark.parametrize(
    "kicked",
    [
        Kicked(CHAIN, 6, 0.7, "Y34 Z35"),
        Kicked(CHAIN, 5, 0.5, "Z35", coupling=0.8),
        Kicked(CHAIN[:12] + CHAIN[35:47], 4, 0.6, "X11 Y12", coupling=0.9, noise=0.02),
    ],
    ids=["clifford", "trotter", "noisy"],
)
def test_values_are_within_their_error_of_pauli_props(tmp_path: Path, kicked: Kicked) -> None:
    want, _ = kicked.peer()(1e-12)
    assert abs(want) > 0.01
    experiment = Experiment(tmp_path, kicked.experiment(), files={"kicked.qasm": kicked.qasm()})
    for tolerance in (1e-2, 1e-7):
        experiment.variables["tolerance"] = tolerance
        experiment.run()
        row = experiment.show("predict.value")[0]
        assert row["status"] == "ok"
        assert abs(row["value"] - want) <= row["stderr"] + 1e-9 <= tolerance + 1e-9
