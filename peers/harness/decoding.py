"""Our decoder alone, and PyMatching on the same graph."""

import json
import math
import subprocess
from pathlib import Path
from typing import Any

import numpy as np
import pymatching
import stim

from harness.paths import ROOT


def generated(task: str, distance: int, error: float, rounds: int | None = None) -> stim.Circuit:
    """Return one of Stim's own circuits, with all four kinds of noise alike."""
    return stim.Circuit.generated(
        task,
        distance=distance,
        rounds=rounds or distance,
        after_clifford_depolarization=error,
        before_round_data_depolarization=error,
        before_measure_flip_probability=error,
        after_reset_flip_probability=error,
    )


class Decoder:
    """The program in peers/decoder, built into a folder."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        subprocess.run(["go", "build", "-o", folder / "decoder", "./peers/decoder"], cwd=ROOT, check=True)

    def run(self, circuit: stim.Circuit | str, events: Any = None, method: str = "matching") -> Any:
        """Return the circuit's model or, given packed events, their decoding."""
        (self.folder / "circuit.stim").write_text(str(circuit))
        line = ["./decoder", "circuit.stim"]
        if events is not None:
            events.tofile(self.folder / "events.b8")
            line += ["events.b8", method]
        return json.loads(subprocess.run(line, cwd=self.folder, check=True, stdout=subprocess.PIPE).stdout)


def same_graph(edges: list[dict[str, Any]], events: Any) -> tuple[Any, Any]:
    """Return PyMatching on our edges, and the packed events of just their detectors."""
    kept = sorted({edge[end] for edge in edges for end in "AB"} - {-1})
    node = {detector: i for i, detector in enumerate(kept)}
    matching = pymatching.Matching()
    for edge in edges:
        chance = edge["Probability"] or 1e-9
        weight, flips = math.log((1 - chance) / chance), {i for i in range(31) if edge["Flips"] >> i & 1}
        if edge["B"] < 0:
            matching.add_boundary_edge(node[edge["A"]], fault_ids=flips, weight=weight)
        else:
            matching.add_edge(node[edge["A"]], node[edge["B"]], fault_ids=flips, weight=weight)
    bits = np.unpackbits(events, axis=1, bitorder="little")[:, kept]
    return matching, np.ascontiguousarray(np.packbits(bits, axis=1, bitorder="little"))


def assert_same_weights(ours: Any, theirs: Any) -> None:
    """Both sides round their weights, to about a part in ten million."""
    differ = np.flatnonzero(~np.isclose(ours, theirs, rtol=1e-6, atol=1e-6))
    assert len(differ) == 0, f"the weights differ on {len(differ)} shots, first on shot {differ[0]}"
