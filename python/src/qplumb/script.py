"""Makes a `script` stage out of a function.

from qplumb import script

def mean(given: script.Input) -> list[dict]:
    values = given.table["value"].to_pylist()
    return [{"metric": "mean", "value": sum(values) / len(values)}]

if __name__ == "__main__":
    script.main(mean)
"""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import TYPE_CHECKING, Any

from qplumb import _qiskit
from qplumb._results import columns_of, labels_of

if TYPE_CHECKING:
    import pyarrow
    from qiskit import QuantumCircuit

__all__ = ["Input", "Row", "main"]


class Row(dict[str, Any]):
    """A row of the input, by column."""

    labels: dict[str, Any]
    """The columns that say which row this is."""

    def counts(self) -> dict[str, int]:
        """Return a row of counts in Qiskit's form: bit 0 is rightmost."""
        return {
            f"{int.from_bytes(entry['outcome'], 'little'):0{self['bits']}b}": entry["count"] for entry in self["counts"]
        }

    def circuit(self) -> QuantumCircuit:
        """Return a row of circuits for Qiskit. Without Qiskit, read the column qasm."""
        return _qiskit.from_qasm(self["qasm"], self.labels)


class Input:
    """What the stage is given."""

    def __init__(self, table: pyarrow.Table) -> None:
        self.table: pyarrow.Table = table
        metadata = table.schema.metadata
        self.settings: Any = json.loads(metadata[b"qplumb.settings"])
        """The block's `settings`, or None."""
        self.seed: int = json.loads(metadata[b"qplumb.seed"])
        """Draw all randomness from this, so that `verify` finds the same table."""
        self.device: dict[str, Any] | None = json.loads(metadata[b"qplumb.device"])
        """The device's name, basis, qubits and edges, or None."""

    def rows(self) -> Iterator[Row]:
        """Give the table's rows in order. Counts, estimates and metrics come whatever their status."""
        labels = columns_of(self.table.schema, b"qplumb.label")
        for batch in self.table.to_batches():
            if "operations" in batch.schema.names:  # as Python objects they would take far longer than their text
                batch = batch.select([name for name in batch.schema.names if name != "operations"])
            for columns in batch.to_pylist():
                row = Row(columns)
                row.labels = labels_of(columns, labels)
                yield row


def main(function: Callable[[Input], object]) -> None:
    """Call the function on the table from standard input, and write its result to standard output.

    It returns a table of pyarrow, pandas or Polars, a dict of columns, or rows as dicts, which it may also yield.
    The column qasm may hold Qiskit circuits. Whatever else is printed from here on goes to standard error.
    """
    import pyarrow as pa

    if sys.stdin.isatty():
        sys.exit("This is a stage of an experiment: start it with `qplumb run FILE --allow-scripts`.")
    with os.fdopen(os.dup(1), "wb") as output:
        os.dup2(2, 1)
        table = _table(function(Input(pa.ipc.open_stream(sys.stdin.buffer.read()).read_all())))
        with pa.ipc.new_stream(output, table.schema) as writer:
            writer.write_table(table)


def _table(result: Any) -> pyarrow.Table:
    import pyarrow as pa

    if "pandas" in sys.modules and isinstance(result, sys.modules["pandas"].DataFrame):
        # A named index, as groupby leaves, holds labels.
        result = result.reset_index(drop=not any(result.index.names))
        if "qasm" in result:
            result["qasm"] = [_cell(circuit) for circuit in result["qasm"]]
        return pa.Table.from_pandas(result, preserve_index=False)
    if hasattr(result, "__arrow_c_stream__"):
        return pa.table(result)
    if isinstance(result, Mapping):
        if any(isinstance(column, str) or not isinstance(column, Iterable) for column in result.values()):
            return _table([result])  # it is one row
        return pa.table({name: [_cell(value) for value in column] for name, column in result.items()})
    result = list(result) if isinstance(result, Iterable) else result
    if not isinstance(result, list) or not all(isinstance(row, Mapping) for row in result):
        raise TypeError(f"a stage's function returns a table, or rows as dicts, not {result!r:.80}")
    # pyarrow would take the columns from the first row alone.
    names = dict.fromkeys(name for row in result for name in row)
    return pa.table({name: [_cell(row.get(name), name) for row in result] for name in names})


def _cell(value: Any, column: str = "") -> Any:
    if _qiskit.is_circuit(value):
        return _qiskit.to_qasm(value)
    value = value.tolist() if hasattr(value, "tolist") else value
    return float(value) if column == "value" and isinstance(value, bool) else value  # a verdict among numbers
