"""Makes metriq-gym importable without its providers' SDKs, which are large and pin other versions of the peers."""

import functools
import importlib.abc
import importlib.machinery
import re
import shutil
import subprocess
import sys
from pathlib import Path
from types import ModuleType
from typing import Any
from unittest.mock import MagicMock

VERSION = "0.8.1"

# Only dispatching jobs needs these; no scoring does.
UNUSED = ("qbraid", "dimod", "metriq_gym.qplatform", "metriq_gym.resource_estimation")


class Unused(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    def find_spec(self, name: str, path: Any, target: Any = None) -> importlib.machinery.ModuleSpec | None:
        return importlib.machinery.ModuleSpec(name, self, is_package=True) if name.startswith(UNUSED) else None

    def create_module(self, spec: importlib.machinery.ModuleSpec) -> Any:
        return MagicMock(__path__=[])

    def exec_module(self, module: ModuleType) -> None:
        pass


@functools.cache
def install() -> None:
    folder = Path(f"{sys.prefix}-metriq-gym-{VERSION}")
    if not (folder / "installed").exists():
        pip = ["uv", "pip", "install", "--python", sys.executable]
        pip = pip if shutil.which("uv") else [sys.executable, "-m", "pip", "install"]
        options = [
            "--quiet",
            "--no-deps",
            "--only-binary",
            ":all:",
            "--python-version",
            "3.12",
            "--target",
            str(folder),
        ]
        subprocess.run([*pip, *options, f"metriq-gym=={VERSION}"], check=True)
        # The type parameters of one class are all that it uses of Python 3.12. The installer may have linked the file.
        base = folder / "metriq_gym/benchmarks/benchmark.py"
        older = "from typing import Generic, TypeVar\nBD, BR = TypeVar('BD'), TypeVar('BR')\n"
        text = re.sub(r"class Benchmark\[.*\]:", older + "class Benchmark(Generic[BD, BR]):", base.read_text())
        base.unlink()
        base.write_text(text)
        (folder / "installed").touch()
    sys.path.append(str(folder))
    sys.meta_path.insert(0, Unused())
