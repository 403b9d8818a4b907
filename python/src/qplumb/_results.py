"""What a run and a plan give back."""

from __future__ import annotations

import contextlib
import csv
import dataclasses
import tempfile
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from qplumb import _display, _qiskit
from qplumb._driver import Experiment
from qplumb._errors import Error, ExperimentError

if TYPE_CHECKING:
    import pyarrow
    from qiskit import QuantumCircuit


@dataclass(frozen=True)
class Metric:
    """A result. `status` is "ok", or why not to trust it; `lower` and `upper` span two sigma. None is unknown."""

    name: str
    labels: Mapping[str, Any]
    value: float | None
    stderr: float | None
    lower: float | None
    upper: float | None
    status: str
    unit: str | None = None
    approximation: str | None = None
    """What a simulator did not treat exactly in the counts behind it."""

    @property
    def ok(self) -> bool:
        """Whether the value can be trusted."""
        return self.status == "ok"

    def __float__(self) -> float:
        """Return the value. A bare number cannot carry a doubt, so any other status than "ok" is an error."""
        if not self.ok or self.value is None:
            raise ValueError(str(self))
        return self.value

    def __str__(self) -> str:
        labels = ", ".join(f"{name}={value}" for name, value in self.labels.items())
        words = [self.name + (f"[{labels}]" if labels else ""), "=", "–" if self.value is None else f"{self.value:.6g}"]
        words += [f"± {self.stderr:.2g}"] if self.stderr is not None else []
        words += [self.unit] if self.unit else []
        return " ".join(words if self.ok else [*words, f"({self.status})"])


@dataclass(frozen=True)
class Outcome:
    """What became of an instance: "ran", "cached", "failed", "skipped", or "submitted" by a detached run."""

    address: str
    status: str
    digest: str
    seconds: float
    error: str | None


@dataclass(frozen=True)
class Check:
    """The verdict of one instance of a check block."""

    address: str
    passed: bool
    message: str = ""


@dataclass(frozen=True)
class Step:
    """What a run would do about an instance. `reasons` say why it would run, and `notes` what that would cost."""

    address: str
    cached: bool
    paid: bool
    reasons: list[str]
    notes: list[str]
    known_after: list[str]


@dataclass(frozen=True)
class Plan:
    """What a run would do. `lock` pairs each entry of the lock file that would change with its change."""

    steps: list[Step]
    lock: list[tuple[str, str]]

    def _rows(self) -> list[list[str]]:
        rows = [[s.address, "cached" if s.cached else "run", "; ".join(s.reasons + s.notes)] for s in self.steps]
        return [["stage", "plan", "why"], *rows]

    def __str__(self) -> str:
        return _display.text_table(self._rows())

    def _repr_html_(self) -> str:
        return _display.html_table(self._rows())


class Run:
    """A finished run. Its tables are read from the cache when they are asked for."""

    def __init__(self, experiment: Experiment, result: Mapping[str, Any], warnings: Sequence[str]) -> None:
        self._experiment = dataclasses.replace(experiment, options={**experiment.options, "Refresh": False})
        self._result = result
        self._tables: dict[str, dict[str | None, pyarrow.Table]] = {}
        self.stages: list[Outcome] = [
            Outcome(o["Address"], o["Status"], o["Digest"], o["Seconds"], o.get("Error"))
            for o in result["Outcomes"] or []
        ]
        self.checks: list[Check] = [Check(**check) for check in result["Checks"] or []]
        self.warnings: list[str] = [*warnings, *(f"{w['Where']}: {w['Text']}" for w in result["Warnings"] or [])]
        self.report: Path | None = Path(experiment.folder, result["Report"]) if result["Report"] else None
        """The report's page, which the experiment's next run replaces."""
        paths = sorted(self.report.with_name("figures").glob("*.svg")) if self.report else []
        self.figures: dict[str, str] = {path.stem: path.read_text(encoding="utf-8") for path in paths}
        """The report's figures as SVG, by name."""

    def table(self, address: str, side: str | None = None) -> pyarrow.Table:
        """Return a stage's table over all its instances, or a side table such as "points".

        The address is as in "fit.volume" or "execute.counts[width=4]". Each axis is a column sweep_AXIS.
        """
        import pyarrow as pa

        if address not in self._tables:
            with self._export(address, "arrow") as written:
                main, *others = map(Path, written["Tables"])
                paths = {None: main} | {path.stem.removeprefix(f"{main.stem}."): path for path in others}
                self._tables[address] = {n: pa.ipc.open_file(path.read_bytes()).read_all() for n, path in paths.items()}
        if side not in (tables := self._tables[address]):
            raise ExperimentError(f"{address} has no side table {side!r}; it has {sorted(filter(None, tables))}")
        return tables[side]

    def metrics(self, address: str, name: str | None = None, /, **labels: object) -> list[Metric]:
        """Return a stage's metrics or estimates: all, or those with this name and these labels."""
        table = self.table(address)
        key = {b"metrics": "metric", b"estimates": "observable"}.get(table.schema.metadata[b"qplumb.table"])
        if key is None:
            raise ExperimentError(f"{address} writes neither metrics nor estimates")
        known = columns_of(table.schema, b"qplumb.label")
        if unknown := sorted(set(labels) - set(known)):
            raise ExperimentError(f"{address} has no label {unknown[0]!r}; it has {sorted(known)}")
        if name is not None and name not in (names := set(table[key].to_pylist())):
            raise ExperimentError(f"{address} has no {key} {name!r}; it has {sorted(filter(None, names))}")
        numbers = ("value", "stderr", "lower", "upper", "status", "unit", "approximation")
        found = [Metric(row[key], labels_of(row, known), *map(row.get, numbers)) for row in table.to_pylist()]
        return [m for m in found if name in (None, m.name) and all(m.labels.get(k) == v for k, v in labels.items())]

    def metric(self, address: str, name: str, /, **labels: object) -> Metric:
        """Return the one metric or estimate with this name and these labels."""
        if len(found := self.metrics(address, name, **labels)) != 1:
            choices = "".join(f"\n  {metric}" for metric in (found or self.metrics(address, name))[:8])
            raise ExperimentError(f"{len(found)} rows of {address} match, not one. Choose by label among:{choices}")
        return found[0]

    def qasm(self, address: str, version: int = 3) -> list[str]:
        """Return a stage's circuits as OpenQASM, in the order of its table, or those that an execute stage ran."""
        return [text for _, text in self._programs(address, version)]

    def circuits(self, address: str) -> list[QuantumCircuit]:
        """Return a stage's circuits for Qiskit, each with its labels as metadata, but none that was left out."""
        table = self.table(address)
        if table.schema.metadata[b"qplumb.table"] != b"circuits":
            raise ExperimentError(f"{address} does not write circuits")
        try:
            programs = self._programs(address, 2)
        except Error:  # version 2 needs no other package, but cannot express every delay and condition
            programs = self._programs(address, 3)
        known = columns_of(table.schema, b"qplumb.label")
        rows = iter(table.select([*known.values(), *{"id", "left_out"}.intersection(table.column_names)]).to_pylist())
        # The files come in the table's order, less the rows that stand for a file which could not be loaded.
        pairs = [(next(row for row in rows if row["id"] == id), text) for id, text in programs]
        return [_qiskit.from_qasm(text, labels_of(row, known)) for row, text in pairs if not row.get("left_out")]

    def _programs(self, address: str, version: int) -> list[tuple[str, str]]:
        with self._export(address, f"qasm{version}") as written:
            folder = Path(written["Dir"])
            _, *index = csv.reader((folder / "index.csv").read_text(encoding="utf-8-sig").splitlines())
            # An apostrophe guards a name from spreadsheets.
            return [(id, (folder / file.removeprefix("'")).read_text(encoding="utf-8")) for file, id in index]

    @contextlib.contextmanager
    def _export(self, address: str, form: str) -> Iterator[Mapping[str, Any]]:
        digests = {outcome.address: outcome.digest for outcome in self.stages}
        with tempfile.TemporaryDirectory(prefix="qplumb-") as folder:
            options = {"Format": form, "Dir": folder}
            reply = self._experiment.ask("export", Address=address, Export=options, Digests=digests)
            if error := reply.error():
                raise error
            yield reply.events["exported"]

    def _notes(self) -> list[str]:
        notes = self._result["Legend"].splitlines()
        notes += [f"{c.address} passed" if c.passed else f"{c.address} failed: {c.message}" for c in self.checks]
        notes += [f"{o.address} {o.status}" for o in self.stages if o.status in ("failed", "submitted")]
        notes += [f"Warning: {warning}" for warning in self.warnings]
        return [*notes, f"Report: {self._result['Report']}"] if self.report else notes

    def __repr__(self) -> str:
        summary = _display.text_summary(self._result["Summaries"] or [], self._notes())
        return summary or f"<Run of {self._experiment.file}>"

    def _repr_html_(self) -> str:
        return _display.html_summary(self._result["Summaries"] or [], self._notes(), self.figures)


def columns_of(schema: pyarrow.Schema, key: bytes) -> dict[str, str]:
    """Map the names of a table's labels or scoring fields to their columns, which differ where a name was taken."""
    return {field.metadata[key].decode(): field.name for field in schema if key in (field.metadata or {})}


def labels_of(row: Mapping[str, Any], columns: Mapping[str, str]) -> dict[str, Any]:
    """Return the labels that a row has."""
    return {name: row[column] for name, column in columns.items() if row[column] is not None}
