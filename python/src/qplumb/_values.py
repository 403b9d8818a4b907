"""Turns Python's values into those of an experiment's variables."""

from __future__ import annotations

import hashlib
import math
import os
import re
import sys
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from qplumb import _qiskit

INPUTS = "qplumb-inputs"


def plain(value: Any, name: str, folder: Path) -> Any:
    """Return the value as JSON holds it. Circuits become files under the experiment's folder, and then their paths."""
    if value is None or isinstance(value, bool | int | str):
        return value
    if isinstance(value, float):
        if not math.isfinite(value):
            raise ValueError(f"the variable {name} holds {value}, which is not a finite number")
        return value
    if isinstance(value, os.PathLike):
        return _path(Path(value), folder)
    if _qiskit.is_circuit(value):
        return _save(value, name, folder)
    if "qiskit" in sys.modules and (terms := _qiskit.pauli_terms(value, name)) is not None:
        return plain(terms, name, folder)
    if isinstance(value, Mapping):
        return {str(k): plain(v, str(k) if _qiskit.is_circuit(v) else name, folder) for k, v in value.items()}
    if isinstance(value, list | tuple | range):
        digits = len(str(len(value) - 1))
        names = [_qiskit.given_name(v) if _qiskit.is_circuit(v) else None for v in value]
        if None in names or len({_stem(given or "") for given in names}) < len(names):
            names = [f"{_stem(given or name)[:90]}-{i:0{digits}}" for i, given in enumerate(names)]
        return [plain(v, str(n) if _qiskit.is_circuit(v) else name, folder) for v, n in zip(value, names, strict=True)]
    if hasattr(value, "tolist"):  # NumPy's arrays and scalars
        return plain(value.tolist(), name, folder)
    raise TypeError(f"the variable {name} cannot hold a {type(value).__name__}")


def _path(path: Path, folder: Path) -> str:
    """Python's paths start at the working folder, and an experiment's at its own. A lock file wants them relative."""
    path, folder = path.resolve(), folder.resolve()
    return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()


def _stem(name: str) -> str:
    """A circuit is named after its file, so its name must suit every file system and be no pattern."""
    return re.sub(r"[^\w.=+-]", "_", name)[:100]


def _save(circuit: Any, name: str, folder: Path) -> str:
    """The path follows from the content, so that the lock file's record of the variable stays true."""
    text = _qiskit.to_qasm(circuit).encode()
    relative = Path(INPUTS, hashlib.sha256(text).hexdigest()[:16], f"{_stem(name)}.qasm")
    path = folder / relative
    if not path.exists() or path.read_bytes() != text:
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            Path(scratch, "new").write_bytes(text)
            Path(scratch, "new").replace(path)
    return relative.as_posix()
