"""Pauli propagation on 127 qubits, beside pauli-prop at equal error. Times are CPU times: the peer has one thread."""

import re
from functools import cache, partial
from typing import Any

from harness import Contest, Setup, Trial, Workload, shared
from harness.kicked import Kicked


def prepare(tolerance: float, settings: dict[str, Any], setup: Setup) -> Contest:
    source = shared("experiments/extended/kicked-ising.qasm").read_text()
    kicked = Kicked([(int(a), int(b)) for a, b in re.findall(r"zz q\[(\d+)\], q\[(\d+)\]", source)], **settings)
    experiment = setup.experiment(kicked.experiment(), files={"kicked.qasm": kicked.qasm()})

    def ours(tolerance: float) -> Trial:
        """Time the whole command, with every threshold that it tries."""
        experiment.variables["tolerance"] = tolerance
        experiment.forget("observe.pauli")
        run = experiment.run()
        return Trial(run.cpu_seconds, experiment.show("predict.value")[0], run.peak_bytes)

    truth, row = ours(tolerance / 4).answer["value"], ours(tolerance).answer
    # The peer is timed on one run, at the loosest threshold from which it stays as near the truth as we are.
    # If it is further off at our own last threshold, it still gets that one.
    peer, threshold = cache(kicked.peer()), row["threshold"]
    while abs(peer(2 * threshold)[0] - truth) <= abs(row["value"] - truth) and threshold < 0.1:
        threshold *= 2

    def theirs() -> Trial:
        value, seconds = peer(threshold)
        return Trial(seconds, value)

    def check(row: dict[str, Any], value: float) -> str:
        assert row["status"] == "ok" and abs(row["value"] - value) < 2 * tolerance, "the values differ"
        errors = f"{abs(row['value'] - truth):.1e} and {abs(value - truth):.1e}"
        return f"errors {errors}, thresholds {row['threshold']:.1e} and {threshold:.1e}; {row['pauli_terms']} terms"

    return Contest(partial(ours, tolerance), theirs, check)


STABILIZER = "X13 X29 X31 Y9 Y30 Z8 Z12 Z17 Z28 Z32"
CASES: list[tuple[str, str, float, dict[str, Any]]] = [
    ("utility", "5 steps, weight 10", 1e-3, {"steps": 5, "field": 1.0, "pauli": STABILIZER}),
    ("deep", "20 steps", 1e-2, {"steps": 20, "field": 0.4, "pauli": "Z62"}),
    ("noisy", "10 noisy steps", 1e-2, {"steps": 10, "field": 0.45, "pauli": "Z62", "noise": 0.02}),
]
WORKLOADS = [
    Workload(name, f"Kicked Ising, {title}", "pauli-prop", 10, partial(prepare, *case), quick=False, repeats=1)
    for name, title, *case in CASES
]
