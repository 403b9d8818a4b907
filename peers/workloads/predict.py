"""Pauli propagation on 127 qubits, beside pauli-prop at equal error. Times are CPU times: the peer has one thread."""

import re
from functools import cache, partial
from typing import Any

from harness import Contest, Setup, Trial, Workload, shared
from harness.kicked import Kicked

#: A true value, and how far it may be off.
Known = tuple[float, float]


def prepare(tolerance: float, known: Known | None, settings: dict[str, Any], setup: Setup) -> Contest:
    source = shared("experiments/extended/kicked-ising.qasm").read_text()
    kicked = Kicked([(int(a), int(b)) for a, b in re.findall(r"zz q\[(\d+)\], q\[(\d+)\]", source)], **settings)
    experiment = setup.experiment(kicked.experiment(), files={"kicked.qasm": kicked.qasm()})

    def ours(tolerance: float) -> Trial:
        """Time the whole command, with every threshold that it tries."""
        experiment.variables["tolerance"] = tolerance
        experiment.forget("observe.pauli")
        run = experiment.run()
        return Trial(run.cpu_seconds, experiment.show("predict.value")[0], run.peak_bytes)

    row = ours(tolerance).answer
    if known is None:
        reference = ours(row["stderr"] / 3).answer
        known = reference["value"], reference["stderr"]
    truth, doubt = known
    assert doubt < row["stderr"], "no better value fits"
    # The peer is timed on one run, at the loosest threshold from which it stays as near the truth as we are.
    # If half of our last threshold does not bring it that near, it is timed there all the same.
    error = max(abs(row["value"] - truth), doubt)
    peer, threshold = cache(kicked.peer()), row["threshold"]
    if abs(peer(threshold)[0] - truth) > error:
        threshold /= 2
    else:
        while abs(peer(2 * threshold)[0] - truth) <= error and threshold < 0.1:
            threshold *= 2

    def theirs() -> Trial:
        value, seconds = peer(threshold)
        return Trial(seconds, value)

    def check(row: dict[str, Any], value: float) -> str:
        assert row["status"] == "ok" and abs(row["value"] - value) < 2 * tolerance, "the values differ"
        errors = f"{abs(row['value'] - truth):.1e} and {abs(value - truth):.1e}"
        note = f"errors {errors} (± {doubt:.1e}), thresholds {row['threshold']:.1e} and {threshold:.1e}"
        note += f"; {row['pauli_terms']} terms; the peer takes {peer(row['threshold'])[1]:.2f} s at our threshold"
        return note if abs(value - truth) <= error else f"{note}; it did not reach our error"

    return Contest(partial(ours, tolerance), theirs, check)


STABILIZER = "X13 X29 X31 Y9 Y30 Z8 Z12 Z17 Z28 Z32"
CASES: list[tuple[str, str, float, Known | None, dict[str, Any]]] = [
    ("utility", "5 steps, weight 10", 1e-2, (0.107633, 5e-7), {"steps": 5, "field": 1.0, "pauli": STABILIZER}),
    # This truth is predict's own at the threshold 7.6e-6, with 1.8 million terms, which takes too long to repeat.
    ("deep", "20 steps", 1e-2, (0.83653, 1.5e-3), {"steps": 20, "field": 0.4, "pauli": "Z62"}),
    ("noisy", "10 noisy steps", 2e-3, None, {"steps": 10, "field": 0.45, "pauli": "Z62", "noise": 0.02}),
]
WORKLOADS = [
    Workload(name, f"Kicked Ising, {title}", "pauli-prop", 10, partial(prepare, tolerance, known, settings), False, 1)
    for name, title, tolerance, known, settings in CASES
]
