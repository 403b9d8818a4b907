"""The second environment, for the vendors' packages whose pins the other peers cannot share."""

import functools
import os
import subprocess
import sys

from harness.paths import ROOT

FOLDER = ROOT / "peers" / "vendors"


@functools.cache
def environment() -> str:
    # The setup script installs the requirements that lie beside the name it is run under.
    return subprocess.check_output(
        ["sh", "-c", (ROOT / "peers" / "setup").read_text(), FOLDER / "setup"],
        env=os.environ | {"QPLUMB_PEERS_VENV": sys.prefix + "-vendors"},
        text=True,
    ).strip()


def run_script(name: str, *arguments: str, text: str) -> subprocess.CompletedProcess[str]:
    """Run a script of peers/vendors there, with no variables, so that it finds no credentials."""
    line = [f"{environment()}/bin/python", str(FOLDER / name), *arguments]
    return subprocess.run(line, input=text, env={}, text=True, capture_output=True)
