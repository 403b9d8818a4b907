"""Finds the checkout, the binary and the shared data."""

import atexit
import functools
import os
import shutil
import subprocess
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class MissingData(Exception):
    """The shared folder is absent. Tests and workloads that meet this are skipped."""


def shared(name: str) -> Path:
    """Return a path such as "data/devices/fez" in the folder `shared` beside the checkout."""
    path = ROOT.parent / "shared" / name
    if path.exists():
        return path
    if os.environ.get("CI"):
        raise FileNotFoundError(f"CI needs the shared data: {path}")
    raise MissingData(f"needs shared/{name} beside the checkout")


@functools.cache
def binary() -> Path:
    """Return $QPLUMB_BIN, or else build qplumb once for this process."""
    if given := os.environ.get("QPLUMB_BIN"):
        return Path(given).resolve()
    folder = tempfile.mkdtemp(prefix="qplumb-peers-")
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    path = Path(folder) / "qplumb"
    subprocess.run(["go", "build", "-o", str(path), "./cmd/qplumb"], cwd=ROOT, check=True)
    return path
