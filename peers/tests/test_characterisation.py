"""Qiskit Experiments' analyses get the counts of our characterisation, and must find what we do."""

import math
from collections import Counter
from collections.abc import Callable
from typing import Any

import pytest
from qiskit_experiments.framework import ExperimentData
from qiskit_experiments.library import characterization as qiskit
from qiskit_experiments.library.randomized_benchmarking import PurityRBAnalysis, RBAnalysis

from harness import Experiment
from harness.experiment import Row

# Readout is unbiased and nothing relaxes in "phases", so that a half turn at the end is the same as flipping the bit.
DEVICES = {
    "decays": """
      noise "relaxation" {
        t1 = "100us"
        t2 = "80us"
      }
      noise "readout" {
        zero_to_one = 0.01
        one_to_zero = 0.03
      }
      noise "overrotation" { angle = "0.02rad" }""",
    "phases": """
      noise "relaxation" { t2 = "40us" }
      noise "zz" { rate = "-150kHz" }""",
    "gates": """
      noise "depolarizing" { probability = 0.004 }
      noise "overrotation" {
        gates = ["cz"]
        angle = "0.15rad"
      }""",
}
EVEN_WAITS = 'waits = [for j in range(41) : "${j}us"]'
PROTOCOLS = {
    "readout": ("decays", ""),
    "t1": ("decays", ""),
    "echo": ("decays", ""),
    "overrotation": ("decays", "pairs = false"),
    "ramsey": ("phases", EVEN_WAITS),
    "zz": ("phases", EVEN_WAITS),
    "simultaneous_rb": ("gates", "one_qubit_lengths = [1, 50, 100, 200, 400, 800]\npairs = false"),
    "purity_rb": ("gates", "one_qubit_lengths = [1, 2, 3]\ntwo_qubit_lengths = [1, 8, 20, 40, 80, 160]\nsamples = 10"),
}


@pytest.fixture(scope="module")
def chip(tmp_path_factory: pytest.TempPathFactory) -> Experiment:
    source = 'experiment "chip" { seed = 1 }\n'
    for name, noise in DEVICES.items():
        source += f'device "{name}" {{\ntopology = "line-2"\nbasis = ["rz", "sx", "x", "cz"]{noise}\n}}\n'
    for name, (device, settings) in PROTOCOLS.items():
        source += f'generate "{name}" {{\nprotocol = "{name}"\ndevice = device.{device}\n{settings}\n}}\n'
        source += f'execute "{name}" {{\ninput = generate.{name}\nshots = 4000\n}}\n'
        source += f'fit "{name}" {{\ninput = execute.{name}\nmodel = "{name}"\n}}\n'
    experiment = Experiment(tmp_path_factory.mktemp("chip"), source)
    experiment.run()
    return experiment


def select(rows: list[Row], **labels: object) -> list[Row]:
    return [row for row in rows if all(row.get(name) == value for name, value in labels.items())]


def ours(chip: Experiment, model: str, **labels: object) -> Row:
    (row,) = select(chip.show(f"fit.{model}"), **labels)
    assert row["status"] == "ok"
    return row


def first_bit(row: Row, flip: bool = False) -> dict[str, int]:
    counts: Counter[str] = Counter()
    for bits, count in row["counts"].items():
        counts[str(int(bits[-1]) ^ flip)] += count
    return dict(counts)


def analyse(
    analysis: Any,
    rows: list[Row],
    describe: Callable[[Row], tuple[dict[str, int], Row]],
    width: int = 1,
    **options: object,
) -> dict[str, Any]:
    """Run an analysis on the counts and metadata that describe makes of each row."""
    data = ExperimentData()
    data.metadata["physical_qubits"] = list(range(width))
    data.add_data([{"counts": c, "shots": sum(c.values()), "metadata": m} for c, m in map(describe, rows)])
    analysis.set_options(plot=False, **options)
    results = analysis.run(data).block_for_results().analysis_results(dataframe=True)
    return dict(zip(results["name"], results["value"], strict=True))


def assert_close(row: Row, theirs: Any, sigmas: float = 1) -> None:
    assert abs(row["value"] - theirs.nominal_value) < sigmas * theirs.std_dev
    assert theirs.std_dev < 0.1 * abs(row["value"])
    assert 0.4 < row["stderr"] / theirs.std_dev < 2.5


def turns(row: Row) -> int:
    """The closing phase, in quarter turns."""
    return round(row["phase"] / (math.pi / 2))


@pytest.mark.parametrize(("model", "analysis", "name"), [("t1", "T1Analysis", "T1"), ("echo", "T2HahnAnalysis", "T2")])
def test_decay_times(chip: Experiment, model: str, analysis: str, name: str) -> None:
    def describe(row: Row) -> tuple[dict[str, int], Row]:
        return first_bit(row), {"xval": row["delay_ns"] * 1e-9}

    theirs = analyse(getattr(qiskit, analysis)(), select(chip.show(f"execute.{model}"), batch=0), describe)
    assert_close(ours(chip, model, qubits="0"), theirs[name])  # they cap the largest weights, and we do not


def test_ramsey(chip: Experiment) -> None:
    def describe(row: Row) -> tuple[dict[str, int], Row]:
        return first_bit(row, turns(row) in (1, 2)), {"xval": row["delay_ns"] * 1e-9, "series": "XY"[turns(row) % 2]}

    theirs = analyse(qiskit.RamseyXYAnalysis(), select(chip.show("execute.ramsey"), batch=0, part="fringes"), describe)
    assert_close(ours(chip, "ramsey", metric="offset", qubits="0"), theirs["freq"])


def test_zz(chip: Experiment) -> None:
    """Their model has a deliberate detuning in place of a second quadrature, so it gets one of ours."""

    def describe(row: Row) -> tuple[dict[str, int], Row]:
        return first_bit(row, turns(row) == 3), {"xval": row["delay_ns"] * 1e-9, "series": str(row["partner"])}

    rows = [row for row in chip.show("execute.zz") if turns(row) % 2]
    start = {"zz": -140e3, "tau": 30e-6, "amp": 0.5, "base": 0.5}
    held = {"freq": 0, "phase": math.pi / 2}
    theirs = analyse(qiskit.ZZRamseyAnalysis(), rows, describe, p0=start, fixed_parameters=held)
    assert_close(ours(chip, "zz"), theirs["zz"], sigmas=2)


# Their model takes the quarter turn before the x gates to be exact, so it is told of that one's error.
@pytest.mark.parametrize(
    ("gate", "angle", "offset"), [("sx", math.pi / 2, math.pi), ("x", math.pi, math.pi / 2 - 0.02)]
)
def test_overrotation(chip: Experiment, gate: str, angle: float, offset: float) -> None:
    def describe(row: Row) -> tuple[dict[str, int], Row]:
        if turns(row) == 0 and row["length"] * angle in (0, math.pi):  # these are their readout calibration
            return first_bit(row), {"xval": min(row["length"], 1), "series": "spam-cal"}
        return first_bit(row), {"xval": row["length"], "series": 1}

    rows = select(chip.show("execute.overrotation"), batch=0, gate=gate)
    rows = [row for row in rows if gate == "sx" or turns(row) or row["length"] < 2]
    held = {"angle_per_gate": angle, "phase_offset": offset}
    theirs = analyse(qiskit.FineAmplitudeAnalysis(), rows, describe, fixed_parameters=held)
    assert_close(ours(chip, "overrotation", qubits="0", gate=gate), theirs["d_theta"], sigmas=2)


def test_readout(chip: Experiment) -> None:
    def describe(row: Row) -> tuple[dict[str, int], Row]:
        return row["counts"], {"state_label": max(row["counts"], key=row["counts"].get)}

    rows = sorted(chip.show("execute.readout"), key=lambda row: describe(row)[1]["state_label"])
    results = analyse(qiskit.CorrelatedReadoutErrorAnalysis(), rows, describe, width=2)
    chances = results["Correlated Readout Mitigator"].assignment_matrix()  # by what was read, then prepared
    for state, metric in enumerate(["zero_to_one", "one_to_zero"]):
        wrong = [chances[1 - state :: 2, state + 2 * other].sum() for other in (0, 1)]
        assert ours(chip, "readout", metric=metric, qubits="0")["value"] == pytest.approx(sum(wrong) / 2)
        crosstalk = ours(chip, "readout", metric="crosstalk", probe=0, state=state)
        assert crosstalk["unfiltered"] == pytest.approx(wrong[1] - wrong[0])


def relative_to_target(row: Row, width: int) -> dict[str, int]:
    """The counts of the first bits, in which zeros stand for the sequence's random outcome."""
    counts: Counter[str] = Counter()
    for bits, count in row["counts"].items():
        counts[format((int(bits, 2) ^ row["target"][0]) % 2**width, f"0{width}b")] += count
    return dict(counts)


def with_targets(chip: Experiment, block: str) -> list[Row]:
    targets = chip.table(block)["target"].to_pylist()
    return [{**row, "target": target} for row, target in zip(chip.show(block), targets, strict=True)]


def test_simultaneous_rb(chip: Experiment) -> None:
    rows = select(with_targets(chip, "execute.simultaneous_rb"), part="together")
    theirs = analyse(
        RBAnalysis(),
        rows,
        lambda r: (relative_to_target(r, 1), {"xval": r["length"]}),
        outcome="0",
        gate_error_ratio=None,
    )
    pulses = 20 / 24  # the other Cliffords are turns about Z
    assert_close(ours(chip, "simultaneous_rb", metric="gate_error", qubits="0"), theirs["EPC"] / pulses, sigmas=2)


def test_purity_rb(chip: Experiment) -> None:
    rows = select(with_targets(chip, "execute.purity_rb"), part="pairs")
    trials = sorted({(row["length"], row["sample"]) for row in rows})

    def describe(row: Row) -> tuple[dict[str, int], Row]:
        return relative_to_target(row, 2), {
            "xval": row["length"],
            "trial": trials.index((row["length"], row["sample"])),
        }

    options: Row = {"width": 2, "outcome": "00", "gate_error_ratio": None, "fixed_parameters": {"b": 0.25}}
    incoherent = analyse(PurityRBAnalysis(), rows, describe, **options)["EPC_pur"]
    whole = analyse(RBAnalysis(), select(rows, basis="ZZ"), describe, **options)["EPC"]
    share, row = 1 - incoherent / whole, ours(chip, "purity_rb", qubits="0,1")
    assert abs(row["value"] - share.nominal_value) < 2 * share.std_dev < 0.5 * row["value"]
