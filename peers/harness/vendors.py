"""Further environments, for the vendors' packages whose pins the other peers cannot share."""

import functools
import json
import os
import subprocess
import sys
from typing import Any

from harness.paths import ROOT


@functools.cache
def environment(folder: str = "vendors") -> str:
    # The setup script installs the requirements that lie beside the name it is run under.
    return subprocess.check_output(
        ["sh", "-c", (ROOT / "peers" / "setup").read_text(), ROOT / "peers" / folder / "setup"],
        env=os.environ | {"QPLUMB_PEERS_VENV": f"{sys.prefix}-{folder}"},
        text=True,
    ).strip()


def script(name: str, folder: str) -> list[str]:
    return [f"{environment(folder)}/bin/python", str(ROOT / "peers" / folder / name)]


def run_script(name: str, *arguments: str, text: str, folder: str = "vendors") -> subprocess.CompletedProcess[str]:
    """Run a script of a folder of peers/ in its environment, with no variables, so that it finds no credentials."""
    return subprocess.run([*script(name, folder), *arguments], input=text, env={}, text=True, capture_output=True)


def ask_amazon(task: str, given: Any) -> Any:
    """Run peers/vendors/amazon.py where Braket's SDK is installed, with nowhere to find credentials."""
    line = [f"{environment('exporters')}/bin/python", "-W", "ignore", str(ROOT / "peers/vendors/amazon.py"), task]
    env = dict.fromkeys(["AWS_CONFIG_FILE", "AWS_SHARED_CREDENTIALS_FILE", "BOTO_CONFIG"], os.devnull)
    env["AWS_EC2_METADATA_DISABLED"] = "true"
    done = subprocess.run(line, input=json.dumps(given), env=env, text=True, capture_output=True)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout.splitlines()[-1])
