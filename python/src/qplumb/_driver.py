"""Finds the binary, and holds one conversation with it: a request in, events out."""

from __future__ import annotations

import contextlib
import json
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from qplumb._errors import CheckError, ConsentError, Diagnostic, Error, ExperimentError, StageError

Listener = Callable[[str, Any], None]

# Every write is atomic, so a free stage that is slow to notice an interrupt need not be waited for.
GRACE_SECONDS = 2


def binary() -> Path:
    """Return the path of the qplumb program: $QPLUMB_BIN, or else the one in this package."""
    if given := os.environ.get("QPLUMB_BIN"):
        return Path(given).resolve()
    # An editable install keeps the sources in one folder, and the binary in another.
    for folder in [Path(__file__).parent, *(Path(entry, "qplumb") for entry in sys.path)]:
        if (path := folder / "bin" / ("qplumb.exe" if os.name == "nt" else "qplumb")).is_file():
            return path
    raise Error("this copy of the package has no binary: install a wheel, or set QPLUMB_BIN")


def environment() -> dict[str, str]:
    """Put this Python first on the path, so that a script stage finds the packages that its caller has."""
    folders = [os.path.dirname(sys.executable), os.environ.get("PATH", os.defpath)]
    return os.environ | {"PATH": os.pathsep.join(filter(None, folders))}


@dataclass
class Reply:
    """The last event of each kind."""

    events: dict[str, Any] = field(default_factory=dict)
    diagnostics: list[Diagnostic] = field(default_factory=list)

    def error(self) -> Error | None:
        """Return the exception that the request ended in, if any."""
        if not (error := self.events.get("error")):
            return None
        failures = [
            _diagnostic(
                {"severity": "error", "summary": f"{o['Address']} failed", "detail": o["Error"], "range": o["Range"]}
            )
            for o in (self.events.get("result") or {}).get("Outcomes") or []
            if o["Status"] == "failed"
        ]
        diagnostics = failures + self.diagnostics
        errors = [d for d in diagnostics if d.severity == "error"]
        distinct = {(d.file, d.line, d.detail or d.summary): str(d) for d in reversed(errors)}
        message = "\n".join(reversed(distinct.values())) or error["Message"]
        if purchase := self.events.get("purchase"):
            return ConsentError(f"{purchase.rstrip()}\nTo spend this, pass yes=True.", diagnostics)
        if error["Kind"] == "invalid" and not errors:
            message = "\n".join([message, *map(str, self.diagnostics)])
        for flag in "allow-scripts", "allow-outside-files":
            message = message.replace(f"pass --{flag}", f"pass {flag.replace('-', '_')}=True")
        message = re.sub(r"pass --var (\S+)=VALUE", r'pass variables={"\1": ...}', message)
        kinds = {"invalid": ExperimentError, "stage": StageError, "check": CheckError}
        return kinds.get(error["Kind"], Error)(message, diagnostics)


def _diagnostic(data: Mapping[str, Any], variables_file: str = "") -> Diagnostic:
    texts = {name: data.get(name, "") for name in ("severity", "summary", "detail", "instance")}
    at = data.get("range")
    if not at or not at["file"] or at["file"] == variables_file:
        return Diagnostic(**texts)
    place = {"file": at["file"], "line": at["start"]["line"], "column": at["start"]["column"]}
    return Diagnostic(**texts, **place, snippet=data.get("snippet", ""))


@dataclass(frozen=True)
class Experiment:
    """All that is needed to open an experiment again, wherever the process has moved to since."""

    file: str
    folder: str
    variables: str
    options: Mapping[str, Any]
    memory: str

    def ask(self, action: str, listen: Listener | None = None, **request: Any) -> Reply:
        """Make one request. An exception here, such as KeyboardInterrupt, stops the binary before it passes on."""
        reply = Reply()
        with tempfile.TemporaryDirectory(prefix="qplumb-") as scratch, open(Path(scratch, "stderr"), "w+b") as stderr:
            variables = Path(scratch, "variables.json")
            variables.write_text(self.variables, encoding="utf-8")
            options = {**self.options, "VariableFiles": [*self.options["VariableFiles"], str(variables)]}
            request |= {"Action": action, "File": self.file, "Options": options, "Memory": self.memory}
            # In a session of its own it hears of an interrupt only from here, and so only once.
            process = subprocess.Popen(
                [binary(), "drive"],
                cwd=self.folder,
                env=environment(),
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=stderr,
                start_new_session=True,
            )
            assert process.stdin and process.stdout
            try:
                with contextlib.suppress(BrokenPipeError):  # its standard error says why
                    process.stdin.write(json.dumps(request).encode())
                    process.stdin.flush()
                for line in process.stdout:
                    event = json.loads(line)
                    reply.events[event["event"]] = event["data"]
                    if listen:
                        listen(event["event"], event["data"])
            finally:
                _stop(process, paid=any(instance["Paid"] for instance in reply.events.get("started") or []))
            if "end" not in reply.events:
                stderr.seek(0)
                said = stderr.read().decode(errors="replace")
                raise Error(f"{binary()} ended with code {process.returncode}\n{said}".strip())
        reply.diagnostics = [_diagnostic(d, str(variables)) for d in reply.events.get("diagnostics") or []]
        return reply


def _stop(process: subprocess.Popen[bytes], paid: bool) -> None:
    """Close the binary's input, which interrupts it. With paid stages it gets the time to record their jobs."""
    try:
        process.communicate(timeout=None if paid else GRACE_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:  # also after a second interrupt
        process.kill()
        process.wait()
