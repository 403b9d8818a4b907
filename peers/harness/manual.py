"""Executes the Python on a page of the manual."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from harness.paths import ROOT


def execute(page: str) -> Iterator[dict[str, Any]]:
    """Take the page's blocks in order, write each named HCL block here, and give the names after each Python block."""
    names: dict[str, Any] = {}
    for language, mark, text in re.findall(r"(?ms)^```(\w+)([^\n]*)\n(.*?)^```", (ROOT / "docs" / page).read_text()):
        if language == "hcl" and mark.endswith(".hcl"):
            Path(mark.split()[-1]).write_text(text)
        elif language == "python":
            exec(text, names)
            yield dict(names)
