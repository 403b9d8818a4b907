"""Writes every tool's samples into a folder, with what each must load as in expected.json."""

import importlib
import json
import sys
from pathlib import Path
from typing import Any

from exporters.common import Program

TOOLS = ["qiskit", "cirq", "pytket", "braket", "pennylane", "pandas"]


def main(folder: Path, tools: list[str]) -> None:
    expected: dict[str, dict[str, Any]] = {"circuits": {}, "results": {}}
    for tool in tools:
        for sample in importlib.import_module(f"exporters.from_{tool}").samples():
            if isinstance(sample, Program):
                (folder / f"{sample.name}.qasm").write_text(sample.text)
                expected["circuits"][sample.name] = [sample.probabilities, sample.parameters]
            else:
                (folder / sample.name).write_bytes(sample.content)
                expected["results"][sample.name] = sample.counts
    (folder / "expected.json").write_text(json.dumps(expected))


main(Path(sys.argv[1]), sys.argv[2:] or TOOLS)
