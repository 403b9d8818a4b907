"""Puts the qplumb binary into the wheel: one compiled from this checkout, or the one that scripts/release names."""

import os
import platform
import re
import shutil
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

# The binary is static, so it suits any Python and any C library. Go needs macOS 12.
PLATFORMS = {
    "linux/amd64": "manylinux_2_17_x86_64.musllinux_1_1_x86_64",
    "linux/arm64": "manylinux_2_17_aarch64.musllinux_1_1_aarch64",
    "darwin/amd64": "macosx_12_0_x86_64",
    "darwin/arm64": "macosx_12_0_arm64",
    "windows/amd64": "win_amd64",
    "windows/arm64": "win_arm64",
}


def package_version() -> str:
    """Spell a release such as v1.2.0 or v1.2.0-rc.1 as Python does. Any other suffix becomes a local version."""
    release = os.environ.get("QPLUMB_WHEEL_VERSION", "development")
    parts = re.fullmatch(r"(?:v?(\d+(?:\.\d+)*)(-(?:alpha|beta|rc)\.?\d+)?)?(.*)", release)
    assert parts
    local = ".".join(re.findall(r"[A-Za-z0-9]+", parts[3]))
    return (parts[1] or "0") + (parts[2] or "") + (f"+{local}" if local else "")


def this_machine() -> str:
    """Name the platform as Go does."""
    machine = platform.machine().lower()
    return f"{platform.system().lower()}/{ {'x86_64': 'amd64', 'aarch64': 'arm64'}.get(machine, machine) }"


class BinaryHook(BuildHookInterface):
    """Adds qplumb/bin/qplumb, and tags the wheel with its platform."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        checkout = Path(self.root).parent
        target = os.environ.get("QPLUMB_WHEEL_TARGET") or this_machine()
        name = "qplumb.exe" if target.startswith("windows/") else "qplumb"
        self.scratch = tempfile.TemporaryDirectory()
        if not (binary := os.environ.get("QPLUMB_WHEEL_BINARY")):
            binary = str(Path(self.scratch.name, name))
            if not shutil.which("go") or not (checkout / "go.mod").exists():
                raise RuntimeError("building qplumb needs Go and the whole repository; a release's wheel needs neither")
            system, architecture = target.split("/")
            subprocess.run(
                ["go", "build", "-trimpath", "-ldflags=-s -w", "-o", binary, "./cmd/qplumb"],
                cwd=checkout,
                env=os.environ | {"CGO_ENABLED": "0", "GOOS": system, "GOARCH": architecture},
                check=True,
            )
        build_data["pure_python"] = False
        if target in PLATFORMS:
            build_data["tag"] = f"py3-none-{PLATFORMS[target]}"
        else:
            build_data["infer_tag"] = True
        build_data["force_include"][binary] = f"qplumb/bin/{name}"
        build_data["extra_metadata"][str(checkout / "LICENSE")] = "LICENSE"

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
