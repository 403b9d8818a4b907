"""Fits A·exp(−t/T1) + B to one qubit's counts."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.optimize import curve_fit

from qplumb import script


def decay(t: Any, amplitude: float, t1: float, floor: float) -> Any:
    return amplitude * np.exp(-t / t1) + floor


def fit(given: script.Input) -> Iterator[dict[str, object]]:
    rows = [row for row in given.rows() if row["status"] == "ok"]
    waits = np.array([row["delay_ns"] * 1e-9 for row in rows])
    shots = np.array([row["shots"] for row in rows])
    ones = np.array([row.counts().get("1", 0) for row in rows])
    smoothed = (ones + 1) / (shots + 2)  # so that no point has an error of zero
    errors = np.sqrt(smoothed * (1 - smoothed) / shots)

    best, covariance = curve_fit(decay, waits, ones / shots, [1, waits.mean(), 0], errors, absolute_sigma=True)
    chi_square = np.sum(((decay(waits, *best) - ones / shots) / errors) ** 2) / (len(rows) - len(best))
    status = "ok" if chi_square < given.settings["worst_chi_square"] else "the decay is not exponential"
    yield {"metric": "t1", "value": best[1], "stderr": np.sqrt(covariance[1, 1]), "unit": "s", "status": status}
    yield {"metric": "reduced_chi_square", "value": chi_square}


if __name__ == "__main__":
    script.main(fit)
